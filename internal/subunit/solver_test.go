package subunit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func pick[T any](r *rand.Rand, among ...T) T { return among[r.IntN(len(among))] }

// randomSubunit has steep and uneven slopes, so that many emitters run dry.
func randomSubunit(r *rand.Rand) Subunit {
	run := func(most int, bores ...float64) Run {
		return Run{Pipe: pipe(pick(r, bores...), 0), Count: 1 + r.IntN(most), Spacing: 0.2 + r.Float64(), Slope: pick(r, 0, 0.02, 0.2) * r.NormFloat64()}
	}
	s := Subunit{Friction: Friction{Formula: Formula(r.IntN(3)), LocalLossFactor: pick(r, 0, 1.2)}}
	for range 1 + r.IntN(3) {
		reach := SubmainReach{Run: run(4, 12, 20, 40)}
		for side := range 1 + r.IntN(2) {
			for range 1 + r.IntN(3) {
				reach.Laterals[side] = append(reach.Laterals[side], LateralReach{run(120, 8, 12, 16), pick(r,
					Emitter{K: 0.6 * LitrePerHour, X: 0.5, LossK: 0.4}, Emitter{K: 3 * LitrePerHour, X: 0.1}, Emitter{K: 0.3 * LitrePerHour, X: 1, LossLength: 0.1},
					Emitter{K: 2 * LitrePerHour, RegulatesFrom: 5, RegulatesTo: 25}, Emitter{K: 4 * LitrePerHour, X: 0.03, RegulatesFrom: 1, RegulatesTo: 30})})
			}
		}
		s.Submain = append(s.Submain, reach)
	}
	return s
}

// wantFlow states an emitter's law apart from the solver's tables.
func wantFlow(e Emitter, head float64) float64 {
	switch {
	case head < 1e-3:
		return wantFlow(e, 1e-3) * max(0, head) / 1e-3
	case head < e.RegulatesFrom:
		return wantFlow(e, e.RegulatesFrom) * math.Sqrt(head/e.RegulatesFrom)
	case e.Compensates() && head > e.RegulatesTo:
		return wantFlow(e, e.RegulatesTo) * math.Sqrt(head/e.RegulatesTo)
	}
	return e.K * math.Pow(head, e.X)
}

// imbalance returns the worst errors in a solution's heads and flows, walking
// from the inlet with the exact laws.
func imbalance(s Subunit, solution Solution) (heads, flows float64) {
	friction := s.Friction.WithDefaults()
	drop := func(span Span, e Emitter, flow float64) float64 {
		velocity := flow / span.Pipe.Area()
		return span.Rise + e.LossK*velocity*velocity/(2*9.81456) +
			friction.LocalLossFactor*(span.Length+e.LossLength)*friction.Gradient(span.Pipe, max(0, flow))
	}
	outletHead, carried := solution.InletHead, solution.Inflow
	for i, span := range s.Spans() {
		outletHead -= drop(span, Emitter{}, carried)
		for side, lateral := range s.Submain[span.Reach].Laterals {
			state := solution.Outlets[i].Laterals[side]
			head, flow := outletHead, state.Inflow
			carried -= flow
			for j, span := range lateral.Spans() {
				e := lateral[span.Reach].Emitter
				head -= drop(span, e, flow)
				flow -= state.Flows[j]
				heads = max(heads, math.Abs(head-state.Heads[j]))
				flows = max(flows, math.Abs(state.Flows[j]-wantFlow(e, state.Heads[j])))
			}
		}
	}
	return heads, flows
}

func TestRandomSubunitsObeyTheLaws(t *testing.T) {
	dry := 0
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 6))
		s, head := randomSubunit(r), pick(r, 0.3, 3, 12, 40)
		solution, err := NewSolver(s).AtInletHead(head)
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		if heads, flows := imbalance(s, solution); !(heads < 1e-4 && flows < 1e-6*LitrePerHour) || slices.Min(solution.Flows) < 0 {
			t.Errorf("seed %d: heads are off by %g m and flows by %g m³/s", seed, heads, flows)
		}
		dry += min(1, solution.Dry)
		if solution.MeanFlow < 0.01*LitrePerHour {
			continue
		}
		back, err := NewSolver(s).AtMeanFlow(solution.MeanFlow)
		if err != nil || math.Abs(back.MeanFlow/solution.MeanFlow-1) > 1e-5 || back.InletHead > head+1e-3 {
			t.Errorf("seed %d: the flow of %g m gives %g m, %v", seed, head, back.InletHead, err)
		}
	}
	if dry < 50 {
		t.Errorf("only %d subunits have dry emitters", dry)
	}
}

// In its middle this lateral carries just the flow that its fall can drive, at no pressure.
func TestLateralAtNoPressure(t *testing.T) {
	lateral := Lateral{{Run{Pipe: pipe(8, 0), Count: 2000, Spacing: 1, Slope: -0.05}, Emitter{K: 4 * LitrePerHour, X: 0.1}}}
	s := Subunit{Submain: []SubmainReach{{Run{Pipe: pipe(30, 0), Count: 2, Spacing: 1}, [2]Lateral{lateral}}}}
	solution, err := NewSolver(s).AtInletHead(10)
	if heads, _ := imbalance(s, solution); err != nil || heads > 1e-4 || math.Abs(solution.Heads[1000]) > 1e-6 {
		t.Errorf("heads are off by %g m, and the middle one is %g m: %v", heads, solution.Heads[1000], err)
	}
}

func TestCompensatingEmittersGetTheLeastHeadThatRegulates(t *testing.T) {
	s := rectangle(40, 250, 2, 0.5, -0.005, 0.01, Emitter{K: 2 * LitrePerHour, RegulatesFrom: 7, RegulatesTo: 40})
	s = s.WithLaterals(pipe(13.8, 0)).Shifted(100).WithSubmain([]Pipe{pipe(55, 0)})
	byFlow, err1 := NewSolver(s).AtMeanFlow(2 * LitrePerHour)
	byHead, err2 := NewSolver(s).AtLeastHead(0, Limits{})
	for _, got := range []Solution{byFlow, byHead} {
		if err1 != nil || err2 != nil || math.Abs(got.MinHead-7) > 0.01 || got.Unregulated > 0 {
			t.Errorf("got %+v, %v, %v", got.Figures, err1, err2)
		}
	}
}

func TestShiftingLeavesEmittersInPlace(t *testing.T) {
	// places lists each emitter's distance from its row's left end, and its height above the first.
	places := func(s Subunit) (all []float64) {
		var outlet, datum float64
		for i, span := range s.Spans() {
			outlet += span.Rise
			var row [][2]float64
			for side, lateral := range s.Submain[span.Reach].Laterals {
				at := [2]float64{0, outlet}
				for _, span := range lateral.Spans() {
					at = [2]float64{at[0] + float64(2*side-1)*span.Length, at[1] + span.Rise}
					row = append(row, at)
				}
				if Side(side) == Left {
					slices.Reverse(row)
				}
			}
			if i == 0 {
				datum = row[0][1]
			}
			for _, at := range row {
				all = append(all, at[0]-row[0][0], at[1]-datum)
			}
		}
		return all
	}
	for seed := range uint64(50) {
		s, room := randomSubunit(rand.New(rand.NewPCG(seed, 7))), math.MaxInt
		for _, reach := range s.Submain {
			room = min(room, reach.Laterals[Left].Emitters())
		}
		moved := s.Shifted(-room).Shifted(room / 3).WithSubmain([]Pipe{pipe(50, 0), pipe(40, 0)})
		if !slices.EqualFunc(places(s), places(moved), func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("seed %d: emitters moved", seed)
		}
	}
}
