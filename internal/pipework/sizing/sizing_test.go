package sizing_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/hydraulics/hydraulicstest"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
)

func newTask(n *hydraulics.Network, minPressure float64, diameters ...float64) sizing.Task {
	task := sizing.Task{Network: n, Limits: hydraulicstest.Limits(n, minPressure, math.Inf(1), math.Inf(1))}
	for _, pipe := range n.Pipes {
		var options []sizing.Option
		for _, d := range diameters {
			options = append(options, sizing.Option{Section: hydraulics.Section{Diameter: d, Roughness: pipe.Roughness}, CostPerM: 500 * math.Pow(d, 1.7)})
		}
		task.Options = append(task.Options, options)
	}
	return task
}

// smallTask is small enough to enumerate, and has in turn every kind of limit and pipe.
func smallTask(seed uint64, chords int) sizing.Task {
	r := rand.New(rand.NewPCG(seed, 1))
	sources := 1 + r.IntN(1+min(chords, 1))
	n := hydraulicstest.Network(r, hydraulicstest.Shape{Junctions: 4, Sources: sources, Chords: chords, Reach: 3, Formula: hydraulics.Formula(seed % 3)})
	task := newTask(n, 30, 0.08, 0.125, 0.2, 0.3)
	switch seed % 5 {
	case 1:
		task.Limits.MaxVelocity = 2.5
	case 2:
		task.Limits.MaxPressure[len(n.Nodes)-1] = 45
	case 3:
		task.Options[0] = nil
		task.Options[len(n.Pipes)-1][0] = sizing.Option{}
	case 4:
		n.Pipes[len(n.Pipes)-1].Passage = hydraulics.Passage(1 + r.IntN(3))
	}
	return task
}

// exactCost solves a design from cold, and returns its cost if it meets the limits.
func exactCost(t *testing.T, task sizing.Task, design [][]sizing.Segment) float64 {
	t.Helper()
	n := *task.Network
	n.Nodes, n.Pipes = slices.Clone(n.Nodes), slices.Clone(n.Pipes)
	cost := 0.0
	for i, segments := range design {
		whole := n.Pipes[i]
		for k, segment := range segments {
			option, part := task.Options[i][segment.Option], whole
			part.Section, part.Length, part.MinorLoss = option.Section, segment.Length, whole.MinorLoss*segment.Length/whole.Length
			cost += option.CostPerM * segment.Length
			if k == 0 {
				n.Pipes[i] = part
				continue
			}
			n.Pipes[i].To, part.From = len(n.Nodes), len(n.Nodes)
			n.Nodes, n.Pipes = append(n.Nodes, hydraulics.Node{}), append(n.Pipes, part)
		}
	}
	s, err := hydraulics.Solve(&n)
	if err != nil {
		t.Fatal(err)
	}
	for i, node := range task.Network.Nodes {
		if p := s.Heads[i] - node.Elevation; !node.Source && (p < task.Limits.MinPressure[i]-1e-6 || p > task.Limits.MaxPressure[i]+1e-6) {
			return math.Inf(1)
		}
	}
	for i, pipe := range n.Pipes {
		if math.Abs(s.Flows[i]) > task.Limits.MaxVelocity*pipe.Area() {
			return math.Inf(1)
		}
	}
	return cost
}

func bruteForce(t *testing.T, task sizing.Task, design [][]sizing.Segment) float64 {
	t.Helper()
	pipe := len(design)
	if pipe == len(task.Options) {
		return exactCost(t, task, design)
	}
	if task.Options[pipe] == nil {
		return bruteForce(t, task, append(design, nil))
	}
	best := math.Inf(1)
	for option := range task.Options[pipe] {
		best = min(best, bruteForce(t, task, append(design, []sizing.Segment{{Option: option, Length: task.Network.Pipes[pipe].Length}})))
	}
	return best
}

// run returns the outcome and the winning design.
func run(t *testing.T, task sizing.Task, settings *qanatv1.SearchSettings, evaluations int64) (*qanatv1.SearchOutcome, [][]sizing.Segment) {
	t.Helper()
	problem, err := sizing.New(task)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := island.Plan(problem, settings)
	if err != nil {
		t.Fatal(err)
	}
	ledger := island.NewLedger(plan, 1, 0, 0, &qanatv1.Budget{Evaluations: evaluations})
	if err := island.RunDirect(t.Context(), problem, ledger, 2); err != nil {
		t.Fatal(err)
	}
	best, err := island.Unpack(ledger.Outcome.GetBest())
	if err != nil {
		t.Fatal(err)
	}
	return ledger.Outcome, problem.Design(best.Genes)
}

// search returns the outcome, and the winner's cost as checked from cold.
func search(t *testing.T, task sizing.Task, settings *qanatv1.SearchSettings, evaluations int64) (*qanatv1.SearchOutcome, float64) {
	t.Helper()
	outcome, design := run(t, task, settings, evaluations)
	best, cost := outcome.GetBest(), exactCost(t, task, design)
	if feasible := best.GetViolation() == 0; feasible == math.IsInf(cost, 1) || feasible && !near(cost, best.GetCost()) {
		t.Fatalf("the search scores its winner %v, but from cold it costs %v", best, cost)
	}
	return outcome, cost
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*min(a, b) }

func proven(o *qanatv1.SearchOutcome) bool {
	return o.GetStopReason() == qanatv1.StopReason_STOP_REASON_PROVEN_OPTIMAL
}

func TestTheSearchEqualsBruteForce(t *testing.T) {
	proofs := 0
	for seed := range uint64(60) {
		task := smallTask(seed, int(seed%4)*2/3)
		want := bruteForce(t, task, nil)
		outcome, got := search(t, task, nil, 30_000)
		if !near(got, want) {
			t.Errorf("seed %d: cost %v, want %v", seed, got, want)
		}
		if proven(outcome) != (task.Network.Loops() == 0 && !math.IsInf(want, 1)) || outcome.GetLowerBound() > want*(1+1e-9) {
			t.Errorf("seed %d: %d loops, but it stops for %v with a bound of %v on %v", seed, task.Network.Loops(), outcome.GetStopReason(), outcome.LowerBound, want)
		}
		if proven(outcome) {
			proofs++
		}
	}
	if proofs < 10 {
		t.Errorf("only %d proofs", proofs)
	}
}

func plainDE() *qanatv1.SearchSettings {
	return &qanatv1.SearchSettings{Islands: 1, Algorithms: []*qanatv1.Algorithm{{Method: &qanatv1.Algorithm_De{De: &qanatv1.DifferentialEvolution{}}}}}
}

func TestSplitLinesBeatWholePipesAndPlainSearch(t *testing.T) {
	saved := 0
	for seed := range uint64(20) {
		task := smallTask(seed, 0)
		task.Split = true
		if task.Check() != nil {
			t.Fatalf("seed %d: a tree is refused", seed)
		}
		whole := bruteForce(t, task, nil)
		outcome, exact := search(t, task, nil, 5000)
		_, plain := search(t, task, plainDE(), 20_000)
		if exact > whole*(1+1e-9) || exact > plain*(1+1e-6) || proven(outcome) == math.IsInf(exact, 1) {
			t.Errorf("seed %d: split lines cost %v (%v); whole pipes %v; by DE %v", seed, exact, outcome.GetStopReason(), whole, plain)
		}
		if exact < 0.999*whole {
			saved++
		}
	}
	looped := smallTask(0, 2)
	if looped.Split = true; saved < 10 || looped.Check() == nil {
		t.Errorf("splitting saved on %d of 20 trees; with loops, Check gives %v", saved, looped.Check())
	}
}

func district(seed uint64, junctions, chords int) sizing.Task {
	n := hydraulicstest.Network(rand.New(rand.NewPCG(seed, 2)), hydraulicstest.Shape{Junctions: junctions, Sources: 2, Chords: chords, Reach: 8})
	return newTask(n, 35, 0.04, 0.05, 0.065, 0.08, 0.1, 0.125, 0.16, 0.2, 0.25, 0.315, 0.4)
}

func TestTheDefaultBeatsPlainDEOnALoopedDistrict(t *testing.T) {
	task := district(1, 100, 15)
	_, byDefault := search(t, task, nil, 100_000)
	if _, plain := search(t, task, plainDE(), 100_000); !(byDefault < 0.99*plain) {
		t.Errorf("the default finds %v, and plain DE %v", byDefault, plain)
	}
}

func TestAStartIsNeverLost(t *testing.T) {
	task := district(2, 60, 8)
	_, design := run(t, task, nil, 200_000)
	good := exactCost(t, task, design)
	task.Start = firstOptions(design)
	for _, settings := range []*qanatv1.SearchSettings{{Islands: 1}, plainDE()} {
		if _, cost := search(t, task, settings, 1); cost > good {
			t.Errorf("from %v the search went to %v", good, cost)
		}
	}
}

func TestLimitsOutOfReachGiveTheNearestDesign(t *testing.T) {
	for _, chords := range []int{0, 3} {
		task := district(3, 20, chords)
		last := len(task.Network.Nodes) - 1
		task.Limits.MinPressure[last] = 200
		outcome, _ := search(t, task, nil, 0)
		highest := max(task.Network.Nodes[0].Head, task.Network.Nodes[1].Head) - task.Network.Nodes[last].Elevation
		if v := outcome.GetBest().GetViolation(); v < 200-highest || v > 200-highest+10 || proven(outcome) || outcome.LowerBound != nil {
			t.Errorf("%d chords: violation %v with %v m of static pressure; stopped for %v", chords, v, highest, outcome.GetStopReason())
		}
	}
}
