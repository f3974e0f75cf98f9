package spacing

import "github.com/qanat-project/qanat/internal/problems/kind"

// Outline says what was measured, and counts the layouts to be rated.
func (m *Model) Outline() kind.Outline {
	o := kind.Outline{Title: "Sprinkler overlap", Notes: m.notes}
	if cans := m.spec.GetCatchCans(); cans != nil {
		o.Add("Catch cans", "%s, %s of %d, %.4g m apart", cans.GetGrid(), kind.Count(len(m.cans.Rates), "row"), len(m.cans.Rates[0]), m.cans.Across)
	}
	if n := len(m.readings); n > 0 {
		o.Add("Profile", "%s, out to %s m", kind.Count(n, "reading"), kind.Amount(m.readings[n-1].Distance))
	}
	o.Add("Layouts", "%d", len(m.layouts))
	if m.target != nil {
		o.Add("Target", "a CU of %g %%", *m.target)
	}
	return o
}
