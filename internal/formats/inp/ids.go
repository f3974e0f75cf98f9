package inp

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// safeIDBytes is the longest id of a pattern or curve: EPANET 2.3.5 leaves one of
// maxIDBytes unterminated, and then fails by chance.
const safeIDBytes = maxIDBytes - 1

// breaksID reports whether a character ends or spoils an id in EPANET. Quotes
// round an id do not help, as EPANET 2.3.5 then misreads the rest of the line.
func breaksID(r rune) bool { return r == ' ' || r == ';' || unicode.IsControl(r) }

// fitsEPANET reports whether EPANET can hold an id as it is.
func (f *File) fitsEPANET(id string) bool {
	_, isPattern := f.patterns[id]
	longest := maxIDBytes
	if isPattern || f.curves[id] != nil {
		longest = safeIDBytes
	}
	return id != "" && id[0] != '"' && id[0] != '[' && !strings.ContainsFunc(id, breaksID) && f.source.text.Size(id) <= longest
}

// oneWord puts underscores in place of what EPANET might misread.
func oneWord(text string) string {
	return strings.Map(func(r rune) rune {
		if breaksID(r) || r == '"' || r == '[' {
			return '_'
		}
		return r
	}, text)
}

// freshID returns an id, made of a stem and a suffix, that EPANET can hold and
// that nothing in the file has, under its own name or a written one.
func (w *writer) freshID(stem, suffix string) string { return w.freshWithin(stem, suffix, maxIDBytes) }

func (w *writer) freshWithin(stem, suffix string, longest int) string {
	stem = oneWord(stem)
	for n, tail := 1, suffix; ; n++ {
		for w.source.text.Size(stem)+len(tail) > longest {
			_, size := utf8.DecodeLastRuneInString(stem)
			stem = stem[:len(stem)-size]
		}
		id := stem + tail
		if !w.defines(id) && w.ownIDs[id] == "" && id != w.options.defaultPattern && !w.fresh[id] {
			w.fresh[id] = true
			return id
		}
		tail = suffix + "-" + strconv.Itoa(n+1)
	}
}

// defines reports whether a node, link, pattern or curve has an id.
func (f *File) defines(id string) bool {
	_, isNode := f.nodeIndex[id]
	_, isLink := f.linkIndex[id]
	_, isPattern := f.patterns[id]
	return isNode || isLink || isPattern || f.curves[id] != nil
}

// WrittenID returns the id that a node, link, pattern or curve has in what Write returns.
func (f *File) WrittenID(id string) string { return cmp.Or(f.writtenIDs[id], id) }

// restoreIDs gives the nodes and links of a file that was written from another the ids that they had there.
func (f *File) restoreIDs(from *File) {
	f.writtenIDs, f.ownIDs = from.writtenIDs, from.ownIDs
	restore := func(id *string) string {
		*id = cmp.Or(f.ownIDs[*id], *id)
		return *id
	}
	n := f.Network
	clear(f.nodeIndex)
	for i := range n.Nodes {
		f.nodeIndex[restore(&n.Nodes[i].ID)] = i
	}
	var ids []*string
	for i := range n.Pipes {
		ids = append(ids, &n.Pipes[i].ID)
	}
	for i := range n.Pumps {
		ids = append(ids, &n.Pumps[i].ID)
	}
	for i := range n.Valves {
		ids = append(ids, &n.Valves[i].ID)
	}
	clear(f.linkIndex)
	for number, id := range ids {
		f.linkIndex[restore(id)] = n.Link(number)
	}
	addPlainNames(f.nodeIndex)
	addPlainNames(f.linkIndex)
}

// chooseIDs gives each id that EPANET cannot hold one that it can.
func (m *mender) chooseIDs() {
	var unfit []record
	m.writtenIDs, m.ownIDs = map[string]string{}, map[string]string{}
	for _, rec := range m.source.records("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "PATTERNS", "CURVES") {
		if id := rec.id(); !m.fitsEPANET(id) && m.writtenIDs[id] == "" {
			written := m.freshWithin(id, "", safeIDBytes)
			m.writtenIDs[id], m.ownIDs[written] = written, id
			unfit = append(unfit, rec)
		}
	}
	if len(unfit) > 0 {
		m.note(unfit[0], "EPANET cannot hold an id with a space or semicolon, or a long one, so a design has %s for %q, and the full id in a comment (%d in all)",
			m.writtenIDs[unfit[0].id()], unfit[0].id(), len(unfit))
	}
}

// writtenFields returns a record's fields as EPANET can read them.
func (m *mender) writtenFields(section string, rec record) []string {
	fields := make([]string, len(rec.fields))
	isPath := slices.ContainsFunc([]string{"MAP", "FILE"}, func(key string) bool { return strings.EqualFold(rec.id(), key) })
	for i, f := range rec.fields {
		switch raw := m.editor.raw(rec, i); {
		case m.writtenIDs[f.text] != "":
			fields[i] = m.writtenIDs[f.text]
		case f.text == "" && (section == "DEMANDS" || i == len(fields)-1 && i != volumeCurveField):
			return fields // without its pattern, and the category that follows that
		case f.text == "":
			fields[i] = "*"
		case raw == f.text || m.fitsEPANET(f.text):
			fields[i] = f.text
		case isPath && len(rec.fields) == 2:
			fields[i] = raw
		default:
			fields[i] = oneWord(f.text)
		}
	}
	return fields
}
