package table

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// isLabelHeading reports whether a heading is that of a column which names or places the rows.
func isLabelHeading(heading string) bool {
	parts := words(heading)
	if len(parts) == 0 || strings.ContainsFunc(heading, unicode.IsDigit) {
		return heading == ""
	}
	_, isLength := lengthUnit(heading)
	return isLength || slices.Contains([]string{"row", "rows", "distance", "dist", "position", "station", "fila", "distancia"}, parts[0])
}

// lengthUnit returns the size in m of the unit of distance that a text ends in.
func lengthUnit(text string) (scale float64, ok bool) {
	parts := words(strings.TrimLeft(text, "+-0123456789., "))
	for _, u := range lengths() {
		if n := len(parts); n > 0 && parts[n-1] == u.Heading && u.Scale >= metresPerFoot {
			return u.Scale, true
		}
	}
	return 0, false
}

// isLabel reports whether a cell is a word, and not one for a missing value.
func isLabel(cell string) bool {
	return strings.ContainsFunc(cell, unicode.IsLetter) && !isMissingWord(cell) && len(marks{}.readings(cell)) == 0
}

// leadingNumber returns the number that a label such as "3" or "4.5 m" opens with, or NaN.
func leadingNumber(label string) float64 {
	if readings := (marks{}).readings(strings.TrimRightFunc(label, func(r rune) bool { return !unicode.IsDigit(r) })); len(readings) > 0 {
		return readings[0]
	}
	return math.NaN()
}

func leadingNumbers(labels []string) []float64 {
	numbers := make([]float64, len(labels))
	for i, label := range labels {
		numbers[i] = leadingNumber(label)
	}
	return numbers
}

func firstCells(lines []line) []string {
	cells := make([]string, len(lines))
	for i, l := range lines {
		cells[i] = l.cell(0)
	}
	return cells
}

// isNumberedHeader reports whether the first of some lines heads the others,
// though it holds numbers: whether its corner says so, or the numbers count the
// columns while those below the corner count the rows.
func isNumberedHeader(lines []line) bool {
	corner, below := lines[0].cell(0), firstCells(lines[1:])
	counts := stepsEvenly(leadingNumbers(lines[0].cells[1:]))
	switch {
	case len(below) == 0:
		return false
	case corner == "":
		return counts && (stepsEvenly(leadingNumbers(below)) || isLabel(below[0]))
	}
	return isLabel(corner) && (isLabelHeading(corner) || !isLabel(below[0]) || counts && !isLike(corner, below[0]))
}

// isLike reports whether two labels are of one series, as "c1" and "c2" or "A" and "B" are.
func isLike(a, b string) bool {
	letters := func(text string) string { return strings.TrimFunc(key(text), unicode.IsDigit) }
	return letters(a) == letters(b) || len(letters(a)) == 1 && len(letters(b)) == 1 && key(a) != "x" && key(a) != "y" && key(a) != "n"
}

// labelled reports whether a matrix's first column holds labels.
func (g grid) labelled() bool {
	if len(g.header.cells) > 0 && (isLabelHeading(g.header.cells[0]) || g.header.numbers() > 0) {
		return true
	}
	first := slices.DeleteFunc(firstCells(g.body), func(cell string) bool { return cell == "" })
	return len(first) > 1 && !slices.ContainsFunc(first, func(cell string) bool { return !isLabel(cell) })
}

// distances returns some labels in m, if each is a number and they or their heading give a unit of length.
func distances(labels []string, heading string) []float64 {
	numbers := leadingNumbers(labels)
	for i, label := range labels {
		scale, ok := lengthUnit(label)
		if !ok {
			scale, ok = lengthUnit(heading)
		}
		if numbers[i] *= scale; !ok || math.IsNaN(numbers[i]) {
			return nil
		}
	}
	return numbers
}

// checkUnlabelled refuses a first row or column that seems to number or place the others.
func (g grid) checkUnlabelled(rows []MatrixRow) error {
	if len(g.header.cells) == 0 && stepsEvenly(rows[0].Values) {
		return rows[0].Errorf("the row steps evenly, so it may be headings; if it is, delete it, and if not, head the columns with words")
	}
	if g.labelled() {
		return nil
	}
	first := matrixColumn(rows, 0)
	if stepsEvenly(first) && (first[0] == 1 && first[1] == 2 || len(g.header.cells) < 2 || !isLike(g.header.cells[0], g.header.cells[1])) {
		return rows[0].Errorf(`the first column steps evenly, so it may be labels; delete it or head it "row", or put such a column before it`)
	}
	return nil
}

func matrixColumn(rows []MatrixRow, j int) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row.Values[j]
	}
	return values
}

// isList reports whether a narrow matrix has two columns of coordinates side by
// side: each with a few evenly spaced values, and no pair of them twice.
func isList(rows []MatrixRow) bool {
	const fewestRows, widest = 4, 6
	width := len(rows[0].Values)
	for j := 0; j+2 < width && width <= widest && len(rows) >= fewestRows; j++ {
		pairs, cells := map[[2]float64]bool{}, 1
		for _, row := range rows {
			pairs[[2]float64(row.Values[j:])] = true
		}
		for _, values := range [][]float64{matrixColumn(rows, j), matrixColumn(rows, j+1)} {
			slices.Sort(values)
			if values = slices.Compact(values); len(values) == 2 || stepsEvenly(values) {
				cells *= len(values)
			} else {
				cells = 0
			}
		}
		if len(pairs) == len(rows) && cells > 0 && cells <= len(rows)+(len(rows)-fewestRows)/2 { // a few cans may be left out
			return true
		}
	}
	return false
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
