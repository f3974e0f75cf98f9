package handmove

import (
	"math"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/portable"
)

const (
	kPaPerMetre    = hydraulics.WaterWeight / 1000
	secondsPerHour = 3600
	// flowExponent is that of Hazen and Williams.
	flowExponent = 1.852
	// rounding is the share by which rounding may carry a figure past its limit.
	rounding = 1e-9
)

// nozzle gives a head's flow and throw at its pressure in kPa.
type nozzle struct {
	name     string
	diameter float64 // mm
	// Either the flow is fixed, in L/s, or it is orifice times the root of the pressure.
	fixedFlow, orifice float64
	// Either the throw is fixed, in m, or it is tabulated, or it follows from the diameter.
	fixedThrow float64
	throws     curve
	profile    *profile
}

// orificeFactor returns the L/s at 1 kPa, by q = Cd·A·√(2p/ρ).
func orificeFactor(diameter, discharge float64) float64 {
	return discharge * (math.Pi / 4 * math.Sqrt2 / 1000) * diameter * diameter
}

func (n *nozzle) flow(pressure float64) float64 {
	return n.fixedFlow + float64(n.orifice*math.Sqrt(max(pressure, 0)))
}

// throw falls back on a rule of thumb for rotating sprinklers, R = 1.35·√(d·h),
// with the bore d in mm and the head h in m.
func (n *nozzle) throw(pressure float64) float64 {
	switch {
	case n.fixedThrow > 0:
		return n.fixedThrow
	case n.throws != nil:
		return n.throws.at(pressure)
	}
	return float64(1.35 * math.Sqrt(n.diameter*max(pressure, n.leastPressure())/kPaPerMetre))
}

// leastPressure is where the maker's table begins, or else a metre of water.
func (n *nozzle) leastPressure() float64 {
	if n.throws != nil {
		return n.throws[0].x
	}
	return kPaPerMetre
}

// supply is the source and the pipe.
type supply struct {
	pressure float64 // kPa
	flow     float64 // L/s
	length   float64 // m
	friction float64 // kPa lost in a metre at 1 L/s
}

// pressureFor returns the most that a nozzle is given: no more than its maker's table covers.
func (s supply) pressureFor(n *nozzle) float64 {
	if n.throws != nil {
		return min(s.pressure, n.throws.last().x)
	}
	return s.pressure
}

// head is a sprinkler at work.
type head struct {
	position float64 // m from the inlet
	pressure float64 // kPa
	flow     float64 // L/s
	throw    float64 // m
}

// scale turns the rates of a profile into mm/h.
func (h head) scale() float64 { return h.flow * secondsPerHour / (h.throw * h.throw) }

// lateral is the pipe with its heads at work.
type lateral struct {
	nozzle   *nozzle
	heads    []head
	pressure float64 // kPa at the inlet
	flow     float64 // L/s
}

// feed puts heads at rising positions, and runs them at the highest pressure at
// which the source can supply them.
func (s supply) feed(n *nozzle, positions []float64) lateral {
	l := lateral{nozzle: n, heads: make([]head, len(positions))}
	for i, position := range positions {
		l.heads[i].position = position
	}
	offered := s.pressureFor(n)
	if n.fixedFlow > 0 {
		l.march(0, s.friction)
		l.march(offered-l.pressure, s.friction)
	} else {
		l.balance(offered, s)
	}
	for i, h := range l.heads {
		l.heads[i].throw = n.throw(h.pressure)
	}
	return l
}

// balance finds the pressure at the far end. The inlet's pressure and the square
// of the flow are nearly in proportion to it, so scaling converges in a few steps.
func (l *lateral) balance(offered float64, s supply) {
	const mostSteps, settled = 100, 1e-12
	end := offered
	for range mostSteps {
		l.march(end, s.friction)
		spare := s.flow / l.flow
		factor := min(offered/l.pressure, float64(spare*spare))
		if math.Abs(factor-1) < settled {
			return
		}
		end = float64(end * factor)
	}
}

// march works from the pressure at the last head back to the inlet.
func (l *lateral) march(end, friction float64) {
	l.pressure, l.flow = end, 0
	for i := len(l.heads) - 1; i >= 0; i-- {
		h := &l.heads[i]
		h.pressure, h.flow = l.pressure, l.nozzle.flow(l.pressure)
		l.flow += h.flow
		reach := h.position
		if i > 0 {
			reach -= l.heads[i-1].position
		}
		l.pressure += float64(friction * reach * portable.Pow(l.flow, flowExponent))
	}
}

func (l lateral) lowestPressure() float64 { return l.heads[len(l.heads)-1].pressure }

// pressureDeficit returns the share by which the last head lacks the nozzle's least pressure.
func (l lateral) pressureDeficit() float64 {
	return max(0, 1-rounding-l.lowestPressure()/l.nozzle.leastPressure())
}

// spray is a lateral at a station.
type spray struct {
	profile *profile
	circles []circle
}

// circle is the ground that one head wets.
type circle struct {
	centre       point
	throw, scale float64
}

// place lays a lateral along pipe, reusing the spray's memory.
func (s *spray) place(l lateral, pipe segment, drift point) {
	s.profile, s.circles = l.nozzle.profile, s.circles[:0]
	length := pipe.span().length()
	for _, h := range l.heads {
		s.circles = append(s.circles, circle{pipe.at(h.position / length).plus(drift), h.throw, h.scale()})
	}
}

// rate returns the mm/h at a point.
func (s *spray) rate(p point) float64 {
	var sum float64
	for _, c := range s.circles {
		if gap := p.minus(c.centre); gap.dot(gap) < c.throw*c.throw {
			sum += float64(c.scale * s.profile.at(gap.length()/c.throw))
		}
	}
	return sum
}

// approximateRates fills in the rates at many points, quickly and a little roughly.
func (s *spray) approximateRates(points []point, rates []float64) {
	rates = rates[:len(points)]
	clear(rates)
	table := &s.profile.bySquare
	for _, c := range s.circles {
		perSquare := profileSteps / (c.throw * c.throw)
		for i, p := range points {
			gap := p.minus(c.centre)
			if ring := uint64(int64(gap.dot(gap) * perSquare)); ring < profileSteps {
				rates[i] += float64(c.scale * table[ring])
			}
		}
	}
}
