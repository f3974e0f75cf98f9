package inp

import (
	"strconv"
	"strings"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// operation returns how a link is now set.
func (r *reader) operation(link hydraulics.Link) hydraulics.Operation {
	return r.Network.Joint(r.Network.Number(link)).Operation
}

// running returns the operation of a link that is at a setting, with the passage
// that its check valve and its tanks leave it.
func (f *File) running(link hydraulics.Link, setting float64) hydraulics.Operation {
	if link.Kind == hydraulics.PumpLink && setting == 0 {
		return hydraulics.Operation{Passage: hydraulics.Closed}
	}
	j := f.Network.Joint(f.Network.Number(link))
	oneWay := link.Kind == hydraulics.PumpLink || f.hasCheckValve(link)
	return hydraulics.Operation{Passage: passage(oneWay, f.Nodes[j.From].tank, f.Nodes[j.To].tank), Setting: setting}
}

func (f *File) hasCheckValve(link hydraulics.Link) bool {
	return link.Kind == hydraulics.PipeLink && f.Pipes[link.Index].checkValve
}

// takesSetting reports whether a number can set a link.
func (f *File) takesSetting(link hydraulics.Link) bool {
	return link.Kind == hydraulics.PumpLink || link.Kind == hydraulics.ValveLink && f.Network.Valves[link.Index].Kind != hydraulics.GeneralPurpose
}

// operationIn reads field i, which is Open, Closed or a setting, for a link.
func (r *reader) operationIn(rec record, i int, link hydraulics.Link) (hydraulics.Operation, error) {
	_, isNumber := parseNumber(rec.text(i))
	switch {
	case r.hasCheckValve(link):
		return hydraulics.Operation{}, rec.Errorf("pipe %q has a check valve, whose status cannot be set; delete the line", r.Network.Pipes[link.Index].ID)
	case rec.is(i, "CLOSED"):
		return hydraulics.Operation{Passage: hydraulics.Closed}, nil
	case rec.is(i, "OPEN") && link.Kind == hydraulics.PumpLink:
		return r.running(link, 1), nil
	case rec.is(i, "OPEN"):
		op := r.running(link, 0)
		op.WideOpen = link.Kind == hydraulics.ValveLink
		return op, nil
	case !r.takesSetting(link):
		return hydraulics.Operation{}, rec.Errorf("the status is %q; give Open or Closed", rec.text(i))
	case !isNumber:
		return hydraulics.Operation{}, rec.Errorf("the status is %q; give Open, Closed or a setting with a decimal point", rec.text(i))
	}
	q := pumpSpeed()
	if link.Kind == hydraulics.ValveLink {
		q = r.valveSetting(r.Network.Valves[link.Index].Kind)
	}
	setting, err := rec.number(i, q)
	return r.running(link, setting), err
}

// readStatus sets each link as its own line says, and then as [STATUS] does.
func (r *reader) readStatus() error {
	for number := range r.Network.LinkCount() {
		link := r.Network.Link(number)
		op := r.running(link, r.operation(link).Setting)
		if link.Kind == hydraulics.PipeLink && r.Pipes[link.Index].Closed {
			op.Passage = hydraulics.Closed
		}
		r.Network.Operate(link, op)
	}
	for _, rec := range r.source.records("STATUS") {
		if err := r.readStatusLine(rec); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readStatusLine(rec record) error {
	if err := rec.expect(2, 3, "a link, or the first and last of a range, and Open, Closed or a setting"); err != nil {
		return err
	}
	if len(rec.fields) == 2 {
		link, err := r.linkIn(rec, 0)
		if err != nil {
			return err
		}
		if link.Kind == hydraulics.PipeLink {
			r.Pipes[link.Index].statuses = append(r.Pipes[link.Index].statuses, rec)
		}
		return r.applyStatus(rec, link)
	}
	r.rangeStatus = true
	for _, link := range r.linksInRange(rec) {
		if err := r.applyStatus(rec, link); err != nil {
			return err
		}
	}
	return nil
}

// linksInRange returns those that a line of [STATUS] with a range of ids can set.
func (f *File) linksInRange(rec record) []hydraulics.Link {
	var links []hydraulics.Link
	_, isSetting := parseNumber(rec.text(2))
	for number := range f.Network.LinkCount() {
		link := f.Network.Link(number)
		if !f.hasCheckValve(link) && (!isSetting || f.takesSetting(link)) && inRange(f.Network.Joint(number).ID, rec.text(0), rec.text(1)) {
			links = append(links, link)
		}
	}
	return links
}

func (r *reader) applyStatus(rec record, link hydraulics.Link) error {
	last := len(rec.fields) - 1
	op, err := r.operationIn(rec, last, link)
	if err != nil {
		return err
	}
	r.Network.Operate(link, op)
	if link.Kind == hydraulics.PipeLink {
		r.Pipes[link.Index].Closed = rec.is(last, "CLOSED")
	}
	return nil
}

// inRange follows EPANET: ids compare by their leading digits if both ends of
// the range have some, and as text otherwise.
func inRange(id, first, last string) bool {
	if low, high := leadingNumber(first), leadingNumber(last); low > 0 && high > 0 {
		n := leadingNumber(id)
		return low <= n && n <= high
	}
	return first <= id && id <= last
}

func leadingNumber(id string) int64 {
	digits := id[:len(id)-len(strings.TrimLeft(id, "0123456789"))]
	n, _ := strconv.ParseInt(digits, 10, 64) // zero without digits, and capped on overflow, like C's atol
	return n
}
