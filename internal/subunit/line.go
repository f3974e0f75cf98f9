package subunit

import (
	"math"
	"slices"
)

const (
	// absurdHead is a head so absurd that a march which reaches it is given up.
	absurdHead = 1e7
	// agreement is how closely two marches must agree to count as one.
	agreement = 1e-9
)

// line is a pipe with outlets and a closed end: a lateral or the submain. Its
// inlet head and flow both rise with the head at its end, so it is solved by the
// shooting method: guess that one head, march step by step to the inlet,
//
//	Q[i]   = Q[i+1] + draw(h[i])
//	h[i−1] = h[i] + rise[i] + loss(Q[i])
//
// and correct the guess by Newton's method, for which the march carries the
// derivatives of Q and h along.
type line struct {
	sections []section
	// draw returns an outlet's flow at a head, and its slope.
	draw func(outlet int, head float64) (flow, slope float64)
	// heads and flows are those of the outlets in the last march.
	heads, flows []float64
}

// state is the head at a point and the flow that goes on from it, with their
// slopes in whatever is being adjusted.
type state struct{ head, flow, dHead, dFlow float64 }

// goal returns by how much the state at an inlet overshoots, and the slope of that.
type goal func(inlet state) (excess, slope float64)

func headGoal(head float64) goal {
	return func(s state) (float64, float64) { return s.head - head, s.dHead }
}

// flowGoal measures the excess as a fraction of the flow.
func flowGoal(flow float64) goal {
	return func(s state) (float64, float64) { return s.flow/flow - 1, s.dFlow / flow }
}

// march goes from the state at an outlet back to the inlet.
func (l *line) march(outlet int, s state) state {
	for i := outlet; i >= 0; i-- {
		flow, slope := l.draw(i, s.head)
		l.heads[i], l.flows[i] = s.head, flow
		s.flow += flow
		s.dFlow += float64(slope * s.dHead)
		section := &l.sections[i]
		loss, slope := section.loss(s.flow)
		s.head = s.head + section.rise + loss
		s.dHead += float64(slope * s.dFlow)
		if !(s.head < absurdHead) {
			return state{head: math.Inf(1), flow: math.Inf(1)}
		}
	}
	return s
}

// marches is the family of marches from the states origin + t·(dHead, dFlow) at an outlet.
type marches struct {
	outlet int
	origin state
}

func (s marches) at(t float64) state {
	o := s.origin
	return state{o.head + float64(t*o.dHead), o.flow + float64(t*o.dFlow), o.dHead, o.dFlow}
}

// fromEnd returns the marches whose parameter is the head at the last outlet.
func (l *line) fromEnd() marches { return marches{len(l.sections) - 1, state{dHead: 1}} }

// shoot finds the march of a family that meets a goal.
func (l *line) shoot(s marches, g goal, guess, tolerance float64) (inlet state, r root) {
	r = findRoot(func(t float64) (float64, float64) {
		inlet = l.march(s.outlet, s.at(t))
		return g(inlet)
	}, guess, tolerance)
	return inlet, r
}

// solve meets a goal, starting from a guess of the end head, and reports whether it could.
//
// Where a falling line runs for a way at almost no pressure, its inlet hangs on
// more digits of the end head than a float has. The part on which the two
// nearest marches agree is then settled, and the search resumes from there.
func (l *line) solve(g goal, guess, tolerance float64) (state, bool) {
	s := l.fromEnd()
	inlet, r := l.shoot(s, g, guess, tolerance)
	for !r.found {
		if s.outlet == 0 || math.IsInf(r.high-r.low, 1) {
			return inlet, false
		}
		s = l.restartUpstream(s, r)
		inlet, r = l.shoot(s, g, 0.5, tolerance)
	}
	return inlet, true
}

// restartUpstream returns the marches that lie between those of a root's bracket, from
// the last outlet at which the two agree.
func (l *line) restartUpstream(s marches, r root) marches {
	low, high := s.at(r.low), s.at(r.high)
	l.march(s.outlet, low)
	lowHeads, lowFlows := slices.Clone(l.heads), slices.Clone(l.flows)
	l.march(s.outlet, high)
	for i := s.outlet; ; {
		low.flow += lowFlows[i]
		high.flow += l.flows[i]
		i--
		if i == 0 || math.Abs(l.heads[i-1]-lowHeads[i-1]) > agreement {
			return marches{i, state{lowHeads[i], low.flow, l.heads[i] - lowHeads[i], high.flow - low.flow}}
		}
	}
}

// root is the bracket in which a search ended.
type root struct {
	low, high float64
	found     bool
}

// findRoot seeks a zero of a rising function by Newton's method, and bisects
// whenever that is slow or leaves the bracket. If it finds one, that is where
// it last called the function.
func findRoot(f func(x float64) (y, slope float64), x, tolerance float64) root {
	const firstStride, resolution = 8, 1e-15
	r := root{low: math.Inf(-1), high: math.Inf(1)}
	stride, last, beforeLast := float64(firstStride), math.Inf(1), math.Inf(1)
	for math.Abs(x) < absurdHead {
		y, slope := f(x)
		if r.found = math.Abs(y) <= tolerance; r.found {
			break
		}
		if y < 0 {
			r.low = x
		} else {
			r.high = x
		}
		width := r.high - r.low
		if width <= resolution*max(1, math.Abs(x)) {
			break
		}
		next := x - y/slope
		step, inside := math.Abs(next-x), next > r.low && next < r.high
		switch open := math.IsInf(width, 1); {
		case open && (!inside || step > stride):
			next = x - math.Copysign(stride, y)
			stride += stride
		case !open && (!inside || step+step > beforeLast):
			next = r.low + float64(width/2)
		}
		x, last, beforeLast = next, math.Abs(next-x), last
	}
	return r
}
