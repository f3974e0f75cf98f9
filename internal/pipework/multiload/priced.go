package multiload

import (
	"cmp"
	"math"
	"slices"
)

// rounding is the part of the size of its terms that is taken off a bound.
const rounding = 1e-12

// pricedDesign is the cheapest design when no head is limited, but each metre
// by which it passes a limit costs that limit's price and each metre to spare
// earns it. No design that meets the limits costs less (Lagrangian relaxation).
type pricedDesign struct {
	scope
	// limitPrices are positive for a minimum head and negative for a maximum.
	limitPrices table
	// throttles holds 1 − θ, in [0, 1], for each valve. The head after it is at most
	// θ(inlet − loss) + (1 − θ)·ceiling, so the part θ of the prices below passes through.
	throttles table
	// pipePrices, of a metre of loss, add up the limit prices at and below each node.
	pipePrices table
	choices    []int // by node

	// values holds, by option, its priced cost with that of the pipes that it limits in width.
	values  []float64
	byWidth []sized // each node's options by rising width; nil if nothing tapers
}

type sized struct {
	option int
	width  float64
}

func newPricedDesign(s *search, limitPrices table) pricedDesign {
	d := pricedDesign{
		scope: scope{search: s}, limitPrices: limitPrices, throttles: s.newTable(), pipePrices: s.newTable(),
		choices: make([]int, len(s.Nodes)), values: make([]float64, s.first[len(s.Nodes)]),
	}
	if s.tapered() {
		d.byWidth = make([]sized, 0, len(d.values))
		for i, node := range s.Nodes {
			for k := range d.valuesOf(i) {
				d.byWidth = append(d.byWidth, sized{k, node.Options[k].Width})
			}
			slices.SortStableFunc(d.byWidth[s.first[i]:], func(a, b sized) int { return cmp.Compare(a.width, b.width) })
		}
	}
	return d
}

// choose finds the design at the present prices, and returns the bound that it proves.
func (d *pricedDesign) choose() float64 {
	d.work += d.optionPass() + d.nodePass()
	bound, size := d.sumPrices()
	clear(d.values)
	for i := len(d.Nodes) - 1; i >= 0; i-- {
		node, prices := &d.Nodes[i], d.pipePrices.at(i)
		if node.Parent < 0 {
			bound += float64(d.pricedLift(prices)*d.limit) - dot(prices, node.MinHead)
			continue
		}
		values, least := d.valuesOf(i), math.Inf(1)
		for k, allowed := range d.options(i) {
			if !allowed {
				values[k] = math.Inf(1)
			} else if values[k] += node.Options[k].priced(prices); values[k] < least {
				d.choices[i], least = k, values[k]
			}
		}
		if d.tapers(i) {
			d.chargeFeeder(i)
		} else {
			bound, size = bound+least, size+math.Abs(least)
		}
	}
	if d.byWidth != nil {
		d.work += int64(len(d.values))
		d.narrowChoices()
	}
	if math.IsNaN(bound) {
		return math.Inf(-1)
	}
	return bound - float64(rounding*size)
}

func (o *Option) priced(prices []float64) float64 { return o.Cost + dot(prices, o.Loss) }

func (d *pricedDesign) valuesOf(node int) []float64 { return d.values[d.first[node]:d.first[node+1]] }

// sumPrices sets the pipes' prices, and returns the sum of price times limit and of its terms' sizes.
func (d *pricedDesign) sumPrices() (sum, size float64) {
	copy(d.pipePrices.cells, d.limitPrices.cells)
	for i := len(d.Nodes) - 1; i >= 0; i-- {
		node := &d.Nodes[i]
		if node.Parent < 0 {
			continue
		}
		for s, price := range d.limitPrices.at(i) {
			if price != 0 {
				term := float64(price * d.headLimit(i, s, price))
				sum, size = sum+term, size+math.Abs(term)
			}
		}
		for s, ceiling := range node.Ceiling {
			if held := float64(d.throttles.at(i)[s] * d.pipePrices.at(i)[s]); held > 0 {
				term := float64(held * ceiling)
				d.pipePrices.at(i)[s] -= held
				sum, size = sum-term, size+math.Abs(term)
			}
		}
		addScaled(d.pipePrices.at(node.Parent), 1, d.pipePrices.at(i))
	}
	return sum, size
}

// headLimit returns the head that a price of this sign is put on. A maximum below
// a valve takes no price, as the valve's inequality bounds the head from one side only.
func (s *search) headLimit(node, shift int, price float64) float64 {
	switch {
	case price >= 0:
		return s.Nodes[node].MinHead[shift]
	case s.regulated[node]:
		return math.Inf(1)
	}
	return s.Nodes[node].MaxHead[shift]
}

// chargeFeeder adds to each of the feeder's options the least value of those
// of a pipe that are no wider.
func (d *pricedDesign) chargeFeeder(pipe int) {
	parent := d.Nodes[pipe].Parent
	values, charged := d.valuesOf(pipe), d.valuesOf(parent)
	rest, least := d.byWidth[d.first[pipe]:d.first[pipe+1]], math.Inf(1)
	for _, f := range d.byWidth[d.first[parent]:d.first[parent+1]] {
		for ; len(rest) > 0 && rest[0].width <= f.width; rest = rest[1:] {
			if values[rest[0].option] < least {
				least = values[rest[0].option]
			}
		}
		charged[f.option] += least
	}
}

// narrowChoices chooses again wherever a pipe is wider than its feeder.
func (d *pricedDesign) narrowChoices() {
	for i := range d.Nodes {
		if !d.tapers(i) {
			continue
		}
		node := &d.Nodes[i]
		widest, least := d.Nodes[node.Parent].Options[d.choices[node.Parent]].Width, math.Inf(1)
		if node.Options[d.choices[i]].Width <= widest {
			continue
		}
		for k, value := range d.valuesOf(i) {
			if value < least && node.Options[k].Width <= widest {
				d.choices[i], least = k, value
			}
		}
	}
}

// pricedLift returns the least of the pump's cost less what its lifts earn at
// some prices, for each metre of the limit on lift. At that least, the station
// is built for no lift or for the greatest in some shift.
func (d *pricedDesign) pricedLift(prices []float64) (least float64) {
	pump := d.Pump
	if pump == nil {
		return 0
	}
	if pump.OneLift {
		return min(0, pump.oneLiftCost()-sum(prices))
	}
	for _, builtFor := range append([]float64{0}, pump.Capital...) {
		cost := builtFor
		for s, capital := range pump.Capital {
			part := 1.0
			if capital > builtFor {
				part = builtFor / capital
			}
			cost += float64(part * min(0, pump.Energy[s]-prices[s]))
		}
		least = min(least, cost)
	}
	return least
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}
