package sizing

import (
	"math"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// absurdLoss, in m, rules an option out of a tree.
const absurdLoss = 1e4

// treeSizer turns layouts into trees, and sizes them.
type treeSizer struct {
	tree.Sizer
	problem *Problem
	headLimits
	tree  tree.Tree // in the layout's order
	place []int     // by node, its index in tree
	menus []menu    // by pipe
}

// menu is the options of a pipe that can carry a flow to one of its ends.
type menu struct {
	node    int
	intake  float64
	options []tree.Option
	indexes []int   // of each option, among the pipe's own
	excess  float64 // the violation of the widest option, if even that is too fast
}

func newTreeSizer(p *Problem, limits headLimits) *treeSizer {
	return &treeSizer{problem: p, headLimits: limits, place: make([]int, len(p.minHeads)), menus: make([]menu, len(p.costs))}
}

// fill lists the options that can carry intake to a node. If none can, it lists the widest.
func (m *menu) fill(p *Problem, node, pipe int, intake float64) {
	*m = menu{node: node, intake: intake, options: m.options[:0], indexes: m.indexes[:0]}
	for option, cost := range p.costs[pipe] {
		loss := p.model.LossTowards(node, pipe, option, intake)
		m.excess = p.model.SpeedViolation(pipe, option, intake)
		if m.excess == 0 && math.Abs(loss) < absurdLoss || len(m.options) == 0 && option == len(p.costs[pipe])-1 {
			m.options = append(m.options, tree.Option{Loss: min(max(loss, -absurdLoss), absurdLoss), Cost: cost})
			m.indexes = append(m.indexes, option)
		}
	}
}

// build makes the tree of a layout. Limits that no design of it can meet are
// eased; it returns by how much in all.
func (t *treeSizer) build(l *layout) (violation float64) {
	p := t.problem
	t.tree = t.tree[:0]
	for i, node := range l.order {
		t.place[node] = i
		pipe := l.feeder[node]
		if pipe < 0 {
			head := l.network.Nodes[node].Head
			t.tree = append(t.tree, tree.Node{Parent: -1, MinHead: head, MaxHead: head})
			continue
		}
		m := &t.menus[pipe]
		if m.options == nil || m.node != node || m.intake != l.intake[node] {
			m.fill(p, node, pipe, l.intake[node])
		}
		violation += m.excess
		t.tree = append(t.tree, tree.Node{
			Parent: t.place[l.upstream(node)], MinHead: t.minHeads[node], MaxHead: t.maxHeads[node], Options: m.options,
		})
	}
	t.Work += int64(4 * len(t.tree))
	return violation + t.tree.Relax()
}

// split sizes the tree with split lines, giving up the maximum heads if it
// must. It reports whether it kept them.
func (t *treeSizer) split() (cost float64, kept bool) {
	if cost, ok := t.Split(t.tree); ok {
		return cost, true
	}
	for i := range t.tree {
		if t.tree[i].Parent >= 0 {
			t.tree[i].MaxHead = math.Inf(1)
		}
	}
	if cost, ok := t.Split(t.tree); ok {
		return cost, false
	}
	return math.Inf(1), false
}

// evaluations returns the work done since the last call, counted in evaluations.
func (t *treeSizer) evaluations() int64 {
	work := t.Work
	t.Work = 0
	return t.problem.evaluations(work)
}
