package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/solvers"
)

// mostRerouted bounds the tries times the nodes of one rerouting, to about a second.
const mostRerouted = 2_000_000

// reroute anneals a layout: it tries to swap a chord for a pipe of its loop, and
// scores each tree by its least cost with split lines.
func (w *walker) reroute(r *solvers.Rand, l *layout, triesPerLoop, temperature float64) {
	p := w.problem
	var chords []int
	for pipe := range p.costs {
		if l.isChord(pipe) {
			chords = append(chords, pipe)
		}
	}
	if len(chords) == 0 {
		return
	}
	tries := min(1+int(triesPerLoop*float64(len(chords))), mostRerouted/len(l.order))
	cost := w.layoutCost(l, chords)
	kept := slices.Clone(l.feeder)
	for try := range tries {
		i := r.IntN(len(chords))
		chord := chords[i]
		cut, ok := l.swap(r, chord)
		if !ok {
			continue
		}
		chords[i] = cut
		threshold := float64(temperature * float64(tries-try) / float64(tries) * r.Exponential())
		if next := w.layoutCost(l, chords); next <= cost+threshold {
			cost = next
			copy(kept, l.feeder)
		} else {
			chords[i] = chord
			copy(l.feeder, kept)
		}
	}
}

// swap feeds one end of a chord through it, and with that end some of the nodes
// upstream. It returns the pipe that this cuts out of the tree.
func (l *layout) swap(r *solvers.Rand, chord int) (cut int, ok bool) {
	from, to := l.network.Pipes[chord].From, l.network.Pipes[chord].To
	if r.Chance(0.5) {
		from, to = to, from
	}
	top := to
	for l.feeder[top] >= 0 && r.Chance(0.55) {
		top = l.upstream(top)
	}
	if l.feeder[top] < 0 || l.feeds(top, from) {
		return 0, false
	}
	for node, pipe := to, chord; ; node = l.network.Pipes[pipe].Other(node) {
		l.feeder[node], pipe = pipe, l.feeder[node]
		if node == top {
			return pipe, true
		}
	}
}

// feeds reports whether the water for a node passes through another.
func (l *layout) feeds(through, node int) bool {
	for node != through && l.feeder[node] >= 0 {
		node = l.upstream(node)
	}
	return node == through
}

func (w *walker) layoutCost(l *layout, chords []int) float64 {
	p := w.problem
	l.route(nil)
	violation := w.trees.build(l)
	cost, _ := w.trees.split()
	for _, chord := range chords {
		cost += slices.Min(p.costs[chord])
	}
	return math.Min(cost+float64(violation*p.moves.scales.Penalty), math.MaxFloat64)
}
