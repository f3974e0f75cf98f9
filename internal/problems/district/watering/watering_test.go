package watering

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/irrigation/overlap"
	"github.com/qanat-project/qanat/internal/subunit"
)

func TestOptionsSurviveTheGenes(t *testing.T) {
	genes := Encode(nil, []Option{{12.000001, []int{1, 40, 3}}, {Pressure: 11.5}})
	got, rest, err := Decode(append(genes, 7))
	if want := []Option{{12.00001, []int{1, 40, 3}}, {Pressure: 11.5}}; err != nil || len(rest) != 1 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v and %v; want %v", got, rest, err, want)
	}
	for end := range genes {
		if _, _, err := Decode(genes[:end]); err == nil {
			t.Errorf("the first %d genes were taken for all", end)
		}
	}
}

func pipe(millimetres, costPerM, class float64) subunit.Pipe {
	return subunit.Pipe{Section: hydraulics.Section{Diameter: millimetres * subunit.Millimetre}, CostPerM: costPerM, Class: class}
}

func drip() Subunits {
	return Subunits{Count: 1, Area: 1e4, SlopeAlong: 0.004, SlopeAcross: 0.01, Emitters: &Emitters{
		RatedFlow: 2 * subunit.LitrePerHour, Pressure: 10, Exponent: 0.5, Spacing: DripSpacing{Emitter: 0.5, Lateral: 1.5},
		Limits: subunit.Limits{MaxFlowVariation: 0.1}, Friction: subunit.Friction{Formula: subunit.DarcyWeisbach},
		Laterals: []subunit.Pipe{pipe(13.6, 0.2, 0), pipe(17.4, 0.3, 0)},
		Submains: []subunit.Pipe{pipe(45, 2, 0), pipe(57, 3, 0), pipe(81, 5, 0), pipe(100, 8, 0)},
	}}
}

func TestAGridCoversItsArea(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var sprinklers []Spacing
	for _, rate := range []float64{0.5, 1} {
		profile, err := overlap.NewProfile([]overlap.Reading{{Rate: 1}, {Distance: 7, Rate: rate}, {Distance: 14}})
		if err != nil {
			t.Fatal(err)
		}
		sprinklers = append(sprinklers, NewSprinklerSpacing(profile, 0.85))
	}
	for i := range 60 {
		area, length := 2000+20_000*r.Float64(), float64(r.IntN(2))*(40+100*r.Float64())
		for _, spacing := range []Spacing{DripSpacing{Lateral: 1 + 5*r.Float64(), Emitter: 0.3}, sprinklers[i%2]} {
			g := spacing.Cover(area, length)
			covered := float64(g.Rows*g.EmittersPerRow) * g.LateralSpacing * g.EmitterSpacing
			if covered < area*(1-1e-9) || covered > area*1.02 || g.Christiansen < g.Target {
				t.Errorf("%+v covers %.0f m² of %.0f", g, covered, area)
			}
			if length > 0 && math.Abs(float64(g.Rows)*g.LateralSpacing-length) > g.LateralSpacing/2 {
				t.Errorf("%+v is not %.1f m long", g, length)
			}
		}
	}
}

func TestEveryOptionHoldsAtItsPressureAndNoLess(t *testing.T) {
	pivot := Pivot{RadiusM: 300, Slope: 0.01, Inflow: 0.04, Machine: &Machine{
		EndPressure: 20, Spans: []subunit.Pipe{pipe(80, 40, 60), pipe(130, 60, 0), pipe(120, 70, 0), pipe(160, 80, 0)},
	}}
	for _, b := range []Block{drip(), pivot} {
		options := b.Options()
		if len(options) < 2 {
			t.Fatalf("%T has only the options %v", b, options)
		}
		for i, o := range options {
			if misses := b.Check(o, o.Pressure).Misses; misses != nil || b.Check(o, o.Pressure-0.1).Misses == nil {
				t.Errorf("%T's option %v misses %v at its pressure, or nothing below it", b, o, misses)
			}
			if i > 0 && o.Pressure >= options[i-1].Pressure {
				t.Errorf("%T's option %v is dearer than the one before, and needs no less", b, o)
			}
		}
	}
}

func BenchmarkOptionsOfAHectareOfDrip(b *testing.B) {
	for b.Loop() {
		drip().Options()
	}
}

func TestStrongerSizesOnOfferDoNotMakeABlockDearer(t *testing.T) {
	cost := func(classes ...float64) (total float64) {
		block := drip()
		block.Area, block.SlopeAlong, block.SlopeAcross, block.Submains = 5000, 0, 0, nil
		for _, class := range classes {
			for _, outer := range []float64{32, 40, 50, 63, 75, 90, 110, 125, 160} {
				wall := outer * class / 1600
				block.Submains = append(block.Submains, pipe(outer-2*wall, 3+outer*wall/70, class))
			}
		}
		for _, m := range block.Materials(block.Options()[0]) {
			total += m.Cost()
		}
		return total
	}
	if some, all := cost(60), cost(60, 100, 160, 250); all > some {
		t.Errorf("one class costs %.2f, and four cost %.2f", some, all)
	}
}
