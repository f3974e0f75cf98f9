package multiload

import "slices"

// Pump prices the lift at a source: the head that its station adds. No cost is negative.
type Pump struct {
	// MaxLift is in m, and finite.
	MaxLift float64
	// Energy is, by loading, the cost of a metre of lift over the scheme's life.
	Energy []float64
	// Capital is, by loading, the cost of the power for a metre of lift. The
	// station is built for the dearest loading.
	Capital []float64
	// OneLift is set if the lift is the same in all loadings.
	OneLift bool
}

// Settle turns the lift that each loading needs into the lift that it gets.
func (p *Pump) Settle(lifts []float64) {
	highest := slices.Max(lifts)
	for i := range lifts {
		if p.OneLift {
			lifts[i] = highest
		}
		lifts[i] = min(max(lifts[i], 0), p.MaxLift)
	}
}

// Cost returns what lifts cost.
func (p *Pump) Cost(lifts []float64) (capital, energy float64) {
	for i, lift := range lifts {
		capital = max(capital, float64(p.Capital[i]*lift))
		energy += float64(p.Energy[i] * lift)
	}
	return capital, energy
}

// total returns the whole cost of lifts, which is none without a pump.
func (p *Pump) total(lifts []float64) float64 {
	if p == nil {
		return 0
	}
	capital, energy := p.Cost(lifts)
	return capital + energy
}

// maxLift returns the greatest lift that there can be, which is none without a pump.
func (p *Pump) maxLift() float64 {
	if p == nil {
		return 0
	}
	return p.MaxLift
}

// oneLiftCost returns the cost of a metre of lift in every loading.
func (p *Pump) oneLiftCost() float64 { return slices.Max(p.Capital) + sum(p.Energy) }

// pricedCost returns the least of the pump's cost less what its lifts earn at
// some prices, for each metre of the limit on lift. At that least, the station
// is built for no lift or for the greatest in some loading.
func (p *Pump) pricedCost(prices []float64) (least float64) {
	if p == nil {
		return 0
	}
	if p.OneLift {
		return min(0, p.oneLiftCost()-sum(prices))
	}
	for _, builtFor := range append([]float64{0}, p.Capital...) {
		cost := builtFor
		for s, capital := range p.Capital {
			part := 1.0
			if capital > builtFor {
				part = builtFor / capital
			}
			cost += float64(part * min(0, p.Energy[s]-prices[s]))
		}
		least = min(least, cost)
	}
	return least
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
