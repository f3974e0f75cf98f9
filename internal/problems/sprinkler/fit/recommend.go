package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/sprinkler"
)

// choice is what a factor may be: one of a list or, with none, anything in a range.
type choice struct {
	span
	list []float64
}

// options returns the list, or else the ends of the range and those of inner that it holds.
func (c choice) options(inner ...float64) []float64 {
	if len(c.list) > 0 {
		return c.list
	}
	return slices.DeleteFunc(append([]float64{c.low, c.high}, inner...), func(x float64) bool { return !c.holds(x) })
}

// adviser recommends setups. A law is a product of one function of each factor,
// so a few options are sure to hold the optimum, and no search is needed.
type adviser struct {
	choices [factorCount]choice
	target  *float64 // in %
	trials  []trial  // that the law rests on
}

func newAdviser(spec *qanatv1.SprinklerChoices, trials []trial) (*adviser, error) {
	at := jobPlace().Field("recommend")
	target, err := sprinkler.TargetPercent(at, spec.MinChristiansenUniformity, spec.TargetCuPercent)
	if err != nil {
		return nil, err
	}
	a := &adviser{target: target, trials: trials}
	for f, allowed := range []*qanatv1.AllowedValues{spec.PressureAtm, spec.RiserHeightCm, spec.SprinklerSpacingM, spec.LateralSpacingM} {
		c := choice{span: factorSpan(trials, f), list: allowed.GetValues()}
		if allowed != nil && allowed.Min != nil {
			c.low = allowed.GetMin()
		}
		if allowed != nil && allowed.Max != nil {
			c.high = allowed.GetMax()
		}
		if err := sprinkler.CheckPositive(at, factorName(f), append([]float64{c.low, c.high}, c.list...)...); err != nil {
			return nil, err
		}
		switch {
		case len(c.list) > 0 && (allowed.Min != nil || allowed.Max != nil):
			return nil, at.Errorf("%s has both values and a range; give one of them", factorName(f))
		case c.low > c.high:
			return nil, at.Errorf("%s would run from %g down to %g, as an end that is left out is that of the trials; give a min and a max above it",
				factorName(f), c.low, c.high)
		}
		a.choices[f] = c
	}
	return a, nil
}

// advise returns the recommendation, and warnings about it.
func (a *adviser) advise(k law) (*qanatv1.SprinklerAdvice, []string) {
	best := a.mostEven(k)
	if a.target != nil && k.cu(best) >= *a.target {
		best = a.widest(k, best)
	}
	warnings := a.extrapolations(best, k.cu(best))
	advice := &qanatv1.SprinklerAdvice{
		Setup: best.message(), Extrapolated: len(warnings) > 0,
		ChristiansenUniformity: k.cu(best) / 100, MinChristiansenUniformity: sprinkler.Fraction(a.target),
		CuPercent: k.cu(best), TargetCuPercent: a.target,
	}
	if len(k) <= curvatureTerm && k.exponent(pressure) > 0 {
		warnings = append(warnings, "this power law always favours more pressure, so it recommends the most allowed; "+
			"the form best_pressure shows whether the trials peak lower")
	}
	return advice, warnings
}

func (a *adviser) mostEven(k law) setup {
	best := a.trials[0].setup
	for f, c := range a.choices {
		options := c.options()
		if peak, ok := k.bestPressure(); ok && f == pressure {
			options = c.options(peak)
		}
		best[f] = slices.MaxFunc(options, func(x, y float64) int { return cmp.Compare(k.cu(best.with(f, x)), k.cu(best.with(f, y))) })
	}
	return best
}

func (s setup) with(factor int, x float64) setup {
	s[factor] = x
	return s
}

// widest widens the most even setup as far as the target allows. In logarithms
// that is a linear program, so one of the two spacings is at one of its options.
func (a *adviser) widest(k law, mostEven setup) setup {
	best := mostEven
	for _, pair := range [][2]int{{sprinklerSpacing, lateralSpacing}, {lateralSpacing, sprinklerSpacing}} {
		held, free := pair[0], pair[1]
		for _, x := range a.choices[held].options() {
			s := mostEven.with(held, x)
			for _, y := range a.choices[free].options(a.atTarget(k, s, free)...) {
				s[free] = y
				if k.cu(s) >= *a.target && cmp.Or(cmp.Compare(s.area(), best.area()), cmp.Compare(k.cu(s), k.cu(best))) > 0 {
					best = s
				}
			}
		}
	}
	return best
}

// atTarget returns the spacing, rounded down to a centimetre, at which widening
// brings a setup's CU down to the target, if it does.
func (a *adviser) atTarget(k law, s setup, spacing int) []float64 {
	if k.exponent(spacing) >= 0 {
		return nil
	}
	metres := s[spacing] * portable.Pow(*a.target/k.cu(s), 1/k.exponent(spacing))
	return []float64{math.Floor(float64(metres*100)) / 100}
}

func (a *adviser) extrapolations(s setup, cu float64) (warnings []string) {
	check := func(name string, x float64, tried span) {
		if !tried.holds(x) {
			warnings = append(warnings, fmt.Sprintf("the recommended %s, %.4g, is outside the range of the trials, %.4g to %.4g; test it in the field",
				name, x, tried.low, tried.high))
		}
	}
	for f, x := range s {
		check(factorName(f), x, factorSpan(a.trials, f))
	}
	check("area of a sprinkler in m²", s.area(), spanOf(a.trials, trial.area))
	check("setup's CU", cu, cuSpan(a.trials))
	return warnings
}
