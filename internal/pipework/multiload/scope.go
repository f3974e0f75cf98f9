package multiload

import (
	"math"
	"slices"
)

// scope is the problem with its classes taken out: the lift has a fixed limit,
// and each option is allowed or not.
type scope struct {
	*search
	limit     float64 // m of lift
	allowed   []bool  // by option, as search.first counts them
	low, high table   // the heads that both the limits and the pipes above allow
}

// narrow allows the options that bear some lift, and lifts up to a limit. It
// reports false if that plainly leaves no design.
func (c *scope) narrow(bears, limit float64) bool {
	c.work += 3*c.optionPass() + c.nodePass()
	if c.limit = limit; c.allowed == nil {
		c.allowed, c.low, c.high = make([]bool, c.first[len(c.Nodes)]), c.newTable(), c.newTable()
	}
	for i := range c.Nodes {
		for k := range c.options(i) {
			c.options(i)[k] = c.Nodes[i].Options[k].MaxLift >= bears
		}
	}
	c.matchWidths()
	return c.bracket()
}

// options returns which of a node's options are allowed.
func (c *scope) options(node int) []bool { return c.allowed[c.first[node]:c.first[node+1]] }

// matchWidths bans the options that no design that tapers can have.
func (c *scope) matchWidths() {
	for i := len(c.Nodes) - 1; i >= 0; i-- {
		if c.tapers(i) {
			narrowest, _ := c.widthRange(i)
			c.keepWidths(c.Nodes[i].Parent, narrowest, math.Inf(1))
		}
	}
	for i := range c.Nodes {
		if c.tapers(i) {
			_, widest := c.widthRange(c.Nodes[i].Parent)
			c.keepWidths(i, math.Inf(-1), widest)
		}
	}
}

func (c *scope) widthRange(node int) (narrowest, widest float64) {
	narrowest, widest = math.Inf(1), math.Inf(-1)
	for k, allowed := range c.options(node) {
		if width := c.Nodes[node].Options[k].Width; allowed {
			narrowest, widest = min(narrowest, width), max(widest, width)
		}
	}
	return narrowest, widest
}

func (c *scope) keepWidths(node int, narrowest, widest float64) {
	for k := range c.options(node) {
		if width := c.Nodes[node].Options[k].Width; width < narrowest || width > widest {
			c.options(node)[k] = false
		}
	}
}

// bracket sets the range of each head, and reports whether all have one.
func (c *scope) bracket() bool {
	for i := range c.Nodes {
		node, low, high := &c.Nodes[i], c.low.at(i), c.high.at(i)
		if node.Parent >= 0 && !slices.Contains(c.options(i), true) {
			return false
		}
		for s := range low {
			if node.Parent < 0 {
				low[s], high[s] = node.MinHead[s], node.MinHead[s]+c.limit
				continue
			}
			least, most := c.lossRange(i, s)
			low[s] = max(node.MinHead[s], min(node.ceiling(s), c.low.at(node.Parent)[s]-most))
			high[s] = min(node.MaxHead[s], node.ceiling(s), c.high.at(node.Parent)[s]-least)
			if low[s] > high[s]+2*slack {
				return false
			}
		}
	}
	return true
}

func (c *scope) lossRange(node, shift int) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	options := c.Nodes[node].Options
	for k, allowed := range c.options(node) {
		if loss := options[k].Loss[shift]; allowed {
			if loss < least {
				least = loss
			}
			if loss > most {
				most = loss
			}
		}
	}
	return least, most
}

// maxLift returns the greatest lift that there can be.
func (p *Problem) maxLift() float64 {
	if p.Pump == nil {
		return 0
	}
	return p.Pump.MaxLift
}

// classLifts returns, in rising order, the lifts beyond which some option
// fails, and last the greatest that there can be.
func (p *Problem) classLifts() []float64 {
	lifts := []float64{p.maxLift()}
	for i := range p.Nodes {
		for _, o := range p.Nodes[i].Options {
			if o.MaxLift >= 0 && o.MaxLift < lifts[0] && o.MaxLift != lifts[len(lifts)-1] {
				lifts = append(lifts, o.MaxLift)
			}
		}
	}
	slices.Sort(lifts)
	return slices.Compact(lifts)
}

// oneLiftCost returns the cost of a metre of lift in every shift.
func (p *Pump) oneLiftCost() float64 {
	capital, energy := p.Cost(slices.Repeat([]float64{1}, len(p.Energy)))
	return capital + energy
}
