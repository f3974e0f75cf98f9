package weather

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Beyond these, a figure must be a slip, a code for a missing value, or in another unit.
const (
	coldest      = -70 // °C
	hottestDay   = 57
	hottestNight = 43
	wettest      = 105 // %, as sensors overshoot; it counts as 100
	strongest    = 30  // m/s over a day
	thirstiest   = 25  // mm of ETo a day
	heaviestDew  = -1  // likewise; it counts as 0

	// twilight is the leeway in sunshine (hours) and radiation (MJ/m²).
	twilight = 0.5
)

const otherWinds = "km/h or km/day, head the column wind_km_per_h or wind_km_per_day"

// isFew reports whether some faults among many values may be mishaps, and not a wrong unit, latitude or table.
func isFew(faults, values int) bool { return faults < values && faults <= max(1, values/20) }

// readValues gives each entry the readings that can be believed, and counts the rest.
func (r *reader) readValues() error {
	perMonth, err := r.etoIsMonthlyTotal()
	var faults formats.Faults
	faults.Add(err)
	var missing []string
	for q := range station.Quantities { // each quantity's bounds rest on those before it
		if !r.has(q) || !r.uses(q) && q != station.ETo {
			continue
		}
		faults.Add(r.readColumn(q, perMonth))
		if lacking := len(r.entries) - len(r.values(q)); lacking > 0 && r.uses(q) {
			missing = append(missing, fmt.Sprintf("%d of %s", lacking, r.heading(q)))
		}
	}
	if len(missing) > 0 {
		r.notes = append(r.notes, r.table.Header.Notef("missing values in %s: %s", kind.Count(len(r.entries), "row"), strings.Join(missing, ", ")))
	}
	return faults.Err()
}

// readColumn refuses impossible values. Where the job allows gaps it takes them for
// missing, unless so many are too high that the rest cannot be trusted.
func (r *reader) readColumn(q station.Quantity, etoPerMonth bool) error {
	var impossible formats.Faults
	var first *entry
	var given, bad, tooHigh int
	for i := range r.entries {
		e := &r.entries[i]
		x, ok := r.number(e, q, etoPerMonth)
		b := r.bounds(e, q)
		possible := b.least <= x && x <= b.most
		if !ok || r.marksMissing(e, q, x, possible) {
			continue
		}
		if given++; possible {
			e.readings[q].value, e.readings[q].known = x, true
			continue
		}
		impossible.Add(r.impossible(e, q, x, b))
		if bad++; first == nil {
			first = e
		}
		if x > b.most {
			tooHigh++
		}
		if b.above != nil { // either of the two may be the wrong one
			e.readings[*b.above].known = false
		}
	}
	switch {
	case bad == 0 || !r.uses(q):
		return nil
	case q == station.Radiation && r.layout.RadiationIsDerived: // so the sunshine will serve
	case !r.climate.GetAllowGaps() || !isFew(tooHigh, given):
		return impossible.Err()
	}
	r.notes = append(r.notes, first.Notef("%s is %s, which is impossible, and so is taken to be missing (%d in the column)", r.heading(q), first.Text(r.measured[q]), bad))
	return nil
}

// number returns a row's value in the unit of its column's name.
func (r *reader) number(e *entry, q station.Quantity, etoPerMonth bool) (float64, bool) {
	x, ok := e.Number(r.measured[q])
	switch u := r.units[q]; {
	case u.legend != nil:
		x = float64((x - u.legend.Zero) * u.legend.Scale)
	case q == station.Sunshine && u.name == "pct":
		x = x * e.Sun.Daylight / 100
	}
	if q == station.ETo && etoPerMonth {
		x /= float64(e.date.Time().AddDate(0, 1, -e.date.Day).Day())
	}
	return x, ok
}

// marksMissing reports whether a number stands for no value: by its code of quality,
// as a logger's code, or as the zero that a dead sensor gives.
func (r *reader) marksMissing(e *entry, q station.Quantity, x float64, possible bool) bool {
	const (
		dim     = 3    // MJ/m² above the atmosphere, below which a day may truly record none
		darkest = 0.03 // the share of that which the heaviest cloud lets through
	)
	text := e.Text(r.measured[q])
	switch {
	case slices.Contains([]string{"I", "M", "S"}, e.Flag(r.measured[q])): // the severe flags of CIMIS
		return true
	case table.IsMissingCode(text):
		return !possible || strings.HasPrefix(text, "999")
	case q == station.Radiation:
		return e.Sun.Radiation > dim && 0 <= x && x < darkest*e.Sun.Radiation
	case x != 0:
		return false
	}
	switch q {
	case station.VapourPressure, station.MaxHumidity, station.MinHumidity, station.MeanHumidity:
		return true
	case station.MaxTemp, station.MinTemp:
		return e.Text(r.measured[station.MaxTemp]) == e.Text(r.measured[station.MinTemp])
	default:
		return false
	}
}

// bound is the range of a quantity in one row.
type bound struct {
	least, most float64
	// remedy is for a value that is too high, and may be in another unit.
	remedy string
	// above, unless nil, is the quantity whose reading the value exceeds.
	above *station.Quantity
}

func (r *reader) bounds(e *entry, q station.Quantity) bound {
	const latitude = "check latitude_deg and the date; "
	fahrenheit := "if it is in Fahrenheit, head the column " + r.measured[q].Aliases[0] + "_f"
	high, ok := e.reading(station.MaxTemp)
	if !ok {
		high = hottestNight
	}
	under := func(b bound, other station.Quantity) bound {
		x, _ := r.number(e, q, false)
		if most, ok := e.reading(other); ok && most < x && x <= b.most {
			b.most, b.above = most, &other
		}
		return b
	}
	switch q {
	case station.MaxTemp:
		return bound{least: coldest, most: hottestDay, remedy: fahrenheit}
	case station.MinTemp:
		return under(bound{least: coldest, most: hottestNight, remedy: fahrenheit}, station.MaxTemp)
	case station.MeanTemp:
		return bound{least: coldest, most: (hottestDay + hottestNight) / 2, remedy: fahrenheit}
	case station.DewPoint:
		return bound{least: coldest, most: high + 1, remedy: fahrenheit}
	case station.VapourPressure:
		return bound{most: irrigation.SaturationPressure(high + 1), remedy: "if it is in hPa or mbar, head the column vapour_pressure_hpa"}
	case station.MinHumidity:
		return under(bound{most: wettest}, station.MaxHumidity)
	case station.MaxHumidity, station.MeanHumidity:
		return bound{most: wettest}
	case station.Radiation:
		return bound{most: e.Sun.Radiation + twilight, remedy: latitude + "if it is in W/m², head the column solar_w_per_m2"}
	case station.Sunshine:
		return bound{most: e.Sun.Daylight + twilight, remedy: latitude + "if it is a month's total, give hours a day, and if a percentage, head the column sunshine_pct"}
	case station.Wind:
		return bound{most: strongest, remedy: "if it is in " + otherWinds}
	default:
		return bound{least: heaviestDew, most: thirstiest}
	}
}

func (r *reader) impossible(e *entry, q station.Quantity, x float64, b bound) error {
	const mend = "correct it, or set allow_gaps to pass over a few such values"
	c := r.measured[q]
	switch {
	case b.above != nil:
		return e.Errorf("%s is %s, above %s, %s; swap them, %s", r.heading(q), e.Text(c), r.heading(*b.above), e.Text(r.measured[*b.above]), mend)
	case x < b.least:
		return e.Errorf("%s is %s, which cannot be %s; %s", r.heading(q), e.Text(c), c.Holds, mend)
	case r.units[q].converted && q == station.Radiation:
		return e.Errorf("%s is %s, or %.3g MJ/m², more than the sun gives (%.3g here); check latitude_deg and the date, %s", r.heading(q), e.Text(c), x, b.most, mend)
	case r.units[q].converted:
		return e.Errorf("%s is %s, or %.3g as %s, which is too high (at most %.3g here); %s", r.heading(q), e.Text(c), x, c.Name, b.most, mend)
	case b.remedy == "":
		return e.Errorf("%s is %s, too high for %s (at most %.3g here); %s", r.heading(q), e.Text(c), c.Holds, b.most, mend)
	}
	return e.Errorf("%s is %s, too high for %s (at most %.3g here); %s (or name it so under columns); if not, %s", r.heading(q), e.Text(c), c.Holds, b.most, b.remedy, mend)
}

// etoIsMonthlyTotal goes by the heading or, where that gives no period, by the size of the values.
func (r *reader) etoIsMonthlyTotal() (bool, error) {
	const usualMost = 15 // mm a day, as a month's mean
	unit := r.units[station.ETo].name
	switch {
	case !r.monthly || strings.HasSuffix(unit, "_per_day"):
		return false, nil
	case strings.HasSuffix(unit, "_per_month") || strings.Contains(table.Key(r.heading(station.ETo)), "total"):
		return true, nil
	}
	var values []float64
	for _, e := range r.entries {
		if x, ok := e.Number(r.measured[station.ETo]); ok && !table.IsMissingCode(e.Text(r.measured[station.ETo])) {
			values = append(values, x)
		}
	}
	slices.Sort(values)
	if len(values) == 0 {
		return false, nil
	}
	high := values[len(values)*3/4] // not the highest, which may be a slip
	if r.uses(station.ETo) && usualMost < high && high <= thirstiest {
		return false, r.table.Header.Errorf("%s may be a day's ETo or a month's; name it under columns as eto_mm_per_day or eto_mm_per_month", r.heading(station.ETo))
	}
	if high > thirstiest && r.uses(station.ETo) {
		r.notes = append(r.notes, r.table.Header.Notef("%s is taken for each month's total", r.heading(station.ETo)))
	}
	return high > thirstiest, nil
}

// values returns the readings of a quantity.
func (r *reader) values(q station.Quantity) (values []float64) {
	for _, e := range r.entries {
		if x, ok := e.reading(q); ok {
			values = append(values, x)
		}
	}
	return values
}

func mean(values []float64) float64 {
	var sum float64
	for _, x := range values {
		sum += x
	}
	return sum / float64(max(1, len(values)))
}
