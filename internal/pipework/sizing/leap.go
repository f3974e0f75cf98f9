package sizing

import (
	"context"

	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	feedbackRounds = 6
	// sizingEffort is enough for a good design, though seldom for a proof, which
	// would be of no use: the flows are only a guess.
	sizingEffort = 100_000
)

// Start goes to a design made from a random tree.
func (w *walker) Start(r *solvers.Rand) int64 {
	p := w.problem
	l := p.randomPaths(r)
	w.reroute(r, l, r.LogBetween(3, 30), p.moves.scales.Move)
	return w.buildOn(l)
}

// Leap takes the tree that carries most of the present flows, and either
// reroutes it or sizes it anew for those flows.
func (w *walker) Leap(r *solvers.Rand) int64 {
	p := w.problem
	flows := w.flows()
	l := p.strongestFlows(flows)
	if r.Chance(0.5) {
		w.reroute(r, l, r.LogBetween(0.3, 10), p.moves.scales.Move*r.LogBetween(0.1, 1))
		return w.buildOn(l)
	}
	l.route(flows)
	w.sizeTree(l)
	return w.trees.evaluations() + w.arrive()
}

func (w *walker) flows() []float64 {
	flows := make([]float64, len(w.problem.costs))
	for pipe := range flows {
		flows[pipe] = w.solver.Flow(pipe)
	}
	return flows
}

// buildOn gives a layout's chords their cheapest size and sizes its tree. Chords
// do carry water, so their flows are fed back, damped, and the tree sized again.
func (w *walker) buildOn(l *layout) int64 {
	p := w.problem
	for _, pipe := range p.sized {
		if l.isChord(pipe) {
			w.solver.SetSize(pipe, p.cheapest(pipe))
		}
	}
	flows := make([]float64, len(p.costs))
	for round := range feedbackRounds {
		l.route(flows)
		w.sizeTree(l)
		if !w.solver.Solve() {
			break
		}
		for pipe := range flows {
			flows[pipe] += 4 * (w.solver.Flow(pipe) - flows[pipe]) / float64(6+round)
		}
	}
	return w.trees.evaluations() + w.arrive()
}

// sizeTree gives the pipes of a layout's tree their best sizes for its intakes.
func (w *walker) sizeTree(l *layout) {
	t := w.trees
	t.build(l)
	t.split()
	// A pass this short needs no cancelling, so it cannot fail.
	design, _ := t.Whole(context.Background(), t.tree, sizingEffort)
	for i, option := range design.Options {
		if pipe := l.feeder[l.order[i]]; pipe >= 0 {
			w.solver.SetSize(pipe, t.menus[pipe].indexes[option])
		}
	}
}
