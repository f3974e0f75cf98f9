package table

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
)

// What a table may have.
const (
	maxRows      = 200_000
	maxLineBytes = 64 << 10
)

// splitText cuts text into cells. The separator is the one that brings out the
// best header.
func splitText(name, content string, known lexicon) (grid, error) {
	content, err := checkText(name, content)
	if err != nil {
		return grid{}, err
	}
	var best grid
	bestErr := formats.Place{File: name}.Errorf("the file is empty; give a header and a row for each entry")
	var bestScore score
	for _, separator := range ",;\t| " {
		lines, err := splitLines(name, content, separator)
		if len(lines) == 0 {
			continue
		}
		g, score := known.findHeader(lines)
		g.pointByDefault, g.blankSeparated = separator == ',' || separator == ' ', separator == ' '
		if g.blankSeparated && (!known.isComplete(score) || !g.isEven()) {
			continue
		}
		if best.header.cells == nil || score.beats(bestScore) {
			best, bestScore, bestErr = g, score, err
		}
	}
	return best, bestErr
}

// isEven reports whether the first row has as many cells as the header, and they are several.
func (g grid) isEven() bool {
	return len(g.body) > 0 && len(g.header.cells) > 1 && len(g.body[0].cells) == len(g.header.cells)
}

// checkText refuses what is not text or is too large, and drops any padding.
func checkText(name, content string) (string, error) {
	content = strings.TrimRight(content, "\x00\x1A") // the latter is DOS's end-of-file mark
	if strings.Contains(content, "\x00") {
		return "", formats.Place{File: name}.Errorf("the file is not text; save it as CSV in UTF-8")
	}
	place, filled := formats.Place{File: name}, 0
	for l := range strings.Lines(content) {
		place.Line++
		if len(l) > maxLineBytes {
			return "", place.Errorf("the line is over the limit of %d KiB; save the table as CSV, with a line for each row", maxLineBytes>>10)
		}
		if strings.Trim(l, ",;| \t\r\n") != "" {
			filled++
		}
		if filled > maxRows {
			return "", tooManyRows(place)
		}
	}
	return content, nil
}

func tooManyRows(place formats.Place) error {
	return place.Errorf("the table is over the limit of %d rows; delete those that the job does not need", maxRows)
}

// splitLines allows stray quotes, such as the inch mark of 4" PVC, unless one
// swallows the rows after it. It returns the lines even with an error.
func splitLines(name, content string, separator rune) ([]line, error) {
	if separator == ' ' {
		return splitAtBlanks(name, content), nil
	}
	lines, err := parseLines(name, content, separator, false)
	if err == nil {
		return lines, nil
	}
	return parseLines(name, content, separator, true)
}

func splitAtBlanks(name, content string) (lines []line) {
	place := formats.Place{File: name}
	for text := range strings.Lines(content) {
		place.Line++
		if cells := trimCells(strings.Fields(text)); len(cells) > 0 {
			lines = append(lines, line{Place: place, cells: cells})
		}
	}
	return lines
}

func parseLines(name, content string, separator rune, lazyQuotes bool) ([]line, error) {
	r := csv.NewReader(strings.NewReader(content))
	r.Comma, r.LazyQuotes, r.FieldsPerRecord = separator, lazyQuotes, -1
	r.TrimLeadingSpace = separator != '\t'
	var lines []line
	var unclosed error
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return lines, unclosed
		}
		if err != nil {
			return lines, formats.Place{File: name}.Errorf("%v; save the file again as CSV", err)
		}
		number, _ := r.FieldPos(0)
		place := formats.Place{File: name, Line: number}
		if lazyQuotes && unclosed == nil && slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(strings.TrimSpace(cell), "\n") }) {
			unclosed = place.Errorf("a quotation mark is not closed on this line; close it or delete it")
		}
		if cells = trimCells(cells); len(cells) > 0 {
			lines = append(lines, line{Place: place, cells: cells})
		}
	}
}

// trimCells drops what cannot be seen: in each cell as formats.PlainName does, and empty cells at the end.
func trimCells(cells []string) []string {
	filled := 0
	for i, cell := range cells {
		cells[i] = formats.PlainName(cell)
		if cells[i] != "" {
			filled = i + 1
		}
	}
	return cells[:filled]
}
