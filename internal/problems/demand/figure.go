package demand

import (
	"fmt"
	"strconv"

	"github.com/qanat-project/qanat/internal/formats"
)

// The range of areas, volumes and flows, each in its unit, which only keeps out the absurd.
const leastAmount, greatestAmount = 1e-4, 1e8

const aFraction = "a fraction"

// figure is a number that a user may give, with its range.
type figure struct {
	name        string
	value       *float64 // nil if it is not given
	least, most float64
	holds       string // for messages: "a flow in L/s"
}

// checkFigures returns an error for the first figure that is out of range.
func checkFigures(place formats.Place, figures ...figure) error {
	for _, f := range figures {
		if f.value == nil || f.admits(*f.value) {
			continue
		}
		if x := *f.value; f.holds == aFraction && x >= 2 && f.admits(x/100) {
			return place.Errorf("%s is %v, which looks like a percentage; give it as a fraction, %.6g", f.name, x, x/100)
		}
		return place.Errorf("%s is %v; give %s, from %s to %s", f.name, *f.value, f.holds, formatFigure(f.least), formatFigure(f.most))
	}
	return nil
}

func (f figure) admits(x float64) bool { return f.least <= x && x <= f.most }

func formatFigure(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// oneOf follows the first of some cases in a message.
func oneOf(count int) string {
	if count == 1 {
		return ""
	}
	return fmt.Sprintf(" (one of %d)", count)
}
