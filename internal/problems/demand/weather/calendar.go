package weather

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation"
)

const (
	// The years in which rows that name none are placed.
	commonYear, leapYear = 2001, 2004

	midMonth      = 15
	secondsPerDay = 24 * 60 * 60
)

// readCalendar makes the entries, in the order of time.
func (r *reader) readCalendar() error {
	dates, err := r.readDates()
	if err != nil {
		if dates = r.dropUndated(dates); dates == nil {
			return err
		}
	}
	// Spreadsheets turn a month into its first day, and some stations date it by another.
	r.monthly = !slices.ContainsFunc(dates, func(d table.Date) bool { return d.Day != dates[0].Day }) &&
		(dates[0].Day == 0 || dates[0] != dates[len(dates)-1])
	for i, date := range dates {
		e := entry{Row: r.table.Rows[i], date: date, serial: int(date.Time().Unix() / secondsPerDay)}
		switch {
		case r.monthly && r.yearless:
			e.date.Day, e.serial = midMonth, int(date.Month-1)
		case r.monthly:
			e.date.Day, e.serial = midMonth, 12*date.Year+int(date.Month-1)
		case date.Day == 0:
			return e.Errorf("the row is for a whole month, while others are for days; give all rows by day or all by month")
		}
		e.Sun = irrigation.SunAt(r.latitude, e.date.Time().YearDay())
		r.entries = append(r.entries, e)
	}
	slices.SortStableFunc(r.entries, func(a, b entry) int { return a.serial - b.serial })
	return nil
}

// dropUndated leaves out a few rows whose dates are not valid, if the job allows gaps. If not, it returns nil.
func (r *reader) dropUndated(dates []table.Date) (valid []table.Date) {
	var dated, undated []table.Row
	for i, date := range dates {
		if date.Valid() {
			valid, dated = append(valid, date), append(dated, r.table.Rows[i])
		} else {
			undated = append(undated, r.table.Rows[i])
		}
	}
	if !r.climate.GetAllowGaps() || len(undated) == 0 || !isFew(len(undated), len(dates)) {
		return nil
	}
	r.table.Rows, r.notes = dated, append(r.notes, undated[0].Notef("this row (%d in all) has no date that can be read, and is left out", len(undated)))
	return valid
}

func (r *reader) readDates() ([]table.Date, error) {
	t := r.table
	switch {
	case t.Has(r.date):
		return r.datesIn(r.date)
	case t.Has(r.month) && !t.Has(r.year) && regexp.MustCompile(`\d{4}`).MatchString(t.Rows[0].Text(r.month)):
		return r.datesIn(r.month)
	case !t.Has(r.month) && t.Has(r.year) && t.Has(r.day) && !t.Has(r.dayOfYear):
		r.dayOfYear = r.day
	case !t.Has(r.month) && !t.Has(r.dayOfYear):
		return r.datesByOrder()
	}
	r.yearless = !t.Has(r.year)
	dates, err := r.datesFromParts(commonYear)
	if err != nil && r.yearless {
		return r.datesFromParts(leapYear)
	}
	return dates, err
}

// datesByOrder takes twelve rows of nothing but known numbers for the months of a typical year.
func (r *reader) datesByOrder() (dates []table.Date, err error) {
	t := r.table
	if len(t.Rows) != 12 || len(t.Unused) > len(t.UnusedNumbers) || len(r.suspects(station.Wind)) > 0 || t.Has(r.year) || t.Has(r.day) || t.Labelled {
		return nil, t.Header.Errorf(`the rows have no time; add a column date, or month, or year and day_of_year, or name one as in columns: {date: "column 1"}`)
	}
	for month := time.January; month <= time.December; month++ {
		dates = append(dates, table.Date{Year: commonYear, Month: month})
	}
	r.yearless, r.notes = true, append(r.notes, t.Header.Notef("the twelve rows have no time, and are taken to run from January to December"))
	return dates, nil
}

// datesIn settles the order of day and month by the job, the dates themselves, or else the service that the headings show.
func (r *reader) datesIn(c table.Column) ([]table.Date, error) {
	const remedy = "set the climate's date_order to day_first or month_first"
	switch r.climate.GetDateOrder() {
	case qanatv1.DateOrder_DATE_ORDER_DAY_FIRST:
		return r.table.Dates(c, table.DayFirst, remedy)
	case qanatv1.DateOrder_DATE_ORDER_MONTH_FIRST:
		return r.table.Dates(c, table.MonthFirst, remedy)
	default:
	}
	dates, err := r.table.Dates(c, table.UnknownOrder, remedy)
	switch {
	case dates == nil && table.Key(r.table.Heading(r.stationID)) == "stnid": // CIMIS
		return r.table.Dates(c, table.MonthFirst, remedy)
	case dates == nil && table.Key(r.table.Heading(c)) == "fecha": // SIAR
		return r.table.Dates(c, table.DayFirst, remedy)
	}
	return dates, err
}

// datesFromParts reads dates that take several columns. Without one for the year, they lie in the given year.
func (r *reader) datesFromParts(year int) (dates []table.Date, err error) {
	err = formats.Each(r.table.Rows, func(row table.Row) error {
		d := table.Date{Year: year, Month: time.January}
		if !r.yearless {
			if d.Year = count(row.Text(r.year)); !d.Valid() {
				dates = append(dates, d)
				return row.Errorf("year is %q; give all four digits", row.Text(r.year))
			}
		}
		d, err := r.dateInYear(row, d.Year)
		dates = append(dates, d)
		return err
	})
	return dates, err
}

func (r *reader) dateInYear(row table.Row, year int) (table.Date, error) {
	if r.table.Has(r.dayOfYear) {
		d := table.DayOfYear(year, count(row.Text(r.dayOfYear)))
		if !d.Valid() {
			return d, row.Errorf("day_of_year is %q; give 1 to 365, or 366 in a leap year", row.Text(r.dayOfYear))
		}
		return d, nil
	}
	d := table.Date{Year: year, Month: table.ParseMonth(strings.TrimSuffix(row.Text(r.month), ".0"))}
	if !d.Valid() {
		return d, row.Errorf("month is %q; give 1 to 12 or its name, and delete any row that sums up the year", row.Text(r.month))
	}
	if r.table.Has(r.day) {
		if d.Day = count(row.Text(r.day)); d.Day == 0 || !d.Valid() {
			return table.Date{}, row.Errorf("day is %q; give a day of %v", row.Text(r.day), d.Month)
		}
	}
	return d, nil
}

// count reads a small whole number, or else returns zero.
func count(text string) int {
	n, err := strconv.ParseUint(strings.TrimSuffix(text, ".0"), 10, 16)
	if err != nil {
		return 0
	}
	return int(n)
}

// dropRepeats refuses a day or a month that comes twice. Where the job allows gaps
// and the repeats are few, one that differs is a gap, and one that does not counts once.
func (r *reader) dropRepeats() error {
	var kept, repeats []entry
	var faults formats.Faults
	for _, e := range r.entries {
		if len(kept) == 0 || kept[len(kept)-1].serial != e.serial {
			kept = append(kept, e)
			continue
		}
		first := &kept[len(kept)-1]
		repeats = append(repeats, e)
		faults.Add(e.Errorf("the row for %s is also on line %d; give one row for each %s, and not for each hour", r.when(e), first.Line, r.step()))
		if first.readings != e.readings {
			first.readings = readings{}
		}
	}
	if len(repeats) == 0 || !r.climate.GetAllowGaps() || !isFew(len(repeats), len(kept)) {
		return faults.Err()
	}
	r.entries = kept
	r.notes = append(r.notes, repeats[0].Notef("this row repeats a %s (%d in all), which counts once if its values agree, and is a gap if not", r.step(), len(repeats)))
	return nil
}

// checkSequence leaves out the rows that give no ETo, and counts the gaps. Unless the job allows them, it refuses them.
func (r *reader) checkSequence() error {
	if i := slices.IndexFunc(r.entries, r.lacksEssentials); i >= 0 {
		first, all := r.entries[i], len(r.entries)
		if r.entries = slices.DeleteFunc(r.entries, r.lacksEssentials); len(r.entries) == 0 {
			return r.table.Header.Errorf("no row has %s; check the columns, or download the table again", r.essentials())
		}
		r.notes = append(r.notes, first.Notef("this row (%d in all) lacks %s, and is left out", all-len(r.entries), r.essentials()))
	}
	var gaps []int // the entries that follow one
	for i := 1; i < len(r.entries); i++ {
		if r.entries[i].serial > r.entries[i-1].serial+1 {
			gaps = append(gaps, i)
		}
	}
	if len(gaps) == 0 || len(gaps) == 1 && r.isWinterSeason(gaps[0]) {
		return nil
	}
	first, last := r.entries[0], r.entries[len(r.entries)-1]
	r.gaps = last.serial - first.serial + 1 - len(r.entries)
	before, after := r.entries[gaps[0]-1], r.entries[gaps[0]]
	if !r.climate.GetAllowGaps() {
		return after.Errorf("%ss are missing between %s and %s (%d in the whole table), or lack %s; add them, or set the climate's allow_gaps to go on without them",
			r.step(), r.when(before), r.when(after), r.gaps, r.essentials())
	}
	r.notes = append(r.notes, after.Notef("%ss are missing before this row (%d in the whole table), and ETo is taken from the rest", r.step(), r.gaps))
	return nil
}

// isWinterSeason reports whether a gap in a typical year is only the time outside
// a season that is written from its start, across the new year.
func (r *reader) isWinterSeason(gap int) bool {
	first, last := r.entries[0].date, r.entries[len(r.entries)-1].date
	wraps := first.Month == time.January && last.Month == time.December && (r.monthly || first.Day == 1 && last.Day == 31)
	return r.yearless && wraps && r.entries[gap].Line == r.table.Rows[0].Line
}

func (r *reader) step() string {
	if r.monthly {
		return "month"
	}
	return "day"
}

func (r *reader) when(e entry) string {
	layout := "January"
	if !r.monthly {
		layout = "2 " + layout
	}
	if !r.yearless {
		layout += " 2006"
	}
	return e.date.Time().Format(layout)
}

// label is an entry's time as a table of results gives it.
func (r *reader) label(e entry) string {
	switch {
	case r.yearless:
		return r.when(e)
	case r.monthly:
		return e.date.Time().Format("2006-01")
	}
	return e.date.Time().Format(time.DateOnly)
}
