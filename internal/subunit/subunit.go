// Package subunit solves and designs a submain with its laterals, emitter by
// emitter. A sprinkler is an emitter like any other. The package knows nothing
// of messages or files, and takes its input to be sound.
//
// Quantities are in SI: flows in m³/s, and bores and lengths in m. Heads are
// pressures in m, and a slope is the rise for each m along the flow.
package subunit

import (
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// The units in which the trade states emitters and pipes.
const (
	LitrePerHour = 1e-3 / 3600 // m³/s
	Millimetre   = 1e-3        // m
)

// Emitter gives a flow of K·h^X at a head h, and nothing without pressure.
type Emitter struct {
	K, X float64
	// RegulatesFrom and RegulatesTo bound the heads at which a pressure-
	// compensating emitter follows its law; beyond them it is an orifice. Zero
	// sets no bound. An X of zero needs RegulatesFrom.
	RegulatesFrom, RegulatesTo float64
	// Cv is the maker's coefficient of variation.
	Cv float64
	// LossK is the velocity heads that the lateral loses at the emitter's barb.
	LossK float64
	// LossLength is that loss as a length of lateral.
	LossLength float64
}

// Compensates reports whether the emitter has a range of regulation.
func (e Emitter) Compensates() bool { return e.RegulatesFrom > 0 }

// Pipe is a size of lateral or submain.
type Pipe struct {
	Name string
	// Section has the bore. A roughness of zero stands for that of the Friction.
	hydraulics.Section
	// Class is the most head that the pipe bears. Zero sets no limit.
	Class    float64
	CostPerM float64
}

// Run is a uniform stretch of pipe, Count spacings long, with an outlet in the
// middle of each spacing.
type Run struct {
	Pipe    Pipe
	Count   int
	Spacing float64
	Slope   float64
	// Lead lengthens the pipe before the first outlet, on the same slope. It
	// may shorten it by less than half a spacing.
	Lead float64
	// Step raises the first outlet, and all that follow it.
	Step float64
}

// Length returns the length of pipe in the run.
func (r Run) Length() float64 { return float64(float64(r.Count)*r.Spacing) + r.Lead }

// LateralReach is a stretch of lateral with one kind of emitter.
type LateralReach struct {
	Run
	Emitter Emitter
}

// Lateral is its reaches, from the submain outwards. It may have none.
type Lateral []LateralReach

// Emitters returns the number of emitters on the lateral.
func (l Lateral) Emitters() int {
	count := 0
	for _, reach := range l {
		count += reach.Count
	}
	return count
}

// Side is a side of the submain, looking along its flow.
type Side int

// The sides.
const (
	Left Side = iota
	Right
)

func (s Side) String() string { return [...]string{"left", "right"}[s] }

// SubmainReach is a stretch of submain whose outlets all feed the same laterals.
type SubmainReach struct {
	Run
	// Laterals is indexed by Side.
	Laterals [2]Lateral
}

// Subunit is a submain, from its inlet onwards, with its laterals.
type Subunit struct {
	Submain  []SubmainReach
	Friction Friction
	// EmittersPerPlant enters the emission uniformity. Zero means one.
	EmittersPerPlant float64
}

// Emitters returns the number of emitters in the subunit.
func (s Subunit) Emitters() int {
	count := 0
	for _, reach := range s.Submain {
		count += reach.Count * (reach.Laterals[Left].Emitters() + reach.Laterals[Right].Emitters())
	}
	return count
}

// Outlets returns the number of outlets on the submain.
func (s Subunit) Outlets() int {
	count := 0
	for _, reach := range s.Submain {
		count += reach.Count
	}
	return count
}

// EmitterKinds returns each different emitter, in the order of first use.
func (s Subunit) EmitterKinds() []Emitter {
	var kinds []Emitter
	for _, reach := range s.Submain {
		for _, part := range slices.Concat(reach.Laterals[:]...) {
			if !slices.Contains(kinds, part.Emitter) {
				kinds = append(kinds, part.Emitter)
			}
		}
	}
	return kinds
}

// Compensates reports whether every emitter compensates for pressure.
func (s Subunit) Compensates() bool {
	return !slices.ContainsFunc(s.EmitterKinds(), func(e Emitter) bool { return !e.Compensates() })
}

// Material is the length needed of one size, for the submain or for laterals.
type Material struct {
	Pipe    Pipe
	Submain bool
	Length  float64
}

// Cost returns the price of the whole length.
func (m Material) Cost() float64 { return float64(m.Length * m.Pipe.CostPerM) }

// Use says what the pipe is for.
func (m Material) Use() string {
	if m.Submain {
		return "submain"
	}
	return "lateral"
}

// Materials returns the pipes to buy, the submain's first.
func (s Subunit) Materials() []Material {
	var materials []Material
	add := func(pipe Pipe, submain bool, length float64) {
		i := slices.IndexFunc(materials, func(m Material) bool { return m.Pipe == pipe && m.Submain == submain })
		if i < 0 {
			i, materials = len(materials), append(materials, Material{Pipe: pipe, Submain: submain})
		}
		materials[i].Length += length
	}
	for _, reach := range s.Submain {
		add(reach.Pipe, true, reach.Length())
	}
	for _, reach := range s.Submain {
		for _, part := range slices.Concat(reach.Laterals[:]...) {
			add(part.Pipe, false, float64(float64(reach.Count)*part.Length()))
		}
	}
	return materials
}

// Cost returns the price of all the pipes.
func (s Subunit) Cost() float64 {
	var cost float64
	for _, material := range s.Materials() {
		cost += material.Cost()
	}
	return cost
}

// Span is the pipe that leads to an outlet from the one before.
type Span struct {
	Pipe         Pipe
	Length, Rise float64
	// Reach is the index of the outlet's reach.
	Reach int
}

// Spans returns the span to each emitter, from the submain outwards.
func (l Lateral) Spans() []Span {
	runs := make([]Run, len(l))
	for i, reach := range l {
		runs[i] = reach.Run
	}
	return spansOf(runs, l.Emitters())
}

// Spans returns the span to each outlet of the submain, from the inlet onwards.
func (s Subunit) Spans() []Span {
	runs := make([]Run, len(s.Submain))
	for i, reach := range s.Submain {
		runs[i] = reach.Run
	}
	return spansOf(runs, s.Outlets())
}

func spansOf(runs []Run, count int) []Span {
	spans := make([]Span, 0, count)
	var tail, tailRise float64 // of the run before, beyond its last outlet
	for i, run := range runs {
		half := float64(run.Spacing / 2)
		lead := half + run.Lead
		spans = append(spans, Span{run.Pipe, tail + lead, tailRise + float64(lead*run.Slope) + run.Step, i})
		for range run.Count - 1 {
			spans = append(spans, Span{run.Pipe, run.Spacing, run.Spacing * run.Slope, i})
		}
		tail, tailRise = half, float64(half*run.Slope)
	}
	return spans
}
