package inp

import "github.com/qanat-project/qanat/internal/hydraulics"

// The fields of a line of [PIPES]. The status may stand in the minor loss's place.
const (
	fromField = iota + 1
	toField
	lengthField
	diameterField
	roughnessField
	minorLossField
	statusField
)

func (r *reader) readPipes() error {
	for _, rec := range r.source.records("PIPES") {
		if err := r.readPipe(rec); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readPipe(rec record) error {
	if err := rec.expect(roughnessField+1, statusField+1, "id, two nodes, length, diameter, roughness, and optionally minor loss and status"); err != nil {
		return err
	}
	pipe, err := r.readPipeHydraulics(rec)
	if err != nil {
		return err
	}
	info := Pipe{Place: rec.Place, record: rec}
	if i, ok := statusIn(rec); ok {
		info.Closed, info.checkValve = rec.is(i, "CLOSED"), rec.is(i, "CV")
	} else if len(rec.fields) > statusField {
		return rec.Errorf("the status is %q; give Open, Closed or CV", rec.text(statusField))
	}
	r.Network.Pipes = append(r.Network.Pipes, pipe)
	r.Pipes = append(r.Pipes, info)
	return nil
}

func (r *reader) readPipeHydraulics(rec record) (pipe hydraulics.Pipe, err error) {
	pipe.ID = rec.id()
	if pipe.From, pipe.To, err = r.addLink(rec, pipeLink(len(r.Pipes))); err != nil {
		return pipe, err
	}
	v, err := rec.numbers(lengthField, r.units.pipeLength(), r.units.pipeDiameter(), r.units.roughness(r.Network.Formula))
	if err != nil {
		return pipe, err
	}
	pipe.Length, pipe.Diameter, pipe.Roughness = v[0], v[1], v[2]
	if i, ok := statusIn(rec); len(rec.fields) > minorLossField && (!ok || i != minorLossField) {
		pipe.MinorLoss, err = rec.number(minorLossField, quantity{"the minor loss", 1, 0, 1e12})
	}
	return pipe, err
}

// statusIn returns the field of a pipe's line that holds its status.
func statusIn(rec record) (i int, ok bool) {
	i = len(rec.fields) - 1
	return i, i >= minorLossField && (rec.is(i, "OPEN") || rec.is(i, "CLOSED") || rec.is(i, "CV"))
}

// passage takes the tanks at a link's ends, or nil where there is none.
func passage(checkValve bool, from, to *tank) hydraulics.Passage {
	p := hydraulics.Open
	if checkValve || from != nil && from.full || to != nil && to.empty {
		p |= hydraulics.NoBackward
	}
	if from != nil && from.empty || to != nil && to.full {
		p |= hydraulics.NoForward
	}
	return p
}

// addLink gives a record's id to a link, and returns the nodes at its ends.
func (r *reader) addLink(rec record, link hydraulics.Link) (from, to int, err error) {
	if err := r.checkID(rec); err != nil {
		return 0, 0, err
	}
	if other, taken := r.linkIndex[rec.id()]; taken {
		return 0, 0, rec.Errorf("%s %q is also defined on line %d; give each pipe, pump and valve its own id", other.Kind, rec.id(), r.LinkPlace(other).Line)
	}
	r.linkIndex[rec.id()] = link
	if from, err = r.nodeIn(rec, fromField); err != nil {
		return 0, 0, err
	}
	if to, err = r.nodeIn(rec, toField); err == nil && from == to {
		err = rec.Errorf("%s %q starts and ends at node %q; correct one end", link.Kind, rec.id(), rec.text(fromField))
	}
	return from, to, err
}

// linkIn returns the link that field i names.
func (r *reader) linkIn(rec record, i int) (hydraulics.Link, error) {
	link, ok := r.linkIndex[rec.text(i)]
	if !ok {
		return link, rec.Errorf("link %q is not among the pipes, pumps and valves; add it or correct the id", rec.text(i))
	}
	return link, nil
}
