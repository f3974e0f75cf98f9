package inp

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// maxSteps bounds the pattern steps and control times of a run. A year in steps
// of five minutes has half as many.
const maxSteps = 200_000

// Period is a stretch of a file's run in which no demand, head or setting
// changes. Tanks stand at their initial level throughout. It works out demands
// and heads when asked, so its size does not grow with the network's.
type Period struct {
	// The last period ends with the run. As EPANET also solves that instant, it may start there too.
	Start, End Time
	// First is the index of the first period that is just like this one: its own,
	// unless it repeats one, as a second day does.
	First int
	// Settings has the links that a pattern, a time or a level has set so far. Any
	// other is as the file's own lines leave it. Periods share these lists.
	Settings []Setting

	file  *File
	index int64 // the number of pattern steps that have passed
}

// Setting is how one link is set.
type Setting struct {
	Link hydraulics.Link
	hydraulics.Operation
}

// Demand returns what a junction draws, in m³/s.
func (p Period) Demand(node int) (demand float64) {
	for _, draw := range p.file.Nodes[node].draws {
		demand += float64(draw.at(p.index) * p.file.options.demandMultiplier)
	}
	return demand
}

// Head returns a source's head, in m.
func (p Period) Head(node int) float64 { return p.file.Nodes[node].head.at(p.index) }

// WhenOpen returns the passage that a pipe has if a design lays it. That overrules
// Pipe.Closed, but not its check valve, its tanks or its controls.
func (p Period) WhenOpen(pipe int) hydraulics.Passage {
	if info := &p.file.Pipes[pipe]; len(info.controls) > 0 {
		if i := slices.IndexFunc(p.Settings, func(s Setting) bool { return s.Link == pipeLink(pipe) }); i >= 0 {
			return p.Settings[i].Passage
		}
	}
	if p.file.Pipes[pipe].Closed {
		return p.file.running(pipeLink(pipe), 0).Passage
	}
	return p.file.unscheduled.Pipes[pipe].Passage
}

// Network returns the file's network as it stands in the period.
func (p Period) Network() *hydraulics.Network {
	n := *p.file.unscheduled
	n.Nodes, n.Pipes, n.Pumps, n.Valves = slices.Clone(n.Nodes), slices.Clone(n.Pipes), slices.Clone(n.Pumps), slices.Clone(n.Valves)
	for i := range n.Nodes {
		n.Nodes[i].Demand, n.Nodes[i].Head = p.Demand(i), p.Head(i)
	}
	for _, s := range p.Settings {
		n.Operate(s.Link, s.Operation)
	}
	return &n
}

// Periods returns the periods of the file's run, in order. There is at least one.
func (f *File) Periods() ([]Period, error) { return f.periodsUntil(f.times.duration) }

// At returns the file as it stands at a time: its Network, what its ReadBack
// gives and what a Loading replaces are those of that time.
func (f *File) At(t Time) (*File, error) {
	periods, err := f.periodsUntil(t)
	if err != nil {
		return nil, err
	}
	last, later := periods[len(periods)-1], *f
	later.Time, later.Network, later.Pipes = t, last.Network(), slices.Clone(f.Pipes)
	for i := range later.Pipes {
		later.Pipes[i].WhenOpen = last.WhenOpen(i)
	}
	return &later, nil
}

func (f *File) periodsUntil(end Time) ([]Period, error) {
	var periods []Period
	varying, firsts := f.varyingPatterns(), map[string]int{}
	now := Period{End: end, file: f}
	for steps := 0; now.Start <= end; steps++ {
		if steps == maxSteps {
			return nil, f.whole().Errorf("the run has over %d steps before %v; shorten DURATION, or choose an early time with at (--at)", maxSteps, end)
		}
		next, err := now.act(len(varying) > 0)
		if err != nil {
			return nil, err
		}
		state := now.state(varying)
		first, seen := firsts[state]
		if !seen {
			first, firsts[state] = len(periods), len(periods)
		}
		if n := len(periods); n == 0 || periods[n-1].First != first {
			if now.First = first; n > 0 {
				periods[n-1].End = now.Start
			}
			periods = append(periods, now)
		}
		now.Start = next
	}
	return periods, nil
}

// act does what EPANET does at the start of a step: each pump takes the speed of
// its pattern, and then the controls that are due act, in the order of the file.
// It returns the next time at which anything may change.
func (p *Period) act(patternsVary bool) (next Time, err error) {
	f, t := p.file, p.file.times
	p.index, next = t.patternIndex(p.Start), math.MaxInt64
	if patternsVary {
		next = Time(p.index+1)*t.patternStep - t.patternStart
	}
	settings := slices.Clone(p.Settings)
	var standing []hydraulics.Link // those that every step sets anew
	set := func(s Setting) {
		if i := slices.IndexFunc(settings, func(old Setting) bool { return old.Link == s.Link }); i >= 0 {
			settings[i] = s
		} else {
			settings = append(settings, s)
		}
	}
	for i, pump := range f.Pumps {
		if pump.speed.id == "" {
			continue
		}
		link, speed := hydraulics.Link{Kind: hydraulics.PumpLink, Index: i}, pump.speed.at(p.index)
		if speed < 0 || speed > pumpSpeed().most {
			return 0, pump.Place.Errorf("pattern %q gives the pump a speed of %v; give one from 0 to %v", pump.speed.id, speed, pumpSpeed().most)
		}
		set(Setting{link, f.running(link, speed)})
		standing = append(standing, link)
	}
	var timed []hydraulics.Link
	for _, c := range f.controls {
		switch due := c.next(t, p.Start); {
		case c.trigger == byLevel && c.holds(p):
			set(c.Setting)
			standing = append(standing, c.Link)
		case due == p.Start:
			set(c.Setting)
			timed = append(timed, c.Link)
		}
		next = min(next, c.next(t, p.Start+1))
	}
	// What a timed control does to a standing link lasts only until EPANET's next step.
	if slices.ContainsFunc(timed, func(link hydraulics.Link) bool { return slices.Contains(standing, link) }) {
		next = min(next, p.Start+t.hydraulicStep, (p.Start/t.reportStep+1)*t.reportStep, Time(p.index+1)*t.patternStep)
	}
	if !slices.Equal(settings, p.Settings) {
		p.Settings = settings
	}
	return next, nil
}

// state returns a key that periods share if they are alike.
func (p *Period) state(varying []pattern) string {
	var key []byte
	for _, factors := range varying {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(factors.at(p.index)))
	}
	for _, s := range p.Settings {
		if n := p.file.unscheduled; s.Operation != n.Joint(n.Number(s.Link)).Operation {
			key = fmt.Appendln(key, s.Link.Kind, s.Link.Index, s.Operation)
		}
	}
	return string(key)
}

// TimeCaveat says why EPANET's run over time may differ from the file's periods,
// or returns "" if it cannot. The reasons need a run that goes beyond time zero.
func (f *File) TimeCaveat() string {
	if f.times.duration == 0 && f.Time == 0 {
		return ""
	}
	var reasons []string
	if slices.ContainsFunc(f.Nodes, func(n Node) bool { return n.tank != nil }) {
		reasons = append(reasons, "tanks are held at their initial level")
	}
	if slices.ContainsFunc(f.controls, func(c control) bool { return c.trigger == byLevel }) {
		reasons = append(reasons, "controls on a level see no tank fill or drain")
	}
	if len(f.Network.Controls) > 0 {
		reasons = append(reasons, "controls on a pressure act afresh at each time")
	}
	if len(f.source.records("RULES")) > 0 {
		reasons = append(reasons, "rules are not applied")
	}
	if len(reasons) == 0 {
		return ""
	}
	return "EPANET's run over time may differ: " + strings.Join(reasons, "; ")
}

// OneTimeNotes tells what a job leaves out if it solves the file at its Time alone.
func (f *File) OneTimeNotes() []string {
	var notes []string
	if periods, err := f.Periods(); err != nil || len(periods) > 1 || f.times.duration > 0 && f.TimeCaveat() != "" {
		notes = append(notes, f.whole().Notef("only the time %s is solved, of a run that lasts until %s", f.FormatTime(f.Time), f.FormatTime(f.times.duration)))
	}
	if caveat := f.TimeCaveat(); caveat != "" && f.Time > 0 {
		notes = append(notes, f.whole().Notef("%s", caveat))
	}
	return notes
}
