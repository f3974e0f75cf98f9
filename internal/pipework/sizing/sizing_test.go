package sizing_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/hydraulics/hydraulicstest"
	"github.com/qanat-project/qanat/internal/pipework"
)

// smallScheme is small enough to enumerate, and has in turn every kind of limit and pipe.
func smallScheme(seed uint64, chords int) *pipework.Scheme {
	r := rand.New(rand.NewPCG(seed, 1))
	sources := 1 + r.IntN(1+min(chords, 1))
	n := hydraulicstest.Network(r, hydraulicstest.Shape{Junctions: 4, Sources: sources, Chords: chords, Reach: 3, Formula: hydraulics.Formula(seed % 3)})
	s := newScheme(n, 30, 0.08, 0.125, 0.2, 0.3)
	switch seed % 5 {
	case 1:
		s.Limits.MaxVelocity = 2.5
	case 2:
		s.Limits.MaxPressure[len(n.Nodes)-1] = 45
	case 3:
		s.Choices[0] = nil
		s.Choices[len(n.Pipes)-1][0] = pipework.Option{}
	case 4:
		n.Pipes[len(n.Pipes)-1].Passage = hydraulics.Passage(1 + r.IntN(3))
	}
	return s
}

func TestTheSearchEqualsBruteForce(t *testing.T) {
	proofs := 0
	for seed := range uint64(60) {
		s := smallScheme(seed, int(seed%4)*2/3)
		want := bruteForce(t, s)
		f, got := search(t, s, nil, 30_000)
		if !near(got, want, 1e-9) {
			t.Errorf("seed %d: cost %v, want %v", seed, got, want)
		}
		if f.proven() != (s.Network.Loops() == 0 && !math.IsInf(want, 1)) || f.GetLowerBound() > want*(1+1e-9) {
			t.Errorf("seed %d: %d loops, but it stops for %v with a bound of %v on %v", seed, s.Network.Loops(), f.GetStopReason(), f.LowerBound, want)
		}
		if f.proven() {
			proofs++
		}
	}
	if proofs < 10 {
		t.Errorf("only %d proofs", proofs)
	}
}

func TestSplitLinesBeatWholePipesAndPlainSearch(t *testing.T) {
	var saved [2]int
	for seed := range uint64(30) {
		chords := int(seed / 20)
		s := smallScheme(seed, chords)
		s.Split = true
		whole := bruteForce(t, s)
		f, split := search(t, s, nil, 20_000)
		if split > whole*(1+1e-9) || s.Network.Loops() == 0 && f.proven() == math.IsInf(split, 1) {
			t.Errorf("seed %d: split lines cost %v (%v), and whole pipes %v", seed, split, f.GetStopReason(), whole)
		}
		if chords == 0 {
			if _, plain := search(t, s, plainDE(), 20_000); split > plain*(1+1e-6) {
				t.Errorf("seed %d: split lines cost %v, but %v by DE", seed, split, plain)
			}
		}
		if split < 0.999*whole {
			saved[chords]++
		}
	}
	if saved[0] < 10 || saved[1] < 4 {
		t.Errorf("splitting saved on %d of 20 trees, and %d of 10 with a loop", saved[0], saved[1])
	}
}

func largeScheme(seed uint64, junctions, chords int) *pipework.Scheme {
	n := hydraulicstest.Network(rand.New(rand.NewPCG(seed, 2)), hydraulicstest.Shape{Junctions: junctions, Sources: 2, Chords: chords, Reach: 8})
	return newScheme(n, 35, 0.04, 0.05, 0.065, 0.08, 0.1, 0.125, 0.16, 0.2, 0.25, 0.315, 0.4)
}

func TestTheDefaultBeatsPlainDEAmongLoops(t *testing.T) {
	s := largeScheme(1, 100, 15)
	_, byDefault := search(t, s, nil, 100_000)
	if _, plain := search(t, s, plainDE(), 100_000); !(byDefault < 0.99*plain) {
		t.Errorf("the default finds %v, and plain DE %v", byDefault, plain)
	}
}

func TestAStartIsNeverLost(t *testing.T) {
	s := largeScheme(2, 60, 8)
	f, good := search(t, s, nil, 200_000)
	s.Start = optionsOf(s, f.design)
	for _, settings := range []*qanatv1.SearchSettings{{Islands: 1}, plainDE()} {
		if _, cost := search(t, s, settings, 1); cost > good {
			t.Errorf("from %v the search went to %v", good, cost)
		}
	}
}

func TestLimitsOutOfReachGiveTheNearestDesign(t *testing.T) {
	for _, chords := range []int{0, 3} {
		s := largeScheme(3, 20, chords)
		nodes, last := s.Network.Nodes, len(s.Network.Nodes)-1
		s.Loadings[0].MinPressure[last] = 200
		f, _ := search(t, s, nil, 0)
		highest := max(nodes[0].Head, nodes[1].Head) - nodes[last].Elevation
		if v := f.GetBest().GetViolation(); v < 200-highest || v > 200-highest+10 || f.proven() || f.LowerBound != nil {
			t.Errorf("%d chords: violation %v with %v m of static pressure; stopped for %v", chords, v, highest, f.GetStopReason())
		}
		if short := s.OutOfReach(s.Graph()); len(short) != 1 || short[0].Node != last {
			t.Errorf("%d chords: %v are out of reach, want node %d", chords, short, last)
		}
	}
}

// The scheme has one low source, two shifts, and in turn one head or two, a weak
// class, and a fixed cost that may be worth wider pipes.
func TestShiftsAndAStationEqualBruteForce(t *testing.T) {
	spared := 0
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 5))
		n := hydraulicstest.Network(r, hydraulicstest.Shape{Junctions: 4, Sources: 1, Chords: int(seed / 8), Reach: 2})
		s, station := newScheme(n, 20, 0.1, 0.16, 0.25), &pipework.Station{Efficiency: 0.7, CostPerKW: 100, MaxHead: 150, ShutOffRatio: 1, VariableSpeed: seed%2 == 1}
		if n.Nodes[0].Head = 40; seed%4 == 2 {
			n.Nodes[0].Head, station.FixedCost = 72, 20_000
		}
		demand := func(int) float64 { return 0.02 * float64(r.IntN(3)) }
		s.Loadings, s.Sources[0].Station = []pipework.Loading{withDemands(s, demand), withDemands(s, demand)}, station
		if s.Loadings[1].Price = 0.3; seed%3 == 0 {
			s.Choices[0][1].Size.ClassM = 70
		}
		want := bruteForce(t, s)
		f, got := search(t, s, nil, 10_000)
		if !near(got, want, 1e-9) || f.proven() != (seed < 8) {
			t.Errorf("seed %d: cost %v, stopped for %v; want %v", seed, got, f.GetStopReason(), want)
		}
		if station.FixedCost > 0 && f.problem.Stations(f.genes)[0].Capital == 0 {
			spared++
		}
	}
	if spared == 0 {
		t.Error("no design did without its station")
	}
}

func TestNoPipeIsWiderThanItsFeeder(t *testing.T) {
	// A long pipe feeds a short one. Only the long one's width is dear.
	n := &hydraulics.Network{
		Nodes: []hydraulics.Node{{Source: true, Head: 38.5}, {}, {Demand: 0.03}},
		Pipes: []hydraulics.Pipe{
			{From: 0, To: 1, Length: 1000, Section: hydraulics.Section{Roughness: 150}},
			{From: 1, To: 2, Length: 300, Section: hydraulics.Section{Roughness: 150}},
		},
	}
	s := newScheme(n, 20, 0.15, 0.2)
	for taper, want := range map[bool][]int{false: {0, 1}, true: {1, 0}} {
		s.Taper = taper
		if f := run(t, s, nil, 1000); !slices.Equal(optionsOf(s, f.design), want) || !f.proven() {
			t.Errorf("taper %v: %v, stopped for %v; want %v", taper, f.design, f.GetStopReason(), want)
		}
		if f := run(t, s, plainDE(), 1000); !slices.Equal(optionsOf(s, f.design), want) {
			t.Errorf("taper %v: plain DE finds %v, want %v", taper, f.design, want)
		}
	}
}

// insertDevice cuts a pipe off from its upstream end, and returns the ends of the gap.
func insertDevice(n *hydraulics.Network, pipe int) (from, to int) {
	p := &n.Pipes[pipe]
	from, to = min(p.From, p.To), len(n.Nodes)
	p.From, p.To = to, max(p.From, p.To)
	n.Nodes = append(n.Nodes, hydraulics.Node{Elevation: n.Nodes[p.To].Elevation})
	return from, to
}

func TestATreeWithAPumpOrAValveIsProven(t *testing.T) {
	proofs := 0
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 6))
		n := hydraulicstest.Network(r, hydraulicstest.Shape{Junctions: 5, Sources: 1, Reach: 2})
		if seed%3 > 0 {
			from, to := insertDevice(n, 1+r.IntN(2))
			n.Valves = []hydraulics.Valve{{From: from, To: to, Kind: hydraulics.PressureReducing, Diameter: 0.2, MinorLoss: 2, Operation: hydraulics.Operation{Setting: 45 + 25*r.Float64()}}}
		}
		if seed%3 < 2 {
			from, to := insertDevice(n, 3)
			n.Pumps = []hydraulics.Pump{{From: from, To: to, Curve: []hydraulics.CurvePoint{{X: 0.2, Y: 15}}, Operation: hydraulics.Operation{Setting: 1}}}
		}
		s := newScheme(n, 25, 0.125, 0.2, 0.35)
		if seed%2 == 0 {
			s.Loadings = append(s.Loadings, withDemands(s, func(node int) float64 { return 1.5 * r.Float64() * n.Nodes[node].Demand }))
		}
		want := bruteForce(t, s)
		f, got := search(t, s, nil, 1)
		if !near(got, want, 1e-9) || f.proven() == math.IsInf(want, 1) {
			t.Errorf("seed %d: cost %v, stopped for %v; want %v", seed, got, f.GetStopReason(), want)
		}
		if f.proven() {
			proofs++
		}
	}
	if proofs < 20 {
		t.Errorf("only %d proofs", proofs)
	}
}

func TestParallelPipesCloseNoLoop(t *testing.T) {
	doubled := 0
	for seed := range uint64(12) {
		n := hydraulicstest.Network(rand.New(rand.NewPCG(seed, 8)), hydraulicstest.Shape{Junctions: 4, Sources: 1, Reach: 2, Formula: hydraulics.Formula(seed % 3)})
		n.Pipes[0].Diameter, n.Pipes[1].Diameter = 0.1, 0.1
		n.Pipes = append(n.Pipes, n.Pipes[0], n.Pipes[1])
		s := newScheme(n, 30, 0, 0.125, 0.2, 0.35)
		s.Choices[0], s.Choices[1], s.Limits.MaxVelocity = nil, nil, 3
		want := bruteForce(t, s)
		f, got := search(t, s, nil, 1)
		if !near(got, want, 1e-9) || f.proven() == math.IsInf(want, 1) {
			t.Errorf("seed %d: cost %v, stopped for %v; want %v", seed, got, f.GetStopReason(), want)
		}
		if f.proven() && f.design.Pipes[4][0].Diameter > 0 {
			doubled++
		}
	}
	if doubled < 4 {
		t.Errorf("only %d designs lay a parallel pipe", doubled)
	}
}

// Each junction follows one of two patterns, so several hours may bind and most cannot.
func TestADayOfPeriodsEqualsBruteForce(t *testing.T) {
	for seed := range uint64(10) {
		s, r := smallScheme(seed, 1+int(seed%2)), rand.New(rand.NewPCG(seed, 9))
		for range 7 {
			factors := [2]float64{0.3 + r.Float64(), 0.3 + r.Float64()}
			s.Loadings = append(s.Loadings, withDemands(s, func(node int) float64 { return factors[node%2] * s.Network.Nodes[node].Demand }))
		}
		for pipe, options := range s.Choices {
			s.Choices[pipe] = options[min(1, len(options)):]
		}
		if _, got := search(t, s, nil, 20_000); !near(got, bruteForce(t, s), 1e-9) {
			t.Errorf("seed %d: cost %v, want %v", seed, got, bruteForce(t, s))
		}
	}
}

func TestADayOfOnePatternCostsNoMoreThanItsPeak(t *testing.T) {
	s := largeScheme(4, 60, 8)
	peak := run(t, s, nil, 20_000)
	for hour := range 23 {
		s.Loadings = append(s.Loadings, withDemands(s, func(node int) float64 { return float64(hour) / 24 * s.Network.Nodes[node].Demand }))
	}
	if day := run(t, s, nil, 20_000); day.GetEvaluations() != peak.GetEvaluations() || !slices.Equal(day.genes, peak.genes) || day.problem.Pace() != peak.problem.Pace() {
		t.Errorf("the day costs %v after %d evaluations, and its peak %v after %d", day.GetBest().GetCost(), day.GetEvaluations(), peak.GetBest().GetCost(), peak.GetEvaluations())
	}
}
