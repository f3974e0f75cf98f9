package network

import (
	"fmt"
	"slices"

	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// mostNodePeriods bounds the memory that a file's periods take, at about 150 MB.
const mostNodePeriods = 2_000_000

// readPeriods makes a loading of each distinct period of the file's run or, if
// nothing changes or the job has chosen one time, of the file as it stands.
func (m *Mains) readPeriods() (err error) {
	s := &m.Scheme
	periods, err := m.changingPeriods()
	if err != nil {
		return err
	}
	if periods == nil {
		if m.spec.GetAt() != "" {
			m.Notes = append(m.Notes, m.File.OneTimeNotes()...)
		}
		s.Loadings = []pipework.Loading{{Network: s.Network, Hours: hoursPerDay}}
		s.Loadings[0].Price, err = m.meanPrice(0, hoursPerDay)
		return err
	}
	if m.spec.GetHazenWilliams() != nil {
		return fmt.Errorf("hazen_williams: EPANET can match other constants at only one flow in each pipe, but %s changes over time; size for one time with at (--at), or leave the constants out", m.File.Name)
	}
	m.periods = periods
	days, loadingOf := periods[len(periods)-1].End.Hours()/hoursPerDay, m.loadingOfPeriods()
	for i, p := range periods {
		if p.First == i {
			if (len(s.Loadings)+1)*len(m.File.Nodes) > mostNodePeriods {
				return fmt.Errorf("%s: the run has over %d different periods, too many for a network of this size; shorten DURATION, or size for one time with at (--at)",
					m.File.Name, len(s.Loadings))
			}
			s.Loadings = append(s.Loadings, pipework.Loading{Name: kind.PeriodPrefix + m.File.FormatTime(p.Start), Network: m.networkIn(p)})
		}
		l, hours := &s.Loadings[loadingOf[i]], (p.End - p.Start).Hours()
		price, err := m.meanPrice(m.File.TimeOfDay(p.Start).Hours(), hours)
		if err != nil {
			return err
		}
		if l.Hours += hours / days; hours > 0 {
			l.Price += float64((price - l.Price) * (hours / days / l.Hours))
		}
	}
	m.openWhatEverOpens()
	return nil
}

// changingPeriods returns the periods of the file's run, or nil if only one counts.
func (m *Mains) changingPeriods() ([]inp.Period, error) {
	if m.spec.GetAt() != "" {
		return nil, nil
	}
	periods, err := m.File.Periods()
	if len(periods) < 2 {
		return nil, err
	}
	return periods, nil
}

// loadingOfPeriods returns the loading that each period is, or repeats.
func (m *Mains) loadingOfPeriods() []int {
	loadings, distinct := make([]int, len(m.periods)), 0
	for i, p := range m.periods {
		if loadings[i] = loadings[p.First]; p.First == i {
			loadings[i] = distinct
			distinct++
		}
	}
	return loadings
}

// networkIn returns the scheme's network as it stands in a period. A parallel
// pipe is not under the controls of the one that it lies beside.
func (m *Mains) networkIn(p inp.Period) *hydraulics.Network {
	n, scheme := p.Network(), m.Scheme.Network
	n.Constants, n.Pipes = scheme.Constants, append(n.Pipes, scheme.Pipes[len(n.Pipes):]...)
	for _, c := range m.choices {
		if c.treatment != double {
			n.Pipes[c.pipe].Passage = p.WhenOpen(c.line)
		}
	}
	if count := len(m.Scheme.Loadings); count > 0 && slices.Equal(n.Pipes, m.Scheme.Loadings[count-1].Network.Pipes) {
		n.Pipes = m.Scheme.Loadings[count-1].Network.Pipes // to save memory
	}
	return n
}

// openWhatEverOpens leaves a link of the scheme's own network barred only as it is in every loading.
func (m *Mains) openWhatEverOpens() {
	n := m.Scheme.Network
	n.Pumps, n.Valves = slices.Clone(n.Pumps), slices.Clone(n.Valves)
	for link := range n.LinkCount() {
		operation := n.Joint(link).Operation
		for _, l := range m.Scheme.Loadings {
			operation.Passage &= l.Network.Joint(link).Passage
		}
		n.Operate(n.Link(link), operation)
	}
}

// standAtHardest is for a job whose outlets keep a time of their own, and so may
// run in any period of the file's: each junction takes its greatest demand of the
// run, and each source its lowest head. The pipes' classes cover its highest.
func (m *Mains) standAtHardest() error {
	periods, err := m.changingPeriods()
	if periods == nil {
		m.Notes = append(m.Notes, m.File.OneTimeNotes()...)
		return err
	}
	for i := range m.Scheme.Network.Nodes {
		node := &m.Scheme.Network.Nodes[i]
		for _, p := range periods {
			node.Demand, node.Head = max(node.Demand, p.Demand(i)), min(node.Head, p.Head(i))
		}
	}
	for i := range m.Scheme.Sources {
		source := &m.Scheme.Sources[i]
		for _, p := range periods {
			source.Swing = max(source.Swing, p.Head(source.Node)-m.Scheme.Network.Nodes[source.Node].Head)
		}
	}
	if m.Scheme.Limits.HasMaxPressure() {
		m.notef("%s: max_pressure_m is checked only at the file's greatest demands and lowest heads, so at other times of its run it may be passed", m.File.Name)
	}
	m.notef("%s: the job keeps its own time, so it takes each demand at its greatest and each source at its lowest in the file's run, and links as they are set at time zero", m.File.Name)
	return nil
}
