package source

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/inp"
)

// NoBoreMM holds the place of a diameter that is not given, as EPANET refuses zero.
const NoBoreMM = 0.001

// file writes the layout as an EPANET file and reads that, so that a design is
// checked and exported in one way, however its network came.
func (l *layout) file() (*inp.File, error) {
	d := draft{whole: formats.Place{File: l.name()}}
	l.writeNodes(&d)
	l.writePipes(&d)
	l.writeMap(&d)
	_, formula := l.formula()
	d.section("OPTIONS", "")
	d.line(d.whole, "UNITS", "LPS")
	d.line(d.whole, "HEADLOSS", formula)
	d.section("END", "")

	file, err := inp.Parse(l.name(), formats.Text{Content: d.text.String()})
	if fault, ok := errors.AsType[*formats.Error](err); ok {
		return nil, &formats.Error{Place: d.origin(fault.Place), Cause: fault.Cause}
	} else if err != nil {
		return nil, err
	}
	for i := range file.Nodes {
		file.Nodes[i].Place = d.origin(file.Nodes[i].Place)
	}
	for i := range file.Pipes {
		file.Pipes[i].Place = d.origin(file.Pipes[i].Place)
	}
	file.NodeFile = l.nodeFile()
	file.Notes = append(l.notes, file.Notes...)
	return file, nil
}

// writeNodes makes a source whose water stands above its ground a tank without
// a size. To EPANET that is a reservoir, but it keeps the level of the ground.
func (l *layout) writeNodes(d *draft) {
	raised := func(n node) bool { return n.ElevationM != nil && n.GetHeadM() > n.GetElevationM() }
	d.section("JUNCTIONS", "id\televation (m)\tdemand (L/s)")
	for _, n := range l.nodes {
		if !n.isSource() {
			d.line(n.place, n.GetId(), number(n.GetElevationM()), number(n.GetDemandLps()))
		}
	}
	d.section("RESERVOIRS", "id\thead (m)")
	for _, n := range l.nodes {
		if n.isSource() && !raised(n) {
			d.line(n.place, n.GetId(), number(n.GetHeadM()))
		}
	}
	d.section("TANKS", "id\televation (m)\tlevel\tleast\tgreatest\tdiameter (0: the level is fixed)")
	for _, n := range l.nodes {
		if n.isSource() && raised(n) {
			level := number(n.GetHeadM() - n.GetElevationM())
			d.line(n.place, n.GetId(), number(n.GetElevationM()), level, level, level, "0")
		}
	}
}

func (l *layout) writePipes(d *draft) {
	d.section("PIPES", "id\tfrom\tto\tlength (m)\tdiameter (mm)\troughness\tminor loss\tstatus")
	for _, p := range l.pipes {
		d.line(p.place, p.id(), p.GetFrom(), p.GetTo(), number(p.GetLengthM()), number(cmp.Or(p.GetDiameterMm(), NoBoreMM)),
			number(cmp.Or(p.GetRoughness(), l.spec.GetRoughness(), l.scale().Plastic)), number(p.GetMinorLoss()), statusKeyword(p.GetStatus()))
	}
}

func (l *layout) writeMap(d *draft) {
	d.section("COORDINATES", "id\tx\ty")
	for _, n := range l.nodes {
		if n.X != nil {
			d.line(n.place, n.GetId(), number(n.GetX()), number(n.GetY()))
		}
	}
}

// number keeps 15 digits, which is all that was typed and none of the rounding of a change of unit.
func number(x float64) string { return strconv.FormatFloat(x, 'g', 15, 64) }

// draft is the text of an EPANET file, with the place that each line came from.
type draft struct {
	text    strings.Builder
	whole   formats.Place
	origins []formats.Place
}

func (d *draft) add(origin formats.Place, line string) {
	d.text.WriteString(line + "\n")
	d.origins = append(d.origins, origin)
}

func (d *draft) section(name, legend string) {
	if len(d.origins) > 0 {
		d.add(d.whole, "")
	}
	d.add(d.whole, "["+name+"]")
	if legend != "" {
		d.add(d.whole, ";"+legend)
	}
}

func (d *draft) line(origin formats.Place, fields ...string) {
	for i, field := range fields {
		if strings.Contains(field, " ") {
			fields[i] = `"` + field + `"`
		}
	}
	d.add(origin, " "+strings.Join(fields, "\t"))
}

// origin returns the user's place for one in the draft.
func (d *draft) origin(place formats.Place) formats.Place {
	if place.Line == 0 {
		return d.whole
	}
	return d.origins[place.Line-1]
}
