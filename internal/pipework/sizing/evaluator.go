package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/solvers"
)

// tooWideWeight is the violation, in m, of a pipe that is wider than its feeder.
const tooWideWeight = 1

// mix is how a pipe is built: of its first option, but for a share of its length
// that takes the second. A whole pipe has the same option twice.
type mix struct {
	first, second int
	share         float64
}

// evaluator holds a design, and scores it in every loading.
type evaluator struct {
	problem *Problem
	mixes   []mix        // by pipe
	solvers []flowSolver // by loading
	lifts   []float64    // by loading
}

// NewEvaluator returns a scorer of designs.
func (p *Problem) NewEvaluator() solvers.Evaluator { return newEvaluator(p) }

func newEvaluator(p *Problem) *evaluator {
	e := &evaluator{problem: p, mixes: make([]mix, len(p.costs)), lifts: make([]float64, len(p.loads))}
	for _, l := range p.loads {
		if p.task.Split {
			e.solvers = append(e.solvers, newSplitSolver(p, l, e.mixes))
		} else {
			e.solvers = append(e.solvers, l.newSolver())
		}
	}
	return e
}

// Evaluate solves a design, unless its pipes alone cost more than a feasible rival.
func (e *evaluator) Evaluate(genes []float64, rival solvers.Score) solvers.Score {
	p := e.problem
	cost := 0.0
	for gene, pipe := range p.sized {
		cost += p.cost(pipe, p.mix(genes, gene))
	}
	if rival.Feasible() && cost > rival.Cost {
		return solvers.Worst()
	}
	for gene, pipe := range p.sized {
		e.build(pipe, p.mix(genes, gene))
	}
	return e.score(cost)
}

func (e *evaluator) build(pipe int, m mix) {
	e.mixes[pipe] = m
	for _, s := range e.solvers {
		s.SetSize(pipe, m.first)
	}
}

// score solves the present design, whose pipes cost pipeCost.
func (e *evaluator) score(pipeCost float64) solvers.Score {
	p := e.problem
	score := solvers.Score{Cost: pipeCost, Violation: e.tooWide()}
	for _, s := range e.solvers {
		score.Violation += violation(s)
	}
	if p.task.Pump != nil && !math.IsInf(score.Violation, 1) {
		score.Violation += e.pump()
		capital, energy := p.task.Pump.Cost(e.lifts)
		score.Cost += capital + energy
	}
	return score
}

// violation solves, and returns the violation: infinite if there is no answer.
func violation(s flowSolver) float64 {
	if s.Solve() {
		if v := s.Violation(); !math.IsNaN(v) {
			return v
		}
	}
	return math.Inf(1)
}

// tooWide returns the violation of pipes that are wider than their feeders.
func (e *evaluator) tooWide() (violation float64) {
	t := &e.problem.task
	for _, pair := range e.problem.tapers {
		pipe, feeder := e.mixes[pair.pipe], e.mixes[pair.feeder]
		widest := max(t.width(pair.pipe, pipe.first), t.width(pair.pipe, pipe.second))
		if widest > min(t.width(pair.feeder, feeder.first), t.width(pair.feeder, feeder.second)) {
			violation += tooWideWeight
		}
	}
	return violation
}

// pump finds the lifts, and returns the violation of pressures and classes
// under them. With one source, a lift raises every head alike and moves no flow.
func (e *evaluator) pump() (violation float64) {
	p := e.problem
	for i, l := range p.loads {
		e.lifts[i] = 0
		for node, least := range l.minHeads {
			e.lifts[i] = max(e.lifts[i], least-e.solvers[i].Head(node))
		}
	}
	p.task.Pump.Settle(e.lifts)
	for i, l := range p.loads {
		for node := range l.minHeads {
			violation += l.miss(node, e.solvers[i].Head(node)+e.lifts[i])
		}
	}
	highest := slices.Max(e.lifts)
	for _, pipe := range p.sized {
		m := e.mixes[pipe]
		violation += max(0, highest-min(p.task.maxLift(pipe, m.first), p.task.maxLift(pipe, m.second)))
	}
	return violation
}

// miss returns how far a head is outside a node's limits, rounding aside.
func (h *headLimits) miss(node int, head float64) float64 {
	const rounding = 1e-9 // m
	return max(0, h.minHeads[node]-head-rounding, head-h.maxHeads[node]-rounding)
}
