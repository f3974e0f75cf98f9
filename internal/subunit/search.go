package subunit

import (
	"container/heap"
	"context"
	"math"
	"slices"
)

const (
	// estimateError is the violation up to which an estimate may hide a feasible design.
	estimateError = 0.003
	// mostEstimates and mostSolves bound a search that is not exhaustive. After so
	// many estimates, or near the last of its solves, it splits no more boxes.
	mostEstimates, mostSolves, lastSolves = 500_000, 2000, 10
)

// search is a best-first branch and bound over the designs of a subunit.
//
// A box is a lateral, a position, and a range of sizes for each part of the
// submain. No design in it does better than its bound,
//
//	cost of the cheapest size in each range + price × inlet head of the widest sizes,
//
// as narrowing a pipe only adds friction. The box with the least bound is taken
// next. It is first estimated, and dropped if nothing in it can meet the limits;
// then halved; and once it is a single design, solved in full. The first solved
// design to be taken is the best. A design is dropped for what it is and never for
// what else is on offer, so a longer catalogue cannot give a dearer answer.
type search struct {
	Choices
	laws        *laws
	estimator   *estimator
	partLengths []float64

	exhaustive bool
	headError  float64 // the fraction by which an estimate of the inlet head may be too high
	// tolerated are the violations, by an estimate and by a solve, that count as feasible.
	tolerated struct{ estimated, solved float64 }

	open                  boxes
	nearest               *box // of those dropped, the one with the least violation
	estimates, solvesLeft int
}

// sizeRange runs from a wider size to a narrower, as indexes into the sorted submains.
type sizeRange struct{ widest, narrowest int }

// box is a set of designs.
type box struct {
	layout *layout
	ranges []sizeRange
	// cost and head bound those of its designs from below.
	cost, head float64
	// endHead and violation belong to its widest design, once that is estimated.
	endHead, violation float64
	estimated          bool
	solved             *Rated
}

func (b *box) single() bool {
	return !slices.ContainsFunc(b.ranges, func(r sizeRange) bool { return r.widest < r.narrowest })
}

// boxes is a heap by bound.
type boxes struct {
	list      []*box
	headPrice float64
}

func (h *boxes) bound(i int) float64 { return h.list[i].cost + float64(h.headPrice*h.list[i].head) }
func (h *boxes) Len() int            { return len(h.list) }
func (h *boxes) Less(i, j int) bool  { return h.bound(i) < h.bound(j) }
func (h *boxes) Swap(i, j int)       { h.list[i], h.list[j] = h.list[j], h.list[i] }
func (h *boxes) Push(b any)          { h.list = append(h.list, b.(*box)) }

func (h *boxes) Pop() any {
	last := h.list[len(h.list)-1]
	h.list = h.list[:len(h.list)-1]
	return last
}

func newSearch(c Choices) *search {
	c.Laterals, c.Submains = WidestFirst(c.Laterals), WidestFirst(c.Submains)
	s := &search{Choices: c, solvesLeft: mostSolves, laws: newLaws(c.Subunit.Friction), partLengths: c.Subunit.PartLengths(c.Parts)}
	s.estimator = newEstimator(c, s.laws)
	s.openAll()
	return s
}

// openAll starts with one box for each lateral at each position.
func (s *search) openAll() {
	everySize := slices.Repeat([]sizeRange{{0, len(s.Submains) - 1}}, s.Parts)
	for _, lateral := range s.Laterals {
		cost := s.Subunit.WithLaterals(lateral).WithSubmain([]Pipe{{}}).Cost()
		for _, shift := range s.Shifts {
			s.add(&box{layout: &layout{lateral: lateral, shift: shift, cost: cost}}, everySize)
		}
	}
}

// add opens the part of a box that has the given ranges.
func (s *search) add(parent *box, ranges []sizeRange) {
	b := &box{layout: parent.layout, ranges: ranges, cost: parent.layout.cost, head: parent.head, endHead: parent.endHead}
	for part, r := range ranges {
		least, _ := s.prices(r)
		b.cost += float64(least * s.partLengths[part])
	}
	heap.Push(&s.open, b)
}

func (s *search) prices(r sizeRange) (least, most float64) {
	least = math.Inf(1)
	for i := r.widest; i <= r.narrowest; i++ {
		least, most = widen(least, most, s.Submains[i].CostPerM)
	}
	return least, most
}

// best returns the best feasible design at a price of head. A later call, at
// another price, carries on from the boxes that are still open.
func (s *search) best(ctx context.Context, headPrice float64) (best Rated, found bool) {
	s.open.headPrice = max(headPrice, TieBreak)
	heap.Init(&s.open)
	for s.open.Len() > 0 && ctx.Err() == nil {
		if first := s.open.list[0]; first.solved != nil {
			return *first.solved, true
		}
		switch b := heap.Pop(&s.open).(*box); {
		case s.solvesLeft <= 0 && !s.exhaustive: // only what is solved already is left to choose from
		case !b.estimated && !s.exhaustive:
			s.estimate(b)
		case !b.single():
			s.split(b)
		default:
			s.solve(b)
			s.keepIf(b, b.violation <= s.tolerated.solved)
		}
	}
	return Rated{}, false
}

func (s *search) keepIf(b *box, promising bool) {
	if promising {
		heap.Push(&s.open, b)
	} else if s.nearest == nil || b.violation < s.nearest.violation {
		s.nearest = b
	}
}

func (s *search) estimate(b *box) {
	s.estimates++
	e := s.estimator.estimate(b)
	b.estimated, b.endHead, b.violation = true, e.endHead, e.violation
	b.head = float64(max(0, e.inletHead) * (1 - s.headError))
	s.keepIf(b, e.leastViolation <= s.tolerated.estimated+estimateError)
}

// split halves the range that leaves the cost most uncertain. A search that
// has used up its effort keeps only the widest design.
func (s *search) split(b *box) {
	wider, narrower := slices.Clone(b.ranges), slices.Clone(b.ranges)
	if !s.exhaustive && (s.estimates > mostEstimates || s.solvesLeft < lastSolves) {
		for part, r := range wider {
			wider[part].narrowest = r.widest
		}
		s.add(b, wider)
		return
	}
	chosen, greatest := 0, -1.0
	for part, r := range b.ranges {
		least, most := s.prices(r)
		if spread := (most - least) * s.partLengths[part]; r.widest < r.narrowest && spread > greatest {
			chosen, greatest = part, spread
		}
	}
	middle := (b.ranges[chosen].widest + b.ranges[chosen].narrowest) / 2
	for part := range b.ranges { // No part is wider than one before it.
		if part <= chosen {
			wider[part].narrowest = min(wider[part].narrowest, middle)
		}
		if part >= chosen {
			narrower[part].widest = max(narrower[part].widest, middle+1)
		}
	}
	s.add(b, wider)
	s.add(b, narrower)
}

// solve rates the widest design of a box.
func (s *search) solve(b *box) {
	s.solvesLeft--
	d := Design{Lateral: b.layout.lateral, Shift: b.layout.shift}
	for _, r := range b.ranges {
		d.Submain = append(d.Submain, s.Submains[r.widest])
	}
	subunit := s.Build(d)
	solver := s.laws.solver(subunit)
	if b.estimated && !math.IsInf(b.violation, 1) {
		solver.endHead = b.endHead
	}
	solution, violation, _ := s.Duty.Operate(solver) // the violation tells of an error
	b.solved = &Rated{Design: d, Figures: solution.Figures, Cost: subunit.Cost(), Violation: violation}
	b.head, b.violation = max(0, solution.InletHead), violation
}

// cheapestOrNearest falls back on the design that misses the duty least. Estimates
// find that among the widest pipes, so it then seeks the cheapest that comes about as near.
func (s *search) cheapestOrNearest(ctx context.Context, headPrice float64) (Rated, error) {
	const aboutAsNear, roughlyAsNear, tries = 1.02, 1.25, 20
	if best, found := s.best(ctx, headPrice); found || ctx.Err() != nil {
		return best, ctx.Err()
	}
	s.tolerated.estimated = float64(s.nearest.violation * aboutAsNear)
	s.solve(s.nearest)
	nearest := *s.nearest.solved
	if math.IsInf(nearest.Violation, 1) {
		return nearest, ErrNoSolution
	}
	if !s.exhaustive {
		s.tolerated.solved, s.open.list, s.solvesLeft = nearest.Violation*roughlyAsNear, nil, tries
		s.openAll()
		if cheaper, found := s.best(ctx, headPrice); found {
			nearest = cheaper
		}
	}
	return nearest, ctx.Err()
}
