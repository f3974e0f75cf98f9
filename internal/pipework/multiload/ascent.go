package multiload

import (
	"math"
	"slices"
)

// ascent raises the bound of the priced design by moving its prices.
//
// A step raises the price of each limit that the design breaks and lowers the
// rest. Limits that share a pipe would overshoot together, so the step allows for
// how each pipe's loss gives way to its price. That makes a linear system on the
// tree for each shift, which one pass up and one down solve.
//
// The priced design jumps about, but its running mean tends to the optimum with
// split pipes.
type ascent struct {
	pricedDesign
	lifts []float64 // m, by shift

	meanPrices, meanThrottles, meanLosses table
	meanLifts                             []float64

	heads table // of the priced design
	// The price of a limit changes by push less stiffness times the rise of its head.
	push, stiffness table
	// So does that of a pipe, with these.
	pipePush, pipeStiffness table
	give                    table // m less loss in a pipe for each unit of its price
	rise                    table // m
}

// These set how fast the ascent goes; any values give true bounds.
const (
	recency    = 3    // the means are mostly of the last one in so many steps
	halfStride = 6    // the step at which the stride has halved
	elasticity = 0.75 // by what part a pipe's loss falls as its price rises by a part
	lossPart   = 0.3  // a well-sized pipe's priced loss, as a part of its cost
	seedPart   = 0.03 // of a pipe's stake: the price for a metre from which a limit's starts to grow
	nearLimit  = 2    // m: a head this near to its limit moves the price in proportion
)

func newAscent(s *search, limitPrices table, lifts []float64) *ascent {
	a := &ascent{pricedDesign: newPricedDesign(s, limitPrices), lifts: lifts, meanLifts: slices.Clone(lifts)}
	for _, t := range []*table{
		&a.meanPrices, &a.meanThrottles, &a.meanLosses, &a.heads, &a.push, &a.stiffness, &a.pipePush, &a.pipeStiffness, &a.give, &a.rise,
	} {
		*t = s.newTable()
	}
	return a
}

// stepWork is about the work of one step.
func (s *search) stepWork() int64 { return s.optionPass() + 6*s.nodePass() }

// climb takes so many steps, ever shorter from a first stride, and ends at their
// mean prices. It returns the best bound that it met.
func (a *ascent) climb(steps int, stride float64) (bound float64) {
	bound = math.Inf(-1)
	for s := range a.lifts {
		a.lifts[s] = min(a.lifts[s], a.limit)
	}
	for step := range steps {
		if bound = max(bound, a.choose()); a.settles(bound) && step > 0 {
			return bound
		}
		a.work += 5 * a.nodePass()
		a.observe(recency / (float64(step) + recency))
		a.gather()
		length := stride / (1 + float64(step)/halfStride)
		a.moveLifts(length)
		a.movePrices(length)
	}
	copy(a.limitPrices.cells, a.meanPrices.cells)
	copy(a.throttles.cells, a.meanThrottles.cells)
	copy(a.lifts, a.meanLifts)
	return max(bound, a.choose())
}

// observe works out the priced design's heads, and gives it a weight in the means.
func (a *ascent) observe(weight float64) {
	blend(a.meanPrices.cells, weight, a.limitPrices.cells)
	blend(a.meanLifts, weight, a.lifts)
	for i := range a.Nodes {
		node, heads := &a.Nodes[i], a.heads.at(i)
		if node.Parent < 0 {
			copy(heads, node.MinHead)
			addScaled(heads, 1, a.lifts)
			continue
		}
		losses := node.Options[a.choices[i]].Loss
		for s, inlet := range a.heads.at(node.Parent) {
			heads[s] = inlet - losses[s]
		}
		for s, ceiling := range node.Ceiling {
			throttle := a.throttles.at(i)[s]
			if a.meanThrottles.at(i)[s] = between(a.meanThrottles.at(i)[s], throttle, weight); throttle > 0 {
				heads[s] = between(heads[s], ceiling, throttle)
			}
		}
		blend(a.meanLosses.at(i), weight, losses)
	}
}

func blend(mean []float64, weight float64, values []float64) {
	for i, x := range values[:len(mean)] {
		mean[i] = between(mean[i], x, weight)
	}
}

// gather sets up the step's system from the leaves up.
func (a *ascent) gather() {
	clear(a.pipePush.cells)
	clear(a.pipeStiffness.cells)
	for i := len(a.Nodes) - 1; i >= 0; i-- {
		parent := a.Nodes[i].Parent
		if parent < 0 {
			continue
		}
		stake := a.stake(i)
		a.weighLimits(i, stake)
		option := &a.Nodes[i].Options[a.choices[i]]
		yield := elasticity * option.totalLoss() / max(math.Abs(dot(a.pipePrices.at(i), option.Loss)), stake)
		if len(a.Nodes[i].Options) == 1 {
			yield = 0
		}
		push, stiffness, give := a.pipePush.at(i), a.pipeStiffness.at(i), a.give.at(i)
		ownPush, ownStiffness := a.push.at(i), a.stiffness.at(i)
		abovePush, aboveStiffness := a.pipePush.at(parent), a.pipeStiffness.at(parent)
		for s, loss := range option.Loss {
			give[s] = yield * math.Abs(loss)
			open := 1 - a.throttles.at(i)[s]
			below := float64(open * open * (stiffness[s] + ownStiffness[s]))
			through := 1 / (1 + float64(give[s]*below))
			push[s], stiffness[s] = float64(open*(push[s]+ownPush[s])*through), float64(below*through)
			abovePush[s] += push[s]
			aboveStiffness[s] += stiffness[s]
		}
	}
}

// stake is about the least cost of a pipe's loss that makes it change its option.
// It is never zero, even for a pipe that is free.
func (a *ascent) stake(pipe int) float64 {
	return float64(lossPart*math.Abs(a.Nodes[pipe].Options[a.choices[pipe]].Cost)) + a.ceiling/float64(10_000*len(a.values))
}

// weighLimits sets the push and stiffness of a node's limits. A price moves in
// proportion to itself, with a little more so that it can leave zero.
func (a *ascent) weighLimits(i int, stake float64) {
	node, prices, push, stiffness := &a.Nodes[i], a.limitPrices.at(i), a.push.at(i), a.stiffness.at(i)
	for s, head := range a.heads.at(i) {
		side := prices[s]
		if side == 0 {
			if side = min(max(head, node.MinHead[s]), a.headLimit(i, s, -1)) - head; side == 0 {
				push[s], stiffness[s] = 0, 0
				continue
			}
		}
		short := a.headLimit(i, s, side) - head
		stiffness[s] = (math.Abs(prices[s]) + float64(seedPart*stake)) / (nearLimit + math.Abs(short))
		push[s] = stiffness[s] * short
	}
}

// movePrices takes the step from the sources down. No price changes its sign.
func (a *ascent) movePrices(length float64) {
	for i := range a.Nodes {
		parent := a.Nodes[i].Parent
		if parent < 0 {
			continue
		}
		rise, prices, give := a.rise.at(i), a.limitPrices.at(i), a.give.at(i)
		push, stiffness := a.push.at(i), a.stiffness.at(i)
		pipePush, pipeStiffness := a.pipePush.at(i), a.pipeStiffness.at(i)
		for s, above := range a.rise.at(parent) {
			rise[s] = above + float64(give[s]*(pipePush[s]-float64(pipeStiffness[s]*above)))
			if a.Nodes[i].Ceiling != nil {
				rise[s] = a.moveValve(i, s, rise[s], length)
			}
			if stiffness[s] == 0 {
				continue
			}
			side := prices[s]
			if side == 0 {
				side = push[s]
			}
			if prices[s] += float64(length * (push[s] - float64(stiffness[s]*rise[s]))); !(prices[s]*side > 0) {
				prices[s] = 0
			}
		}
	}
}

// moveValve closes a valve whose inlet will be above its ceiling, and opens one whose
// inlet will be below. It returns the rise after the valve, given that before it.
func (a *ascent) moveValve(i, s int, rise, length float64) float64 {
	node, throttle := &a.Nodes[i], &a.throttles.at(i)[s]
	if math.IsInf(node.Ceiling[s], 1) {
		return rise
	}
	open := 1 - *throttle
	excess := a.heads.at(node.Parent)[s] - node.Options[a.choices[i]].Loss[s] + rise - node.Ceiling[s]
	*throttle = min(max(*throttle+length*(open+seedPart)*excess/(2*nearLimit+math.Abs(excess)), 0), 1)
	return float64(open * rise)
}

// moveLifts changes the lifts so that, after the step, a metre of each is worth what it costs.
func (a *ascent) moveLifts(length float64) {
	pump := a.Pump
	if pump == nil {
		return
	}
	// After the step a metre of lift is worth worth less falloff times the lift.
	worth, falloff := make([]float64, len(a.lifts)), make([]float64, len(a.lifts))
	for s, lift := range a.lifts {
		falloff[s] = float64(length*a.pipeStiffness.at(0)[s]) + 1e-9
		worth[s] = a.pipePrices.at(0)[s] + float64(length*a.pipePush.at(0)[s]) + float64(falloff[s]*lift)
	}
	lifts := pump.balance(worth, falloff, a.limit)
	for s, lift := range lifts {
		a.rise.at(0)[s] = lift - a.lifts[s]
	}
	copy(a.lifts, lifts)
}

// balance returns the lifts, up to a limit, that earn most above their cost when
// a further metre of each earns worth less falloff times the lift.
func (p *Pump) balance(worth, falloff []float64, limit float64) []float64 {
	if p.OneLift {
		return slices.Repeat([]float64{min(max((sum(worth)-p.oneLiftCost())/sum(falloff), 0), limit)}, len(worth))
	}
	lifts := make([]float64, len(worth))
	for s := range lifts {
		lifts[s] = min(max((worth[s]-p.Energy[s])/falloff[s], 0), limit)
	}
	// Bisect for the station's cost at which a unit more of it earns a unit.
	low := 0.0
	high, _ := p.Cost(lifts)
	for range 30 {
		station, earns := between(low, high, 0.5), 0.0
		for s, capital := range p.Capital {
			if capital*lifts[s] > station {
				earns += (worth[s] - p.Energy[s] - falloff[s]*station/capital) / capital
			}
		}
		if earns > 1 {
			low = station
		} else {
			high = station
		}
	}
	for s, capital := range p.Capital {
		if capital > 0 {
			lifts[s] = min(lifts[s], high/capital)
		}
	}
	return lifts
}

// meanHeads sets the heads of the mean design, each brought within what it can
// be, and raised until some pipe can deliver those below.
func (a *ascent) meanHeads(heads table) {
	for i := range a.Nodes {
		node, head := &a.Nodes[i], heads.at(i)
		if node.Parent < 0 {
			copy(head, node.MinHead)
			addScaled(head, 1, a.meanLifts)
		} else {
			copy(head, heads.at(node.Parent))
			addScaled(head, -1, a.meanLosses.at(i))
			node.reduce(head)
		}
	}
	for j, head := range heads.cells {
		heads.cells[j] = min(max(head, a.low.cells[j]), a.high.cells[j])
	}
	a.work += a.optionPass() + 2*a.nodePass()
	for i := len(a.Nodes) - 1; i >= 0; i-- {
		if parent := a.Nodes[i].Parent; parent >= 0 {
			for s, head := range heads.at(i) {
				least, _ := a.lossRange(i, s)
				heads.at(parent)[s] = max(heads.at(parent)[s], head+least)
			}
		}
	}
}
