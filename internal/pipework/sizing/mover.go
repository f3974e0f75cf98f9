package sizing

import "github.com/qanat-project/qanat/internal/solvers"

// mover knows a design of whole parts, and proposes small moves from it.
type mover struct {
	problem    *Problem
	sizes      []int   // by part
	shrinkable partSet // the parts that are above their smallest size
}

// note records a part's size.
func (w *mover) note(part, size int) {
	w.sizes[part] = size
	w.shrinkable.put(part, size > 0)
}

// move resizes up to three different parts.
type move struct {
	changes [3]change
	count   int
	cost    float64 // the rise in cost
}

type change struct {
	part, from, to int
}

// dice gives up to eight small random numbers for the price of one.
type dice uint64

// roll returns a number below sides, which is at most 256.
func (d *dice) roll(sides int) int {
	roll := int(*d&0xff) * sides >> 8
	*d >>= 8
	return roll
}

// propose makes a random move. Most trade: one part goes a size down, another
// goes up, and a third may go either way.
func (w *mover) propose(r *solvers.Rand, m *move) {
	// Of 32 kinds of move, those below each of these numbers are of its sort.
	const lonelyUp, lonelyDown, pair = 2, 5, 20
	lottery, d := w.problem.moves.lottery, dice(r.Uint64())
	m.count, m.cost = 0, 0
	kind := d.roll(32)
	if kind < lonelyUp {
		w.include(m, int(lottery[r.IntN(len(lottery))]), 1)
		return
	}
	first, down, up := int(w.shrinkable.draw(r, lottery)), 1, 1
	if d.roll(16) == 0 {
		// A rare long step lets two parts swap roles.
		down += d.roll(min(w.sizes[first], 256))
		up += d.roll(2) * (down - 1)
	}
	w.include(m, first, -down)
	if kind >= lonelyDown {
		w.include(m, w.partner(r, first), up)
	}
	if kind >= pair {
		w.include(m, w.partner(r, first), 2*d.roll(2)-1)
	}
}

// partner picks a part to trade with: half the time a nearby one, and otherwise
// mostly one that is above its smallest size, as those carry the water.
func (w *mover) partner(r *solvers.Rand, part int) int {
	t, d := &w.problem.moves, dice(r.Uint64())
	switch near, where := t.nearby[part], d.roll(8); {
	case where < 4 && len(near) > 0:
		return int(near[d.roll(1+d.roll(len(near)))])
	case where < 7:
		return int(w.shrinkable.draw(r, t.lottery))
	}
	return int(t.lottery[r.IntN(len(t.lottery))])
}

// include adds to a move a change of some sizes, if the part can make it.
func (w *mover) include(m *move, part, by int) {
	costs, from := w.problem.costs[part], w.sizes[part]
	to := from + by
	if to < 0 || to >= len(costs) || m.count > 0 && m.changes[0].part == part || m.count > 1 && m.changes[1].part == part {
		return
	}
	m.changes[m.count] = change{part: part, from: from, to: to}
	m.count++
	m.cost += costs[to] - costs[from]
}

// partSet is a set of parts from which one can be drawn at random.
type partSet struct {
	members []int32
	index   []int32 // by part, its place in members plus one; zero if it is not there
}

func (s *partSet) put(part int, in bool) {
	switch at := s.index[part]; {
	case in && at == 0:
		s.members = append(s.members, int32(part))
		s.index[part] = int32(len(s.members))
	case !in && at > 0:
		last := s.members[len(s.members)-1]
		s.members[at-1], s.index[last] = last, at
		s.members, s.index[part] = s.members[:len(s.members)-1], 0
	}
}

// draw picks a member or, if there are none, one of otherwise.
func (s *partSet) draw(r *solvers.Rand, otherwise []int32) int32 {
	if len(s.members) == 0 {
		return otherwise[r.IntN(len(otherwise))]
	}
	return s.members[r.IntN(len(s.members))]
}
