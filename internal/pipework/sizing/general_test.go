package sizing_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/hydraulics/hydraulicstest"
	"github.com/qanat-project/qanat/internal/pipework/multiload"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
)

// pumpedTask has one low source, two shifts, and in turn one lift or two, and a weak class.
func pumpedTask(seed uint64, chords int) sizing.Task {
	r := rand.New(rand.NewPCG(seed, 5))
	n := hydraulicstest.Network(r, hydraulicstest.Shape{Junctions: 4, Sources: 1, Chords: chords, Reach: 2})
	n.Nodes[0].Head = 40
	task := newTask(n, 20, 0.1, 0.16, 0.25)
	for range 2 {
		loading := sizing.Loading{Demands: []float64{0}, MinPressure: task.Limits.MinPressure}
		for range n.Nodes[1:] {
			loading.Demands = append(loading.Demands, 0.02*float64(r.IntN(3)))
		}
		task.Loadings = append(task.Loadings, loading)
	}
	task.Pump = &multiload.Pump{MaxLift: 150, Energy: []float64{300, 100}, Capital: []float64{50, 80}, OneLift: seed%2 == 0}
	if seed%3 == 0 {
		task.Options[0][1].MaxLift = new(45.0)
	}
	return task
}

// pumpedCost solves a design of whole pipes from cold in each shift, and prices it with its pump.
func pumpedCost(t *testing.T, task sizing.Task, options []int) float64 {
	t.Helper()
	n := *task.Network
	n.Nodes, n.Pipes = slices.Clone(n.Nodes), slices.Clone(n.Pipes)
	cost, bearable := 0.0, task.Pump.MaxLift
	for pipe, option := range options {
		o := task.Options[pipe][option]
		n.Pipes[pipe].Section, cost = o.Section, cost+o.CostPerM*n.Pipes[pipe].Length
		if o.MaxLift != nil {
			bearable = min(bearable, *o.MaxLift)
		}
	}
	var lifts [2]float64
	for shift, loading := range task.Loadings {
		for i := range n.Nodes {
			n.Nodes[i].Demand = loading.Demands[i]
		}
		s, err := hydraulics.Solve(&n)
		if err != nil {
			t.Fatal(err)
		}
		for i, node := range n.Nodes[1:] {
			lifts[shift] = max(lifts[shift], node.Elevation+20-s.Heads[i+1])
		}
	}
	highest := max(lifts[0], lifts[1])
	if highest > bearable+1e-6 {
		return math.Inf(1)
	}
	if task.Pump.OneLift {
		lifts = [2]float64{highest, highest}
	}
	return cost + 300*lifts[0] + 100*lifts[1] + max(50*lifts[0], 80*lifts[1])
}

// cheapestOf returns the least cost over all designs of whole pipes.
func cheapestOf(task sizing.Task, cost func(options []int) float64, options ...int) float64 {
	if len(options) == len(task.Options) {
		return cost(options)
	}
	best := math.Inf(1)
	for option := range task.Options[len(options)] {
		best = min(best, cheapestOf(task, cost, append(options, option)...))
	}
	return best
}

func firstOptions(design [][]sizing.Segment) (options []int) {
	for _, segments := range design {
		options = append(options, segments[0].Option)
	}
	return options
}

func TestShiftsAndAPumpEqualBruteForce(t *testing.T) {
	for seed := range uint64(18) {
		task := pumpedTask(seed, int(seed/6))
		want := cheapestOf(task, func(options []int) float64 { return pumpedCost(t, task, options) })
		outcome, design := run(t, task, nil, 10_000)
		got := pumpedCost(t, task, firstOptions(design))
		if !near(got, want) || math.Abs(outcome.GetBest().GetCost()-got) > 0.1 || proven(outcome) != (seed < 6) {
			t.Errorf("seed %d: cost %v, scored as %v, stopped for %v; want %v", seed, got, outcome.GetBest().GetCost(), outcome.GetStopReason(), want)
		}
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
	task := newTask(n, 20, 0.15, 0.2)
	for taper, want := range map[bool][]int{false: {0, 1}, true: {1, 0}} {
		task.Taper = taper
		if outcome, design := run(t, task, nil, 1000); !slices.Equal(firstOptions(design), want) || !proven(outcome) {
			t.Errorf("taper %v: %v, stopped for %v; want %v", taper, design, outcome.GetStopReason(), want)
		}
		if _, design := run(t, task, plainDE(), 1000); !slices.Equal(firstOptions(design), want) {
			t.Errorf("taper %v: plain DE finds %v, want %v", taper, design, want)
		}
	}
}
