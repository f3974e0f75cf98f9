package weather

import (
	"fmt"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// The checks here catch a column whose every value is possible, but which cannot be right as a whole.

// longTable is the fewest rows that show such a thing.
const longTable = 6

// checkHumidity takes a long column that gives no unit, and never exceeds one, for fractions.
func (r *reader) checkHumidity() error {
	return formats.Each([]station.Quantity{station.MaxHumidity, station.MinHumidity, station.MeanHumidity}, func(q station.Quantity) error {
		values := r.values(q)
		if len(values) == 0 || slices.Max(values) > wettest/100.0 {
			return nil
		}
		finding := fmt.Sprintf("%s never exceeds %v, so it seems to be a fraction", r.heading(q), slices.Max(values))
		if len(values) < longTable || r.units[q].name != "" {
			return r.table.Header.Errorf("%s; give percentages, or head the column %s_fraction", finding, r.measured[q].Aliases[0])
		}
		for i := range r.entries {
			r.entries[i].readings[q].value *= 100
		}
		r.notes = append(r.notes, r.table.Header.Notef("%s, and is read as one", finding))
		return nil
	})
}

// dropFailedHygrometers sets aside a vapour pressure or a dew point that is a mere fraction of what the relative humidity shows.
func (r *reader) dropFailedHygrometers() {
	const leastShare = 1.0 / 3
	for _, q := range []station.Quantity{station.VapourPressure, station.DewPoint} {
		var failed []entry
		for i := range r.entries {
			e := &r.entries[i]
			pressure, ok := e.reading(q)
			if q == station.DewPoint {
				pressure = irrigation.SaturationPressure(pressure)
			}
			if relative, _ := e.vapourFromHumidity(); ok && pressure < leastShare*relative {
				e.readings[q].known, failed = false, append(failed, *e)
			}
		}
		if len(failed) > 0 {
			r.notes = append(r.notes, failed[0].Notef("%s is %s, far too low for the relative humidity beside it, and so is taken to be missing (%d in the column)",
				r.heading(q), failed[0].Text(r.measured[q]), len(failed)))
		}
	}
}

func (r *reader) checkWind() error {
	const doubtful, impossible = 5, 7 // m/s at 2 m, on average. FAO-56 calls more than 5 strong.
	values := r.values(station.Wind)
	if len(values) == 0 {
		return nil
	}
	average := irrigation.WindAt2m(mean(values), r.windHeight)
	finding := fmt.Sprintf("%s averages %.1f m/s at 2 m, which is more than nearly any station has; if it is in %s", r.heading(station.Wind), average, otherWinds)
	switch {
	case average == 0 && len(values) >= longTable:
		return r.table.Header.Errorf(`%s is 0 in every row, so it seems not to have been measured; give columns: {wind_mps: ""} to have it estimated`, r.heading(station.Wind))
	case average > impossible:
		return r.table.Header.Errorf("%s", finding)
	case average > doubtful && r.units[station.Wind].name == "":
		return r.table.Header.Errorf("%s, and otherwise wind_mps", finding)
	case average > doubtful:
		r.notes = append(r.notes, r.table.Header.Notef("%s", finding))
	}
	return nil
}

func (r *reader) checkRadiation() error {
	const dullestShare = 0.24 // of the sun's radiation. A clear day's kWh/m², taken for MJ/m², is less.
	bright := func(e entry) bool {
		radiation, ok := e.reading(station.Radiation)
		return ok && radiation >= dullestShare*e.Sun.Radiation
	}
	rows := len(r.values(station.Radiation))
	if (rows >= longTable || rows > 0 && r.units[station.Radiation].name == "") && !slices.ContainsFunc(r.entries, bright) {
		return r.table.Header.Errorf("%s is below that of an overcast sky in every row; if it is in kWh/m², head the column solar_kwh_per_m2, or name it so under columns",
			r.heading(station.Radiation))
	}
	return nil
}

func (r *reader) checkPublished() error {
	leastPeak := 0.1 // mm a day
	if r.units[station.ETo].name == "" {
		leastPeak = 0.7 // more than any day's ETo in inches
	}
	if values := r.values(station.ETo); r.method == published && len(values) > 0 && slices.Max(values) < leastPeak {
		return r.table.Header.Errorf("%s never exceeds %.2g mm a day; if it is in inches, head the column eto_in, or name it so under columns", r.heading(station.ETo), slices.Max(values))
	}
	return nil
}

// noteAgreement compares the ETo that was worked out with the table's own, which shows up a wrong unit or height.
func (r *reader) noteAgreement(rows []Row) {
	const usualShare = 0.15 // by which services' own methods differ from FAO-56
	var ours, theirs []float64
	for _, row := range rows {
		if row.Published != nil {
			ours, theirs = append(ours, row.ETo), append(theirs, *row.Published)
		}
	}
	if r.method == published || len(ours) == 0 {
		return
	}
	advice := ""
	if math.Abs(mean(ours)-mean(theirs)) > usualShare*mean(theirs) {
		advice = ", which is far from it: check the units, latitude_deg and wind_height_m"
	}
	r.notes = append(r.notes, r.table.Header.Notef("over %s ETo averages %.2f mm a day, and the table's own %.2f%s; method: published takes the table's",
		kind.Count(len(ours), "row"), mean(ours), mean(theirs), advice))
}
