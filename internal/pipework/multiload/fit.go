package multiload

import (
	"math"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// fitter makes and improves designs greedily, one pipe at a time. It is what splits pipes for a Pricer.
type fitter struct {
	*search
	sub   *subproblem
	mixes []tree.Mix
	// need and greatest are the least and greatest head that all below a node can take, as it is built.
	need, greatest table
	widest         []float64 // by node: of the pipes that it must be as wide as
	heads          table
	window         window
}

// window is what a pipe must fit.
type window struct {
	least, most       []float64 // m of loss, by loading
	narrowest, widest float64
}

func newFitter(c *subproblem) *fitter {
	return &fitter{
		search: c.search, sub: c, mixes: make([]tree.Mix, len(c.Nodes)), widest: make([]float64, len(c.Nodes)),
		need: c.newTable(), greatest: c.newTable(), heads: c.newTable(),
		window: window{least: make([]float64, c.loadings()), most: make([]float64, c.loadings())},
	}
}

// build makes a design from the leaves up. Each pipe is the cheapest that serves
// all below it from the target head of its inlet. What one cannot make up is
// left to those above.
func (f *fitter) build(targets table) {
	f.clearNeeds()
	for i := len(f.Nodes) - 1; i >= 0; i-- {
		if parent := f.Nodes[i].Parent; parent >= 0 {
			f.measure(i, targets.at(parent))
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
			f.window.widest, _ = f.Nodes[node.Parent].widths(f.mixes[node.Parent])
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
		copy(f.greatest.at(i), f.Nodes[i].MaxHead)
		f.widest[i] = math.Inf(-1)
	}
}

// passNeeds takes a node's needs up through its pipe.
func (f *fitter) passNeeds(i int) {
	node := &f.Nodes[i]
	need, greatest := f.need.at(node.Parent), f.greatest.at(node.Parent)
	for s := range need {
		loss := node.loss(f.mixes[i], s)
		need[s], greatest[s] = max(need[s], f.need.at(i)[s]+loss), min(greatest[s], node.beforeValve(f.greatest.at(i)[s], s)+loss)
	}
	if f.tapers(i) {
		_, widest := node.widths(f.mixes[i])
		f.widest[node.Parent] = max(f.widest[node.Parent], widest)
	}
}

// beforeValve returns the greatest head that may reach a node's valve, given the
// greatest that the node can take: any, if the valve keeps under that.
func (n *Node) beforeValve(greatest float64, s int) float64 {
	if greatest >= n.ceiling(s)-2*headRounding {
		return math.Inf(1)
	}
	return greatest
}

// measure sets the window of a pipe with the given heads at its inlet.
func (f *fitter) measure(pipe int, inlets []float64) {
	for s, inlet := range inlets {
		f.window.least[s], f.window.most[s] = inlet-f.Nodes[pipe].beforeValve(f.greatest.at(pipe)[s], s), inlet-f.need.at(pipe)[s]
	}
	f.window.narrowest, f.window.widest = f.widest[pipe], math.Inf(1)
}

func (f *fitter) suits(pipe, option int) bool {
	width := f.Nodes[pipe].Options[option].Width
	return f.sub.options(pipe)[option] && width >= f.window.narrowest && width <= f.window.widest
}

// miss returns how far, in m, an option's losses lie outside the window.
func (w *window) miss(o *Option) (sum float64) {
	for s, loss := range o.Loss {
		if loss > w.most[s] {
			sum += loss - w.most[s]
		} else if loss < w.least[s] {
			sum += w.least[s] - loss
		}
	}
	return sum
}

// cheapest returns the cheapest pipe that fits the window, if any does.
func (f *fitter) cheapest(pipe int) (best tree.Mix, ok bool) {
	node, least := &f.Nodes[pipe], math.Inf(1)
	f.work += int64(len(node.Options) * (2 + f.loadings()) / 3)
	for k := range node.Options {
		if o := &node.Options[k]; o.Cost < least && f.suits(pipe, k) && f.window.miss(o) <= headRounding {
			best, least = whole(k), o.Cost
		}
	}
	for b := range node.Options {
		if !f.Split || node.Options[b].Cost >= least || !f.suits(pipe, b) {
			continue
		}
		f.work += int64(len(node.Options) * (2 + f.loadings()) / 3)
		for a := range node.Options {
			if node.Options[a].Cost < node.Options[b].Cost || !f.suits(pipe, a) {
				continue
			}
			share := f.window.mostShare(&node.Options[a], &node.Options[b])
			if cost := between(node.Options[a].Cost, node.Options[b].Cost, share); share > 0 && cost < least {
				best, least = node.mix(a, b, share), cost
			}
		}
	}
	return best, !math.IsInf(least, 1)
}

// mostShare returns the greatest share of b, with the rest a, that fits the window;
// zero if there is none worth a joint.
func (w *window) mostShare(a, b *Option) float64 {
	const worthAJoint = 1e-6
	low, high := worthAJoint, 1.0
	for s, loss := range a.Loss {
		spread, least, most := b.Loss[s]-loss, w.least[s]-loss, w.most[s]-loss
		switch {
		case spread > 0:
			low, high = max(low, least/spread), min(high, most/spread)
		case spread < 0:
			low, high = max(low, most/spread), min(high, least/spread)
		case least > headRounding || most < -headRounding:
			return 0
		}
		if low > high {
			return 0
		}
	}
	return high
}

// nearest returns the whole pipe that misses the window least.
func (f *fitter) nearest(pipe int) (best tree.Mix) {
	options, least := f.Nodes[pipe].Options, math.Inf(1)
	for k := range options {
		miss := f.window.miss(&options[k])
		if f.suits(pipe, k) && (miss < least || miss == least && options[k].Cost < options[best.LowLoss].Cost) {
			best, least = whole(k), miss
		}
	}
	return best
}
