package hydraulics

import "math"

// A link's status is not a history, as it is in EPANET, but a branch of one
// continuous law. So a solve ends in the same state wherever it starts.
//
// A link flows freely, or its flow stands at a bound of its range, where it is
// as good as shut: beyond the bound it has closedResistance. A pressure valve
// also either holds its head or is wide open, whichever passes less water.
const (
	// The slacks, in m and m³/s, keep rounding from switching a branch to and fro.
	headSlack = 1e-7
	flowSlack = 1e-15

	leastSlope    = 1e-8 // m per m³/s
	usualVelocity = Foot // m/s, to start from
)

// flowRange is the flows, in m³/s, that something lets through.
type flowRange struct{ least, most float64 }

// bound is the end of its range at which a flow stands, if any.
type bound uint8

const (
	free bound = iota
	atLeast
	atMost
)

func (p Passage) flows() flowRange {
	var r flowRange
	if p&NoBackward == 0 {
		r.least = math.Inf(-1)
	}
	if p&NoForward == 0 {
		r.most = math.Inf(1)
	}
	return r
}

func (r flowRange) at(b bound) float64 {
	if b == atLeast {
		return r.least
	}
	return r.most
}

func (r flowRange) passedBy(flow float64) bound {
	switch {
	case flow < r.least-flowSlack:
		return atLeast
	case flow > r.most+flowSlack:
		return atMost
	}
	return free
}

// linkState is a link in the course of a solve.
type linkState struct {
	*regime
	size    *nodalSize // nil unless it is a pipe
	flow    float64
	bound   bound
	holding bool
	// The tangent: the flow changes by change + ofFrom·(the rise in head at
	// From) − ofTo·(the rise at To).
	change, ofFrom, ofTo float64
}

// closed reports whether no water may pass either way.
func (r *regime) closed() bool { return r.least == r.most }

// set puts a link under a regime, with a guess at its state.
func (l *linkState) set(r *regime, pipeFlow float64) {
	*l = linkState{regime: r, size: l.size, flow: pipeFlow, holding: r.holds != neither}
	switch {
	case r.closed():
		l.flow, l.bound, l.holding = 0, atLeast, false
	case r.device != nil:
		l.flow = min(r.device.usualFlow, r.most)
	}
}

// openDrive returns the head across the link that its open law leaves unused at
// a flow, and the law's slope.
func (l *linkState) openDrive(from, to, flow float64) (drive, slope float64) {
	var loss float64
	switch {
	case l.closed():
	case l.device != nil:
		loss, slope = l.device.at(flow)
	default:
		loss, slope = l.size.at(flow)
	}
	return from - to - loss, max(slope, leastSlope)
}

// heldDrive is openDrive for a valve that holds a head.
func (l *linkState) heldDrive(from, to, flow float64) (drive, slope float64) {
	if l.holds == upstream {
		to = l.heldHead
	} else {
		from = l.heldHead
	}
	return from - to - float64(openResistance*flow), openResistance
}

// freeFlow is the flow, but for what seeps past a bound.
func (l *linkState) freeFlow() float64 {
	if l.bound == free {
		return l.flow
	}
	return l.at(l.bound)
}

func (l *linkState) drive(from, to float64) (drive, slope float64) {
	if l.holding {
		return l.heldDrive(from, to, l.freeFlow())
	}
	return l.openDrive(from, to, l.freeFlow())
}

// linearise takes the tangent of the present branch, given the heads at the ends.
func (l *linkState) linearise(from, to float64) {
	drive, slope := l.drive(from, to)
	switch {
	case l.sealed:
		slope = math.Inf(1)
	case l.bound != free:
		slope = closedResistance
	}
	conductance := 1 / slope
	l.change, l.ofFrom, l.ofTo = l.freeFlow()-l.flow+float64(drive*conductance), conductance, conductance
	switch {
	case !l.holding:
	case l.holds == upstream:
		l.ofTo = 0
	default:
		l.ofFrom = 0
	}
}

// review moves a link to the branch that its state calls for, and reports whether it moved.
func (l *linkState) review(from, to float64) bool {
	if l.closed() {
		return false
	}
	bound, holding := l.bound, l.holding
	if l.bound == free {
		l.bound = l.passedBy(l.flow)
	}
	if l.holds != neither {
		open, _ := l.openDrive(from, to, l.freeFlow())
		held, _ := l.heldDrive(from, to, l.freeFlow())
		if math.Abs(open-held) > headSlack {
			l.holding = held < open
		}
	}
	if bound != free {
		if drive, _ := l.drive(from, to); bound == atLeast && drive > headSlack || bound == atMost && drive < -headSlack {
			l.flow, l.bound = l.at(bound), free
		}
	}
	return l.bound != bound || l.holding != holding
}

// shut reports whether the link stops the water.
func (l *linkState) shut() bool { return l.bound != free && l.at(l.bound) == 0 }

// active reports whether a link that is not shut is a valve at its setting.
func (l *linkState) active() bool { return l.throttled || l.holding || l.bound == atMost }

// stalled reports whether it is a pump of constant power with nowhere to send its water.
func (l *linkState) stalled() bool {
	return l.device != nil && l.device.form == constantPower && l.flow < l.device.stallFlow()
}
