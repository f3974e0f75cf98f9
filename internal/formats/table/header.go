package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/qanat-project/qanat/internal/formats"
)

// boundColumn is a wanted column as the file has it.
type boundColumn struct {
	Column
	index   int
	heading string
	unit    Unit
	printed bool // as in Form
	derived bool // whether the heading is a synonym or unit that the caller did not list
	flagged bool // whether the next column holds its codes of quality
}

// key reduces a heading to what counts in it.
func key(heading string) string { return strings.Join(words(heading), "") }

// Key reduces a heading to what counts in it: its Words, run together.
func Key(heading string) string { return key(heading) }

// Words returns those of a heading, in lower case and without accents. "/" is "per", and "%" is "percent".
func Words(heading string) []string { return words(heading) }

// mostWords is the most that a known heading has.
const mostWords = 10

// words returns those of a heading, in lower case and without accents.
func words(heading string) []string {
	// The ordinal º is a common stand-in for °, and compatibility forms turn m² into m2.
	heading = strings.ToLower(norm.NFKD.String(strings.ReplaceAll(heading, "º", "")))
	heading = strings.Join(strings.FieldsFunc(heading, func(r rune) bool { return unicode.Is(unicode.Mn, r) }), "")
	for _, sign := range [][2]string{{"/", " per "}, {"%", " percent "}, {"¢", " cent "}, {`(")`, " in "}, {"(')", " ft "}} {
		heading = strings.ReplaceAll(heading, sign[0], sign[1])
	}
	return strings.FieldsFunc(heading, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// resembles reports whether a heading names a numeric column's quantity, in
// whatever unit: whether it opens with the name less its unit, an alias or a hint.
func (c Column) resembles(heading string) bool {
	stem, _, isRate := strings.Cut(c.Name, "_per_")
	if unit := strings.LastIndex(stem, "_"); unit >= 0 {
		stem = stem[:unit]
	} else if isRate {
		stem += "_per"
	}
	opens := func(stem string) bool {
		const shortest = 4 // below this, a stem opens too many other words
		if len(stem) >= shortest {
			return strings.HasPrefix(key(heading), key(stem))
		}
		words := strings.FieldsFunc(heading, func(r rune) bool { return !unicode.IsLetter(r) })
		return len(words) > 0 && key(words[0]) == stem
	}
	telling := slices.DeleteFunc(synonyms(strings.TrimSuffix(stem, "_per")), func(s string) bool { return len(s) < len("price") })
	return c.Numeric && !c.Readings && slices.ContainsFunc(slices.Concat([]string{stem}, c.Aliases, c.Hints, telling), opens)
}

// lexicon finds, by a heading's key, the wanted column that it stands for.
type lexicon struct {
	Form
	namings []Naming
	listed  map[string]boundColumn
	// derived keeps name and unit apart, lest "Diameter" be "dia" in "meter".
	derived map[[2]string]boundColumn
}

func newLexicon(form Form, namings []Naming) lexicon {
	x := lexicon{Form: form, namings: namings, listed: map[string]boundColumn{}, derived: map[[2]string]boundColumn{}}
	for _, c := range form.Columns {
		names, units := c.otherHeadings()
		for _, unit := range units {
			bare := key(unit.Heading)
			for _, name := range names {
				x.derived[[2]string{strings.ReplaceAll(name, "_", ""), bare}] = boundColumn{Column: c, unit: unit, derived: true}
			}
		}
		for _, unit := range slices.Concat(scaled(1, c.Name), scaled(1, c.Aliases...), c.Units) {
			x.listed[key(unit.Heading)] = boundColumn{Column: c, unit: unit}
		}
	}
	return x
}

// find prefers the headings that the caller lists.
func (x lexicon) find(heading string) (boundColumn, bool) {
	if b, ok := x.lookUp(words(heading)); ok {
		return b, true
	}
	if b, ok := x.lookUp(slices.DeleteFunc(words(heading), isCurrency)); ok && b.isPrice() {
		return b, true
	}
	if x.Translate == nil || !strings.ContainsFunc(heading, unicode.IsLetter) {
		return boundColumn{}, false
	}
	b, ok := x.listed[key(x.Translate(heading))]
	b.derived = true
	return b, ok
}

func (x lexicon) lookUp(parts []string) (boundColumn, bool) {
	b, ok := x.listed[strings.Join(parts, "")]
	for i := 0; !ok && i <= len(parts) && len(parts) <= mostWords; i++ {
		name, unit := strings.Join(parts[:i], ""), strings.Join(parts[i:], "")
		if b, ok = x.derived[[2]string{name, unit}]; !ok && len(parts)-i > 1 && parts[i] == "in" {
			b, ok = x.derived[[2]string{name, unit[len("in"):]}] // "Bore in mm"
		}
	}
	return b, ok
}

// match returns the wanted columns that a line has as headings, and its other
// headings. A column of text takes a synonym only for want of a listed heading.
func (x lexicon) match(l line) (bound []boundColumn, others []string) {
	found, settled := x.named(l)
	named := found
	listed := map[string]bool{}
	for i, heading := range l.cells {
		if slices.ContainsFunc(named, func(b boundColumn) bool { return b.index == i }) {
			continue
		}
		if b, ok := x.find(heading); ok && !slices.Contains(settled, b.Name) {
			b.index, b.heading = i, heading
			found = append(found, b)
			listed[b.Name] = listed[b.Name] || !b.derived
		} else if heading != "" {
			others = append(others, heading)
		}
	}
	slices.SortStableFunc(found, func(a, b boundColumn) int { return a.index - b.index })
	for _, b := range found {
		outranked := !slices.Contains(settled, b.Name) && x.isOutranked(b, found)
		if b.printed = x.Printed; outranked || b.derived && !b.Numeric && listed[b.Name] || b.Spare && b.among(bound) >= 0 {
			others = append(others, b.heading)
			continue
		}
		b.flagged = strings.TrimRight(key(l.cell(b.index+1)), "0123456789") == "qc"
		bound = append(bound, b)
	}
	return bound, others
}

func (x lexicon) isOutranked(b boundColumn, found []boundColumn) bool {
	return x.Rank != nil && slices.ContainsFunc(found, func(other boundColumn) bool {
		if other.Name != b.Name || other.index == b.index {
			return false
		}
		lead := x.Rank(b.heading) - x.Rank(other.heading)
		return lead > 0 || lead == 0 && b.Spare
	})
}

func (c Column) among(bound []boundColumn) int {
	return slices.IndexFunc(bound, func(b boundColumn) bool { return b.Name == c.Name })
}

// isNeeded reports whether a table that has some columns must have this one.
func (c Column) isNeeded(bound []boundColumn) bool {
	return c.Required || len(c.Unless) > 0 && !slices.ContainsFunc(bound, func(b boundColumn) bool { return slices.Contains(c.Unless, b.Name) })
}

// score says how like a header a line is.
type score struct {
	// columns counts the wanted ones. A line that has all that are required is above any that does not.
	columns int
	// headings counts the cells of words, which tells where no heading is known.
	headings int
}

func (s score) beats(other score) bool {
	return cmp.Or(s.columns-other.columns, s.headings-other.headings) > 0
}

func (x lexicon) likeness(l line) (s score) {
	bound, _ := x.match(l)
	complete := x.AnyOf == nil || slices.ContainsFunc(x.AnyOf, func(c Column) bool { return c.among(bound) >= 0 })
	for _, c := range x.Columns {
		found := c.among(bound) >= 0
		if found {
			s.columns++
		}
		complete = complete && (found || !c.isNeeded(bound))
	}
	if complete && s.columns > 0 {
		s.columns += len(x.Columns)
		return s
	}
	for _, cell := range l.cells {
		if strings.ContainsFunc(cell, unicode.IsLetter) {
			s.headings++
		}
	}
	return s
}

func (x lexicon) isComplete(s score) bool { return s.columns > len(x.Columns) }

// findHeader takes the line most like a header, above the first row of numbers
// that follows one with all required columns. So it passes over a title that
// happens to name a column, and can say what a poor header lacks.
func (x lexicon) findHeader(lines []line) (best grid, bestScore score) {
	const deepest = 200
	for i, l := range lines[:min(len(lines), deepest)] {
		if x.isComplete(bestScore) && x.isRow(best.header, l) {
			break
		}
		g := x.headedBy(lines, i)
		if s := x.likeness(g.header); i == 0 || s.beats(bestScore) {
			best, bestScore = g, s
		}
	}
	return best, bestScore
}

// isRow reports whether a line fills the columns of a header as a row would.
func (x lexicon) isRow(header, l line) bool {
	bound, _ := x.match(header)
	return len(bound) > 1 && (l.hasNumber(bound) || len(l.cells) == len(header.cells))
}

// headedBy returns the table that begins at a line: its header or, if the job
// names the columns by their places, its first row.
func (x lexicon) headedBy(lines []line, i int) grid {
	l := lines[i]
	g := grid{above: lines[:i], header: l, body: lines[i+1:]}
	byPlace := line{Place: formats.Place{File: l.File}}
	if slices.ContainsFunc(x.namings, func(n Naming) bool { return n.place() >= 0 }) {
		for _, row := range lines[i:] {
			for len(byPlace.cells) < len(row.cells) {
				byPlace.cells = append(byPlace.cells, placeHeading(len(byPlace.cells)))
			}
		}
	}
	if bound, _ := x.match(byPlace); l.hasNumber(bound) {
		g.header, g.body = byPlace, lines[i:]
	} else if len(g.body) > 0 && isUnitRow(g.body[0]) {
		if joined := withUnits(l, g.body[0]); x.likeness(joined).columns >= x.likeness(l).columns {
			g.header, g.body = joined, g.body[1:]
		}
	}
	return g
}

// withUnits joins a header to the row of units below it.
func withUnits(header, units line) line {
	joined := line{Place: header.Place, cells: make([]string, max(len(header.cells), len(units.cells)))}
	for i := range joined.cells {
		joined.cells[i] = header.cell(i)
		heading, unit := words(header.cell(i)), words(units.cell(i))
		if repeated := slices.Equal(heading[max(0, len(heading)-len(unit)):], unit); !repeated {
			joined.cells[i] += " " + units.cell(i)
		}
	}
	return joined
}

// bind returns a table without rows, even with an error.
func (x lexicon) bind(header line) (*Table, error) {
	t := &Table{Header: header.Place, Labelled: header.cell(0) == "", headings: header.cells}
	t.columns, t.Unused = x.match(header)
	_, t.settled = x.named(header)
	var faults []error
	t.Unmet, faults = x.checkNamings(header)
	var understood []string
	for i, b := range t.columns {
		if first := t.columns[b.among(t.columns)]; b.among(t.columns) < i {
			faults = append(faults, header.Errorf("two columns are headed %s, as %q and %q; delete one, or choose with columns: {%v} (--columns)",
				b.Name, first.heading, b.heading, Naming{b.Name, first.heading}))
		}
		if b.derived {
			understood = append(understood, b.reading())
		}
	}
	faults = append(faults, x.checkAbsent(t, header)...)
	if len(understood) > 0 {
		t.Notes = append(t.Notes, header.Notef("%s", strings.Join(understood, ", ")))
	}
	if len(t.Unused) > 0 {
		t.Notes = append(t.Notes, header.Notef("columns that are not used: %s", listOnce(t.Unused)))
	}
	if formats.Join(faults...) != nil {
		faults = append(x.nearMisses(t, header), faults...)
	}
	return t, formats.Join(faults...)
}

// nearMisses returns the faults of the unmet namings that were meant for this table, as far as it shows.
func (x lexicon) nearMisses(t *Table, header line) (faults []error) {
	for _, u := range t.Unmet {
		if b, known := x.column(u.Naming, header); known && b.among(t.columns) < 0 || !known && u.in(header) != nil {
			faults = append(faults, u.Fault)
		}
	}
	return faults
}

func listOnce(headings []string) string {
	var list []string
	seen := map[string]bool{}
	for _, heading := range headings {
		if !seen[heading] {
			seen[heading], list = true, append(list, strconv.Quote(heading))
		}
	}
	return strings.Join(list, ", ")
}

// reading says how a heading was understood.
func (b boundColumn) reading() string {
	verb := " is read as "
	if b.unit.Scale != 1 {
		verb = " is converted to "
	}
	return strconv.Quote(b.heading) + verb + b.Name
}

// checkAbsent refuses to go on without a column that is required, or that seems
// to be among the unknown headings under another unit.
func (x lexicon) checkAbsent(t *Table, header line) (faults []error) {
	unknown := slices.DeleteFunc(slices.Clone(t.Unused), func(heading string) bool {
		_, known := x.find(heading) // and set aside for another that the job names
		return known
	})
	for _, c := range x.Columns {
		c.Required = c.isNeeded(t.columns)
		switch i := slices.IndexFunc(unknown, c.resembles); {
		case c.among(t.columns) >= 0, c.Spare:
		case i >= 0:
			if !t.Named(c) || c.Required {
				faults = append(faults, header.Errorf("column %q is not understood; head it %s and give %s in it, or, only if it is in that unit already, say so with columns: {%v} (--columns)%s",
					unknown[i], c.Name, c.Holds, Naming{c.Name, unknown[i]}, c.waiver()))
			}
			unknown = slices.Delete(unknown, i, i+1)
		case c.Required:
			faults = append(faults, t.lacks(c, unknown))
		}
	}
	return faults
}

func (c Column) waiver() string {
	if c.Required {
		return ""
	}
	return fmt.Sprintf(", or that it is not with {%v}", Naming{Name: c.Name})
}

// Lacks returns the fault of a table that needs a column which it does not have.
func (t *Table) Lacks(c Column) error { return t.lacks(c, t.Unused) }

func (t *Table) lacks(c Column, unknown []string) error {
	return t.Header.Errorf("there is no column %s among %s; %s", c.Name, quoted(t.headings), c.Remedy(unknown))
}

// Nearest returns the heading that is most like the column's own, or "" if none is at all like it.
func (c Column) Nearest(headings []string) string {
	stems, _ := c.otherHeadings()
	near, _ := nearest(headings, slices.Concat([]string{c.Name}, c.Aliases, c.Hints, stems)...)
	return near
}

// Remedy says how to supply a column that a table lacks, naming the nearest of its unused headings.
func (c Column) Remedy(unused []string) string {
	if near := c.Nearest(unused); near != "" {
		return fmt.Sprintf("the nearest heading is %q: if it holds %s, give columns: {%v} (--columns)", near, c.Holds, Naming{c.Name, near})
	}
	return fmt.Sprintf("add it, with %s in each row, or name its heading with columns: {%v} (--columns)", c.Holds, Naming{c.Name, "..."})
}
