package watering

import (
	"context"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/kind"
	subunitkind "github.com/qanat-project/qanat/internal/problems/subunit"
	"github.com/qanat-project/qanat/internal/subunit"
)

const (
	// FlowTolerance is the fraction by which a block's flow may stray from the one that it should draw.
	FlowTolerance = 1e-4
	// submainParts is the most sizes in a submain.
	submainParts = 4
	// positionSteps is the steps in which the submain is moved from the middle of a row to its high end.
	positionSteps = 6
)

// Emitters is a system of drippers or sprinklers on laterals.
type Emitters struct {
	Name string
	// An emitter gives RatedFlow at Pressure. With an Exponent of zero it compensates from there up.
	RatedFlow, Pressure, Exponent float64
	CostEach                      float64
	Laterals, Submains            []subunit.Pipe
	Friction                      subunit.Friction
	Limits                        subunit.Limits
	Spacing                       Spacing
}

// Subunits is a block of equal subunits that run together.
type Subunits struct {
	*Emitters
	Count int
	// Area is that of one, in m². Length is its submain's, or zero for one that is about square.
	Area, Length float64
	// SlopeAlong is the rise along the submain, and SlopeAcross that from its left to its right.
	SlopeAlong, SlopeAcross float64
}

func (s Subunits) grid() Grid { return s.Spacing.Cover(s.Area, s.Length) }

// choices starts with the submain at the left edge, so a design's shift is the emitters on its left.
func (s Subunits) choices(g Grid) subunit.Choices {
	emitter := subunit.Emitter{K: s.RatedFlow / portable.Pow(s.Pressure, s.Exponent), X: s.Exponent}
	duty := subunit.Duty{Flow: s.RatedFlow, Limits: s.Limits}
	if s.Exponent == 0 {
		emitter.RegulatesFrom, duty.Flow = s.Pressure, 0
	}
	row := subunit.Lateral{{Run: subunit.Run{Count: g.EmittersPerRow, Spacing: g.EmitterSpacing, Slope: s.SlopeAcross}, Emitter: emitter}}
	submain := subunit.SubmainReach{
		Run: subunit.Run{Count: g.Rows, Spacing: g.LateralSpacing, Slope: s.SlopeAlong}, Laterals: [2]subunit.Lateral{subunit.Right: row},
	}
	return subunit.Choices{
		Subunit: subunit.Subunit{Submain: []subunit.SubmainReach{submain}, Friction: s.Friction}, Duty: duty,
		Laterals: s.Laterals, Submains: s.Submains, Shifts: s.positions(g.EmittersPerRow), Parts: min(submainParts, g.Rows),
	}
}

// positions returns the numbers of a row's emitters to try on the left: from half
// of them, to as few as none on the side that climbs.
func (s Subunits) positions(emitters int) []int {
	positions := []int{emitters / 2}
	for step := 1; step <= positionSteps && s.SlopeAcross != 0; step++ {
		climbing := emitters * (positionSteps - step) / (2 * positionSteps)
		if s.SlopeAcross > 0 {
			climbing = emitters - climbing
		}
		positions = append(positions, climbing)
	}
	return slices.Compact(positions)
}

func (s Subunits) emitters(g Grid) float64 {
	return float64(s.Count) * float64(g.Rows*g.EmittersPerRow)
}

// Flow is that of every emitter at its rating.
func (s Subunits) Flow() float64 { return float64(s.emitters(s.grid()) * s.RatedFlow) }

// Options returns designs whose choices are the lateral's size, the emitters
// left of the submain, and the submain's sizes.
func (s Subunits) Options() []Option {
	c := s.choices(s.grid())
	front, err := c.Front(context.Background()) // a block takes milliseconds
	if err != nil {
		// No design could be solved. Check says what is wrong with the likeliest.
		widest := subunit.Design{Lateral: subunit.WidestFirst(s.Laterals)[0], Shift: c.Shifts[0], Submain: subunit.WidestFirst(s.Submains)[:1]}
		front = []subunit.Rated{{Design: widest, Figures: subunit.Figures{InletHead: s.Pressure}}}
	}
	var options []Option
	for _, d := range front {
		o := Option{Pressure: d.InletHead, Choices: []int{slices.Index(s.Laterals, d.Lateral), d.Shift}}
		for _, pipe := range d.Submain {
			o.Choices = append(o.Choices, slices.Index(s.Submains, pipe))
		}
		options = append(options, o)
	}
	return options
}

func (s Subunits) design(o Option) subunit.Design {
	d := subunit.Design{Lateral: s.Laterals[o.Choices[0]], Shift: o.Choices[1]}
	for _, size := range o.Choices[2:] {
		d.Submain = append(d.Submain, s.Submains[size])
	}
	return d
}

// Materials returns the pipes and emitters of all the subunits.
func (s Subunits) Materials(o Option) (materials []Material) {
	g := s.grid()
	for _, m := range s.choices(g).Build(s.design(o)).Materials() {
		materials = append(materials, Material{Use: m.Use(), Name: m.Pipe.Name, Unit: "m", Quantity: m.Length * float64(s.Count), UnitCost: m.Pipe.CostPerM})
	}
	return append(materials, Material{Use: "emitter", Name: s.Name, Unit: "each", Quantity: s.emitters(g), UnitCost: s.CostEach})
}

// Check solves every emitter of one subunit, as the others run alike.
func (s Subunits) Check(o Option, pressure float64) State {
	const remedy = "cut it into more subunits, offer wider pipes, or use emitters that compensate for pressure"
	g, d := s.grid(), s.design(o)
	unit := s.choices(g).Build(d)
	r := &qanatv1.DistrictSubunitResult{
		Count: int32(s.Count), Rows: int32(g.Rows), LateralSpacingM: g.LateralSpacing, EmitterSpacingM: g.EmitterSpacing,
		LeftEmitters: int32(d.Shift), RightEmitters: int32(g.EmittersPerRow - d.Shift),
		LateralSize: d.Lateral.Name, SubmainLengthsM: unit.PartLengths(len(d.Submain)), InletPressureM: o.Pressure,
	}
	for _, pipe := range d.Submain {
		r.SubmainSizes = append(r.SubmainSizes, pipe.Name)
	}
	state := State{Details: &qanatv1.DistrictBlockResult{Subunits: r}}
	if g.Target > 0 {
		r.OverlapChristiansenUniformity, r.OverlapUniformity = new(g.Christiansen), new(g.Christiansen)
	}
	if g.Christiansen < g.Target {
		miss := kind.AtLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_CHRISTIANSEN_UNIFORMITY, "", g.Target, g.Christiansen)
		miss.Advice = "no spacing of its sprinklers reaches that, so lower min_christiansen_uniformity"
		state.Misses = append(state.Misses, miss)
	}
	solution, err := subunit.NewSolver(unit).AtInletHead(pressure)
	if err != nil {
		state.Misses = append(state.Misses, kind.Unsolved(remedy)...)
		return state
	}
	r.MinEmitterPressureM, r.MaxEmitterPressureM, r.FlowVariation = solution.MinHead, solution.MaxHead, solution.FlowVariation
	r.ChristiansenUniformity, r.Uniformity = solution.Christiansen, solution.Christiansen
	state.FlowRatio = solution.MeanFlow / s.RatedFlow
	for _, miss := range subunitkind.Misses(subunit.Duty{Limits: s.Limits}, withinRounding(solution.Figures)) {
		if solution.Dry == 0 {
			miss.Advice = remedy
		}
		state.Misses = append(state.Misses, miss)
	}
	if math.Abs(state.FlowRatio-1) > FlowTolerance {
		state.Misses = append(state.Misses, subunitkind.FlowMiss(solution.MeanFlow, s.RatedFlow, remedy))
	}
	return state
}

// withinRounding takes out of figures what the rounding of an option's pressure may have put in.
func withinRounding(f subunit.Figures) subunit.Figures {
	const step = 2 / stepsPerM
	f.MaxHead, f.OverClass, f.FlowVariation = f.MaxHead-step, f.OverClass-step, f.FlowVariation-step/10
	return f
}
