// Package simplex solves linear programs in which each of several groups shares
// one unit among its options, under rows that are asked for only when broken.
//
//	minimise Σ cost·x  such that  Σ x = 1 in each group,  A·x ≤ limit,  x ≥ 0
//
// It is the dual simplex method (Lemke, 1954) with generalised upper bounds (Dantzig
// and Van Slyke, 1967). One option of each group, its key, takes whatever the others
// leave, so the matrix to invert has only as many rows as bind. Any prices y ≥ 0 on
// the rows prove the bound
//
//	Σ over the groups of min(cost + y·A) − y·limit
//
// and each pivot raises it, by pricing a broken row. A new row or a ban leaves the
// prices valid, which suits branch and bound. Its bits are the same on every processor.
package simplex

import (
	"math"
	"slices"
)

// Negligible is a share that counts as none.
const Negligible = 1e-11

// Row requires that its terms add up to no more than Limit.
type Row struct {
	Terms []Term // at most one for a group
	Limit float64
}

// Term is Scale times the mean of Values, weighted by a group's shares.
type Term struct {
	Group  int
	Scale  float64
	Values []float64 // by option
}

// Program is a linear program on its way to the optimum.
type Program struct {
	// Work counts the effort spent, in units of about 5 ns.
	Work int64

	// Columns are the options of all groups in turn.
	first []int // a group's first column
	group []int // by column
	cost  []float64
	Basis

	shares  []float64 // by column
	reduced []float64 // by column, as Bound found it
	pivoting
}

// Basis is all that solving and banning change. Save and Restore copy it.
type Basis struct {
	banned  []bool    // by column
	priced  []float64 // by column: its cost plus the rows at their prices
	keys    []int     // by group
	nonKeys []int     // the other columns that may have a share; as many as rows
	rows    []Row     // those that bind
	prices  []float64 // by row
	// inverse, by non-key and row, is that of the matrix of what each row gains
	// when a non-key takes the place of its key.
	inverse [][]float64
	age     int // pivots since inverse was worked out afresh
}

// New returns a program with the given costs, by group and option.
func New(costs [][]float64) *Program {
	p := &Program{first: []int{0}}
	for g, options := range costs {
		p.keys = append(p.keys, len(p.cost)+slices.Index(options, slices.Min(options)))
		p.cost = append(p.cost, options...)
		p.first = append(p.first, len(p.cost))
		for range options {
			p.group = append(p.group, g)
		}
	}
	n := len(p.cost)
	p.banned, p.priced = make([]bool, n), slices.Clone(p.cost)
	p.shares, p.reduced, p.rates = make([]float64, n), make([]float64, n), make([]float64, n)
	return p
}

// Save copies the program's basis to b.
func (p *Program) Save(b *Basis) { p.Work += b.copy(&p.Basis) }

// Restore takes the program back to a saved basis.
func (p *Program) Restore(b *Basis) { p.Work += p.copy(b) }

func (b *Basis) copy(from *Basis) (work int64) {
	b.banned, b.priced = append(b.banned[:0], from.banned...), append(b.priced[:0], from.priced...)
	b.keys, b.nonKeys = append(b.keys[:0], from.keys...), append(b.nonKeys[:0], from.nonKeys...)
	b.rows, b.prices = append(b.rows[:0], from.rows...), append(b.prices[:0], from.prices...)
	b.age, b.inverse = from.age, resized(b.inverse, len(from.inverse))
	for i, row := range from.inverse {
		b.inverse[i] = append(b.inverse[i][:0], row...)
	}
	return int64(20 + (len(b.priced)+len(b.rows)*len(b.rows))/16)
}

// resized keeps what lies beyond the length of s, so that its memory serves again.
func resized[T []float64 | float64](s []T, n int) []T {
	return slices.Grow(s[:cap(s)], max(n-cap(s), 0))[:n]
}

// Ban denies an option any share.
func (p *Program) Ban(group, option int) { p.banned[p.first[group]+option] = true }

// Shares returns a group's shares, by option, as they stand.
func (p *Program) Shares(group int) []float64 { return p.shares[p.first[group]:p.first[group+1]] }

// Status says why Solve stopped.
type Status int

const (
	// Optimal means that the shares break no row.
	Optimal Status = iota
	// Unfinished means that the work ran out. Solve can go on.
	Unfinished
	// CutOff means that no shares seem to cost less than the cutoff; only Bound
	// can prove it. Solve cannot go on until a basis is restored.
	CutOff
)

// Solve pivots until no row is broken, the cost passes cutoff, which must be
// finite, or Work reaches limit. broken returns a row that the present Shares
// break, if there is one.
func (p *Program) Solve(broken func() (Row, bool), cutoff float64, limit int64) Status {
	for p.Work < limit {
		if p.age > 100+2*len(p.rows) && !p.refresh() {
			return CutOff
		}
		cost := p.share()
		if cost > cutoff {
			return CutOff
		}
		row, leaving := p.brokenShare()
		if leaving < 0 {
			var found bool
			if row, found = broken(); !found {
				return Optimal
			}
		}
		if !p.pivot(row, leaving, cutoff-cost) {
			return CutOff
		}
	}
	return Unfinished
}

// Bound returns a cost below which no shares meet the rows and bans. It prices
// the rows afresh and allows for rounding, so it holds however the pivots went.
func (p *Program) Bound() float64 {
	const rounding = 1e-13
	bound := 0.0
	copy(p.reduced, p.cost)
	for r, row := range p.rows {
		price := max(p.prices[r], 0)
		bound -= float64(price * (row.Limit + float64(rounding*math.Abs(row.Limit))))
		for _, term := range row.Terms {
			for k, value := range term.Values {
				charge := float64(price * term.Scale * value)
				p.reduced[p.first[term.Group]+k] += charge - float64(rounding*math.Abs(charge))
			}
			p.Work += int64(1 + len(term.Values)/3)
		}
	}
	for g := range p.keys {
		least := math.Inf(1)
		for j := p.first[g]; j < p.first[g+1]; j++ {
			if !p.banned[j] && p.reduced[j] < least {
				least = p.reduced[j]
			}
		}
		for j := p.first[g]; j < p.first[g+1]; j++ {
			p.reduced[j] -= least
		}
		bound += least
	}
	p.Work += int64(len(p.cost) / 2)
	if math.IsNaN(bound) {
		return math.Inf(-1)
	}
	return bound
}

// ReducedCost returns how much the last Bound rises if an option takes its group's whole unit.
func (p *Program) ReducedCost(group, option int) float64 { return p.reduced[p.first[group]+option] }

// share works out the shares at which every row just binds, and returns their
// cost. The second round mends the rounding of the first.
func (p *Program) share() (cost float64) {
	clear(p.shares)
	for _, key := range p.keys {
		p.shares[key] = 1
	}
	p.column = resized(p.column, len(p.rows))
	for range 2 {
		for r, row := range p.rows {
			p.column[r] = -p.Excess(row)
		}
		for c, j := range p.nonKeys {
			share := dot(p.inverse[c], p.column)
			p.shares[j] += share
			p.shares[p.keys[p.group[j]]] -= share
		}
	}
	for j, share := range p.shares {
		cost += float64(share * p.cost[j])
	}
	return cost
}

// Excess returns how far the present shares take a row beyond its limit.
func (p *Program) Excess(row Row) float64 {
	sum := -row.Limit
	for _, term := range row.Terms {
		sum += float64(term.Scale * dot(term.Values, p.Shares(term.Group)))
		p.Work += int64(1 + len(term.Values)/6)
	}
	return sum
}

// brokenShare returns the column whose share is furthest from allowed, or -1,
// with the row that would mend it.
func (p *Program) brokenShare() (Row, int) {
	worst, most := -1, Negligible
	for _, columns := range [][]int{p.keys, p.nonKeys} {
		for _, j := range columns {
			if share := p.shares[j]; -share > most || p.banned[j] && share > most {
				worst, most = j, math.Abs(share)
			}
		}
	}
	if worst < 0 {
		return Row{}, -1
	}
	g := p.group[worst]
	values := make([]float64, len(p.Shares(g)))
	values[worst-p.first[g]] = 1
	return Row{Terms: []Term{{Group: g, Scale: math.Copysign(1, p.shares[worst]), Values: values}}}, worst
}
