package demand

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/demand/weather"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// DesignETo reads and checks a climate, and returns the ETo to design for.
// Messages call it by field, its path in the job file. Every error is bad input.
func DesignETo(c *qanatv1.Climate, files kind.Files, field string) (eto *qanatv1.DesignEto, notes []string, err error) {
	place := formats.Place{File: field}
	if err := checkClimate(c, place); err != nil {
		return nil, nil, err
	}
	if c.PeakEtoMmPerDay != nil {
		if !proto.Equal(c, &qanatv1.Climate{PeakEtoMmPerDay: c.PeakEtoMmPerDay}) {
			notes = append(notes, place.Notef("peak_eto_mm_per_day is given, so the settings for a weather table are not used"))
		}
		return &qanatv1.DesignEto{MmPerDay: c.GetPeakEtoMmPerDay(), Basis: "as given"}, notes, nil
	}
	record, err := weather.Read(c, files, place)
	if err != nil {
		return nil, nil, err
	}
	months := summarise(record, c.Percentile)
	month, err := designMonth(c, months, place)
	if err != nil {
		return nil, nil, err
	}
	eto = &qanatv1.DesignEto{MmPerDay: designValue(month), Basis: basis(c, record, month), Month: month.Month, Months: months, Gaps: int32(record.Gaps)}
	for _, row := range record.Rows {
		eto.Rows = append(eto.Rows, &qanatv1.RowEto{Date: row.Date, MmPerDay: row.ETo, PublishedMmPerDay: row.Published, Estimated: row.Estimated})
	}
	return eto, append(record.Notes, coverageNotes(c, record, eto, month)...), nil
}

func checkClimate(c *qanatv1.Climate, place formats.Place) error {
	if err := checkFigures(place,
		figure{"peak_eto_mm_per_day", c.PeakEtoMmPerDay, 0.5, 20, "a depth in mm a day"},
		figure{"latitude_deg", c.LatitudeDeg, -90, 90, "decimal degrees"},
		figure{"elevation_m", c.ElevationM, -450, 5500, "a height in m"},
		figure{"wind_height_m", c.WindHeightM, 0.5, 100, "a height in m"},
		figure{"percentile", c.Percentile, 50, 100, "a percentage"},
	); err != nil {
		return err
	}
	switch {
	case (c.PeakEtoMmPerDay != nil) == (c.GetWeather() != ""):
		return place.Errorf("the design ETo needs just one origin; give either peak_eto_mm_per_day or a weather table")
	case c.GetWeather() == "":
		return nil
	case c.DesignMonth != nil && (c.GetDesignMonth() < 1 || c.GetDesignMonth() > 12):
		return place.Errorf("design_month is %d; give a month from 1 to 12", c.GetDesignMonth())
	}
	return nil
}

// summarise gathers the rows of all years by calendar month.
func summarise(record *weather.Record, percentile *float64) []*qanatv1.MonthEto {
	var byMonth [time.December + 1][]float64
	for _, row := range record.Rows {
		byMonth[row.Month] = append(byMonth[row.Month], row.ETo)
	}
	var months []*qanatv1.MonthEto
	for month, values := range byMonth {
		if len(values) == 0 {
			continue
		}
		slices.Sort(values)
		m := &qanatv1.MonthEto{Month: int32(month), Rows: int32(len(values)), MeanMmPerDay: portable.Mean(values), MaxMmPerDay: values[len(values)-1]}
		if percentile != nil {
			m.PercentileMmPerDay = new(percentileOf(values, *percentile))
		}
		months = append(months, m)
	}
	return months
}

// percentileOf interpolates between sorted values, as a spreadsheet's PERCENTILE does.
func percentileOf(sorted []float64, percentile float64) float64 {
	below, share := math.Modf(percentile * float64(len(sorted)-1) / 100)
	low, high := sorted[int(below)], sorted[min(int(below)+1, len(sorted)-1)]
	return low + float64(share*(high-low))
}

func designValue(m *qanatv1.MonthEto) float64 {
	return kind.ValueOr(m.PercentileMmPerDay, m.MeanMmPerDay)
}

func designMonth(c *qanatv1.Climate, months []*qanatv1.MonthEto, place formats.Place) (*qanatv1.MonthEto, error) {
	month := slices.MaxFunc(months, func(a, b *qanatv1.MonthEto) int { return cmp.Compare(designValue(a), designValue(b)) })
	if c.DesignMonth != nil {
		i := slices.IndexFunc(months, func(m *qanatv1.MonthEto) bool { return m.Month == c.GetDesignMonth() })
		if i < 0 {
			return nil, place.Errorf("design_month is %v, for which %s has no row; add its weather, or choose another month", time.Month(c.GetDesignMonth()), c.GetWeather())
		}
		month = months[i]
	}
	if c.Percentile != nil && month.Rows == 1 {
		return nil, place.Errorf("a percentile needs several rows, but %s has one for %v; give daily weather or several years, or delete percentile", c.GetWeather(), time.Month(month.Month))
	}
	return month, nil
}

// basis says in words how the design value was taken.
func basis(c *qanatv1.Climate, record *weather.Record, month *qanatv1.MonthEto) string {
	statistic, rows, why := "the mean", "days", "the peak month"
	if c.Percentile != nil {
		statistic = fmt.Sprintf("percentile %v", c.GetPercentile())
	}
	if record.Monthly {
		rows = "monthly values"
	}
	if c.DesignMonth != nil {
		why = "the month asked for"
	}
	taken := fmt.Sprintf("%s of %d %s in", statistic, month.Rows, rows)
	if month.Rows == 1 {
		taken = "the one row for"
	}
	return fmt.Sprintf("%s %v, %s, by %s", taken, time.Month(month.Month), why, record.MethodName())
}

func coverageNotes(c *qanatv1.Climate, record *weather.Record, eto *qanatv1.DesignEto, month *qanatv1.MonthEto) (notes []string) {
	const shortestMonth = 28
	place := formats.Place{File: c.GetWeather()}
	if len(eto.Months) < 12 && c.DesignMonth == nil {
		notes = append(notes, place.Notef("the table covers %d of the 12 months, so the peak may lie outside it", len(eto.Months)))
	}
	if !record.Monthly && month.Rows < shortestMonth {
		notes = append(notes, place.Notef("the design ETo rests on only %d of the days of %v", month.Rows, time.Month(month.Month)))
	}
	return notes
}
