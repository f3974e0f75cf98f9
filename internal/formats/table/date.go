package table

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/qanat-project/qanat/internal/formats"
)

// Date is a day of the calendar or, if Day is zero, a month.
type Date struct {
	Year  int
	Month time.Month
	Day   int
}

// Valid reports whether the calendar has the date.
func (d Date) Valid() bool {
	const earliest, latest = 1800, 2300
	t := d.Time()
	return earliest <= d.Year && d.Year <= latest && t.Year() == d.Year && t.Month() == d.Month && t.Day() == max(1, d.Day)
}

// DayOfYear returns a year's day, counted from one. If the year has no such day, the date is not valid.
func DayOfYear(year, day int) Date {
	if t := time.Date(year, time.January, day, 0, 0, 0, 0, time.UTC); t.Year() == year {
		return Date{year, t.Month(), t.Day()}
	}
	return Date{}
}

// Time returns the date's first moment, in UTC.
func (d Date) Time() time.Time {
	return time.Date(d.Year, d.Month, max(1, d.Day), 0, 0, 0, 0, time.UTC)
}

// DateOrder says how to read a date such as 01/02/2024.
type DateOrder uint8

// The orders.
const (
	UnknownOrder DateOrder = iota
	DayFirst
	MonthFirst
)

// Dates reads a column that has a date or a month in each row. Any time of day
// is dropped. Where the order is unknown, the column must show it by a day above
// 12; if it does not, the error offers the remedy, and there are no dates. With any
// other error, the dates of the rows at fault are not valid.
func (t *Table) Dates(c Column, order DateOrder, remedy string) ([]Date, error) {
	clock := regexp.MustCompile(`(?i)[T ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(Z|UTC|GMT|[+-]\d\d:?\d\d)?$`)
	word := regexp.MustCompile(`\d+|[A-Za-z]+`)
	filler := regexp.MustCompile(`(?i)\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|\bof\b|(?P<day>\d)(st|nd|rd|th)\b`)
	readings := make([]dateReadings, len(t.Rows))
	var faults formats.Faults
	for i, row := range t.Rows {
		text := filler.ReplaceAllString(clock.ReplaceAllString(row.Text(c), ""), "$day")
		r := readDate(word.FindAllString(text, -1))
		if !r.dayFirst.Valid() && !r.monthFirst.Valid() {
			faults.Add(row.Errorf("%s is %q; write a date as 2024-07-31, with all four digits of the year, or a month as 2024-07", c.Name, row.Text(c)))
			continue
		}
		if order == UnknownOrder {
			order = r.shows()
		}
		readings[i] = r
	}
	dates := make([]Date, len(t.Rows))
	for i, row := range t.Rows {
		r := readings[i]
		if order == UnknownOrder && r.dayFirst != r.monthFirst {
			return nil, row.Errorf("%s is %q, which may be %d %v or %d %v; write dates as 2024-07-31, or %s",
				c.Name, row.Text(c), r.dayFirst.Day, r.dayFirst.Month, r.monthFirst.Day, r.monthFirst.Month, remedy)
		}
		first := "day"
		if dates[i] = r.dayFirst; order == MonthFirst {
			dates[i], first = r.monthFirst, "month"
		}
		if !dates[i].Valid() && r != (dateReadings{}) {
			faults.Add(row.Errorf("%s is %q, but the table's dates are taken to have the %s first; write them all as 2024-07-31", c.Name, row.Text(c), first))
		}
	}
	return dates, faults.Err()
}

// dateReadings are what a text means in each order. Either may be invalid.
type dateReadings struct{ dayFirst, monthFirst Date }

func (r dateReadings) shows() DateOrder {
	switch {
	case !r.monthFirst.Valid():
		return DayFirst
	case !r.dayFirst.Valid():
		return MonthFirst
	}
	return UnknownOrder
}

// readDate takes the words and numbers of a date.
func readDate(parts []string) dateReadings {
	either := func(d Date) dateReadings { return dateReadings{d, d} }
	isYear := func(i int) bool { return len(parts[i]) == len("2024") && whole(parts[i]) > 0 }
	switch n := len(parts); {
	case n == 1 && len(parts[0]) == len("20240731"):
		return either(dateOf(parts[0][:4], parts[0][4:6], parts[0][6:]))
	case n == 1 && len(parts[0]) == len("2024213"):
		return either(DayOfYear(whole(parts[0][:4]), whole(parts[0][4:])))
	case n == 2 && isYear(0) && len(parts[1]) == len("213") && whole(parts[1]) > 0:
		return either(DayOfYear(whole(parts[0]), whole(parts[1])))
	case n == 2 && isYear(0):
		return either(Date{Year: whole(parts[0]), Month: ParseMonth(parts[1])})
	case n == 2 && isYear(1):
		return either(Date{Year: whole(parts[1]), Month: ParseMonth(parts[0])})
	case n != 3:
		return dateReadings{}
	case isYear(0):
		return either(dateOf(parts[0], parts[1], parts[2]))
	case whole(parts[0]) < 0:
		return either(dateOf(parts[2], parts[0], parts[1]))
	case whole(parts[1]) < 0:
		return either(dateOf(parts[2], parts[1], parts[0]))
	}
	return dateReadings{dayFirst: dateOf(parts[2], parts[1], parts[0]), monthFirst: dateOf(parts[2], parts[0], parts[1])}
}

func dateOf(year, month, day string) Date {
	if whole(day) < 1 {
		return Date{}
	}
	return Date{whole(year), ParseMonth(month), whole(day)}
}

// whole returns the number that digits stand for, or -1.
func whole(digits string) int {
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return -1
	}
	return int(n)
}

// ParseMonth reads a month's number, or three or more letters of its English
// or Spanish name. It returns zero for anything else.
func ParseMonth(text string) time.Month {
	name := strings.ToLower(strings.TrimSuffix(text, "."))
	spanish := strings.Fields("enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre")
	for month := time.January; month <= time.December; month++ {
		if whole(text) == int(month) || len(name) >= 3 && (strings.HasPrefix(strings.ToLower(month.String()), name) || strings.HasPrefix(spanish[month-1], name)) {
			return month
		}
	}
	return 0
}
