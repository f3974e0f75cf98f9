package hydraulics

import "math"

// exactTolerance is the Solver's tolerance for a final answer, in m.
const exactTolerance = 1e-11

// Solution is a network's steady state.
type Solution struct {
	Heads []float64 // m, by node
	// Demands is what each junction gives off, in m³/s: its demand as delivered,
	// its emitter's flow and its leaks.
	Demands []float64
	Flows   []float64 // m³/s from From to To, by link: pipes, then pumps, then valves
	// Closed marks the links that are closed, not built, or one-way and shut.
	Closed []bool
	// Active marks the valves that are throttled to their setting.
	Active []bool
	// Unsupplied marks the nodes of each part that cannot get the water that it
	// draws, or be rid of what it gains, because of shut links, a valve's setting or
	// a pump's curve. Their heads, often of millions of metres, mean nothing.
	Unsupplied []bool
}

func newSolution(n *Network) *Solution {
	return &Solution{
		Heads:      make([]float64, len(n.Nodes)),
		Demands:    make([]float64, len(n.Nodes)),
		Flows:      make([]float64, n.LinkCount()),
		Active:     make([]bool, n.LinkCount()),
		Closed:     make([]bool, n.LinkCount()),
		Unsupplied: make([]bool, len(n.Nodes)),
	}
}

// Solve finds a network's steady state from cold, with the exact laws.
func Solve(n *Network) (*Solution, error) {
	if !n.Plain() {
		return solveNodal(n)
	}
	model, err := compile(n, nil, Limits{MaxVelocity: math.Inf(1)}, 0)
	if err != nil {
		return nil, err
	}
	// Rounding can keep a network with vast heads from the tightest tolerance.
	s := model.NewSolver()
	for s.tolerance = exactTolerance; !s.Solve(); s.tolerance *= 100 {
		if s.tolerance > searchTolerance/2 {
			return solveNodal(n) // which copes with wider extremes, or names the fault
		}
	}
	solution := newSolution(n)
	for node := range n.Nodes {
		solution.Heads[node], solution.Demands[node] = s.Head(node), n.Nodes[node].Demand
	}
	for i, pipe := range n.Pipes {
		solution.Closed[i] = pipe.Diameter == 0 || pipe.Passage.bars(s.Flow(i))
		if !solution.Closed[i] {
			solution.Flows[i] = s.Flow(i)
		}
	}
	solution.markUnsupplied(n, nil)
	return solution, nil
}
