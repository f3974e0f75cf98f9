package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/qanat-project/qanat/internal/formats"
)

// cellKind says how a cell's text came about.
type cellKind uint8

const (
	typed         cellKind = iota // as someone wrote it
	storedNumber                  // a workbook's number, so with a decimal point
	storedPercent                 // likewise, and shown a hundred times larger
	failedFormula                 // an error, or a formula that was never worked out
)

// marks gathers what the table's typed numbers show of how it writes them.
func (g grid) marks(bound []boundColumn) marks {
	var m marks
	for _, l := range g.body {
		for _, b := range bound {
			if !b.Numeric || l.kind(b.index) != typed || b.lacks(l.cell(b.index)) {
				continue
			}
			digits, currency := b.bare(l.cell(b.index))
			m.learn(digits)
			if m.currency == "" {
				m.currency = currency
			}
		}
	}
	if m.decimal == "" && g.pointByDefault {
		m.decimal = "."
	}
	return m
}

func (m marks) readRow(l line, bound []boundColumn) (Row, error) {
	row := Row{Place: l.Place}
	err := formats.Each(bound, func(b boundColumn) error {
		c, err := m.readCell(l, b)
		if b.flagged {
			c.flag = l.cell(b.index + 1)
		}
		if c.text != "" {
			row.cells = append(row.cells, c)
		}
		return err
	})
	return row, err
}

func (m marks) readCell(l line, b boundColumn) (cell, error) {
	text := l.cell(b.index)
	switch lacking := b.lacks(text); {
	case text == "" && b.Required:
		return cell{}, l.Errorf("%s is empty; give %s or delete the row", b.Name, b.Holds)
	case lacking && b.Required:
		return cell{}, l.Errorf("%s is %q; give %s or delete the row", b.Name, text, b.Holds)
	case lacking:
		return cell{}, nil
	case l.kind(b.index) == failedFormula:
		return cell{}, l.Errorf("%s is %q, a formula with no value; mend it in a spreadsheet, and save the workbook from there", b.Name, text)
	case !b.Numeric:
		return cell{column: b.Name, text: text}, nil
	}
	x, err := m.readNumber(l, b)
	if err != nil && b.Spare {
		return cell{}, nil
	}
	if x = b.unit.convert(x); math.IsInf(x, 0) {
		return cell{}, l.Errorf("%s is %s, which is too large; give %s", b.Name, text, b.Holds)
	}
	return cell{column: b.Name, text: text, number: x}, err
}

// readNumber returns a cell's number in the unit of its heading.
func (m marks) readNumber(l line, b boundColumn) (float64, error) {
	text := l.cell(b.index)
	if kind := l.kind(b.index); kind != typed {
		x, _ := parseNumber(text, ".")
		if kind == storedPercent && b.inPercent() {
			x = Unit{Scale: 100}.convert(x)
		}
		return x, nil
	}
	digits, currency := b.bare(text)
	switch readings := m.readings(digits); {
	case len(readings) == 0:
		return 0, l.Errorf("%s is %q; give %s or %s", b.Name, text, b.Holds, b.otherRemedy())
	case len(readings) > 1:
		return 0, l.Errorf("%s is %q, which may be %v or %v; write it without a thousands separator, or with a fourth decimal",
			b.Name, text, readings[0], readings[1])
	case currency != "" && currency != m.currency:
		return 0, l.Errorf("%s is %q, but other prices are in %s; give them all in one currency", b.Name, text, m.currency)
	default:
		return readings[0], nil
	}
}

// bare returns a number without the sign of a percentage or a currency, in a
// column that holds such.
func (b boundColumn) bare(text string) (digits, currency string) {
	text = width.Fold.String(text) // full-width digits, from an Asian keyboard
	if b.printed {
		text = b.unadorned(text)
	}
	switch {
	case strings.HasSuffix(text, "%") && b.inPercent():
		return strings.TrimSpace(strings.TrimSuffix(text, "%")), ""
	case b.isPrice():
		return cutCurrency(text)
	}
	return text, ""
}

// unadorned returns a printed number without a footnote's mark, and without
// words of its column's heading or names on either side.
func (b boundColumn) unadorned(text string) string {
	text = strings.TrimRight(text, "*†‡¹²³⁴ ")
	digits := strings.TrimFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == ' ' })
	before, after, _ := strings.Cut(text, digits)
	known := words(b.heading)
	if b.unit.Scale == 1 {
		known = append(known, words(b.Name+" "+strings.Join(b.Aliases, " "))...)
	}
	if digits == "" || b.isPrice() || slices.ContainsFunc(words(before+" "+after), func(word string) bool { return !slices.Contains(known, word) }) {
		return text
	}
	return digits
}

func (b boundColumn) inPercent() bool {
	percent := func(heading string) bool {
		return strings.HasSuffix(heading, "percent") || strings.HasSuffix(heading, "pct")
	}
	return percent(b.unit.Heading) || percent(b.Name) && b.unit.Scale == 1
}

// convert rounds away the noise of a conversion, so that 6 in is 152.4 mm.
func (u Unit) convert(x float64) float64 {
	if u.Scale == 1 && u.Zero == 0 {
		return x
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat((x-u.Zero)*u.Scale, 'g', spreadsheetDigits, 64), 64)
	return x
}

// spreadsheetDigits is the precision that spreadsheets show.
const spreadsheetDigits = 15

func (c Column) otherRemedy() string {
	if c.Required {
		return "delete the row"
	}
	return "leave the cell empty"
}
