package subunit

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// TieBreak is the least price of a metre of head, so that of two designs at one
// cost that with less head wins.
const TieBreak = 1e-6

// Choices are the designs of a subunit.
type Choices struct {
	// Subunit gives the ground, the spacings and the emitters. Its pipes are not used.
	Subunit Subunit
	Duty    Duty
	// Laterals and Submains are the sizes on offer, at least one of each, in any order.
	Laterals, Submains []Pipe
	// Shifts are the positions of the submain, as Subunit.Shifted takes them.
	Shifts []int
	// Parts is the number of the submain's nearly equal parts, each no wider than the one before.
	Parts int
}

// Design is one of the Choices.
type Design struct {
	Lateral Pipe
	Shift   int
	// Submain has the size of each part, from the inlet.
	Submain []Pipe
}

// Rated is a design whose every emitter was solved, at the least inlet head that will do.
type Rated struct {
	Design
	Figures
	// Cost is that of the pipes.
	Cost float64
	// Violation measures how far it misses the duty. It is zero if the design is feasible.
	Violation float64
}

// Build lays a design out.
func (c Choices) Build(d Design) Subunit {
	return c.Subunit.WithLaterals(d.Lateral).Shifted(d.Shift).WithSubmain(d.Submain)
}

// Count returns the number of designs.
func (c Choices) Count() float64 {
	count := float64(len(c.Laterals) * len(c.Shifts))
	for part := range c.Parts {
		count = count * float64(len(c.Submains)+part) / float64(part+1)
	}
	return count
}

// WidestFirst returns sizes in the order that a submain may take them. Of two
// with one bore, the stronger comes first.
func WidestFirst(sizes []Pipe) []Pipe {
	return slices.SortedFunc(slices.Values(sizes), func(a, b Pipe) int {
		return cmp.Or(cmp.Compare(b.Diameter, a.Diameter), cmp.Compare(b.strength(), a.strength()),
			cmp.Compare(b.CostPerM, a.CostPerM), cmp.Compare(a.Roughness, b.Roughness), cmp.Compare(a.Name, b.Name))
	})
}

func (p Pipe) strength() float64 { return cmp.Or(p.Class, math.Inf(1)) }

// Cheapest returns the feasible design for which the cost of the pipes, plus a
// price times the inlet head, is least. If none is feasible it returns the nearest.
//
// An exhaustive search solves every design whose pipes cost less than that, which
// is a proof. Otherwise estimates, with a margin, rule most of them out unsolved.
func (c Choices) Cheapest(ctx context.Context, headPrice float64, exhaustive bool) (Rated, error) {
	const headError = 0.005 // of an estimate, as a fraction
	s := newSearch(c)
	s.exhaustive, s.headError = exhaustive, headError
	return s.cheapestOrNearest(ctx, headPrice)
}

// Front returns up to four feasible designs that trade cost against inlet head,
// the cheapest first. Each is the best at some price of head. If none is feasible
// it returns only the nearest.
func (c Choices) Front(ctx context.Context) ([]Rated, error) {
	const worthwhile = 0.05 // the least saving of head, in m, for which a dearer design is kept
	s := newSearch(c)
	cheapest, err := s.cheapestOrNearest(ctx, 0)
	front := []Rated{cheapest}
	if err != nil || cheapest.Violation > 0 {
		return front, err
	}
	// The prices of a metre, as shares of the least cost, run from about that of
	// its energy to that for a block which sets a whole district's pump head.
	for _, share := range [...]float64{0.025, 0.1, 0.5} {
		next, found := s.best(ctx, share*cheapest.Cost)
		if found && next.InletHead < front[len(front)-1].InletHead-worthwhile {
			front = append(front, next)
		}
	}
	return front, ctx.Err()
}
