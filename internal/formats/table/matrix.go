package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/qanat-project/qanat/internal/formats"
)

// MatrixRow is a row of a matrix. An empty cell is NaN.
type MatrixRow struct {
	formats.Place
	Values []float64
}

// Matrix is numbers whose place in a table is their meaning, such as the catches of a grid of cans.
type Matrix struct {
	// Rows are equally long.
	Rows []MatrixRow
	// Across and Along are the labels of the columns and of the rows in m, or nil if those are no distances.
	Across, Along []float64
	// Headings are those of the columns, and Captions the lines above them and the heading of the labels.
	Headings, Captions []string
	// Units are those that stood after numbers or in a row of their own, once each.
	Units []string
}

// ReadMatrix reads a matrix; holds says what a number in it is, and isUnit knows
// the units that one may have. Lines above the numbers are headings, as is one of
// numbers whose first cell says so. A first column holds labels if it has words, or
// a heading such as "row", "Distance (m)" or none. Every error is a *formats.Error.
func ReadMatrix(name string, data []byte, holds string, isUnit func(string) bool) (*Matrix, error) {
	m := &Matrix{}
	g, err := matrixGrid(name, data, func(lines []line) []line { return m.takeUnits(lines, isUnit) })
	if err != nil {
		return nil, err
	}
	columns, err := g.matrixColumns(holds)
	if err != nil {
		return nil, err
	}
	marks := g.marks(columns)
	rows := make([]MatrixRow, len(g.body))
	for i, l := range g.body {
		row, err := marks.readRow(l, columns)
		if err != nil {
			return nil, err
		}
		rows[i] = MatrixRow{Place: l.Place, Values: slices.Repeat([]float64{math.NaN()}, len(columns))}
		for j, c := range columns {
			if x, ok := row.Number(c.Column); ok {
				rows[i].Values[j] = x
			}
		}
	}
	if isList(rows) {
		return nil, rows[0].Errorf("the table seems to be a list, with coordinates in each row; head its columns x_m, y_m and catch, or name them with columns (--columns)")
	}
	m.Rows = rows
	m.takeLabels(g, columns[0].index)
	return m, g.checkUnlabelled(rows)
}

// takeUnits returns lines without the units after their numbers, and without rows of units.
func (m *Matrix) takeUnits(lines []line, isUnit func(string) bool) (bare []line) {
	take := func(unit string) {
		if !slices.Contains(m.Units, unit) {
			m.Units = append(m.Units, unit)
		}
	}
	for _, l := range lines {
		if rest := l.cells[min(1, len(l.cells)):]; len(rest) > 0 && !slices.ContainsFunc(rest, func(cell string) bool { return !isUnit(cell) }) {
			take(rest[0])
			continue
		}
		l.cells = slices.Clone(l.cells)
		for i, cell := range l.cells {
			end := strings.LastIndexAny(cell, "0123456789") + 1
			if unit := strings.TrimSpace(cell[end:]); len(marks{}.readings(cell[:end])) > 0 && isUnit(unit) {
				l.cells[i] = cell[:end]
				take(unit)
			}
		}
		bare = append(bare, l)
	}
	return bare
}

// takeLabels keeps what stands round the numbers, which begin in a given column.
func (m *Matrix) takeLabels(g grid, first int) {
	for _, l := range g.above {
		m.Captions = append(m.Captions, l.remark().Text)
	}
	var corner string
	if first > 0 {
		corner = g.header.cell(0)
		m.Captions, m.Along = append(m.Captions, corner), distances(firstCells(g.body), corner)
	}
	if len(g.header.cells) > first {
		m.Headings = g.header.cells[first:]
		m.Across = distances(m.Headings, corner)
	}
}

// matrixGrid passes the file's lines through bare before it looks at them.
func matrixGrid(name string, data []byte, bare func([]line) []line) (grid, error) {
	if isZip(data) {
		s, err := chooseSheet(name, data, func(lines []line) (int, bool) {
			count := countNumbers(lines)
			return count, count > 0
		})
		if err != nil {
			return grid{}, err
		}
		lines := bare(withoutMargin(s.lines))
		if countNumbers(lines) == 0 {
			return grid{}, noNumbers(name)
		}
		g := matrixIn(lines, func(int) bool { return true })
		if i := slices.IndexFunc(g.body, func(l line) bool { return len(l.cells) == 0 }); i >= 0 {
			return grid{}, g.body[i].Errorf(`the row is empty, so it may be a gap or a row with no values; delete it, or number the rows in a first column headed "row"`)
		}
		return g, nil
	}
	text, err := formats.Decode(name, data)
	if err != nil {
		return grid{}, err
	}
	return splitMatrix(name, text.Content, bare)
}

// splitMatrix cuts text at the separator that brings out the most numbers.
func splitMatrix(name, content string, bare func([]line) []line) (grid, error) {
	content, err := checkText(name, content)
	if err != nil {
		return grid{}, err
	}
	var best grid
	bestErr, most, raw := noNumbers(name), 0, strings.Split(content, "\n")
	for _, separator := range ";\t|," {
		lines, err := splitLines(name, content, separator)
		lines = bare(lines)
		if count := countNumbers(lines); count > most {
			best = matrixIn(lines, func(n int) bool { return strings.ContainsRune(raw[n-1], separator) })
			best.pointByDefault = separator == ','
			most, bestErr = count, err
		}
	}
	return best, bestErr
}

func noNumbers(name string) error {
	return formats.Place{File: name}.Errorf("the file holds no numbers; save the grid with a line for each row")
}

// matrixIn takes lines that hold a number. isRow says whether the empty line of
// a given number is a row of empty cells.
func matrixIn(lines []line, isRow func(n int) bool) grid {
	first := slices.IndexFunc(lines, func(l line) bool { return l.numbers() > 0 || !slices.ContainsFunc(l.cells, isLabel) })
	if isNumberedHeader(lines[first:]) {
		first++
	}
	g := grid{above: lines[:first], body: lines[first:]}
	if first > 0 && len(lines[first-1].cells) > 1 {
		g.above, g.header = lines[:first-1], lines[first-1]
	}
	g.body = withEmptyRows(g.body, g.labelled(), isRow)
	return g
}

// withoutMargin drops the empty columns at a sheet's left.
func withoutMargin(lines []line) []line {
	margin := math.MaxInt
	for _, l := range lines {
		margin = min(margin, slices.IndexFunc(l.cells, func(cell string) bool { return cell != "" }))
	}
	for i, l := range lines {
		lines[i].cells, lines[i].kinds = l.cells[margin:], l.kinds[margin:]
	}
	return lines
}

func countNumbers(lines []line) (count int) {
	for _, l := range lines {
		count += l.numbers()
	}
	return count
}

func (l line) hasWords() bool {
	return strings.ContainsFunc(strings.Join(l.cells, ""), unicode.IsLetter)
}

func (l line) numbers() (count int) {
	for _, cell := range l.cells {
		if len(marks{}.readings(cell)) > 0 {
			count++
		}
	}
	return count
}

// withEmptyRows puts back the rows of empty cells that stand between lines, as
// they keep the others in their places, unless the labels count on across them.
func withEmptyRows(lines []line, labelled bool, isRow func(n int) bool) []line {
	all := lines[:1:1]
	for i, l := range lines[1:] {
		counted := labelled && whole(l.cell(0)) == whole(lines[i].cell(0))+1
		for n := lines[i].Line + 1; n < l.Line && !counted; n++ {
			if isRow(n) {
				all = append(all, line{Place: formats.Place{File: l.File, Line: n}})
			}
		}
		all = append(all, l)
	}
	return all
}

func (g grid) matrixColumns(holds string) ([]boundColumn, error) {
	const widest = 500
	width, first := len(g.header.cells), 0
	headed := width > 0
	if g.labelled() {
		first = 1
	}
	for i, heading := range g.header.cells {
		if i > 0 && (heading != "" && isLabelHeading(heading) && key(heading) != "m" || isSummary(heading)) {
			return nil, g.header.Errorf("column %q does not seem to be part of the grid; delete it", heading)
		}
	}
	for _, l := range g.body {
		if headed {
			if err := g.checkShape(l); err != nil {
				return nil, err
			}
		}
		if first > 0 && g.isRemark(l) {
			return nil, l.Errorf("%q does not seem to be a row of the grid; delete the line, or label it as the others are", l.cells[0])
		}
		if width = max(width, len(l.cells)); width > widest || len(g.body) > widest {
			return nil, l.Errorf("the grid is too large; give at most %d rows and columns", widest)
		}
	}
	if width == first {
		return nil, noNumbers(g.body[0].File)
	}
	var columns []boundColumn
	for i := first; i < width; i++ {
		c := Column{Name: fmt.Sprintf("column %d", i+1), Numeric: true, Readings: true, Holds: holds}
		columns = append(columns, boundColumn{Column: c, index: i, unit: Unit{Scale: 1}})
	}
	return columns, nil
}

func isSummary(label string) bool {
	return isTotalLabel(label) || slices.Contains([]string{"mean", "average", "avg", "annual", "media", "promedio", "totsperavgs"}, key(label))
}

// isRemark reports whether a labelled line sums up the others, or is a footnote
// that would pass for a row of empty cells.
func (g grid) isRemark(l line) bool {
	const slack = 2 // by which a label may be longer than the first, as 100 is than 1
	model := g.body[0]
	unlike := l.hasWords() != (line{cells: []string{model.cell(0)}}).hasWords() || len(l.cell(0)) > len(model.cell(0))+slack || key(l.cell(0)) == ""
	return isSummary(l.cell(0)) || len(l.cells) == 1 && unlike
}
