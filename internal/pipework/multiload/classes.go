package multiload

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
)

// method sizes a problem whose classes are taken out. Each call is for the
// designs that keep to a lift and bear it, and returns a bound on them.
type method interface {
	// price only sets the prices of the limits.
	price(lift float64, effort int64) (bound float64)
	// design offers designs too.
	design(ctx context.Context, lift float64, effort int64) (bound float64, err error)
	// possible reports false if no design bears one lift and keeps to another.
	possible(bears, limit float64) bool
}

// classSearch looks for the best highest lift, which decides what options there
// are. Only the lifts at which some option fails need trying, and the prices
// found at one give a bound at every other. So it goes on to wherever the bound
// is lowest, first to set prices and, if it is still the lowest, to design.
type classSearch struct {
	*pricedDesign
	method method
	levels []level
	// byClass holds each node's options that bear any level, strongest first.
	byClass [][]rated
}

// level stands for the designs whose highest lift, rounded up to one of classLifts, is lift.
type level struct {
	lift  float64
	bound float64
	// plain is the bound without taper, which alone compares fairly with other levels.
	plain            float64
	priced, designed bool
}

// rated is an option with the number of levels that it bears.
type rated struct{ option, levels int32 }

// searchClasses runs a method whose prices are d's for about so much effort. It
// begins near a lift, and gives each call that only sets prices the effort trial.
func (d *pricedDesign) searchClasses(ctx context.Context, m method, lift float64, effort, trial int64) error {
	// However small the effort, it takes a few rounds to come down from the
	// highest lift, and some more while it has no design.
	const roundsToDescend, roundsToPersist, mostDesigns = 4, 24, 2
	end := d.work + effort
	c := d.newClassSearch(m)
	at := c.levelOf(lift)
	fromTop, designs := at == len(c.levels)-1, 0
	exploring := func(round int) bool {
		return len(c.levels) > 1 && (d.work < end-effort/3 || fromTop && round < roundsToDescend)
	}
	for round := 0; at >= 0; round++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if d.work >= end && (d.best.Mixes != nil || round >= roundsToPersist || designs >= mostDesigns) {
			break
		}
		lv, bound := &c.levels[at], 0.0
		if exploring(round) && !lv.priced {
			bound = m.price(lv.lift, trial)
		} else {
			var err error
			if bound, err = m.design(ctx, lv.lift, end-d.work); err != nil {
				return err
			}
			if lv.designed = true; !math.IsInf(bound, 1) {
				designs++
			}
		}
		c.record(at, bound)
		at = c.next(exploring(round + 1))
	}
	d.raise(slices.MinFunc(c.levels, func(a, b level) int { return cmp.Compare(a.bound, b.bound) }).bound)
	return nil
}

func (d *pricedDesign) newClassSearch(m method) *classSearch {
	c := &classSearch{pricedDesign: d, method: m}
	lifts := d.classLifts()
	for _, lift := range lifts {
		c.levels = append(c.levels, level{lift: lift, bound: d.best.Bound, plain: d.best.Bound})
	}
	if len(lifts) == 1 {
		return c
	}
	d.work += int64(12 * len(d.values))
	all := make([]rated, 0, len(d.values))
	for i, node := range d.Nodes {
		begin := len(all)
		for k := range d.valuesOf(i) {
			levels, exact := slices.BinarySearch(lifts, node.Options[k].MaxLift)
			if exact {
				levels++
			}
			if levels > 0 {
				all = append(all, rated{int32(k), int32(levels)})
			}
		}
		slices.SortStableFunc(all[begin:], func(a, b rated) int { return int(b.levels - a.levels) })
		c.byClass = append(c.byClass, all[begin:])
	}
	return c
}

// levelOf returns the lowest level that reaches a lift, or else the highest.
func (c *classSearch) levelOf(lift float64) int {
	return sort.Search(len(c.levels)-1, func(i int) bool { return c.levels[i].lift >= lift })
}

// record takes in the bound that the method has just given for a level.
func (c *classSearch) record(at int, bound float64) {
	lv := &c.levels[at]
	if lv.priced, lv.bound = true, max(lv.bound, bound); math.IsInf(bound, 1) {
		c.ruleOutAround(at)
	} else if len(c.levels) > 1 {
		c.spreadBound()
	}
}

// next returns the level to go on to, or -1 if none may hold a better design.
// Unless it is exploring, it prefers those that have been priced.
func (c *classSearch) next(exploring bool) int {
	c.work += int64(len(c.levels))
	lowest, lowestPriced, firstPriced := -1, -1, -1
	for i := range slices.Backward(c.levels) {
		lv := &c.levels[i]
		if lv.priced && !math.IsInf(lv.bound, 1) {
			firstPriced = i
		}
		if lv.designed || c.settles(lv.bound) {
			continue
		}
		if lowest < 0 || lv.plain < c.levels[lowest].plain {
			lowest = i
		}
		if lv.priced && (lowestPriced < 0 || lv.plain < c.levels[lowestPriced].plain) {
			lowestPriced = i
		}
	}
	switch {
	case lowest < 0:
		return -1
	case !exploring && lowestPriced >= 0:
		return lowestPriced
	case lowest >= firstPriced:
		return lowest
	}
	// Prices from higher up say little of the lowest lifts, at which a design is barely possible.
	if halfway := c.levelOf(between(c.levels[lowest].lift, c.levels[firstPriced].lift, 0.5)); !c.levels[halfway].priced {
		return halfway
	}
	return lowest
}

// ruleOutAround rules out a level that has no design, with all those next to it
// that lack one for the same cause.
func (c *classSearch) ruleOutAround(at int) {
	lift, low, high := c.levels[at].lift, 0, len(c.levels)-1
	if c.method.possible(c.levels[low].lift, lift) {
		low = sort.Search(at, func(i int) bool { return !c.method.possible(c.levels[i].lift, lift) })
	}
	if c.method.possible(lift, c.levels[high].lift) {
		high = at + sort.Search(high-at, func(i int) bool { return c.method.possible(lift, c.levels[at+1+i].lift) })
	}
	for i := low; i <= high; i++ {
		c.levels[i].bound, c.levels[i].designed = math.Inf(1), true
	}
}

// spreadBound raises the bound of every level to what the present prices prove without taper.
func (c *classSearch) spreadBound() {
	c.work += 2*c.optionPass() + c.nodePass() + int64(len(c.levels))
	bound, size := c.sumPrices()
	bound -= dot(c.pipePrices.at(0), c.Nodes[0].MinHead)
	// A pipe's least priced cost falls by savings[n] from level n to the one below.
	savings, borne := make([]float64, len(c.levels)+1), len(c.levels)
	for i := 1; i < len(c.Nodes); i++ {
		if len(c.byClass[i]) == 0 {
			return
		}
		options, prices, strongest := c.Nodes[i].Options, c.pipePrices.at(i), c.byClass[i][0]
		least := options[strongest.option].priced(prices)
		bound, size, borne = bound+least, size+math.Abs(least), min(borne, int(strongest.levels))
		for _, r := range c.byClass[i][1:] {
			if priced := options[r.option].priced(prices); priced < least {
				savings[r.levels], least = savings[r.levels]+(least-priced), priced
			}
		}
	}
	perMetre := c.pricedLift(c.pipePrices.at(0))
	for i := range slices.Backward(c.levels) {
		lv := &c.levels[i]
		bound -= savings[i+1]
		if i >= borne {
			lv.bound = math.Inf(1)
		} else if proven := bound + float64(perMetre*lv.lift) - float64(rounding*size); proven > lv.plain {
			lv.plain, lv.bound = proven, max(lv.bound, proven)
		}
	}
}
