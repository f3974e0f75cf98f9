package sizing_test

import (
	"math"
	"slices"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
)

// newScheme offers every pipe some diameters, under the network's own demands.
func newScheme(n *hydraulics.Network, minPressure float64, diameters ...float64) *pipework.Scheme {
	s := &pipework.Scheme{
		Network: n, Limits: pipework.Limits{MaxPressure: slices.Repeat([]float64{math.Inf(1)}, len(n.Nodes)), MaxVelocity: math.Inf(1)},
		Economics: pipework.Economics{DaysPerYear: 100, Annuity: 10},
	}
	least := slices.Repeat([]float64{minPressure}, len(n.Nodes))
	for i, node := range n.Nodes {
		if node.Source {
			least[i], s.Sources = math.Inf(-1), append(s.Sources, pipework.Source{Node: i, MaxFlow: math.Inf(1)})
		}
	}
	s.Loadings = []pipework.Loading{{Network: n, MinPressure: least, Hours: 4, Price: 0.1}}
	for _, pipe := range n.Pipes {
		var options []pipework.Option
		for _, d := range diameters {
			options = append(options, pipework.Option{
				Size: catalog.Size{DiameterMM: 1000 * d}, Section: hydraulics.Section{Diameter: d, Roughness: pipe.Roughness}, CostPerM: 500 * math.Pow(d, 1.7),
			})
		}
		s.Choices = append(s.Choices, options)
	}
	return s
}

// withDemands returns a copy of the scheme's first loading that has other demands.
func withDemands(s *pipework.Scheme, demand func(node int) float64) pipework.Loading {
	l := s.Loadings[0]
	l.Network = new(*s.Network)
	l.Network.Nodes = slices.Clone(l.Network.Nodes)
	for i := range l.Network.Nodes {
		if !l.Network.Nodes[i].Source {
			l.Network.Nodes[i].Demand = demand(i)
		}
	}
	return l
}

// layPipes returns a copy of a network with a design's pipes, its split lines in series.
func layPipes(n hydraulics.Network, d *pipework.Design) *hydraulics.Network {
	n.Nodes, n.Pipes = slices.Clone(n.Nodes), slices.Clone(n.Pipes)
	for i, segments := range d.Pipes {
		whole := n.Pipes[i]
		for k, segment := range segments {
			part := whole
			part.Section, part.Length, part.MinorLoss = segment.Section, segment.Length, whole.MinorLoss*segment.Length/whole.Length
			if k == 0 {
				n.Pipes[i] = part
				continue
			}
			n.Pipes[i].To, part.From = len(n.Nodes), len(n.Nodes)
			n.Nodes, n.Pipes = append(n.Nodes, hydraulics.Node{}), append(n.Pipes, part)
		}
	}
	return &n
}

// loadingFromCold returns the head that a design lacks in a loading, infinite if
// it breaks another limit, with the flow drawn and that flow's hours.
func loadingFromCold(t *testing.T, s *pipework.Scheme, d *pipework.Design, loading int) (lack, flow, volume float64) {
	t.Helper()
	l := s.Loadings[loading]
	n, least, running := layPipes(*l.Network, d), slices.Clone(l.MinPressure), make([]int, len(s.FarmLimits))
	flow, volume = l.Flow(), l.Flow()*l.Hours
	for i, o := range s.Outlets {
		draws, k := o.Routines[d.Turns[i].Routine].Draws, loading-d.Turns[i].Start
		if k < 0 || k >= len(draws) {
			continue
		}
		n.Nodes[o.Node].Demand += draws[k].Flow
		least[o.Node], flow, volume = max(least[o.Node], o.Options[d.Options[i]].Pressure), flow+draws[k].Flow, volume+draws[k].Flow*draws[k].Hours
		if running[o.Farm]++; s.FarmLimits[o.Farm] > 0 && running[o.Farm] > s.FarmLimits[o.Farm] {
			lack = math.Inf(1)
		}
	}
	solution, err := hydraulics.Solve(n)
	if err != nil {
		t.Fatal(err)
	}
	for i, needed := range least {
		pressure := solution.Heads[i] - n.Nodes[i].Elevation
		if lack = max(lack, needed-pressure); pressure > s.Limits.MaxPressure[i]+1e-6 {
			lack = math.Inf(1)
		}
	}
	for i, pipe := range n.Pipes {
		if math.Abs(solution.Flows[i]) > s.Limits.MaxVelocity*pipe.Area() {
			lack = math.Inf(1)
		}
	}
	return lack, flow, volume
}

// costFromCold prices a design, or returns infinity if it breaks a limit. A source
// that is managed must be the only one, and feed only pipes.
func costFromCold(t *testing.T, s *pipework.Scheme, d *pipework.Design) (cost float64) {
	t.Helper()
	source := s.Sources[0]
	var heads, flows, volumes []float64
	for loading := range s.Loadings {
		head, flow, volume := loadingFromCold(t, s, d, loading)
		if source.Station != nil && flow == 0 {
			head = 0
		}
		if flow > source.MaxFlow || source.Station == nil && head > 1e-6 || source.Station != nil && head > source.Station.MaxHead {
			return math.Inf(1)
		}
		heads, flows, volumes = append(heads, head), append(flows, flow), append(volumes, volume)
	}
	highest := slices.Max(heads)
	for pipe, segments := range d.Pipes {
		ends := s.Network.Pipes[pipe]
		static := s.Network.Nodes[source.Node].Head + highest - min(s.Network.Nodes[ends.From].Elevation, s.Network.Nodes[ends.To].Elevation)
		for _, segment := range segments {
			if cost += segment.CostPerM * segment.Length; segment.Size.ClassM > 0 && static > segment.Size.ClassM+1e-6 {
				return math.Inf(1)
			}
		}
	}
	for i, o := range s.Outlets {
		cost += o.Options[d.Options[i]].Cost + o.Routines[d.Turns[i].Routine].Cost
	}
	if source.Station == nil || highest <= 0 {
		return cost
	}
	kilowatts, power := 9.80665/source.Station.Efficiency, 0.0
	for i, head := range heads {
		if !source.Station.VariableSpeed {
			head = highest
		}
		cost, power = cost+kilowatts*volumes[i]*head*s.Loadings[i].Price*1000, max(power, kilowatts*flows[i]*head)
	}
	return cost + source.Station.FixedCost + source.Station.CostPerKW*power
}

// bruteForce returns the least cost over all designs of whole pipes.
func bruteForce(t *testing.T, s *pipework.Scheme) float64 {
	t.Helper()
	d := &pipework.Design{Pipes: make([][]pipework.Segment, len(s.Choices)), Options: make([]int, len(s.Outlets))}
	d.Turns = make([]pipework.Turn, len(s.Outlets))
	var from func(part int) float64
	from = func(part int) float64 {
		best, outlet := math.Inf(1), part-len(s.Choices)
		switch {
		case outlet == len(s.Outlets):
			return costFromCold(t, s, d)
		case outlet >= 0:
			for d.Options[outlet] = range s.Outlets[outlet].Options {
				for routine, r := range s.Outlets[outlet].Routines {
					for _, start := range r.Starts {
						d.Turns[outlet] = pipework.Turn{Routine: routine, Start: start}
						best = min(best, from(part+1))
					}
				}
			}
		case s.Choices[part] == nil:
			return from(part + 1)
		default:
			for _, option := range s.Choices[part] {
				d.Pipes[part] = []pipework.Segment{{Option: option, Length: s.Network.Pipes[part].Length}}
				best = min(best, from(part+1))
			}
		}
		return best
	}
	return from(0)
}

// found is what a search ends with.
type found struct {
	*qanatv1.SearchOutcome
	problem *sizing.Problem
	genes   []float64
	design  *pipework.Design
}

func (f found) proven() bool {
	return f.GetStopReason() == qanatv1.StopReason_STOP_REASON_PROVEN_OPTIMAL
}

func run(t *testing.T, s *pipework.Scheme, settings *qanatv1.SearchSettings, evaluations int64) found {
	t.Helper()
	problem, err := sizing.New(s)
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
	return found{ledger.Outcome, problem, best.Genes, problem.Design(best.Genes)}
}

// search returns what it finds, and the winner's cost as checked from cold. That must be the search's own.
func search(t *testing.T, s *pipework.Scheme, settings *qanatv1.SearchSettings, evaluations int64) (found, float64) {
	t.Helper()
	f := run(t, s, settings, evaluations)
	best, cost := f.GetBest(), costFromCold(t, s, f.design)
	if feasible := best.GetViolation() == 0; feasible == math.IsInf(cost, 1) || feasible && !near(cost, best.GetCost(), 1e-5) {
		t.Fatalf("the search scores its winner %v with a violation of %v, but from cold it costs %v", best.GetCost(), best.GetViolation(), cost)
	}
	return f, cost
}

func near(a, b, part float64) bool { return a == b || math.Abs(a-b) <= part*min(a, b) }

func plainDE() *qanatv1.SearchSettings {
	return &qanatv1.SearchSettings{Islands: 1, Algorithms: []*qanatv1.Algorithm{{Method: &qanatv1.Algorithm_De{De: &qanatv1.DifferentialEvolution{}}}}}
}

// optionsOf returns the first option of each pipe.
func optionsOf(s *pipework.Scheme, d *pipework.Design) (options []int) {
	for pipe, segments := range d.Pipes {
		options = append(options, slices.Index(s.Choices[pipe], segments[0].Option))
	}
	return options
}
