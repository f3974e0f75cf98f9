package subunit

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

func pipe(millimetres, costPerM float64) Pipe {
	return Pipe{Section: hydraulics.Section{Diameter: millimetres * Millimetre}, CostPerM: costPerM}
}

// rectangle returns a subunit on even slopes, with its submain at the left edge.
func rectangle(rows, emitters int, rowSpacing, spacing, slopeAlong, slopeAcross float64, e Emitter) Subunit {
	row := Lateral{{Run{Count: emitters, Spacing: spacing, Slope: slopeAcross}, e}}
	return Subunit{Submain: []SubmainReach{{Run{Count: rows, Spacing: rowSpacing, Slope: slopeAlong}, [2]Lateral{Right: row}}}}
}

// randomChoices are small, on uneven ground, with any mix of limits and a
// catalogue whose prices and classes do not follow its bores.
func randomChoices(r *rand.Rand, sizes int) Choices {
	const flow = 30 * LitrePerHour
	free, compensating := Emitter{K: flow / math.Sqrt(10), X: 0.5, Cv: 0.03}, Emitter{K: flow, RegulatesFrom: 7, RegulatesTo: pick(r, 11, 35.0)}
	c := Choices{Shifts: []int{0, 5, 10}, Parts: 2 + r.IntN(3), Duty: Duty{Flow: flow, Limits: Limits{MinHead: pick(r, 1, 1, 9.5), MaxInletHead: pick(r, 14, 200.0)}}}
	emitter := pick(r, free, free, compensating)
	if emitter.Compensates() {
		c.Duty.Flow = 0
	}
	for range 1 + r.IntN(2) {
		reach := rectangle(4+r.IntN(6), 20, 5, 3, pick(r, 0.01, 0.04)*r.NormFloat64(), 0.01*r.NormFloat64(), emitter).Submain
		c.Subunit.Submain = append(c.Subunit.Submain, reach...)
	}
	c.Subunit.Friction.Formula = Formula(r.IntN(3))
	for range 1 + r.IntN(2) {
		switch share := r.Float64(); r.IntN(5) {
		case 0:
			c.Duty.MaxFlowVariation = 0.07 + 0.2*share
		case 1:
			c.Duty.MaxPressureVariation = 0.15 + 0.4*share
		case 2:
			c.Duty.MinChristiansen = 0.99 - 0.04*share
		case 3:
			c.Duty.MinEmissionUniformity = 0.93 - 0.08*share
		default:
			c.Duty.MaxHead = 11 + 3*share
		}
	}
	c.Laterals = []Pipe{pipe(13, 0.15), pipe(17, 0.2)}
	for range sizes {
		bore := 16 + 44*r.Float64()
		size := pipe(bore, bore*bore/500*(1+0.4*r.Float64()))
		size.Class = pick(r, 0, 0, 12, 15.0)
		c.Submains = append(c.Submains, size)
	}
	return c
}

func cheapest(t *testing.T, c Choices, headPrice float64, exhaustive bool) (total float64) {
	t.Helper()
	best, err := c.Cheapest(t.Context(), headPrice, exhaustive)
	if err != nil {
		t.Fatal(err)
	}
	if best.Violation > 0 {
		return math.Inf(1)
	}
	return best.Cost + headPrice*best.InletHead
}

func TestEstimatesLoseNoDesign(t *testing.T) {
	const cases = 150
	feasible := 0
	for seed := range uint64(cases) {
		r := rand.New(rand.NewPCG(seed, 8))
		c, price := randomChoices(r, 5), pick(r, 0, 0, 5, 50.0)
		got, want := cheapest(t, c, price, false), cheapest(t, c, price, true)
		if math.Abs(got-want) > 1e-3 {
			t.Errorf("seed %d: got %v, and by solving every design %v", seed, got, want)
		}
		if !math.IsInf(want, 1) {
			feasible++
		}
	}
	if feasible < cases/2 || feasible == cases {
		t.Errorf("%d of %d cases are feasible; both outcomes need testing", feasible, cases)
	}
}

func TestMoreOnOfferIsNeverDearer(t *testing.T) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 9))
		all, price := randomChoices(r, 24), pick(r, 0, 0, 20.0)
		least := cheapest(t, all, price, false)
		for _, count := range []int{23, 12, 4} {
			some := all
			some.Submains = all.Submains[:count]
			if cost := cheapest(t, some, price, false); cost < least-1e-3 {
				t.Errorf("seed %d: %d of the sizes cost %v, and all of them %v", seed, count, cost, least)
			}
		}
	}
}

func TestFrontsHoldWhenSolvedAgain(t *testing.T) {
	for seed := range uint64(40) {
		c := randomChoices(rand.New(rand.NewPCG(seed, 10)), 12)
		front, err := c.Front(t.Context())
		slices.Reverse(c.Submains)
		if again, _ := c.Front(t.Context()); err != nil || !reflect.DeepEqual(front, again) {
			t.Fatalf("seed %d: the order of the sizes changes the front: %v", seed, err)
		}
		for i, d := range front {
			s, err := NewSolver(c.Build(d.Design)).AtInletHead(d.InletHead)
			if misses := c.Duty.Misses(s.Figures); err != nil || (misses == nil) != (d.Violation == 0) || math.Abs(s.Inflow/d.Inflow-1) > 1e-6 {
				t.Errorf("seed %d, design %d: inflow %g, not %g; misses %v; %v", seed, i, s.Inflow, d.Inflow, misses, err)
			}
			if i > 0 && (d.Cost <= front[i-1].Cost || d.InletHead >= front[i-1].InletHead) {
				t.Errorf("seed %d, design %d: the cost of %g at %g m is dominated", seed, i, d.Cost, d.InletHead)
			}
		}
	}
}

// hectare is a synthetic block of 10,000 drippers, with sizes that differ by 8 %.
func hectare() Choices {
	c := Choices{
		Subunit:  rectangle(40, 250, 2, 0.5, -0.005, 0.01, Emitter{K: 0.5 * LitrePerHour, X: 0.5}),
		Duty:     Duty{Flow: 1.6 * LitrePerHour, Limits: Limits{MaxFlowVariation: 0.1}},
		Laterals: []Pipe{pipe(13.8, 0.22), pipe(17.4, 0.33)}, Shifts: []int{125, 146, 167, 188, 209, 230, 250}, Parts: 4,
	}
	for bore := 22.0; bore < 1000; bore *= 1.08 {
		c.Submains = append(c.Submains, pipe(bore, 1+bore*bore/1000))
	}
	return c
}

func TestTheNearestDesignNamesItsMissAndIsNotLavish(t *testing.T) {
	c := hectare()
	c.Subunit.Submain[0].Slope, c.Duty.MaxInletHead = 0.4, 20
	front, err := c.Front(t.Context())
	if err != nil || len(front) != 1 || c.Duty.Misses(front[0].Figures)[0].Limit != DryEmitters || front[0].Submain[0].Diameter > 0.2 {
		t.Errorf("got %+v, %v", front, err)
	}
}

func BenchmarkFront(b *testing.B) {
	for b.Loop() {
		if _, err := hectare().Front(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}
