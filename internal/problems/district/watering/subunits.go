package watering

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/irrigation/overlap"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/subunit/block"
)

// FlowTolerance is the fraction by which a block's flow may stray from the one that it should draw.
const FlowTolerance = 1e-4

// Emitters is a system of drippers or sprinklers on laterals.
type Emitters struct {
	Name string
	// An emitter gives FlowLPH at Pressure. With an Exponent of zero it compensates from there up.
	FlowLPH, Pressure, Exponent float64
	CostEach                    float64
	Laterals, Submains          []block.Pipe
	Friction                    block.Friction
	Limits                      block.Limits
	// Spacing is called for every block, so it must be quick after the first time.
	Spacing func() Spacing
}

// Spacing is how far apart emitters stand.
type Spacing struct {
	EmitterM, LateralM float64
	// Uniformity is Christiansen's for the overlap of sprinklers, and Target the
	// least allowed. Both are zero for drip.
	Uniformity, Target float64
}

// SprinklerSpacing returns a function that finds, once, the widest spacing that meets a target.
func SprinklerSpacing(profile overlap.Profile, target float64) func() Spacing {
	return sync.OnceValue(func() Spacing {
		r, _ := profile.WidestSpacing(target, false)
		// A rectangle waters alike either way round, and fewer laterals cost less.
		return Spacing{min(r.SprinklerSpacing, r.LateralSpacing), max(r.SprinklerSpacing, r.LateralSpacing), r.Christiansen, target}
	})
}

// Subunits is a block of equal subunits that run together.
type Subunits struct {
	*Emitters
	Count int
	// LengthM and SlopeAlong are along each submain, and the other two across it.
	LengthM, WidthM, SlopeAlong, SlopeAcross float64
}

func (s Subunits) subunit() block.Block {
	emitter := block.Emitter{K: s.FlowLPH / portable.Pow(s.Pressure, s.Exponent), X: s.Exponent}
	if s.Exponent == 0 {
		emitter.RegulatesFromM = s.Pressure
	}
	spacing := s.Spacing()
	return block.Block{
		WidthM: s.WidthM, LengthM: s.LengthM, CrossSlope: s.SlopeAcross, SubmainSlope: s.SlopeAlong,
		LateralSpacingM: spacing.LateralM, EmitterSpacingM: spacing.EmitterM, Emitter: emitter, DesignFlowLPH: s.FlowLPH,
		Friction: s.Friction, Laterals: s.Laterals, Submains: s.Submains, Limits: s.Limits,
	}
}

func (s Subunits) emitters() float64 {
	b := s.subunit()
	return float64(s.Count) * float64(b.Rows()*b.EmittersPerRow())
}

// Flow is that of every emitter at its rating.
func (s Subunits) Flow() float64 { return s.emitters() * s.FlowLPH / block.LPHPerCMS }

// Options returns designs whose choices are the lateral's size, the emitters
// left of the submain, and the submain's sizes.
func (s Subunits) Options() []Option {
	b := s.subunit()
	designs, err := b.Front()
	if err != nil {
		// No design could be solved. Check says what is wrong with the likeliest.
		designs = []block.Design{{
			Lateral: widest(s.Laterals), LeftEmitters: b.EmittersPerRow() / 2, Submain: []block.Pipe{widest(s.Submains)},
			Figures: block.Figures{InletHeadM: s.Pressure},
		}}
	}
	var options []Option
	for _, d := range designs {
		o := Option{Pressure: d.InletHeadM, Choices: []int{slices.Index(s.Laterals, d.Lateral), d.LeftEmitters}}
		for _, pipe := range d.Submain {
			o.Choices = append(o.Choices, slices.Index(s.Submains, pipe))
		}
		options = append(options, o)
	}
	return options
}

func widest(pipes []block.Pipe) block.Pipe {
	return slices.MaxFunc(pipes, func(a, b block.Pipe) int {
		return cmp.Or(cmp.Compare(a.BoreMM, b.BoreMM), cmp.Compare(a.ClassM, b.ClassM))
	})
}

func (s Subunits) design(o Option) block.Design {
	d := block.Design{Lateral: s.Laterals[o.Choices[0]], LeftEmitters: o.Choices[1]}
	for _, size := range o.Choices[2:] {
		d.Submain = append(d.Submain, s.Submains[size])
	}
	return d
}

// Materials returns the pipes and emitters of all the subunits.
func (s Subunits) Materials(o Option) []Material {
	var materials []Material
	for _, m := range s.subunit().Subunit(s.design(o)).Materials() {
		use := "lateral"
		if m.Submain {
			use = "submain"
		}
		materials = append(materials, Material{Use: use, Name: m.Pipe.Name, Unit: "m", Quantity: m.LengthM * float64(s.Count), UnitCost: m.Pipe.CostPerM})
	}
	return append(materials, Material{Use: "emitter", Name: s.Name, Unit: "each", Quantity: s.emitters(), UnitCost: s.CostEach})
}

// Check solves every emitter of one subunit, as the others run alike.
func (s Subunits) Check(o Option, pressure float64) State {
	const remedy = "; cut it into more subunits, offer wider pipes, or use emitters that compensate for pressure"
	b, d, spacing := s.subunit(), s.design(o), s.Spacing()
	r := &qanatv1.DistrictSubunitResult{
		Count: int32(s.Count), Rows: int32(b.Rows()), LateralSpacingM: spacing.LateralM, EmitterSpacingM: spacing.EmitterM,
		LeftEmitters: int32(d.LeftEmitters), RightEmitters: int32(b.EmittersPerRow() - d.LeftEmitters),
		LateralSize: d.Lateral.Name, InletPressureM: o.Pressure,
	}
	for _, pipe := range d.Submain {
		r.SubmainSizes = append(r.SubmainSizes, pipe.Name)
	}
	state := State{Details: &qanatv1.DistrictBlockResult{Subunits: r}}
	if spacing.Target > 0 {
		r.OverlapUniformity = new(spacing.Uniformity)
	}
	if spacing.Uniformity < spacing.Target {
		state.Misses = append(state.Misses, fmt.Sprintf("no spacing of its sprinklers gives a uniformity of %g, and the best gives %.4f; lower min_christiansen_uniformity",
			spacing.Target, spacing.Uniformity))
	}
	solution, err := b.Solve(d, pressure)
	if err != nil {
		state.Misses = append(state.Misses, fmt.Sprintf("its emitters cannot be solved at an inlet pressure of %.2f m%s", pressure, remedy))
		return state
	}
	r.MinEmitterPressureM, r.MaxEmitterPressureM = solution.MinHeadM, solution.MaxHeadM
	r.FlowVariation, r.Uniformity = solution.FlowVariation, solution.Uniformity
	state.FlowRatio = solution.MeanFlowLPH / s.FlowLPH
	for _, miss := range s.Limits.Misses(withinRounding(solution.Figures)) {
		if solution.Dry == 0 {
			miss += remedy
		}
		state.Misses = append(state.Misses, miss)
	}
	if math.Abs(state.FlowRatio-1) > FlowTolerance {
		state.Misses = append(state.Misses, fmt.Sprintf("its emitters give a mean of %.4g L/h, not their rated %g%s", solution.MeanFlowLPH, s.FlowLPH, remedy))
	}
	return state
}

// withinRounding takes out of figures what the rounding of an option's pressure may have put in.
func withinRounding(f block.Figures) block.Figures {
	const step = 2 / stepsPerM
	f.MaxHeadM, f.OverClassM, f.FlowVariation = f.MaxHeadM-step, f.OverClassM-step, f.FlowVariation-step/10
	return f
}
