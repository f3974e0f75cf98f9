package subunit

import (
	"cmp"
	"fmt"
	"math"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/subunit"
)

var limitKinds = [...]qanatv1.LimitKind{
	subunit.DryEmitters:           qanatv1.LimitKind_LIMIT_KIND_DRY_EMITTERS,
	subunit.UnregulatedEmitters:   qanatv1.LimitKind_LIMIT_KIND_UNREGULATED_EMITTERS,
	subunit.MinInletHead:          qanatv1.LimitKind_LIMIT_KIND_MIN_INLET_PRESSURE,
	subunit.PipeClass:             qanatv1.LimitKind_LIMIT_KIND_PRESSURE_CLASS,
	subunit.MinChristiansen:       qanatv1.LimitKind_LIMIT_KIND_MIN_CHRISTIANSEN_UNIFORMITY,
	subunit.MinEmissionUniformity: qanatv1.LimitKind_LIMIT_KIND_MIN_EMISSION_UNIFORMITY,
	subunit.MaxFlowVariation:      qanatv1.LimitKind_LIMIT_KIND_MAX_FLOW_VARIATION,
	subunit.MaxPressureVariation:  qanatv1.LimitKind_LIMIT_KIND_MAX_PRESSURE_VARIATION,
	subunit.MinHead:               qanatv1.LimitKind_LIMIT_KIND_MIN_EMITTER_PRESSURE,
	subunit.MaxHead:               qanatv1.LimitKind_LIMIT_KIND_MAX_EMITTER_PRESSURE,
	subunit.MaxInletHead:          qanatv1.LimitKind_LIMIT_KIND_MAX_INLET_PRESSURE,
	subunit.MeanFlow:              qanatv1.LimitKind_LIMIT_KIND_MEAN_EMITTER_FLOW,
}

// Misses returns the ways in which a subunit fails its duty.
func Misses(duty subunit.Duty, f subunit.Figures) (misses []*qanatv1.LimitCheck) {
	for _, c := range duty.Misses(f) {
		miss := missOf(c)
		switch c.Limit {
		case subunit.DryEmitters:
			miss.Advice = fmt.Sprintf("the slope and friction take all of the inlet's %.2f m, so allow more head, or use shorter or wider pipes", f.InletHead)
		case subunit.UnregulatedEmitters:
			miss.Advice = fmt.Sprintf("the inlet head is %.2f m", f.InletHead)
		case subunit.MinInletHead:
			miss.Advice = "the submain falls so far that it would not run full"
		case subunit.PipeClass:
			miss.Id = cmp.Or(f.Overloaded.Name, fmt.Sprintf("%g mm", inMM(f.Overloaded.Diameter)))
		case subunit.MeanFlow:
			miss = FlowMiss(c.Value, c.Bound, fmt.Sprintf("the inlet head is %.2f m", f.InletHead))
		default:
		}
		misses = append(misses, miss)
	}
	return misses
}

// FlowMiss returns the miss of emitters whose mean flow is not the design flow. Both are in m³/s.
func FlowMiss(mean, design float64, advice string) *qanatv1.LimitCheck {
	miss := missOf(subunit.Check{Limit: subunit.MeanFlow, Value: inLPH(mean), Bound: inLPH(design)})
	miss.Advice = advice
	return miss
}

func missOf(c subunit.Check) *qanatv1.LimitCheck {
	return &qanatv1.LimitCheck{Kind: limitKinds[c.Limit], Limit: c.Bound, Value: c.Value, Margin: -math.Abs(c.Value - c.Bound)}
}
