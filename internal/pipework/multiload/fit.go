package multiload

import (
	"math"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// fitter makes and mends designs one pipe at a time.
type fitter struct {
	*scope
	mixes []tree.Mix
	// need and room are the least and greatest head that all below a node can take, as it is built.
	need, room table
	widest     []float64 // by node: of the pipes that it must be as wide as
	heads      table
	gap        gap
}

// gap is what a pipe must fit.
type gap struct {
	least, most       []float64 // m of loss, by shift
	narrowest, widest float64
}

func newFitter(c *scope) *fitter {
	return &fitter{
		scope: c, mixes: make([]tree.Mix, len(c.Nodes)), widest: make([]float64, len(c.Nodes)),
		need: c.newTable(), room: c.newTable(), heads: c.newTable(),
		gap: gap{least: make([]float64, c.shifts()), most: make([]float64, c.shifts())},
	}
}

// build makes a design from the leaves up. Each pipe is the cheapest that serves
// all below it from the head aimed at for its inlet. What one cannot make up is
// left to those above.
func (f *fitter) build(aims table) {
	f.clearNeeds()
	for i := len(f.Nodes) - 1; i >= 0; i-- {
		if parent := f.Nodes[i].Parent; parent >= 0 {
			f.measure(i, aims.at(parent))
			mix, ok := f.cheapest(i)
			if !ok {
				mix = f.nearest(i)
			}
			f.mixes[i] = mix
			f.passNeeds(i)
		}
	}
}

// improve goes through the design from the sources down, where head is worth
// most, and makes each pipe the cheapest that serves all below it as it is built.
func (f *fitter) improve() {
	f.clearNeeds()
	for i := len(f.Nodes) - 1; i >= 0; i-- {
		if f.Nodes[i].Parent >= 0 {
			f.passNeeds(i)
		}
	}
	f.flow(f.mixes, f.heads)
	for i := range f.Nodes {
		node := &f.Nodes[i]
		if node.Parent < 0 {
			continue
		}
		inlets := f.heads.at(node.Parent)
		f.measure(i, inlets)
		if f.tapers(i) {
			f.gap.widest, _ = f.Nodes[node.Parent].widths(f.mixes[node.Parent])
		}
		if mix, ok := f.cheapest(i); ok {
			f.mixes[i] = mix
		}
		for s, inlet := range inlets {
			f.heads.at(i)[s] = inlet - node.loss(f.mixes[i], s)
		}
		node.reduce(f.heads.at(i))
	}
}

func (f *fitter) clearNeeds() {
	f.work += 4 * f.nodePass()
	for i := range f.Nodes {
		copy(f.need.at(i), f.Nodes[i].MinHead)
		copy(f.room.at(i), f.Nodes[i].MaxHead)
		f.widest[i] = math.Inf(-1)
	}
}

// passNeeds takes a node's needs up through its pipe.
func (f *fitter) passNeeds(i int) {
	node := &f.Nodes[i]
	need, room := f.need.at(node.Parent), f.room.at(node.Parent)
	for s := range need {
		loss := node.loss(f.mixes[i], s)
		need[s], room[s] = max(need[s], f.need.at(i)[s]+loss), min(room[s], node.beforeValve(f.room.at(i)[s], s)+loss)
	}
	if f.tapers(i) {
		_, widest := node.widths(f.mixes[i])
		f.widest[node.Parent] = max(f.widest[node.Parent], widest)
	}
}

// beforeValve returns the greatest head that may reach a node's valve, given the
// greatest that the node can take: any, if the valve keeps under that.
func (n *Node) beforeValve(greatest float64, s int) float64 {
	if greatest >= n.ceiling(s)-2*slack {
		return math.Inf(1)
	}
	return greatest
}

// measure sets the gap of a pipe with the given heads at its inlet.
func (f *fitter) measure(pipe int, inlets []float64) {
	for s, inlet := range inlets {
		f.gap.least[s], f.gap.most[s] = inlet-f.Nodes[pipe].beforeValve(f.room.at(pipe)[s], s), inlet-f.need.at(pipe)[s]
	}
	f.gap.narrowest, f.gap.widest = f.widest[pipe], math.Inf(1)
}

func (f *fitter) suits(pipe, option int) bool {
	width := f.Nodes[pipe].Options[option].Width
	return f.options(pipe)[option] && width >= f.gap.narrowest && width <= f.gap.widest
}

// miss returns how far, in m, an option's losses lie outside the gap.
func (g *gap) miss(o *Option) (sum float64) {
	for s, loss := range o.Loss {
		if loss > g.most[s] {
			sum += loss - g.most[s]
		} else if loss < g.least[s] {
			sum += g.least[s] - loss
		}
	}
	return sum
}

// cheapest returns the cheapest pipe that fits the gap, if any does.
func (f *fitter) cheapest(pipe int) (best tree.Mix, ok bool) {
	node, least := &f.Nodes[pipe], math.Inf(1)
	f.work += int64(len(node.Options) * (2 + f.shifts()) / 3)
	for k := range node.Options {
		if o := &node.Options[k]; o.Cost < least && f.suits(pipe, k) && f.gap.miss(o) <= slack {
			best, least = whole(k), o.Cost
		}
	}
	for b := range node.Options {
		if !f.Split || node.Options[b].Cost >= least || !f.suits(pipe, b) {
			continue
		}
		f.work += int64(len(node.Options) * (2 + f.shifts()) / 3)
		for a := range node.Options {
			if node.Options[a].Cost < node.Options[b].Cost || !f.suits(pipe, a) {
				continue
			}
			share := f.gap.mostShare(&node.Options[a], &node.Options[b])
			if cost := between(node.Options[a].Cost, node.Options[b].Cost, share); share > 0 && cost < least {
				best, least = node.mix(a, b, share), cost
			}
		}
	}
	return best, !math.IsInf(least, 1)
}

// mostShare returns the greatest share of b, with the rest a, that fits the gap;
// zero if there is none worth a joint.
func (g *gap) mostShare(a, b *Option) float64 {
	const worthAJoint = 1e-6
	low, high := worthAJoint, 1.0
	for s, loss := range a.Loss {
		spread, least, most := b.Loss[s]-loss, g.least[s]-loss, g.most[s]-loss
		switch {
		case spread > 0:
			low, high = max(low, least/spread), min(high, most/spread)
		case spread < 0:
			low, high = max(low, most/spread), min(high, least/spread)
		case least > slack || most < -slack:
			return 0
		}
		if low > high {
			return 0
		}
	}
	return high
}

// nearest returns the whole pipe that misses the gap least.
func (f *fitter) nearest(pipe int) (best tree.Mix) {
	options, least := f.Nodes[pipe].Options, math.Inf(1)
	for k := range options {
		miss := f.gap.miss(&options[k])
		if f.suits(pipe, k) && (miss < least || miss == least && options[k].Cost < options[best.Freer].Cost) {
			best, least = whole(k), miss
		}
	}
	return best
}
