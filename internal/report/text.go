package report

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Cost writes a cost with thousands separators, and with cents while they matter.
func Cost(cost float64) string {
	if math.Abs(cost) >= 10_000 {
		return kind.Grouped(cost, 0)
	}
	return kind.Grouped(cost, 2)
}

// Count writes a whole number with thousands separators.
func Count(n int64) string { return kind.Grouped(float64(n), 0) }

// Columns lays out rows in aligned columns, each line after indent. The columns
// marked in alignRight are set flush right.
func Columns(indent string, rows [][]string, alignRight []bool) string {
	widths := make([]int, len(alignRight))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			cells[i] = printable(cell) + padding
			if alignRight[i] {
				cells[i] = padding + printable(cell)
			}
		}
		text.WriteString(strings.TrimRight(indent+strings.Join(cells, "  "), " ") + "\n")
	}
	return text.String()
}

// printable keeps a name from breaking a line or steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
