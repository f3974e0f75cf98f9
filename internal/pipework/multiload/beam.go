package multiload

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// beam makes a design of whole pipes by a dynamic program from the leaves up.
//
// What a part of the network needs is a head in each shift, and there are too
// many of those to keep. So parts are sorted into a few slots by their excess:
// the most by which a need passes the head aimed at. Each slot keeps the part
// that is cheapest at the prices.
type beam struct {
	*pricedDesign
	aims  table
	slots int

	// sides is the length of a part's needs: a least head by shift, and then, if
	// any maximum matters, the negative of a greatest head by shift.
	sides   int
	shelves []*shelf // by node: the ways to build what has been joined to it so far
	spare   []*shelf
	links   []link
}

// reach, in m, is the excess within which half of the slots lie.
const reach = 0.6

// shelf holds a part in each slot.
type shelf struct {
	parts []part
	needs []float64 // by slot and side
}

// part is a way to build some of the network below a node.
type part struct {
	cost  float64
	score float64 // cost plus priced needs; infinite in an empty slot
	width float64 // that the node's own pipe must have
	link  link
}

// link records how a part was made: of a pipe's option and the part below, or
// of two parts. Parts are indices of beam.links, in which zero is nothing.
type link struct{ node, option, first, second int32 }

func (d *pricedDesign) newBeam(aims table, slots int) *beam {
	b := &beam{
		pricedDesign: d, aims: aims, slots: slots, sides: d.shifts(),
		shelves: make([]*shelf, len(d.Nodes)), links: make([]link, 1, 1+len(d.Nodes)*slots/2),
	}
	for i, node := range d.Nodes {
		for s, high := range d.high.at(i) {
			if node.Parent >= 0 && high >= node.MaxHead[s] {
				b.sides = 2 * d.shifts()
			}
		}
	}
	return b
}

// run sets a design, and reports whether it found one.
func (b *beam) run(mixes []tree.Mix) bool {
	for i := len(b.Nodes) - 1; i >= 0; i-- {
		parent := b.Nodes[i].Parent
		if parent < 0 {
			best, ok := b.cheapestAtSource(i)
			if !ok {
				return false
			}
			b.retrace(best.link, mixes)
			continue
		}
		branch := b.throughPipe(i)
		b.shelves[parent] = b.join(parent, b.take(parent), branch)
	}
	return true
}

func (b *beam) newShelf() (sh *shelf) {
	if n := len(b.spare); n > 0 {
		sh, b.spare = b.spare[n-1], b.spare[:n-1]
	} else {
		sh = &shelf{make([]part, b.slots), make([]float64, b.slots*b.sides)}
	}
	b.work += int64(10 + 2*b.slots)
	for slot := range sh.parts {
		sh.parts[slot].score = math.Inf(1)
	}
	return sh
}

func (p *part) exists() bool { return p.score < math.MaxFloat64 }

func (b *beam) needs(sh *shelf, slot int) []float64 { return sh.needs[slot*b.sides : (slot+1)*b.sides] }

// take returns a node's shelf, which at first holds only its own limits.
func (b *beam) take(node int) *shelf {
	if sh := b.shelves[node]; sh != nil {
		return sh
	}
	needs := append(make([]float64, 0, b.sides), b.low.at(node)...)
	for _, high := range b.high.at(node)[:b.sides-b.shifts()] {
		needs = append(needs, -high)
	}
	sh := b.newShelf()
	b.put(sh, node, b.pipePrices.at(node), needs, part{width: math.Inf(-1)})
	return sh
}

// put shelves a part if the node's head can meet its needs and its slot has no
// better. The part's score comes in as whatever is to be added to it.
func (b *beam) put(sh *shelf, node int, prices, needs []float64, p part) {
	b.work += int64(4 + b.sides)
	aims, high, low := b.aims.at(node), b.high.at(node), b.low.at(node)
	excess := -math.MaxFloat32
	p.score += p.cost
	for s, aim := range aims {
		need := needs[s]
		if need > high[s]+2*slack {
			return
		}
		if need-aim > excess {
			excess = need - aim
		}
		if prices[s] > 0 {
			p.score += float64(prices[s] * need)
		}
	}
	for s, least := range needs[len(aims):] {
		if -least < max(needs[s], low[s])-2*slack {
			return
		}
		if prices[s] < 0 {
			p.score -= float64(prices[s] * least)
		}
	}
	excess -= 2 * slack
	slot := min(int(float64(b.slots/2)*(1+excess/(math.Abs(excess)+reach))), b.slots-1)
	if p.score < sh.parts[slot].score {
		sh.parts[slot] = p
		copy(b.needs(sh, slot), needs)
	}
}

// record gives each part on a shelf its place among the links.
func (b *beam) record(sh *shelf) {
	for slot := range sh.parts {
		if p := &sh.parts[slot]; p.exists() && p.link != (link{}) {
			b.links = append(b.links, p.link)
			p.link = link{first: int32(len(b.links) - 1)}
		}
	}
}

// throughPipe returns the ways to build a pipe with all below it.
func (b *beam) throughPipe(pipe int) *shelf {
	node, below, branch := &b.Nodes[pipe], b.take(pipe), b.newShelf()
	b.record(below)
	for slot := 0; node.Ceiling != nil && slot < b.slots; slot++ {
		greatest := b.needs(below, slot)[b.shifts():]
		for s := range greatest {
			greatest[s] = -node.beforeValve(-greatest[s], s)
		}
	}
	needs := make([]float64, b.sides)
	for k, allowed := range b.options(pipe) {
		if !allowed {
			continue
		}
		option := &node.Options[k]
		made := part{width: math.Inf(-1), link: link{node: int32(pipe), option: int32(k)}}
		if b.tapers(pipe) {
			made.width, made.score = option.Width, b.widening(node.Parent, option.Width)
		}
		for slot := range below.parts {
			p := &below.parts[slot]
			if !p.exists() || p.width > option.Width {
				continue
			}
			copy(needs, b.needs(below, slot))
			addScaled(needs[:b.shifts()], 1, option.Loss)
			addScaled(needs[b.shifts():], -1, option.Loss)
			made.cost, made.link.first = p.cost+option.Cost, p.link.first
			b.put(branch, node.Parent, b.pipePrices.at(pipe), needs, made)
		}
	}
	b.spare = append(b.spare, below)
	return branch
}

// widening returns what it costs, at the prices, to make a pipe at least so wide.
func (b *beam) widening(pipe int, width float64) float64 {
	options, chosen := b.Nodes[pipe].Options, b.choices[pipe]
	if b.byWidth == nil || b.Nodes[pipe].Parent < 0 || width <= options[chosen].Width {
		return 0
	}
	b.work += int64(len(options) / 2)
	values, least := b.valuesOf(pipe), math.Inf(1)
	for k, value := range values {
		if value < least && options[k].Width >= width {
			least = value
		}
	}
	return max(least-values[chosen], 0)
}

// join returns the ways to build two parts that leave one node. It pairs each
// part with the cheapest on the other shelf that has no more excess.
func (b *beam) join(node int, left, right *shelf) *shelf {
	b.record(left)
	b.record(right)
	both, needs := b.newShelf(), make([]float64, b.sides)
	for _, pair := range [][2]*shelf{{left, right}, {right, left}} {
		one, other := pair[0], pair[1]
		from := 0
		for slot := range one.parts {
			if q := &other.parts[slot]; q.exists() && b.sides == b.shifts() && (!other.parts[from].exists() || q.cost < other.parts[from].cost) {
				from = slot
			}
			p := &one.parts[slot]
			for partner := from; p.exists() && partner <= slot; partner++ {
				q := &other.parts[partner]
				if !q.exists() {
					continue
				}
				for side, need := range b.needs(one, slot) {
					needs[side] = max(need, b.needs(other, partner)[side])
				}
				width := max(p.width, q.width)
				b.put(both, node, b.pipePrices.at(node), needs, part{
					cost: p.cost + q.cost, score: b.widening(node, width), width: width,
					link: link{first: p.link.first, second: q.link.first},
				})
			}
		}
	}
	b.spare = append(b.spare, left, right)
	return both
}

// cheapestAtSource returns the part that costs least with its lifts, if there is one.
func (b *beam) cheapestAtSource(source int) (best part, ok bool) {
	sh, least := b.take(source), math.Inf(1)
	for slot, p := range sh.parts {
		if p.exists() && b.Pump != nil {
			lifts := slices.Clone(b.needs(sh, slot)[:b.shifts()])
			addScaled(lifts, -1, b.Nodes[source].MinHead)
			b.Pump.Settle(lifts)
			capital, energy := b.Pump.Cost(lifts)
			p.cost += capital + energy
		}
		if p.exists() && p.cost < least {
			best, least, ok = p, p.cost, true
		}
	}
	return best, ok
}

// retrace sets the pipes of a part.
func (b *beam) retrace(from link, mixes []tree.Mix) {
	for pending := []link{from}; len(pending) > 0; {
		l := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		// Node zero is a source, so it marks a link with no pipe.
		if l.node > 0 {
			mixes[l.node] = whole(int(l.option))
		}
		for _, part := range [...]int32{l.first, l.second} {
			if part > 0 {
				pending = append(pending, b.links[part])
			}
		}
	}
}
