package simplex

import (
	"math"
	"slices"
)

// pivoting is the working memory of a pivot.
type pivoting struct {
	rates      []float64 // by column: how priced changes with the broken row's price
	priceRates []float64 // by row: how its price does
	column     []float64 // by row
}

// pivot raises the price of a broken row until an option comes level with its
// key or another row's price falls to nothing, and changes the basis to suit.
// If the row only limits a share, leaving is that column, and otherwise -1.
// If nothing stops the price, no shares meet the rows: pivot then leaves prices
// that raise the bound by more than gap, and reports false.
func (p *Program) pivot(row Row, leaving int, gap float64) bool {
	p.age++
	p.Work += int64(40 + len(p.cost) + len(p.rows)*len(p.rows))
	if leaving >= 0 {
		p.demote(leaving)
	}
	p.findRates(row)
	entering, freed, step := p.ratioTest()
	stopped := entering >= 0 || freed >= 0
	if !stopped {
		step = (gap + gap + 1) / p.Excess(row)
	}
	addScaled(p.prices, step, p.priceRates)
	addScaled(p.priced, step, p.rates)
	if leaving >= 0 {
		p.priced[leaving] -= float64(step * row.Terms[0].Scale)
	}
	switch {
	case !stopped:
		if leaving < 0 {
			p.rows, p.prices = append(p.rows, row), append(p.prices, step)
		}
		return false
	case leaving >= 0 && p.keys[p.group[leaving]] == leaving:
		p.keys[p.group[leaving]] = entering
		return true
	}
	p.border(row, step, entering, freed)
	if freed >= 0 {
		p.drop(len(p.nonKeys)-1, freed)
	}
	if leaving >= 0 {
		at := len(p.rows) - 1
		if freed >= 0 {
			at = freed // drop moved the last row there
		}
		p.drop(slices.Index(p.nonKeys, leaving), at)
	}
	return true
}

// demote makes a key change places with a non-key of its group, if there is one.
func (p *Program) demote(column int) {
	g := p.group[column]
	successor := slices.IndexFunc(p.nonKeys, func(j int) bool { return p.group[j] == g })
	if p.keys[g] != column || successor < 0 {
		return
	}
	for c, j := range p.nonKeys {
		if c != successor && p.group[j] == g {
			addScaled(p.inverse[successor], 1, p.inverse[c])
		}
	}
	for r := range p.inverse[successor] {
		p.inverse[successor][r] *= -1
	}
	p.keys[g], p.nonKeys[successor] = p.nonKeys[successor], column
}

// findRates sets priceRates and rates so that the non-keys stay level with their keys.
func (p *Program) findRates(row Row) {
	clear(p.rates)
	p.charge(p.rates, 1, row)
	p.equalise(p.rates)
}

// equalise sets priceRates to the prices of the rows that make each non-key's charge equal
// to its key's, and adds them to the charges.
func (p *Program) equalise(charges []float64) {
	p.priceRates = resized(p.priceRates, len(p.rows))
	clear(p.priceRates)
	for c, j := range p.nonKeys {
		addScaled(p.priceRates, charges[p.keys[p.group[j]]]-charges[j], p.inverse[c])
	}
	for r, row := range p.rows {
		p.charge(charges, p.priceRates[r], row)
	}
}

// charge adds a row, at a price, to the columns.
func (p *Program) charge(columns []float64, price float64, row Row) {
	if price == 0 {
		return
	}
	for _, term := range row.Terms {
		addScaled(columns[p.first[term.Group]:], price*term.Scale, term.Values)
		p.Work += int64(1 + len(term.Values)/6)
	}
}

// ratioTest returns the column or the row that stops the price first, with -1
// for the other, and the price then. Of those that nearly tie it takes the one
// that moves fastest, which keeps the inverse accurate (Harris, 1973).
func (p *Program) ratioTest() (entering, freed int, step float64) {
	const leastRate, tie = 1e-9, 1e-10
	for _, j := range p.nonKeys {
		p.rates[j] = p.rates[p.keys[p.group[j]]]
	}
	longest := math.Inf(1)
	each := func(visit func(column, row int, room, rate float64)) {
		for g, key := range p.keys {
			for j := p.first[g]; j < p.first[g+1]; j++ {
				if rate := p.rates[key] - p.rates[j]; rate > leastRate && !p.banned[j] {
					visit(j, -1, max(p.priced[j]-p.priced[key], 0), rate)
				}
			}
		}
		for r, priceRates := range p.priceRates {
			if -priceRates > leastRate {
				visit(-1, r, max(p.prices[r], 0), -priceRates)
			}
		}
	}
	each(func(_, _ int, room, rate float64) { longest = min(longest, (room+tie)/rate) })
	entering, freed = -1, -1
	fastest := 0.0
	each(func(column, row int, room, rate float64) {
		if rate > fastest && room/rate <= longest {
			entering, freed, step, fastest = column, row, room/rate, rate
		}
	})
	return entering, freed, step
}

// gain returns what a row gains when a column takes the place of its key.
func (p *Program) gain(row Row, column int) float64 {
	g := p.group[column]
	for _, term := range row.Terms {
		if term.Group == g {
			return term.Scale * (term.Values[column-p.first[g]] - term.Values[p.keys[g]-p.first[g]])
		}
	}
	return 0
}

// border borders the inverse with a row, and with either an entering column or
// the slack of a freed row.
func (p *Program) border(row Row, price float64, entering, freed int) {
	var pivot float64
	if freed >= 0 {
		clear(p.column)
		p.column[freed], pivot = 1, p.priceRates[freed]
	} else {
		for r, other := range p.rows {
			p.column[r] = p.gain(other, entering)
		}
		pivot = p.rates[entering] - p.rates[p.keys[p.group[entering]]]
	}
	m := len(p.rows)
	p.inverse = resized(p.inverse, m+1)
	last := p.inverse[m][:0]
	for _, priceRates := range p.priceRates {
		last = append(last, priceRates/pivot)
	}
	last = append(last, 1/pivot)
	p.inverse[m] = last
	for c, old := range p.inverse[:m] {
		p.inverse[c] = append(old, 0)
		addScaled(p.inverse[c], -dot(old, p.column), last)
	}
	p.rows, p.prices, p.nonKeys = append(p.rows, row), append(p.prices, price), append(p.nonKeys, entering)
}

// drop removes a non-key and a row, one of which touches only the other. The
// last non-key and row take their places.
func (p *Program) drop(nonKey, row int) {
	last := len(p.rows) - 1
	p.inverse[nonKey], p.inverse[last] = p.inverse[last], p.inverse[nonKey]
	p.nonKeys[nonKey], p.rows[row], p.prices[row] = p.nonKeys[last], p.rows[last], p.prices[last]
	p.inverse, p.nonKeys, p.rows, p.prices = p.inverse[:last], p.nonKeys[:last], p.rows[:last], p.prices[:last]
	for c, entries := range p.inverse {
		entries[row] = entries[last]
		p.inverse[c] = entries[:last]
	}
}

// refresh works out the inverse and the prices afresh, by Gauss-Jordan
// elimination, and reports whether there is an inverse.
func (p *Program) refresh() bool {
	m := len(p.rows)
	p.Work += int64(m * m * (8 + m/8))
	table := make([][]float64, m)
	for r, row := range p.rows {
		table[r] = make([]float64, 2*m)
		for c, j := range p.nonKeys {
			table[r][c] = p.gain(row, j)
		}
		table[r][m+r] = 1
	}
	for c := range m {
		for r := c + 1; r < m; r++ {
			if math.Abs(table[r][c]) > math.Abs(table[c][c]) {
				table[r], table[c] = table[c], table[r]
			}
		}
		pivot := table[c][c]
		if pivot == 0 {
			return false
		}
		for k := range table[c] {
			table[c][k] /= pivot
		}
		for r := range m {
			if r != c {
				addScaled(table[r][c:], -table[r][c], table[c][c:])
			}
		}
	}
	for c := range m {
		copy(p.inverse[c], table[c][m:])
	}
	copy(p.priced, p.cost)
	p.equalise(p.priced)
	copy(p.prices, p.priceRates)
	p.age = 0
	return true
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

// addScaled adds scale times from to the start of to.
func addScaled(to []float64, scale float64, from []float64) {
	if scale == 0 {
		return
	}
	to = to[:len(from)]
	for i, x := range from {
		to[i] += float64(scale * x)
	}
}
