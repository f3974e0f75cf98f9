package inp

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// longLine is in bytes. It leaves room under maxLineBytes for a design's edits.
	longLine       = 800
	factorsPerLine = 6
)

// mender rewrites what Qanat reads and EPANET 2.3.5 does not. It leaves the
// nodes and links as they are, and in their order.
type mender struct {
	writer
	stale []bool // by line, whether it becomes a comment
}

// mend gives a file that EPANET would refuse the twin that designs are written
// into, and notes what differs there or cannot be mended.
func (f *File) mend() (err error) {
	m := mender{writer: f.newWriter(), stale: make([]bool, len(f.source.lines))}
	m.chooseIDs()
	m.findLeftovers()
	m.noteRefusals()
	isRecord := make([]bool, len(f.source.lines))
	for _, sec := range f.source.sections {
		for _, rec := range sec.records {
			isRecord[rec.index] = true
			m.mendRecord(sec.name, rec)
		}
	}
	for i, line := range f.source.lines[:f.source.end()] {
		if !isRecord[i] && (f.source.text.Size(line) > longLine || strings.HasPrefix(strings.TrimSpace(line), `"[`)) {
			m.mendRemark(i)
		}
	}
	if !m.editor.touched() {
		return nil
	}
	if f.mended, err = f.parseAgain(f.Name, m.editor.text()); err != nil {
		return f.whole().Errorf("the file cannot be put in a form that EPANET opens (%v); open it in EPANET, and export it again", err)
	}
	return nil
}

func (m *mender) note(rec record, format string, args ...any) {
	m.Notes = append(m.Notes, rec.Notef(format, args...))
}

// mendRecord changes fields where they stand, unless the line must become several.
func (m *mender) mendRecord(section string, rec record) {
	line, fields := m.source.lines[rec.index], m.writtenFields(section, rec)
	var rows [][]string
	switch long := m.source.text.Size(line) > longLine; {
	case m.stale[rec.index]:
		m.editor.replace(rec.index, asComments(line))
		return
	case section == "PATTERNS" && len(fields) == 1:
		rows = [][]string{{fields[0], "1"}}
	case section == "PATTERNS" && (long || len(fields) > maxFields):
		rows = listRows(fields)
		if len(fields) > maxFields || m.source.text.Size(line) >= maxLineBytes {
			m.note(rec, "all %d factors of the line are read; EPANET reads only %d values and %d bytes of a line, so a design breaks it up", len(fields)-1, maxFields, maxLineBytes)
		}
	case section == "REPORT" && (long || len(fields) > maxFields):
		rows = listRows(fields)
	case section == "PUMPS" && isOldPump(rec):
		rows = [][]string{m.newPump(rec, fields)}
	case section == "STATUS" && len(fields) == 3 && len(m.writtenIDs) > 0: // new ids may not lie in the range
		for _, link := range m.linksInRange(rec) {
			rows = append(rows, []string{m.WrittenID(m.Network.Joint(m.Network.Number(link)).ID), fields[2]})
		}
	case section == "RULES" && rec.is(0, "RULE") && len(fields) > 2:
		rows = [][]string{{fields[0], strings.Join(fields[1:], "_")}}
	case section == "OPTIONS" && rec.is(0, "BACK") && !rec.is(1, "ALLOWED") && len(fields) > 2:
		rows = [][]string{{fields[0], "ALLOWED", fields[2]}}
	case long:
		rows = [][]string{fields}
	default:
		m.mendFields(section, rec, fields)
		return
	}
	var lines []string
	if _, remark, ok := strings.Cut(line[rec.fields[len(fields)-1].end:], ";"); ok {
		lines = asComments(remark)
	}
	if m.writtenIDs[rec.id()] != "" {
		lines = append(lines, asComments(rec.id())...)
	}
	for _, row := range rows {
		lines = append(lines, " "+strings.Join(row, "\t"))
	}
	m.editor.replace(rec.index, lines)
}

func (m *mender) mendFields(section string, rec record, fields []string) {
	for i, text := range fields {
		if text != m.editor.raw(rec, i) {
			m.editor.set(rec, i, text)
		}
	}
	if t := tierOf(section); (t == nodeTier || t == linkTier || t == anywhere) && m.writtenIDs[rec.id()] != "" {
		m.editor.extend(rec, ";"+rec.id())
	}
}

// mendRemark makes comments of a line that holds no data, where EPANET would read
// its end as a line of its own, or its start as a heading.
func (m *mender) mendRemark(i int) {
	line := m.source.lines[i]
	lines := asComments(line)
	if slices.ContainsFunc(m.source.sections, func(sec section) bool { return sec.start == i }) {
		lines = append(lines, splitFields(line)[0].text)
	}
	m.editor.replace(i, lines)
}

// asComments returns a text as comment lines that EPANET reads whole.
func asComments(text string) []string {
	var lines []string
	for part := range slices.Chunk([]rune(strings.TrimSpace(text)), longLine/4) {
		lines = append(lines, ";"+string(part))
	}
	return lines
}

// listRows breaks a key and its list into rows that each repeat the key.
func listRows(fields []string) [][]string {
	var rows [][]string
	for part := range slices.Chunk(fields[1:], factorsPerLine) {
		rows = append(rows, append(fields[:1:1], part...))
	}
	return rows
}

// newPump returns the fields that EPANET 2 has for a pump in EPANET 1's form, and adds its curve.
func (m *mender) newPump(rec record, fields []string) []string {
	ends, figures := fields[:toField+1], fields[toField+1:]
	meaning := "its power"
	drive := []string{"POWER", figures[0]}
	if len(figures) > 1 {
		id := m.freshWithin(fields[0], "_curve", safeIDBytes)
		points := [][]string{{id, figures[1], figures[0]}}
		if meaning = "its design head and flow"; len(figures) > 2 {
			points = [][]string{{id, "0", figures[0]}, {id, figures[2], figures[1]}, {id, figures[4], figures[3]}}
			meaning = "its shut-off head, and then a head and a flow twice"
		}
		for _, point := range points {
			m.editor.add("CURVES", point...)
		}
		drive = []string{"HEAD", id}
	}
	m.note(rec, "pump %q is in the form of EPANET 1, so its figures are read as %s; a design has the form that EPANET 2.3 needs", rec.id(), meaning)
	return slices.Concat(ends, drive)
}

// noteRefusals tells of what EPANET refuses and only the user can mend.
func (m *mender) noteRefusals() {
	refuse := func(rec record, cause string) {
		m.note(rec, "EPANET will not open this file or a design of it: %s", cause)
	}
	for _, node := range m.Nodes {
		if cause := m.volumeFault(node.record); cause != "" {
			refuse(node.record, cause)
		}
	}
	if model := m.Network.PressureDemand; model != nil && model.Min < 0 {
		refuse(*m.options.minPressure, "the minimum pressure is below zero")
	}
	for _, rec := range m.source.records("STATUS") {
		if x, _ := parseNumber(rec.text(len(rec.fields) - 1)); x < 0 {
			refuse(rec, "a setting in [STATUS] is below zero; put it on the valve's own line")
		}
	}
}

// volumeFault checks what a tank's line says of its volume, which plays no part in a steady state.
func (m *mender) volumeFault(rec record) string {
	const leastLevel, greatestLevel, leastVolume = 3, 4, 6
	if x, ok := parseNumber(rec.text(leastVolume)); len(rec.fields) > leastVolume && (!ok || x < 0) {
		return "the tank's least volume is not a number of zero or more"
	}
	id := rec.text(volumeCurveField)
	if id == "" || id[0] == '*' {
		return ""
	}
	if !m.hasCurve(id) {
		return fmt.Sprintf("the tank's volume curve %q is not in [CURVES], or its levels do not rise", id)
	}
	points := m.curves[id]
	if points[0].value(1) > rec.value(leastLevel)+1e-6 || points[len(points)-1].value(1) < rec.value(greatestLevel)-1e-6 {
		return fmt.Sprintf("volume curve %q does not cover the tank's levels", id)
	}
	return ""
}
