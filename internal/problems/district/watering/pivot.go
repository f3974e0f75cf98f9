package watering

import (
	"cmp"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/subunit"
)

// Machine is a kind of centre pivot.
type Machine struct {
	Spans                []subunit.Pipe
	Friction             subunit.Friction
	EndPressure, HeightM float64
}

// Pivot is a centre pivot that waters a full circle evenly, through regulated nozzles.
type Pivot struct {
	*Machine
	RadiusM float64
	// Slope is the ground's steepest, which the span climbs once in each turn and descends once.
	Slope  float64
	Inflow float64
}

// Flow is the pivot's own.
func (p Pivot) Flow() float64 { return p.Inflow }

// march returns the inlet pressure that a span needs when it points uphill, and
// the most by which its pressure exceeds the inlet's when it points downhill.
// At a radius r it carries 1 − (r/R)² of the flow.
func (p Pivot) march(span subunit.Pipe) (needed, gain float64) {
	const steps = 64
	step := float64(p.RadiusM / steps)
	var lost float64
	for i := range steps {
		r := float64((float64(i) + 0.5) / steps)
		lost += float64(step * p.Friction.Gradient(span, p.Inflow*(1-float64(r*r))))
		gain = max(gain, float64(p.Slope*step*float64(i+1))-lost-p.HeightM)
	}
	return p.EndPressure + p.HeightM + float64(p.Slope*p.RadiusM) + lost, gain
}

// Options returns the spans that bear their pressure, and need less than any that is cheaper.
func (p Pivot) Options() []Option {
	const worthwhileM = 0.05
	var options []Option
	for _, span := range slices.SortedStableFunc(slices.Values(p.Spans), func(a, b subunit.Pipe) int { return cmp.Compare(a.CostPerM, b.CostPerM) }) {
		needed, gain := p.march(span)
		if bears(span, needed+gain+1/stepsPerM) && (options == nil || needed < options[len(options)-1].Pressure-worthwhileM) {
			options = append(options, Option{Pressure: needed, Choices: []int{slices.Index(p.Spans, span)}})
		}
	}
	if options == nil {
		span := subunit.WidestFirst(p.Spans)[0]
		needed, _ := p.march(span)
		return []Option{{Pressure: needed, Choices: []int{slices.Index(p.Spans, span)}}}
	}
	return options
}

func bears(span subunit.Pipe, pressure float64) bool {
	return span.Class == 0 || pressure <= span.Class
}

// Materials returns the span.
func (p Pivot) Materials(o Option) []Material {
	span := p.Spans[o.Choices[0]]
	return []Material{{Use: "span", Name: span.Name, Unit: "m", Quantity: p.RadiusM, UnitCost: span.CostPerM}}
}

// Check follows the span uphill for its end pressure, and downhill for its class.
func (p Pivot) Check(o Option, pressure float64) State {
	span := p.Spans[o.Choices[0]]
	needed, gain := p.march(span)
	state := State{FlowRatio: 1, Details: &qanatv1.DistrictBlockResult{SpanSize: span.Name, SpanLengthM: new(p.RadiusM)}}
	if short := needed - pressure; short > 1/stepsPerM {
		state.Misses = append(state.Misses, kind.AtLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_EMITTER_PRESSURE, "", p.EndPressure, p.EndPressure-short))
	}
	if !bears(span, pressure+gain) {
		miss := kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_PRESSURE_CLASS, span.Name, span.Class, pressure+gain)
		miss.Advice = "offer a stronger or wider span"
		state.Misses = append(state.Misses, miss)
	}
	return state
}

// RadiusOf returns the radius of a circle with an area in m².
func RadiusOf(area float64) float64 { return math.Sqrt(area / math.Pi) }
