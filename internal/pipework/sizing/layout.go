package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/topology"
	"github.com/qanat-project/qanat/internal/solvers"
)

// layout is a forest that spans the network from its sources: the way that the
// water is meant to go. The pipes left out are its chords.
type layout struct {
	network *hydraulics.Network
	pipesAt [][]int
	feeder  []int     // by node, the pipe that feeds it; -1 for a source
	order   []int     // the nodes, each after the one that feeds it
	intake  []float64 // by node, the flow in its feeder, m³/s
}

func (l *layout) upstream(node int) int { return l.network.Pipes[l.feeder[node]].Other(node) }

func (l *layout) isChord(pipe int) bool {
	p := &l.network.Pipes[pipe]
	return l.feeder[p.From] != pipe && l.feeder[p.To] != pipe
}

// route orders the nodes and finds the intakes. chordFlows, if not nil, holds
// by pipe the flows in the chords.
func (l *layout) route(chordFlows []float64) {
	n := l.network
	l.order = l.order[:0]
	for node := range n.Nodes {
		l.intake[node] = n.Nodes[node].Demand
		if l.feeder[node] < 0 {
			l.order = append(l.order, node)
		}
	}
	for next := 0; next < len(l.order); next++ {
		for _, pipe := range l.pipesAt[l.order[next]] {
			if below := n.Pipes[pipe].Other(l.order[next]); l.feeder[below] == pipe {
				l.order = append(l.order, below)
			}
		}
	}
	for pipe, flow := range chordFlows {
		if l.isChord(pipe) {
			l.intake[n.Pipes[pipe].From] += flow
			l.intake[n.Pipes[pipe].To] -= flow
		}
	}
	for _, node := range slices.Backward(l.order) {
		if l.feeder[node] >= 0 {
			l.intake[l.upstream(node)] += l.intake[node]
		}
	}
}

// under returns the same forest, routed for a loading.
func (l *layout) under(ld *load, chordFlows []float64) *layout {
	routed := &layout{network: ld.network, pipesAt: l.pipesAt, feeder: l.feeder, intake: make([]float64, len(l.intake))}
	routed.route(chordFlows)
	return routed
}

// flow returns the flow in a pipe of the forest, from its From to its To.
func (l *layout) flow(pipe int) float64 {
	switch p := &l.network.Pipes[pipe]; pipe {
	case l.feeder[p.To]:
		return l.intake[p.To]
	case l.feeder[p.From]:
		return -l.intake[p.From]
	}
	return 0
}

// randomPaths feeds each node by a path that is about the shortest.
func (p *Problem) randomPaths(r *solvers.Rand) *layout {
	return p.shortestPaths(func(pipe int) float64 { return float64(p.network.Pipes[pipe].Length * r.Between(0.5, 1.5)) })
}

// shortestPaths feeds each node by its shortest path from a source.
func (p *Problem) shortestPaths(length func(pipe int) float64) *layout {
	return p.grow(func(before float64, pipe int) float64 { return before + length(pipe) })
}

// strongestFlows feeds each node so that the chords carry the least flow.
func (p *Problem) strongestFlows(flows []float64) *layout {
	return p.grow(func(_ float64, pipe int) float64 { return -math.Abs(flows[pipe]) })
}

// grow spans the network from its sources, always by the pipe of the lowest rank.
func (p *Problem) grow(rank func(before float64, pipe int) float64) *layout {
	n := p.network
	l := &layout{network: n, pipesAt: p.pipesAt, intake: make([]float64, len(n.Nodes))}
	l.feeder, _ = topology.Span(n, p.pipesAt, func(int) float64 { return 0 }, rank)
	l.route(nil)
	return l
}
