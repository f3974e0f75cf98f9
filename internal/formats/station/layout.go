package station

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
)

// Layout is a publisher's file that is not a table with a header, cut into one.
type Layout struct {
	// Kind names it, such as "a CLIMWAT station".
	Kind string
	Site Site
	// Lines are any preamble, a header and the rows.
	Lines []table.Line
	// RadiationIsDerived is set if the publisher worked it out from the sunshine.
	RadiationIsDerived bool
}

// Recognise knows a file by its content. For an ordinary table, it returns the zero Layout.
func Recognise(name, content string) (Layout, error) {
	var lines []textLine
	for i, text := range strings.Split(strings.ReplaceAll(content, "\x1A", ""), "\n") {
		if text = strings.TrimSpace(text); text != "" {
			lines = append(lines, textLine{formats.Place{File: name, Line: i + 1}, text})
		}
	}
	if len(lines) == 0 {
		return Layout{}, nil
	}
	for _, read := range []func([]textLine) (Layout, error){readCLIMWAT, readCROPWAT, readCROPWATPrint, readAZMET, readPyfao56, refusePOWERByMonth} {
		if layout, err := read(lines); layout.Kind != "" || err != nil {
			return layout, err
		}
	}
	return Layout{}, nil
}

type textLine struct {
	formats.Place
	text string
}

func (l textLine) of(cells ...string) table.Line { return table.Line{Place: l.Place, Cells: cells} }

// cells cuts a line at commas, or at the separator that a spreadsheet has put in their place.
func (l textLine) cells() []string {
	separator := ","
	if i := strings.IndexAny(l.text, ";\t"); i >= 0 {
		separator = l.text[i : i+1]
	}
	cells := strings.Split(l.text, separator)
	for i, cell := range cells {
		cells[i] = strings.Trim(cell, `" `)
	}
	return cells
}

// suppliedHeader is one that the file does not have, so it is on no line.
func suppliedHeader(lines []textLine, headings ...string) table.Line {
	return table.Line{Place: formats.Place{File: lines[0].File}, Cells: headings}
}

// twelveMonths reads the rows of FAO's files, which have seven values and no month.
func twelveMonths(lines []textLine, first int, temperatures ...string) ([]table.Line, error) {
	headings := slices.Concat([]string{"month"}, temperatures, []string{"rh_mean_pct", "wind_km_per_day", "sunshine_h", "solar_mj_per_m2", "eto_mm_per_day"})
	cut := []table.Line{suppliedHeader(lines, headings...)}
	const remedy = "give a monthly climate file (.pen or .pem), or copy CROPWAT's table into a spreadsheet"
	if len(lines) != first+12 {
		return nil, cut[0].Errorf("the file has %d rows, and not one for each month; %s", max(0, len(lines)-first), remedy)
	}
	err := formats.Each(lines[first:], func(l textLine) error {
		cells := append([]string{strconv.Itoa(len(cut))}, strings.Fields(l.text)...)
		if cut = append(cut, l.of(cells...)); len(cells) != len(headings) {
			return l.Errorf("the row has %d values, and not the 7 of a month's climate; %s", len(cells)-1, remedy)
		}
		return nil
	})
	return cut, err
}

var (
	climwatStation = regexp.MustCompile(`,\s*` + decimal + `\s*,\s*` + decimal + `\s*,\s*"?\s*([NS])\.\s?L\.`)
	climwatRain    = regexp.MustCompile(`^"[^"]*","[^"]*","[ \d]*"(,0){7}$`)
)

// readCLIMWAT reads a .pen file: the station's number, name, altitude and
// latitude on one line, and then the months with the highest temperature first.
func readCLIMWAT(lines []textLine) (Layout, error) {
	if climwatRain.MatchString(lines[0].text) {
		return Layout{}, lines[0].Errorf("this is CLIMWAT's file of rain (.cli); give the station's .pen file")
	}
	m := climwatStation.FindStringSubmatch(lines[0].text)
	if m == nil {
		return Layout{}, nil
	}
	latitude := number(m[2])
	if m[3] == "S" {
		latitude = min(latitude, -latitude)
	}
	cut, err := twelveMonths(lines, 1, "tmax_c", "tmin_c")
	return Layout{"a CLIMWAT station", Site{&latitude, new(number(m[1])), new(2.0)}, cut, true}, err
}

// readCROPWAT reads a .pem file: a title, flags, the country, the station, its
// altitude and its latitude, and then the months with the lowest temperature first.
func readCROPWAT(lines []textLine) (Layout, error) {
	title := strings.ToLower(lines[0].text)
	if !strings.HasPrefix(title, "cropwat 8") {
		return Layout{}, nil
	}
	const altitudeLine = 5
	i := slices.IndexFunc(lines, func(l textLine) bool { return l.Line == lines[0].Line+altitudeLine-1 })
	if !strings.Contains(title, "climate") || i < 0 || i+1 == len(lines) {
		return Layout{}, lines[0].Errorf("this is a file of CROPWAT's, but not of a climate; give the station's .pem or .pen file")
	}
	given := func(l textLine) *float64 {
		text := strings.Fields(l.text)[0]
		if x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil && (x > 0 || !table.IsMissingCode(text)) {
			return &x
		}
		return nil
	}
	cut, err := twelveMonths(lines, i+2, "tmin_c", "tmax_c")
	return Layout{"a CROPWAT climate", Site{given(lines[i+1]), given(lines[i]), new(2.0)}, cut, true}, err
}

var cropwatHeader = regexp.MustCompile(`^Month +Min Temp +Max Temp +Humidity +Wind +Sun +Rad +ETo$`)

// readCROPWATPrint reads the climate as CROPWAT prints it, in columns of spaces with a row of units.
func readCROPWATPrint(lines []textLine) (Layout, error) {
	i := slices.IndexFunc(lines, func(l textLine) bool { return cropwatHeader.MatchString(l.text) })
	if i < 0 || i+1 == len(lines) {
		return Layout{}, nil
	}
	var cut []table.Line
	for _, l := range lines[:i] {
		cut = append(cut, l.of(l.text))
	}
	cut = append(cut,
		lines[i].of("Month", "Min Temp", "Max Temp", "Humidity", "Wind", "Sun", "Rad", "ETo"), lines[i+1].of(append([]string{""}, strings.Fields(lines[i+1].text)...)...))
	for _, l := range lines[i+2:] {
		if cells := strings.Fields(l.text); len(cells) == len(cut[i].Cells) || table.ParseMonth(cells[0]) > 0 {
			if len(cells) != len(cut[i].Cells) {
				return Layout{}, l.Errorf("the row has %d values, and not the 7 of a month's climate; complete it in CROPWAT", len(cells)-1)
			}
			cut = append(cut, l.of(cells...))
		}
	}
	return Layout{Kind: "a CROPWAT climate", Lines: cut, RadiationIsDerived: true}, nil
}

var azmetRow = regexp.MustCompile(`^"?(19\d\d|20\d\d|[89]\d|0?[0-2])"?([,;\t] ?"?\d{1,3}"?){2}[,;\t]`)

// readAZMET reads the raw daily files of the Arizona Meteorological Network. They
// are metric, with the wind at 3 m. Those before 2003 have 25 values to a row,
// with the network's own ETo, and may have years of two digits.
func readAZMET(lines []textLine) (Layout, error) {
	const oldHourly, hourly, old, present = 16, 18, 25, 28
	width := len(lines[0].cells())
	switch {
	case !azmetRow.MatchString(lines[0].text):
		return Layout{}, nil
	case width == oldHourly || width == hourly:
		return Layout{}, lines[0].Errorf("this seems to be AZMET's hourly file; give the daily one, whose name ends in rd.txt")
	case width != old && width != present:
		return Layout{}, nil
	}
	cut := []table.Line{suppliedHeader(lines, strings.Fields(
		"year day_of_year station tmax_c tmin_c rh_max_pct rh_min_pct rh_mean_pct solar_mj_per_m2 wind_mps eto_mm vapour_pressure_kpa tdew_c")...)}
	err := formats.Each(lines, func(l textLine) error {
		c := l.cells()
		switch len(c) {
		case old:
			c = append(c, c[23], "", "")
		case present:
		default:
			return l.Errorf("the row has %d values, where AZMET's have %d or %d; mend or delete it", len(c), present, old)
		}
		if year, err := strconv.Atoi(c[0]); err == nil && year < 100 {
			const firstYear = 1987
			c[0] = strconv.Itoa(firstYear + (year+100-firstYear%100)%100)
		}
		cut = append(cut, l.of(c[0], c[1], c[2], c[3], c[4], c[6], c[7], c[8], c[10], c[18], c[25], c[26], c[27]))
		return nil
	})
	return Layout{"AZMET's raw daily data", Site{WindHeight: new(3.0)}, cut, false}, err
}

// readPyfao56 reads a .wth file, whose settings each stand before their label.
func readPyfao56(lines []textLine) (Layout, error) {
	header := slices.IndexFunc(lines, func(l textLine) bool { return strings.HasPrefix(l.text, "Year-DOY ") })
	if header < 0 {
		return Layout{}, nil
	}
	layout := Layout{Kind: "pyfao56's weather"}
	units := map[string]string{"Srad": "MJ/m2", "Tmax": "C", "Tmin": "C", "Tdew": "C", "Vapr": "kPa", "Wndsp": "m/s", "ETref": "mm"}
	for _, l := range lines[:header] {
		switch value, label, _ := strings.Cut(l.text, " "); {
		case strings.HasPrefix(label, "Weather station latitude"):
			layout.Site.Latitude = finite(value)
		case strings.HasPrefix(label, "Weather station elevation"):
			layout.Site.Elevation = finite(value)
		case strings.HasPrefix(label, "Wind speed measurement height"):
			layout.Site.WindHeight = finite(value)
		case strings.HasPrefix(label, "Reference crop") && value == "T":
			units["ETref"] = "of the tall crop" // which is not ETo
		}
	}
	headings := strings.Fields(lines[header].text)
	for i, heading := range headings {
		if unit, ok := units[heading]; ok {
			headings[i] += " (" + unit + ")"
		}
	}
	layout.Lines = []table.Line{lines[header].of(headings...)}
	err := formats.Each(lines[header+1:], func(l textLine) error {
		cells := strings.Fields(l.text)
		if layout.Lines = append(layout.Lines, l.of(cells...)); len(cells) != len(headings) {
			return l.Errorf("the row has %d values and the header %d; write NaN for one that is missing", len(cells), len(headings))
		}
		return nil
	})
	return layout, err
}

func finite(text string) *float64 {
	if table.IsMissing(text) {
		return nil
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return &x
	}
	return nil
}

// refusePOWERByMonth knows NASA POWER's monthly files and climatologies. Their
// T2M_MAX is the hottest hour of the month, which would make ETo far too high.
func refusePOWERByMonth(lines []textLine) (Layout, error) {
	for _, l := range lines {
		if strings.Contains(l.text, "PARAMETER") && slices.Contains(l.cells(), "JAN") {
			return Layout{}, l.Errorf("this is NASA POWER's table by month, whose temperatures are each month's extremes and not its mean day's; " +
				"download the daily T2M_MAX, T2M_MIN, T2MDEW, WS2M and ALLSKY_SFC_SW_DWN")
		}
	}
	return Layout{}, nil
}
