package sizing

import "github.com/qanat-project/qanat/internal/solvers"

// mover knows a design of whole pipes, and proposes moves from it.
type mover struct {
	problem    *Problem
	sizes      []int   // by pipe
	shrinkable pipeSet // the pipes that are above their smallest size
}

// NewWalker returns a walker for annealing.
func (p *Problem) NewWalker() solvers.Walker {
	m := mover{problem: p, sizes: make([]int, len(p.costs)), shrinkable: pipeSet{index: make([]int32, len(p.costs))}}
	if !p.task.simple() {
		return &generalWalker{mover: m, evaluator: newEvaluator(p)}
	}
	s := p.model.NewSolver()
	return &walker{mover: m, solver: s, watch: newWatch(p, s), trees: newTreeSizer(p, p.headLimits)}
}

// note records a pipe's size.
func (w *mover) note(pipe, size int) {
	w.sizes[pipe] = size
	w.shrinkable.put(pipe, size > 0)
}

// Genes copies the present design into dst.
func (w *mover) Genes(dst []float64) {
	clear(dst)
	for gene, pipe := range w.problem.sized {
		dst[gene] = float64(w.sizes[pipe])
	}
}

// cost sums the pipes' costs.
func (w *mover) cost() float64 {
	cost := 0.0
	for _, pipe := range w.problem.sized {
		cost += w.problem.costs[pipe][w.sizes[pipe]]
	}
	return cost
}

// move resizes up to three different pipes.
type move struct {
	changes [3]change
	count   int
	cost    float64 // the rise in cost
}

type change struct {
	pipe, from, to int
}

// dice gives up to eight small random numbers for the price of one.
type dice uint64

// roll returns a number below sides, which is at most 256.
func (d *dice) roll(sides int) int {
	roll := int(*d&0xff) * sides >> 8
	*d >>= 8
	return roll
}

// propose makes a random move. Most trade: one pipe goes a size down, another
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
		// A rare long step lets two pipes swap roles.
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

// partner picks a pipe to trade with: half the time a nearby one, and otherwise
// mostly one that is above its smallest size, as those carry the water.
func (w *mover) partner(r *solvers.Rand, pipe int) int {
	t, d := &w.problem.moves, dice(r.Uint64())
	switch near, where := t.nearby[pipe], d.roll(8); {
	case where < 4 && len(near) > 0:
		return int(near[d.roll(1+d.roll(len(near)))])
	case where < 7:
		return int(w.shrinkable.draw(r, t.lottery))
	}
	return int(t.lottery[r.IntN(len(t.lottery))])
}

// include adds to a move a change of some sizes, if the pipe can make it.
func (w *mover) include(m *move, pipe, by int) {
	costs, from := w.problem.costs[pipe], w.sizes[pipe]
	to := from + by
	if to < 0 || to >= len(costs) || m.count > 0 && m.changes[0].pipe == pipe || m.count > 1 && m.changes[1].pipe == pipe {
		return
	}
	m.changes[m.count] = change{pipe: pipe, from: from, to: to}
	m.count++
	m.cost += costs[to] - costs[from]
}

// pipeSet is a set of pipes from which one can be drawn at random.
type pipeSet struct {
	members []int32
	index   []int32 // by pipe, its place in members plus one; zero if it is not there
}

func (s *pipeSet) put(pipe int, in bool) {
	switch at := s.index[pipe]; {
	case in && at == 0:
		s.members = append(s.members, int32(pipe))
		s.index[pipe] = int32(len(s.members))
	case !in && at > 0:
		last := s.members[len(s.members)-1]
		s.members[at-1], s.index[last] = last, at
		s.members, s.index[pipe] = s.members[:len(s.members)-1], 0
	}
}

// draw picks a member or, if there are none, one of otherwise.
func (s *pipeSet) draw(r *solvers.Rand, otherwise []int32) int32 {
	if len(s.members) == 0 {
		return otherwise[r.IntN(len(otherwise))]
	}
	return s.members[r.IntN(len(s.members))]
}
