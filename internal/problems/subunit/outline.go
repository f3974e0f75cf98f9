package subunit

import "github.com/qanat-project/qanat/internal/problems/kind"

// Outline counts the emitters and, for a design, the choices.
func (m *model) Outline() kind.Outline {
	o := kind.Outline{Title: "Drip subunit"}
	o.Add("Emitters", "%s, from %s of the submain", kind.Amount(float64(m.unit.Emitters())), kind.Count(m.unit.Outlets(), "outlet"))
	if m.duty.Flow > 0 {
		o.Add("Design flow", "%g L/h an emitter", m.spec.GetDesignFlowLph())
	}
	if m.spec.InletHeadM != nil {
		o.Add("Inlet head", "%g m", m.spec.GetInletHeadM())
	}
	if s := m.choices; s != nil {
		o.Add("To choose from", "%s of lateral; %s and %s of submain",
			kind.Count(len(s.Laterals), "size"), kind.Count(len(s.Submains), "size"), kind.Count(len(s.Shifts), "position"))
	}
	return o
}

// LacksLocalMoves reports whether there is a search, as it offers none.
func (m *model) LacksLocalMoves() bool { return m.choices.needsSearch() }
