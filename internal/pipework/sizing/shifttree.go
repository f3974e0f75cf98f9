package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

// shiftTree is a layout under every loading, as package multiload takes it.
type shiftTree struct {
	multiload.Problem
	indexes [][]int // by node, each of its options' index among the pipe's own
	eased   bool    // whether some pipe runs too fast in all its options
}

// newShiftTree lists the nodes in the layout's order. chordFlows holds, by
// loading, the flows in the chords or nil.
func (p *Problem) newShiftTree(l *layout, chordFlows [][]float64) *shiftTree {
	t := &shiftTree{Problem: multiload.Problem{Pump: p.task.Pump, Split: p.task.Split}, indexes: make([][]int, len(l.order))}
	routed := make([]*layout, len(p.loads))
	for i, ld := range p.loads {
		routed[i] = l.under(ld, chordFlows[i])
	}
	place := make([]int, len(l.order))
	for i, node := range l.order {
		place[node] = i
		if l.feeder[node] < 0 {
			heads := slices.Repeat([]float64{l.network.Nodes[node].Head}, len(p.loads))
			t.Nodes = append(t.Nodes, multiload.Node{Parent: -1, MinHead: heads, MaxHead: heads})
			continue
		}
		next := multiload.Node{Parent: place[l.upstream(node)], Tapers: p.mustTaper(l, node)}
		for _, ld := range p.loads {
			next.MinHead, next.MaxHead = append(next.MinHead, ld.asked.minHeads[node]), append(next.MaxHead, ld.asked.maxHeads[node])
		}
		next.Options, t.indexes[i] = t.options(p, routed, node)
		t.Nodes = append(t.Nodes, next)
	}
	return t
}

// options lists those of a node's feeder that can carry its flow in every
// loading. If none can, it lists the widest.
func (t *shiftTree) options(p *Problem, routed []*layout, node int) (options []multiload.Option, indexes []int) {
	pipe := routed[0].feeder[node]
	for option, cost := range p.costs[pipe] {
		o := multiload.Option{Cost: cost, Width: p.task.width(pipe, option), MaxLift: p.task.maxLift(pipe, option)}
		fits := true
		for i, ld := range p.loads {
			intake := routed[i].intake[node]
			loss := ld.model.LossTowards(node, pipe, option, intake)
			fits = fits && math.Abs(loss) < absurdLoss && ld.model.SpeedViolation(pipe, option, intake) == 0
			o.Loss = append(o.Loss, min(max(loss, -absurdLoss), absurdLoss))
		}
		if lastResort := len(options) == 0 && option == len(p.costs[pipe])-1; fits || lastResort {
			options, indexes = append(options, o), append(indexes, option)
			t.eased = t.eased || !fits
		}
	}
	return options, indexes
}

// mustTaper reports whether a node's feeder may be no wider than the pipe before
// it. A pipe that exists is as wide as it is.
func (p *Problem) mustTaper(l *layout, node int) bool {
	return p.task.Taper && l.feeder[node] >= 0 && p.task.Options[l.feeder[node]] != nil && l.feeder[l.upstream(node)] >= 0
}
