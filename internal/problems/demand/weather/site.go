package weather

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/formats/table"
)

// chooseStation keeps the rows of the station that the job names, and refuses a table of several if it names none.
func (r *reader) chooseStation() error {
	const mostListed = 10
	var stations []string
	for _, row := range r.table.Rows {
		if name := cmp.Or(row.Text(r.stationID), row.Text(r.stationName)); name != "" && len(stations) < mostListed && !slices.Contains(stations, name) {
			stations = append(stations, name)
		}
	}
	wanted := r.climate.GetStation()
	isOther := func(row table.Row) bool {
		return !strings.EqualFold(row.Text(r.stationID), wanted) && !strings.EqualFold(row.Text(r.stationName), wanted)
	}
	switch {
	case wanted == "" && len(stations) > 1:
		return r.table.Header.Errorf("the table has several stations, such as %.40q; set the climate's station to one of them", stations)
	case wanted == "":
		return nil
	case !slices.ContainsFunc(r.table.Rows, func(row table.Row) bool { return !isOther(row) }):
		return r.place.Errorf("station is %q, but the stations in %s are %.40q; give one of them, or delete the key", wanted, r.climate.GetWeather(), stations)
	}
	r.table.Rows = slices.DeleteFunc(r.table.Rows, isOther)
	return nil
}

// siteFigure is one of a station's figures, as the job and the file give it.
type siteFigure struct {
	name, holds string
	job, file   *float64
	least, most float64
	// tolerance is the difference between the two that deserves no note.
	tolerance float64
	needed    bool
	target    *float64
}

// readSite takes each figure from the job, or else from the file.
func (r *reader) readSite() error {
	if r.method == published {
		return nil
	}
	file := r.siteInFile()
	r.windHeight = 2
	figures := []siteFigure{
		{"latitude_deg", "the station's latitude, negative in the south", r.climate.LatitudeDeg, file.Latitude, -90, 90, 0.25, true, &r.latitude},
		{"elevation_m", "the station's height above the sea", r.climate.ElevationM, file.Elevation, -450, 5500, 50, r.method == penmanMonteith, &r.elevation},
		{"wind_height_m", "", r.climate.WindHeightM, file.WindHeight, 0.5, 100, 0.1, false, &r.windHeight},
	}
	return formats.Each(figures, func(f siteFigure) error {
		inFile := f.file != nil && f.least <= *f.file && *f.file <= f.most
		switch place := (formats.Place{File: r.table.Header.File}); {
		case f.job != nil:
			if *f.target = *f.job; inFile && math.Abs(*f.job-*f.file) > f.tolerance {
				r.notes = append(r.notes, place.Notef("the file has a %s of %.6g, but the job's %v is used; delete that to use the file's", f.name, *f.file, *f.job))
			}
		case inFile && *f.file != *f.target:
			*f.target = *f.file
			r.notes = append(r.notes, place.Notef("%s is taken from the file, as %.6g", f.name, *f.file))
		case f.needed && !inFile:
			return r.place.Errorf("%s is missing; give %s", f.name, f.holds)
		}
		return nil
	})
}

// siteInFile looks in the publisher's layout, above the header, in columns, and in the wind's heading.
func (r *reader) siteInFile() station.Site {
	own, above := r.layout.Site, station.SiteIn(r.table.Preamble)
	constant := func(c table.Column) *float64 {
		first := r.table.Rows[0]
		if slices.ContainsFunc(r.table.Rows, func(row table.Row) bool { return row.Text(c) != first.Text(c) }) {
			return nil
		}
		return first.Optional(c)
	}
	windHeight := cmp.Or(own.WindHeight, above.WindHeight)
	for _, heading := range append([]string{r.table.Heading(r.stationID), r.heading(station.ETo)}, r.table.Unused...) {
		windHeight = cmp.Or(windHeight, station.WindHeightOf(heading))
	}
	if height, ok := station.Height(r.heading(station.Wind)); ok {
		windHeight = &height
	}
	return station.Site{
		Latitude:   cmp.Or(own.Latitude, above.Latitude, constant(r.siteLatitude)),
		Elevation:  cmp.Or(own.Elevation, above.Elevation, constant(r.siteElevation)),
		WindHeight: windHeight,
	}
}

// noteHemisphere warns, outside the tropics, of a July and a January that belong to the other hemisphere.
func (r *reader) noteHemisphere() {
	const tropic = 23.5
	meanIn := func(month time.Month) float64 {
		var sum, rows float64
		for _, e := range r.entries {
			if e.date.Month == month {
				sum, rows = sum+e.MeanTemp(), rows+1
			}
		}
		return sum / rows // NaN without rows, which gives no note
	}
	if latitude := r.latitude; math.Abs(latitude) > tropic && latitude*(meanIn(time.July)-meanIn(time.January)) < 0 {
		r.notes = append(r.notes, r.table.Header.Notef("winter is warmer than summer at a latitude_deg of %v; check its sign, which is negative in the south", latitude))
	}
}
