package multiload

import (
	"context"
	"math"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// oneShift is the exact method of package tree. It knows nothing of taper, so
// its bounds always hold but its designs may be refused.
type oneShift struct {
	pricedDesign
	sizer   tree.Sizer
	tree    tree.Tree
	indices [][]int // by node: the problem's index of each of the tree's options
}

func newOneShift(s *search) *oneShift {
	o := &oneShift{
		pricedDesign: newPricedDesign(s, s.newTable()),
		tree:         make(tree.Tree, len(s.Nodes)), indices: make([][]int, len(s.Nodes)),
	}
	for i, node := range s.Nodes {
		o.tree[i] = tree.Node{Parent: node.Parent, MinHead: node.MinHead[0], MaxHead: node.MaxHead[0]}
	}
	if s.Pump != nil {
		o.tree[0].LiftCost = s.Pump.oneLiftCost()
	}
	return o
}

// plant fills the tree with the options in a scope, and reports whether it may have a design.
func (o *oneShift) plant(bears, limit float64) bool {
	if !o.narrow(bears, limit) {
		return false
	}
	o.tree[0].MaxLift = limit
	for i := range o.tree {
		node := &o.tree[i]
		node.Options, o.indices[i] = node.Options[:0], o.indices[i][:0]
		for k, allowed := range o.options(i) {
			if option := &o.Nodes[i].Options[k]; allowed {
				node.Options = append(node.Options, tree.Option{Loss: option.Loss[0], Cost: option.Cost})
				o.indices[i] = append(o.indices[i], k)
			}
		}
	}
	return true
}

// sizerWork is the work of each unit that the sizer counts.
const sizerWork = 3

// count moves the sizer's work to the search.
func (o *oneShift) count() {
	o.work += sizerWork*o.sizer.Work + 20*o.nodePass()
	o.sizer.Work = 0
}

func (o *oneShift) possible(bears, limit float64) bool {
	if !o.plant(bears, limit) {
		return false
	}
	defer o.count()
	_, ok := o.sizer.Split(o.tree)
	return ok
}

func (o *oneShift) price(lift float64, _ int64) float64 {
	if !o.possible(lift, lift) {
		return math.Inf(1)
	}
	bound := o.sizer.Prices(o.tree)
	for i, node := range o.tree {
		if o.limitPrices.cells[i] = o.sizer.Price(i); node.Parent >= 0 {
			o.limitPrices.cells[node.Parent] -= o.sizer.Price(i)
		}
	}
	o.dropLostLimits(o.limitPrices)
	return bound
}

func (o *oneShift) design(ctx context.Context, lift float64, effort int64) (float64, error) {
	bound := o.price(lift, effort)
	if o.settles(bound) {
		return bound, nil
	}
	if o.Split {
		o.offerMixes(o.sizer.Mixes(o.tree))
		return bound, nil
	}
	defer o.count()
	d, err := o.sizer.Whole(ctx, o.tree, effort/sizerWork)
	if d.Options != nil {
		mixes := make([]tree.Mix, len(d.Options))
		for i, k := range d.Options {
			mixes[i] = whole(k)
		}
		o.offerMixes(mixes)
	}
	return d.Bound, err
}

// offerMixes offers a design that is given in the tree's options.
func (o *oneShift) offerMixes(mixes []tree.Mix) {
	for i, indices := range o.indices {
		if len(indices) > 0 {
			mixes[i].Freer, mixes[i].Lossier = indices[mixes[i].Freer], indices[mixes[i].Lossier]
		}
	}
	o.offer(mixes)
}
