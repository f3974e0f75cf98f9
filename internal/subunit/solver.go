package subunit

import (
	"errors"
	"math"
	"slices"
)

const (
	// A solve first comes near with laterals that are only roughly matched to
	// the submain, which mostly takes one march of each.
	roughTolerance = 0.05
	roughGoal      = 1e-3

	lateralTolerance = 1e-7
	headTolerance    = 1e-6
	flowTolerance    = 1e-8 // as a fraction
	// regulatedFlowSlack is the fraction by which compensating emitters may fall short of
	// a flow, so that the least of the many heads that give it is found.
	regulatedFlowSlack = 1e-7
)

// ErrNoSolution means that no head within reason does what was asked.
var ErrNoSolution = errors.New("no head within reason gives the flow or pressure that is asked for")

// Solver solves one subunit, on one goroutine. Each solve starts from the last,
// and overwrites the slices of its Solution.
type Solver struct {
	subunit      Subunit
	submain      line
	laterals     [][2]lateral // by outlet and side
	heads, flows []float64    // of all emitters
	endHead      float64      // of the submain in the last solve
	tolerance    float64      // of the laterals, in m
	unsettled    bool         // whether a lateral failed in the last march
}

// lateral is a line of emitters that remembers its last solve.
type lateral struct {
	line
	downstream *lateral // the next one like it, which is solved just before, or nil
	inlet      state    // in the last solve; zero before the first
}

// NewSolver prepares to solve a subunit.
func NewSolver(s Subunit) *Solver { return newLaws(s.Friction).solver(s) }

func (l *laws) solver(s Subunit) *Solver {
	spans, emitters := s.Spans(), s.Emitters()
	v := &Solver{subunit: s, laterals: make([][2]lateral, len(spans)), heads: make([]float64, emitters), flows: make([]float64, emitters)}
	v.submain = line{sections: l.submain(spans), draw: v.drawOutlet, heads: make([]float64, len(spans)), flows: make([]float64, len(spans))}
	first := 0
	for i, span := range spans {
		for side, layout := range s.Submain[span.Reach].Laterals {
			at := &v.laterals[i][side]
			if i > 0 && spans[i-1].Reach == span.Reach {
				before := &v.laterals[i-1][side]
				at.line, before.downstream = before.line, at
			} else {
				*at = l.lateral(layout)
			}
			end := first + len(at.sections)
			at.heads, at.flows = v.heads[first:end], v.flows[first:end]
			first = end
		}
	}
	v.endHead = 10
	return v
}

func (l *laws) submain(spans []Span) []section {
	sections := make([]section, len(spans))
	for i, span := range spans {
		sections[i] = l.bore(span.Pipe).section(span, Emitter{})
	}
	return sections
}

// lateral compiles a lateral, but gives it no room for its heads and flows.
func (l *laws) lateral(layout Lateral) lateral {
	spans := layout.Spans()
	sections, emitters := make([]section, 0, len(spans)), make([]*discharge, 0, len(spans))
	for _, reach := range layout {
		bore, emitter := l.bore(reach.Pipe), l.discharge(reach.Emitter)
		for range reach.Count {
			sections = append(sections, bore.section(spans[len(sections)], reach.Emitter))
			emitters = append(emitters, emitter)
		}
	}
	draw := func(i int, head float64) (float64, float64) { return emitters[i].at(head) }
	return lateral{line: line{sections: sections, draw: draw}}
}

// feed solves the lateral at an inlet head, and returns its flow and the slope of that.
func (l *lateral) feed(head, tolerance float64) (flow, slope float64, ok bool) {
	if len(l.sections) == 0 {
		return 0, 0, true
	}
	inlet, ok := l.solve(headGoal(head), l.guess(head), tolerance)
	if !ok {
		l.inlet = state{}
		return 0, 0, false
	}
	l.inlet, slope = inlet, inlet.dFlow/inlet.dHead
	return max(0, inlet.flow+float64(slope*(head-inlet.head))), slope, true
}

// guess returns the end head that an inlet head should give, from the nearer of
// the lateral's own last solve and that of the one downstream.
func (l *lateral) guess(head float64) float64 {
	from := l
	if t := l.downstream; t != nil && (l.inlet.dHead == 0 || math.Abs(t.inlet.head-head) < math.Abs(l.inlet.head-head)) {
		from = t
	}
	if from.inlet.dHead == 0 {
		return head
	}
	return from.heads[len(from.heads)-1] + (head-from.inlet.head)/max(1, from.inlet.dHead)
}

func (v *Solver) drawOutlet(outlet int, head float64) (flow, slope float64) {
	if outlet == len(v.laterals)-1 {
		v.unsettled = false
	}
	for side := range v.laterals[outlet] {
		q, dq, ok := v.laterals[outlet][side].feed(head, v.tolerance)
		flow, slope, v.unsettled = flow+q, slope+dq, v.unsettled || !ok
	}
	return flow, slope
}

func (v *Solver) solve(g goal, tolerance float64) (Solution, error) {
	v.tolerance = roughTolerance
	if _, r := v.submain.shoot(v.submain.fromEnd(), g, v.endHead, roughGoal); r.found {
		v.endHead = v.submain.heads[len(v.laterals)-1]
	}
	return v.settle(g, tolerance)
}

// settle meets a goal with laterals that match the submain closely.
func (v *Solver) settle(g goal, tolerance float64) (Solution, error) {
	v.tolerance = lateralTolerance
	inlet, ok := v.submain.solve(g, v.endHead, tolerance)
	if !ok || v.unsettled {
		return Solution{}, ErrNoSolution
	}
	v.endHead = v.submain.heads[len(v.laterals)-1]
	return v.solution(inlet), nil
}

// AtInletHead returns the flows that an inlet head gives.
func (v *Solver) AtInletHead(head float64) (Solution, error) {
	solution, err := v.solve(headGoal(head), headTolerance)
	solution.InletHead = head
	return solution, err
}

// AtMeanFlow finds the least inlet head at which the emitters give a mean flow.
func (v *Solver) AtMeanFlow(flow float64) (Solution, error) {
	if slices.ContainsFunc(v.subunit.EmitterKinds(), Emitter.Compensates) {
		flow *= 1 - regulatedFlowSlack
	}
	return v.solve(flowGoal(flow*float64(len(v.flows))), flowTolerance)
}

// AtEndHead returns the flows that go with a head at the submain's last outlet.
func (v *Solver) AtEndHead(head float64) (Solution, error) {
	v.tolerance = lateralTolerance
	end := v.submain.fromEnd()
	inlet := v.submain.march(end.outlet, end.at(head))
	if v.unsettled || math.IsInf(inlet.head, 1) {
		return Solution{}, ErrNoSolution
	}
	return v.solution(inlet), nil
}

// AtLeastHead finds the least inlet head at which the mean flow is reached,
// the inlet is under pressure, and every emitter regulates and has the least
// head of the limits; but it goes no higher than their greatest inlet head.
func (v *Solver) AtLeastHead(flow float64, limits Limits) (Solution, error) {
	var solution Solution
	var err error
	if flow > 0 {
		solution, err = v.AtMeanFlow(flow)
		if err == nil && v.spareHead(solution.InletHead, limits) < 0 {
			solution, err = v.atFloor(limits)
		}
	} else {
		solution, err = v.atFloor(limits)
	}
	if most := limits.MaxInletHead; most > 0 && (err != nil || solution.InletHead > most) {
		return v.AtInletHead(most)
	}
	return solution, err
}

// atFloor finds the solution that leaves the neediest emitter just the head that it needs. The slope of
// that in the end head is near one, and is refined by secants.
func (v *Solver) atFloor(limits Limits) (Solution, error) {
	const headMargin = 2e-5
	lastEnd, lastSpare := math.NaN(), 0.0
	return v.settle(func(inlet state) (float64, float64) {
		if math.IsInf(inlet.head, 1) {
			return inlet.head, 0
		}
		end, spare, slope := v.submain.heads[len(v.laterals)-1], v.spareHead(inlet.head, limits), 1.0
		if secant := (spare - lastSpare) / (end - lastEnd); secant > 0 {
			slope = secant
		}
		lastEnd, lastSpare = end, spare
		return spare - headMargin, slope
	}, headMargin/2)
}

// spareHead returns the least by which the inlet or an emitter exceeded the
// head that it needs in the last march.
func (v *Solver) spareHead(inletHead float64, limits Limits) float64 {
	spare, heads := inletHead, v.heads
	for _, reach := range v.subunit.Submain {
		row := slices.Concat(reach.Laterals[:]...)
		for range reach.Count {
			for _, part := range row {
				spare = min(spare, slices.Min(heads[:part.Count])-max(limits.MinHead, part.Emitter.RegulatesFrom))
				heads = heads[part.Count:]
			}
		}
	}
	return spare
}
