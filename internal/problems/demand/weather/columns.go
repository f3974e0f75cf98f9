package weather

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// columns are those of a weather table.
type columns struct {
	date, year, month, day, dayOfYear table.Column
	stationID, stationName            table.Column
	siteLatitude, siteElevation       table.Column
	measured                          [station.Quantities]table.Column
}

func newColumns() columns {
	text := func(name, aliases string) table.Column {
		return table.Column{Name: name, Aliases: strings.Fields(aliases), Spare: strings.HasPrefix(name, "station")}
	}
	site := func(name, aliases string) table.Column {
		return table.Column{Name: name, Aliases: strings.Fields(aliases), Numeric: true, Readings: true, Spare: true}
	}
	c := columns{
		date:          text("date", "datetime timestamp fecha datum yyyymmdd year_doy month_year obs_datetime time"),
		year:          text("year", "yr yyyy ano anio date_year obs_year"),
		month:         text("month", "mo mm mes"),
		day:           text("day", "dy dd dia"),
		dayOfYear:     text("day_of_year", "doy julian_day jul jday date_doy obs_doy"),
		stationID:     text("station", "station_id station_number stn_id stn_no estacion id_estacion meta_station_id"),
		stationName:   text("station_name", "stn_name meta_station_name"),
		siteLatitude:  site("latitude_deg", "latitude lat latitud"),
		siteElevation: site("elevation_m", "elevation elev altitude altitud"),
	}
	for q := range station.Quantities {
		c.measured[q] = q.Column()
	}
	return c
}

// need is something that FAO-56 estimates where none of some quantities was measured.
type need struct {
	name, estimate string
	// quantities that give it. The first is the one to suggest.
	quantities []station.Quantity
}

func needs() [3]need {
	return [...]need{
		{"humidity", "the dew point is taken to be the lowest temperature, which makes ETo too low in a dry climate", []station.Quantity{
			station.MeanHumidity, station.MaxHumidity, station.MinHumidity, station.DewPoint, station.VapourPressure,
		}},
		{"radiation", "it is estimated from the range of temperature", []station.Quantity{station.Radiation, station.Sunshine}},
		{"wind", "it is taken to be 2 m/s", []station.Quantity{station.Wind}},
	}
}

// uses reports whether the method works with a quantity.
func (r *reader) uses(q station.Quantity) bool {
	switch r.method {
	case published:
		return q == station.ETo
	case hargreaves:
		return q == station.MaxTemp || q == station.MinTemp
	default:
		return q != station.ETo && (q != station.MeanTemp || r.method == blaneyCriddle)
	}
}

func (r *reader) has(q station.Quantity) bool { return r.table.Has(r.measured[q]) }

func (r *reader) heading(q station.Quantity) string { return r.table.Heading(r.measured[q]) }

func (r *reader) form() table.Form {
	r.method = cmp.Or(r.climate.GetMethod(), penmanMonteith)
	for q := range station.Quantities {
		r.measured[q].Spare = !r.uses(q)
	}
	return table.Form{
		Columns:   append([]table.Column{r.date, r.year, r.month, r.day, r.dayOfYear, r.stationID, r.stationName, r.siteLatitude, r.siteElevation}, r.measured[:]...),
		AnyOf:     []table.Column{r.measured[station.MaxTemp], r.measured[station.MeanTemp], r.measured[station.ETo]},
		Summaries: true,
		Lines:     r.layout.Lines,
		Translate: func(heading string) string {
			h, _ := station.ParseHeading(heading)
			return h.Unit.Heading
		},
		Rank: func(heading string) int {
			if h, ok := station.ParseHeading(heading); ok {
				return h.Rank
			}
			return slices.Index(r.date.Aliases, table.Key(heading)) // so that "Date" is above "Time"
		},
	}
}

func (r *reader) readTable(files kind.Files) error {
	name := r.climate.GetWeather()
	content, err := files.Read(name)
	if err != nil {
		return err
	}
	if !bytes.HasPrefix(content, []byte("PK\x03\x04")) { // a workbook
		text, err := formats.Decode(name, content)
		if err != nil {
			return err
		}
		if r.layout, err = station.Recognise(name, text.Content); err != nil {
			return err
		}
	}
	if r.table, err = files.TableOf(name, r.form()); err != nil {
		return err
	}
	if len(r.table.Rows) == 0 {
		return r.table.Header.Errorf("the table has no weather; add a row for each day or month")
	}
	if r.layout.Kind != "" {
		r.notes = append(r.notes, formats.Place{File: name}.Notef("the file is read as %s", r.layout.Kind))
	}
	r.notes = append(r.notes, r.table.Notes...)
	for q := range station.Quantities {
		r.units[q] = r.unitOf(q)
	}
	return nil
}

// columnUnit is the unit in which a table gives a quantity.
type columnUnit struct {
	// name ends the column's own name, as "f" does tmax_f. It is empty if nothing gives one.
	name string
	// legend is set if it stands above the header, so that the table has not converted the values.
	legend *table.Unit
	// converted is set if it is not the unit of the column's name.
	converted bool
}

func (r *reader) unitOf(q station.Quantity) (u columnUnit) {
	c, uses := r.measured[q], r.table.Uses()
	i := slices.IndexFunc(uses, func(use table.Use) bool { return use.Name == c.Name })
	if i < 0 {
		return u
	}
	given := table.Unit{Heading: uses[i].As, Scale: uses[i].Scale, Zero: uses[i].Zero}
	if legend := station.UnitIn(r.table.Preamble, uses[i].Heading); legend != "" && given.Heading == c.Aliases[0] {
		if h, ok := station.ParseHeading(given.Heading + legend); ok {
			given, u.legend = h.Unit, &h.Unit
			if given.Scale != 1 || given.Zero != 0 {
				r.notes = append(r.notes, r.table.Header.Notef("%q is converted from the unit given above the header, %s", uses[i].Heading, legend))
			}
		}
	}
	u.name = strings.TrimPrefix(strings.TrimPrefix(given.Heading, c.Aliases[0]), "_")
	u.converted = given.Scale != 1 || given.Zero != 0
	return u
}

// chooseMethod prefers the table's own ETo to one that rests on estimates, and refuses a table that lacks what the method needs.
func (r *reader) chooseMethod() error {
	extremes := []station.Quantity{station.MaxTemp, station.MinTemp}
	hasExtremes := r.has(station.MaxTemp) && r.has(station.MinTemp)
	if r.climate.GetMethod() == 0 && r.has(station.ETo) && (!hasExtremes || len(r.unmeasured()) > 0) {
		r.method = published
		if hasExtremes {
			r.notes = append(r.notes, r.table.Header.Notef("no column is read as %s, so the table's own ETo is taken; method: penman_monteith would estimate it", r.unmeasured()[0].name))
		}
	}
	required := extremes
	if r.method == published {
		required = []station.Quantity{station.ETo}
	} else if r.method == blaneyCriddle && r.has(station.MeanTemp) {
		required = nil
	}
	var faults formats.Faults
	for _, q := range required {
		if !r.has(q) {
			faults.Add(r.table.Lacks(r.measured[q]))
		}
	}
	if eto := r.measured[station.ETo]; r.method == penmanMonteith && !r.has(station.MaxTemp) && !r.has(station.MinTemp) && !r.has(station.MeanTemp) {
		faults.Add(r.table.Header.Errorf("a table of ETo alone would also do; name its column with columns: {%v}",
			table.Naming{Name: eto.Name, Heading: cmp.Or(eto.Nearest(r.table.UnusedNumbers), "...")}))
	}
	return faults.Err()
}

// unmeasured returns the needs for which the table has no column.
func (r *reader) unmeasured() []need {
	all := needs()
	return slices.DeleteFunc(all[:], func(n need) bool { return slices.ContainsFunc(n.quantities, r.has) })
}

// suspects returns the unknown headings of numbers that may be of a quantity.
func (r *reader) suspects(q station.Quantity) []string {
	return slices.DeleteFunc(slices.Clone(r.table.UnusedNumbers), func(heading string) bool { return !station.MayHold(heading, q) })
}

// checkUnknownColumns refuses to estimate what the table may hold under a heading that is not known.
func (r *reader) checkUnknownColumns() error {
	if r.method == published || r.method == hargreaves {
		return nil
	}
	return formats.Each(r.unmeasured(), func(n need) error {
		c, suspects := r.measured[n.quantities[0]], r.suspects(n.quantities[0])
		if len(suspects) == 0 || slices.ContainsFunc(n.quantities, func(q station.Quantity) bool { return r.table.Named(r.measured[q]) }) {
			return nil
		}
		var names []string
		for _, u := range c.Units[1:] {
			names = append(names, u.Heading)
		}
		for _, q := range n.quantities[1:] {
			names = append(names, r.measured[q].Name)
		}
		height := ""
		if n.quantities[0] == station.Wind {
			height = ", and wind_height_m unless that is 2"
		}
		return r.table.Header.Errorf("%s would be estimated, but may be in a column that is not understood, among %.80q; name it as in columns: {%v} (or as %s)%s; or, if it is not there, give columns: {%v}",
			n.name, suspects[:min(len(suspects), 10)], table.Naming{Name: c.Name, Heading: cmp.Or(c.Nearest(suspects), "...")}, strings.Join(names, ", "), height, table.Naming{Name: c.Name})
	})
}

// noteAssumedUnits leaves out humidity and sunshine, whose other units cannot pass the checks.
func (r *reader) noteAssumedUnits() {
	var assumed []string
	for _, q := range []station.Quantity{
		station.MaxTemp, station.MinTemp, station.MeanTemp, station.DewPoint, station.VapourPressure, station.Radiation, station.Wind, station.ETo,
	} {
		if r.has(q) && r.uses(q) && r.units[q].name == "" {
			assumed = append(assumed, fmt.Sprintf("%q as %s", r.heading(q), r.measured[q].Name))
		}
	}
	if len(assumed) > 0 {
		r.notes = append(r.notes, r.table.Header.Notef("headings without a unit are read as follows: %s", strings.Join(assumed, ", ")))
	}
}
