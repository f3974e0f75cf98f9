package multiload

import (
	"context"
	"math"
	"slices"
)

// A climb from prices that are already good begins with a shorter stride.
const coldStride, warmStride = 1, 0.5

// Pricer sizes large problems, in time about linear in pipes times shifts, by
// putting prices on the head limits. It keeps those prices: a problem with the
// same nodes and shifts as the last starts from them, whatever has happened to
// its limits, options and pump. The zero value is ready. It is for one goroutine.
type Pricer struct {
	// Lift, in m, is the highest lift near which the first problem's search of
	// the classes begins. Zero means that it is not known.
	Lift float64

	limitPrices, throttles table
	lifts                  []float64
	limit                  float64 // m: the lift that the last design's classes were chosen for
}

// Solve is like the function Solve, but seldom has a proof. Its result depends
// on the calls before.
func (pr *Pricer) Solve(ctx context.Context, p *Problem, effort int64) (d Design, work int64, err error) {
	s := newSearch(p)
	err = pr.run(ctx, s, min(effort, mostEffort))
	return s.result(), s.work, err
}

func (pr *Pricer) run(ctx context.Context, s *search, effort int64) error {
	m := &pricing{keeper: pr, stride: warmStride}
	if pr.limitPrices.shifts != s.shifts() || len(pr.limitPrices.cells) != len(s.Nodes)*s.shifts() {
		lift := s.maxLift() / 2
		if pr.limit = s.maxLift(); pr.Lift > 0 {
			pr.limit, lift = pr.Lift, pr.Lift
		}
		pr.limitPrices, pr.throttles, pr.lifts = s.firstPrices(), s.newTable(), slices.Repeat([]float64{lift}, s.shifts())
		m.stride = coldStride
	}
	s.dropLostLimits(pr.limitPrices)
	m.ascent = newAscent(s, table{s.shifts(), slices.Clone(pr.limitPrices.cells)}, slices.Clone(pr.lifts))
	for i, node := range s.Nodes {
		for shift, ceiling := range node.Ceiling {
			if !math.IsInf(ceiling, 1) {
				m.throttles.at(i)[shift] = pr.throttles.at(i)[shift]
			}
		}
	}
	m.fitter, m.aims = newFitter(&m.scope), s.newTable()
	s.work += 8 * s.nodePass()
	return m.searchClasses(ctx, m, pr.limit, effort, min(effort/20, 40*s.stepWork()))
}

// firstPrices returns prices of about the right size for the minimum heads: in
// all, what a metre of lift costs, or else a part of the cheapest pipes' cost.
func (s *search) firstPrices() table {
	const head = 10 // m
	prices := s.newTable()
	for shift := range s.shifts() {
		total := s.best.Bound / head / float64(s.shifts())
		if s.Pump != nil {
			total = max(total, s.Pump.Energy[shift]+s.Pump.Capital[shift]/float64(s.shifts()))
		}
		for i := range s.Nodes {
			prices.at(i)[shift] = total / float64(len(s.Nodes))
		}
	}
	return prices
}

// dropLostLimits takes the price off each limit that does not exist.
func (s *search) dropLostLimits(limitPrices table) {
	for i := range s.Nodes {
		for shift, price := range limitPrices.at(i) {
			if s.Nodes[i].Parent < 0 || math.IsInf(s.headLimit(i, shift, price), 0) {
				limitPrices.at(i)[shift] = 0
			}
		}
	}
}

// pricing is the method of a Pricer.
type pricing struct {
	*ascent
	keeper *Pricer
	fitter *fitter
	aims   table
	stride float64 // of the next climb
}

// ascend climbs for about so much effort, and returns a bound.
func (m *pricing) ascend(effort int64) float64 {
	const mostSteps = 300
	fewestSteps := int64(6)
	if m.stride == coldStride {
		fewestSteps = 20
	}
	bound := m.climb(int(min(max(effort/m.stepWork(), fewestSteps), mostSteps)), m.stride)
	m.stride = warmStride
	return bound
}

func (m *pricing) possible(bears, limit float64) bool { return m.narrow(bears, limit) }

func (m *pricing) price(lift float64, effort int64) float64 {
	if !m.narrow(lift, lift) {
		return math.Inf(1)
	}
	return m.ascend(effort)
}

func (m *pricing) design(ctx context.Context, lift float64, effort int64) (float64, error) {
	const rescueSteps = 50
	end, before := m.work+effort, m.best.Cost
	bound := m.price(lift, effort/2)
	if m.settles(bound) {
		return bound, nil
	}
	if m.makeDesigns(ctx, end); m.best.Mixes == nil {
		bound = max(bound, m.ascend(rescueSteps*m.stepWork()))
		m.makeDesigns(ctx, end)
	}
	if m.best.Cost < before || m.best.Mixes == nil {
		copy(m.keeper.limitPrices.cells, m.limitPrices.cells)
		copy(m.keeper.throttles.cells, m.throttles.cells)
		copy(m.keeper.lifts, m.lifts)
		m.keeper.limit = lift
	}
	return bound, ctx.Err()
}

// makeDesigns aims at the mean design's heads, with ever wider beams until work
// reaches end. If that yields nothing, it aims at the highest heads.
func (m *pricing) makeDesigns(ctx context.Context, end int64) {
	const fewestSlots, mostSlots = 8, 64
	m.meanHeads(m.aims)
	m.fitter.build(m.aims)
	m.polish()
	for slots := fewestSlots; slots <= mostSlots && ctx.Err() == nil; slots *= 2 {
		if m.work+3*int64(slots)*m.optionPass() > end && (slots > 2*fewestSlots || slots > fewestSlots && m.best.Mixes != nil) {
			break
		}
		if m.newBeam(m.aims, slots).run(m.fitter.mixes) {
			m.polish()
		}
	}
	if m.best.Mixes == nil {
		m.fitter.build(m.high)
		m.polish()
	}
}

// polish improves the fitter's design and offers it.
func (m *pricing) polish() {
	m.fitter.improve()
	m.offer(m.fitter.mixes)
}
