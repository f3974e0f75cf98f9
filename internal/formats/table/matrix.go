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

// ReadMatrix reads numbers whose place in the table is their meaning, such as
// the catches of a grid of cans; holds says what one is. Lines of words above
// the numbers are headings, and a first column headed "row" or nothing holds
// labels. The rows are equally long. Every error is a *formats.Error.
func ReadMatrix(name string, data []byte, holds string) ([]MatrixRow, error) {
	g, err := matrixGrid(name, data)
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
	return rows, g.checkUnlabelled(rows)
}

func matrixGrid(name string, data []byte) (grid, error) {
	if isZip(data) {
		s, err := chooseSheet(name, data, func(lines []line) (int, bool) {
			count := countNumbers(lines)
			return count, count > 0
		})
		if err != nil {
			return grid{}, err
		}
		if countNumbers(s.lines) == 0 {
			return grid{}, noNumbers(name)
		}
		g := matrixIn(withoutMargin(s.lines), func(int) bool { return true })
		if i := slices.IndexFunc(g.body, func(l line) bool { return len(l.cells) == 0 }); i >= 0 {
			return grid{}, g.body[i].Errorf(`the row is empty, so it may be a gap or a row with no values; delete it, or number the rows in a first column headed "row"`)
		}
		return g, nil
	}
	text, err := formats.Decode(name, data)
	if err != nil {
		return grid{}, err
	}
	return splitMatrix(name, text.Content)
}

// splitMatrix cuts text at the separator that brings out the most numbers.
func splitMatrix(name, content string) (grid, error) {
	content, err := checkText(name, content)
	if err != nil {
		return grid{}, err
	}
	var best grid
	bestErr, most, raw := noNumbers(name), 0, strings.Split(content, "\n")
	for _, separator := range ";\t|," {
		lines, err := splitLines(name, content, separator)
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
	first := slices.IndexFunc(lines, func(l line) bool { return l.numbers() > 0 || !l.hasWords() })
	var g grid
	if first > 0 && len(lines[first-1].cells) > 1 {
		g.header = lines[first-1]
	}
	g.body = withEmptyRows(lines[first:], g.labelled(), isRow)
	return g
}

// labelled reports whether a matrix's first column holds labels.
func (g grid) labelled() bool {
	return len(g.header.cells) > 0 && (g.header.cells[0] == "" || key(g.header.cells[0]) == "row")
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
		if i > 0 && (key(heading) == "row" || isSummary(heading)) {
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
	var columns []boundColumn
	for i := first; i < width; i++ {
		c := Column{Name: fmt.Sprintf("column %d", i+1), Numeric: true, Readings: true, Holds: holds}
		columns = append(columns, boundColumn{Column: c, index: i, unit: Unit{Scale: 1}})
	}
	return columns, nil
}

func isSummary(label string) bool {
	return isTotalLabel(label) || slices.Contains([]string{"mean", "average", "avg"}, key(label))
}

// isRemark reports whether a labelled line sums up the others, or is a footnote
// that would pass for a row of empty cells.
func (g grid) isRemark(l line) bool {
	const slack = 2 // by which a label may be longer than the first, as 100 is than 1
	model := g.body[0]
	unlike := l.hasWords() != (line{cells: []string{model.cell(0)}}).hasWords() || len(l.cell(0)) > len(model.cell(0))+slack || key(l.cell(0)) == ""
	return isSummary(l.cell(0)) || len(l.cells) == 1 && unlike
}

// checkUnlabelled refuses a first row or column that seems to number or place the others.
func (g grid) checkUnlabelled(rows []MatrixRow) error {
	if len(g.header.cells) == 0 && stepsEvenly(rows[0].Values) {
		return rows[0].Errorf("the row steps evenly, so it may be headings; if it is, delete it, and if not, head the columns with words")
	}
	for i, row := range rows {
		if row.Values[0] != float64(i+1) {
			return nil
		}
	}
	if len(rows) >= shortestSeries && len(rows[0].Values) >= len(g.header.cells) {
		return rows[0].Errorf(`the first column counts the rows, so it may be labels; delete it or head it "row", or put such a column before it`)
	}
	return nil
}

// shortestSeries is the fewest numbers that show a pattern.
const shortestSeries = 3

func stepsEvenly(values []float64) bool {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	for i := 2; i < len(values); i++ {
		step := values[1] - values[0]
		if !(math.Abs(values[i]-values[i-1]-step) < 0.02*math.Abs(step)) {
			return false
		}
	}
	return len(values) >= shortestSeries
}
