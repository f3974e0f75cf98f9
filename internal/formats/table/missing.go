package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// IsMissing reports whether a cell says that it has no value: by being empty, by
// dashes or other such marks, by a word such as NA or NaN, or by a code such as -999.
func IsMissing(text string) bool {
	if isMissingWord(text) {
		return true
	}
	readings := marks{}.readings(text)
	return len(readings) > 0 && readings[0] <= -999 && IsMissingCode(text)
}

// IsMissingCode reports whether a number is one that loggers write for a missing
// value: nines alone, such as 999, -99 or -99.9, or Campbell's 6999 and 7999. As
// most may also be true values, they count only where they cannot be.
func IsMissingCode(text string) bool {
	readings := marks{}.readings(text)
	if len(readings) == 0 {
		return false
	}
	digits := strings.TrimPrefix(strconv.FormatFloat(readings[0], 'f', -1, 64), "-")
	return strings.HasPrefix(digits, "99") && strings.Trim(digits, "9.") == "" || digits == "6999" || digits == "7999"
}

func isMissingWord(text string) bool {
	isMark := func(r rune) bool { return unicode.Is(unicode.Pd, r) || strings.ContainsRune("\u2212?*._/ ", r) }
	letters := strings.Map(func(r rune) rune {
		if isMark(r) || strings.ContainsRune("#<>()", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
	return strings.TrimFunc(text, isMark) == "" ||
		slices.Contains([]string{"na", "nan", "nd", "sd", "null", "none", "nil", "missing", "nodata", "notavailable"}, letters)
}

// lacks reports whether a cell of a column has no value.
func (c Column) lacks(text string) bool {
	switch {
	case text == "":
		return true
	case strings.HasPrefix(text, "#") && !c.Readings:
		return false // #N/A is a look-up that failed, which only a series of readings can bear
	case c.Numeric && c.Readings && strings.EqualFold(text, "M"): // as weather services write it
		return true
	case c.Numeric && !c.Coordinate:
		return IsMissing(text)
	case !c.Numeric && (c.Required || c.Name == "id" || c.Name == "name"): // NA may join N to A
		return !strings.ContainsFunc(text, unicode.IsLetter) && isMissingWord(text)
	}
	return isMissingWord(text)
}

// missingNotes count, for each column, the cells that were not empty but were read as if they were.
func missingNotes(body []line, bound []boundColumn) (notes []string) {
	for _, b := range bound {
		var marked []line
		for _, l := range body {
			if text := l.cell(b.index); text != "" && !b.Readings && b.lacks(text) {
				marked = append(marked, l)
			}
		}
		if len(marked) > 0 {
			notes = append(notes, marked[0].Notef("%s is %q, which is read as an empty cell (%d in the column)", b.Name, marked[0].cell(b.index), len(marked)))
		}
	}
	return notes
}
