package inp

import (
	"math"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

const controlLayout = "LINK id status IF NODE id ABOVE|BELOW value, or LINK id status AT TIME|CLOCKTIME time"

// trigger is what makes a control act.
type trigger uint8

const (
	byTime  trigger = iota // once, at a time of the run
	byClock                // every day, at a time of day
	byLevel                // whenever a source's level is at or beyond a threshold
)

// control is one that can be followed without solving the network.
type control struct {
	Setting
	trigger trigger
	time    Time
	node    int
	above   bool
	level   float64 // m
}

// next returns when a control is first due from a time on, or the greatest Time if it never is.
func (c control) next(t times, from Time) Time {
	switch {
	case c.trigger == byClock:
		return from + t.untilClock(from, c.time)
	case c.trigger == byTime && c.time >= from:
		return c.time
	}
	return math.MaxInt64
}

// holds reports whether a control's level is reached in a period.
func (c control) holds(p *Period) bool {
	level := p.Head(c.node) - p.file.Network.Nodes[c.node].Elevation
	if tank := p.file.Nodes[c.node].tank; tank != nil {
		level = tank.level
	}
	return level == c.level || level > c.level == c.above
}

// readControls gives those on a junction's pressure to the solver, and keeps the others for the periods.
func (r *reader) readControls() error {
	for _, rec := range r.source.records("CONTROLS") {
		if isDisabled(rec) {
			continue
		}
		if err := r.readControl(rec); err != nil {
			return err
		}
	}
	for _, c := range r.controls {
		if c.Link.Kind == hydraulics.PipeLink && c.Passage != hydraulics.Closed && c.next(r.times, 0) <= r.times.duration {
			r.Pipes[c.Link.Index].Closed = false
		}
	}
	return nil
}

func isDisabled(rec record) bool { return rec.is(len(rec.fields)-1, "DISABLED") }

func (r *reader) readControl(rec record) (err error) {
	if err := rec.expect(6, 8, controlLayout); err != nil {
		return err
	}
	var c control
	if c.Link, err = r.linkIn(rec, 1); err != nil {
		return err
	}
	if c.Operation, err = r.controlledOperation(rec, c.Link); err != nil {
		return err
	}
	if c.Link.Kind == hydraulics.PipeLink {
		r.Pipes[c.Link.Index].controls = append(r.Pipes[c.Link.Index].controls, rec)
	}
	switch {
	case rec.is(4, "TIME"), rec.is(4, "CLOCKTIME"):
		seconds, err := readTime(rec)
		if c.time = Time(seconds); rec.is(4, "CLOCKTIME") {
			c.trigger = byClock
		}
		r.controls = append(r.controls, c)
		return err
	case !rec.is(6, "ABOVE") && !rec.is(6, "BELOW"):
		return rec.Errorf("the control cannot be read; write %s", controlLayout)
	}
	if c.node, err = r.nodeIn(rec, 5); err != nil {
		return err
	}
	c.trigger, c.above = byLevel, rec.is(6, "ABOVE")
	if r.Network.Nodes[c.node].Source {
		c.level, err = rec.number(7, r.units.height("the control's level"))
		r.controls = append(r.controls, c)
		return err
	}
	pressure, err := rec.number(7, r.pressure("the control's pressure"))
	r.Network.Controls = append(r.Network.Controls, hydraulics.Control{Node: c.node, Above: c.above, Pressure: pressure, Link: c.Link, Operation: c.Operation})
	return err
}

// controlledOperation also lets a number set a pipe: zero closes it, and more opens it.
func (r *reader) controlledOperation(rec record, link hydraulics.Link) (hydraulics.Operation, error) {
	x, isNumber := parseNumber(rec.text(2))
	switch {
	case !isNumber || x < 0 || link.Kind != hydraulics.PipeLink || r.hasCheckValve(link):
		return r.operationIn(rec, 2, link)
	case x == 0:
		return hydraulics.Operation{Passage: hydraulics.Closed}, nil
	}
	return r.running(link, 0), nil
}
