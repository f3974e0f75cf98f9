package sizing

import (
	"math"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	mostWatched = 48
	// predictionMargin is the part of a move's leading effect that a prediction lets it off.
	predictionMargin = 0.05
)

// predictor guesses whether a move will break a limit in one loading, by
// first-order sensitivity analysis:
//
//	margin after = margin now + Σ gain(pipe, limit) · disturbance(pipe)
//
// over the pipes that the move resizes; see hydraulics.Sensitivity. It watches
// only the few limits that have lately turned moves down, so a guess costs about
// a hundredth of a solve.
type predictor struct {
	problem     *Problem
	minHeads    []float64 // by node
	solver      *hydraulics.Solver
	sensitivity *hydraulics.Sensitivity

	limits  []limit
	missed  limit     // the zero limit if there is none
	margins []float64 // by limit, in m
	gains   []float64 // by pipe and limit: the margin gained for a unit of disturbance
	culprit []uint8   // by pipe, the limit that last turned down a move that it led
	watched []bool    // by limit.key
	scratch []float64 // by pipe

	effects []effect // by pipe, for a size down and a size up
	version int32    // counts the moves taken
	age     int      // moves taken since the gains were found
}

// limit is the least or the greatest head at a node.
type limit struct {
	node int
	sign float64 // 1 for the least, -1 for the greatest
	head float64
}

func (l limit) key() int { return 2*l.node + int(1-l.sign)/2 }

func (l limit) margin(s *hydraulics.Solver) float64 {
	return float64(l.sign * (s.Head(l.node) - l.head))
}

// effect is what a change does to its own pipe.
type effect struct {
	disturbance, speedViolation float64
	version                     int32 // of the predictor when it was found
	to                          int32
}

func newPredictor(p *Problem, s *hydraulics.Solver, minHeads []float64) *predictor {
	pipes := p.pipes()
	return &predictor{
		problem: p, minHeads: minHeads, solver: s, sensitivity: hydraulics.NewSensitivity(s),
		gains:   make([]float64, pipes*mostWatched),
		margins: make([]float64, mostWatched),
		culprit: make([]uint8, pipes),
		watched: make([]bool, 2*len(minHeads)),
		scratch: make([]float64, pipes),
		effects: make([]effect, 2*pipes),
		version: 1,
	}
}

// refresh finds the gains anew, and returns its effort in evaluations.
func (w *predictor) refresh() int64 {
	w.sensitivity.Refresh()
	for i := range w.limits {
		w.findGains(i)
	}
	w.age = 0
	w.readMargins()
	return 1 + int64(len(w.limits)/3)
}

func (w *predictor) findGains(i int) {
	l := w.limits[i]
	w.sensitivity.Gains(l.node, w.scratch)
	for pipe, gain := range w.scratch {
		w.gains[pipe*mostWatched+i] = l.sign * gain
	}
}

// follow catches up with a move that the solver has taken, and returns its effort in evaluations.
func (w *predictor) follow() int64 {
	if w.age >= movesPerRefresh {
		return w.refresh()
	}
	w.readMargins()
	return 0
}

func (w *predictor) readMargins() {
	w.version++
	w.age++
	for i, l := range w.limits {
		w.margins[i] = l.margin(w.solver)
	}
}

// noteMiss notes the limit, among those not watched, that the solver's design misses by most.
func (w *predictor) noteMiss() {
	w.missed = limit{}
	least := -pipework.HeadRounding
	for node, minHead := range w.minHeads {
		head, l := w.solver.Head(node), limit{node: node, sign: 1, head: minHead}
		if maxHead := w.problem.first.regime.MaxHead(node); head > maxHead {
			l = limit{node: node, sign: -1, head: maxHead}
		}
		if margin := l.sign * (head - l.head); margin < least && !w.watched[l.key()] {
			w.missed, least = l, margin
		}
	}
}

// watchMiss watches the limit last noted, if need be in place of a slack one.
func (w *predictor) watchMiss(r *solvers.Rand) {
	i, l := len(w.limits), w.missed
	if l.sign == 0 {
		return
	}
	if i < mostWatched {
		w.limits = append(w.limits, l)
	} else {
		i = r.IntN(mostWatched)
		for range 3 {
			if other := r.IntN(mostWatched); w.margins[other] > w.margins[i] {
				i = other
			}
		}
		w.watched[w.limits[i].key()] = false
		w.limits[i] = l
	}
	w.watched[l.key()] = true
	w.margins[i] = l.margin(w.solver)
	w.findGains(i)
}

func (w *predictor) effectOf(c change) *effect {
	slot := 2 * c.part
	if c.to > c.from {
		slot++
	}
	e := &w.effects[slot]
	if e.version != w.version || int(e.to) != c.to {
		disturbance, flow := w.sensitivity.Disturbance(c.part, c.to)
		*e = effect{
			disturbance: disturbance, speedViolation: w.problem.losses.SpeedViolation(c.part, c.to, 0.97*flow),
			version: w.version, to: int32(c.to),
		}
	}
	return e
}

// permits guesses whether the violation after a move will be within allowance.
func (w *predictor) permits(m *move, allowance float64) bool {
	var d [3]float64
	var gains [3][]float64
	for i := range d {
		c := m.changes[min(i, m.count-1)]
		gains[i] = w.gains[c.part*mostWatched:][:mostWatched]
		if i < m.count {
			e := w.effectOf(c)
			d[i], allowance = e.disturbance, allowance-e.speedViolation
		}
	}
	shortfall := func(i int) float64 {
		lead := float64(d[0] * gains[0][i])
		return -(w.margins[i] + lead + float64(predictionMargin*math.Abs(lead)) + float64(d[1]*gains[1][i]) + float64(d[2]*gains[2][i]))
	}
	culprit := &w.culprit[m.changes[0].part]
	if allowance < 0 || shortfall(int(*culprit)) > allowance {
		return false
	}
	worst := 0.0
	for i := range w.limits {
		if short := shortfall(i); short > 0 {
			if short > worst {
				worst, *culprit = short, uint8(i)
			}
			if allowance -= short; allowance < 0 {
				return false
			}
		}
	}
	return true
}
