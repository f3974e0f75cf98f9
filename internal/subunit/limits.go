package subunit

import "math"

// Limits are what a subunit must meet. Zero sets no limit. Whatever they are,
// no emitter may be dry or out of its range, and no pipe over its class.
type Limits struct {
	// The uniformities and the variations are fractions.
	MinChristiansen, MinEmissionUniformity float64
	MaxFlowVariation, MaxPressureVariation float64
	// MinHead and MaxHead hold at every emitter.
	MinHead, MaxHead float64
	MaxInletHead     float64
}

// Limit names one of the ways in which a subunit can fail.
type Limit int

// The limits, causes before symptoms.
const (
	DryEmitters Limit = iota
	UnregulatedEmitters
	MinInletHead
	PipeClass
	MinChristiansen
	MinEmissionUniformity
	MaxFlowVariation
	MaxPressureVariation
	MinHead
	MaxHead
	MaxInletHead
	MeanFlow
	limitCount
)

// Check is a figure set against the bound that a limit puts on it.
type Check struct {
	Limit        Limit
	Value, Bound float64
	// excess is above zero if the limit is missed, and is roughly a fraction.
	excess float64
}

func atMost(limit Limit, value, bound float64) Check {
	if bound == 0 {
		return Check{}
	}
	return Check{limit, value, bound, value/bound - 1}
}

func atLeast(limit Limit, value, bound float64) Check {
	c := atMost(limit, value, bound)
	c.excess = -c.excess
	return c
}

// Duty is what a design must do.
type Duty struct {
	// Flow is the least mean flow of the emitters. Zero leaves the inlet
	// head to the limits, as suits emitters that compensate.
	Flow float64
	Limits
}

func (d Duty) checks(f *Figures) [limitCount]Check {
	const (
		metre, emitter = 0.1, 0.01 // their weights as a violation
		flowRounding   = 1e-6
	)
	dry, unregulated := float64(f.Dry), float64(f.Unregulated)
	flow := atLeast(MeanFlow, f.MeanFlow, d.Flow)
	flow.excess -= flowRounding
	return [...]Check{
		{DryEmitters, dry, 0, dry * emitter},
		{UnregulatedEmitters, unregulated, 0, unregulated * emitter},
		{MinInletHead, f.InletHead, 0, -f.InletHead * metre},
		{PipeClass, f.Overloaded.Class + f.OverClass, f.Overloaded.Class, f.OverClass * metre},
		atLeast(MinChristiansen, f.Christiansen, d.MinChristiansen),
		atLeast(MinEmissionUniformity, f.EmissionUniformity, d.MinEmissionUniformity),
		atMost(MaxFlowVariation, f.FlowVariation, d.MaxFlowVariation),
		atMost(MaxPressureVariation, f.PressureVariation, d.MaxPressureVariation),
		atLeast(MinHead, f.MinHead, d.MinHead),
		atMost(MaxHead, f.MaxHead, d.MaxHead),
		atMost(MaxInletHead, f.InletHead, d.MaxInletHead),
		flow,
	}
}

// violation measures how far the duty is missed. It is zero if it is met.
func (d Duty) violation(f *Figures) (total float64) {
	for _, c := range d.checks(f) {
		total += max(0, c.excess)
	}
	return total
}

// Misses returns each check that fails.
func (d Duty) Misses(f Figures) (misses []Check) {
	for _, c := range d.checks(&f) {
		if c.excess > 0 {
			misses = append(misses, c)
		}
	}
	return misses
}

// Operate solves a subunit at the least inlet head that the duty needs, and
// returns its violation too. That is infinite if there is no solution.
func (d Duty) Operate(v *Solver) (Solution, float64, error) {
	s, err := v.AtLeastHead(d.Flow, d.Limits)
	if err != nil {
		return s, math.Inf(1), err
	}
	return s, d.violation(&s.Figures), nil
}
