// Package weather reads a table of daily or monthly weather, sets aside what is
// missing or impossible, and works out the ETo of each row.
package weather

import (
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	penmanMonteith = qanatv1.EtoMethod_ETO_METHOD_PENMAN_MONTEITH
	hargreaves     = qanatv1.EtoMethod_ETO_METHOD_HARGREAVES
	blaneyCriddle  = qanatv1.EtoMethod_ETO_METHOD_BLANEY_CRIDDLE
	published      = qanatv1.EtoMethod_ETO_METHOD_PUBLISHED
)

// Record is the ETo of a weather table.
type Record struct {
	// Method is the one that the job asks for, or else the one that suits the table.
	Method qanatv1.EtoMethod
	// Monthly is set if each row is the mean day of a month.
	Monthly bool
	// Rows are in the order of time. There is at least one.
	Rows []Row
	// Gaps counts the days or months between them that have no ETo.
	Gaps int
	// Notes tell what was missing, estimated or assumed.
	Notes []string
}

// Row is the ETo of a day, or of a month's mean day, in mm a day.
type Row struct {
	Date  string
	Month time.Month
	ETo   float64
	// Published is the table's own ETo, or nil.
	Published *float64
	// Estimated names the quantities that the row lacks.
	Estimated []string
}

// MethodName returns the method's name for people.
func (r *Record) MethodName() string {
	switch r.Method {
	case hargreaves:
		return "Hargreaves"
	case blaneyCriddle:
		return "FAO-24 Blaney-Criddle"
	case published:
		return "the table's own ETo"
	default:
		return "FAO-56 Penman-Monteith"
	}
}

// Read reads the weather of a climate whose own figures have been checked, and
// which is at a place in the job. Every error is bad input.
func Read(c *qanatv1.Climate, files kind.Files, place formats.Place) (*Record, error) {
	r := &reader{columns: newColumns(), climate: c, place: place}
	if err := r.readTable(files); err != nil {
		return nil, err
	}
	// The faults within a stage are listed together. Each stage needs the one before it to be sound.
	for _, stage := range [][]func() error{
		{r.chooseStation, r.chooseMethod, r.checkUnknownColumns, r.readSite},
		{r.readCalendar},
		{r.readValues, r.dropRepeats, r.checkHumidity, r.checkWind, r.checkRadiation, r.checkPublished},
		{r.checkSequence},
	} {
		if err := formats.Each(stage, func(step func() error) error { return step() }); err != nil {
			return nil, err
		}
	}
	rows := r.evaporate()
	r.noteAssumedUnits()
	r.noteHemisphere()
	r.noteAgreement(rows)
	return &Record{Method: r.method, Monthly: r.monthly, Rows: rows, Gaps: r.gaps, Notes: r.notes}, nil
}

// reader holds what is needed only while a Record is being read.
type reader struct {
	columns
	climate *qanatv1.Climate
	place   formats.Place

	table  *table.Table
	layout station.Layout
	units  [station.Quantities]columnUnit
	method qanatv1.EtoMethod

	latitude, elevation, windHeight float64

	entries  []entry
	monthly  bool
	yearless bool // the rows are those of a typical year
	gaps     int
	notes    []string
}

// entry is a row with its place in time, and as much of its weather as has been read.
type entry struct {
	table.Row
	irrigation.Day
	readings  readings
	estimated []string
	date      table.Date
	serial    int // rises by one from a day, or a month, to the next
}

// readings are those of a row that can be believed, each in the unit of its column's name.
type readings [station.Quantities]struct {
	value float64
	known bool
}

func (e *entry) reading(q station.Quantity) (float64, bool) {
	return e.readings[q].value, e.readings[q].known
}

func (e *entry) has(q station.Quantity) bool { return e.readings[q].known }
