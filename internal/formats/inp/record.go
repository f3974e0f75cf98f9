package inp

import (
	"math"
	"strconv"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
)

// record is a line that holds data.
type record struct {
	formats.Place
	index  int     // into source.lines
	fields []field // at least one
}

// field is a value of a record, and where it stands in the line, quotes included.
type field struct {
	text       string
	start, end int
}

func (r record) id() string { return r.fields[0].text }

// text returns field i, or "" if the record is shorter.
func (r record) text(i int) string {
	if i >= len(r.fields) {
		return ""
	}
	return r.fields[i].text
}

// value returns field i as it is written, or zero if that is no number.
func (r record) value(i int) float64 {
	x, _ := parseNumber(r.text(i))
	return x
}

// is reports whether field i begins with a stem, in any letter case, which is
// how EPANET matches keywords.
func (r record) is(i int, stem string) bool {
	return strings.HasPrefix(strings.ToUpper(r.text(i)), stem)
}

// expect checks the number of fields against the record's layout.
func (r record) expect(least, most int, layout string) error {
	if n := len(r.fields); n < least || n > most {
		return r.Errorf("the line has %d values; write %s, with any remark after a semicolon", n, layout)
	}
	return nil
}

// quantity says how to read a number. Its range only keeps out the absurd.
type quantity struct {
	name        string
	unit        float64 // the file's unit, in SI
	least, most float64 // in SI
}

// plain returns a quantity that has no unit and may be any ordinary number.
func plain(name string) quantity { return quantity{name, 1, -1e12, 1e12} }

// number returns field i in SI.
func (r record) number(i int, q quantity) (float64, error) {
	text := r.text(i)
	x, ok := parseNumber(text)
	switch {
	case text == "":
		return 0, r.Errorf("%s is missing; give a number", q.name)
	case !ok && strings.Contains(text, ","):
		return 0, r.Errorf("%s is %q; write it with a decimal point and no commas", q.name, text)
	case !ok:
		return 0, r.Errorf("%s is %q; give a number", q.name, text)
	case x <= 0 && q.least > 0:
		return 0, r.Errorf("%s is %s; give a number above zero", q.name, text)
	case x*q.unit < q.least || x*q.unit > q.most:
		return 0, r.Errorf("%s is %s; give a number from %.3g to %.3g", q.name, text, q.least/q.unit, q.most/q.unit)
	}
	return float64(x * q.unit), nil
}

// numbers returns the fields from i on in SI, one for each quantity.
func (r record) numbers(i int, quantities ...quantity) ([]float64, error) {
	values := make([]float64, len(quantities))
	for k, q := range quantities {
		var err error
		if values[k], err = r.number(i+k, q); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// parseNumber takes finite decimal numbers only.
func parseNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) && !strings.ContainsAny(text, "_xX")
}
