package district

import (
	"math"
	"slices"
	"strconv"

	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/problems/demand"
	"github.com/qanat-project/qanat/internal/problems/network"
)

const (
	minutesPerHour = 60
	// rounding is the fraction of a minute, a shift or a flow that counts as none.
	rounding = 1e-9
)

// day is the irrigation day.
type day struct {
	start  int // in minutes from midnight
	hours  float64
	shifts int
}

func (d *district) readDay() (err error) {
	spec := d.spec.GetDay()
	d.day = day{hours: spec.GetHours(), shifts: int(spec.GetShifts())}
	if text := spec.GetStartsAt(); text != "" {
		if d.day.start, err = demand.ParseClock(text); err != nil {
			return d.place.Field("day").Errorf("starts_at %q %v", text, err)
		}
	}
	return nil
}

func (d day) shiftHours() float64 { return d.hours / float64(d.shifts) }

// minuteAt returns the time after some shifts, in minutes from the midnight before the first.
func (d day) minuteAt(shifts float64) float64 {
	return float64(d.start) + float64(shifts*d.shiftHours()*minutesPerHour)
}

// clock returns the time after some shifts, rounded up to the minute.
func (d day) clock(shifts float64) string {
	return network.Clock(int(math.Ceil(d.minuteAt(shifts) - rounding)))
}

// loading returns a shift's name and times.
func (d day) loading(shift int) pipework.Loading {
	return pipework.Loading{Name: strconv.Itoa(shift + 1), Begins: d.minuteAt(float64(shift)) / minutesPerHour, Hours: d.shiftHours()}
}

// routine returns how a block takes a flow for some hours: in as many shifts in a
// row as that needs, and for the same time at the start of each. It may be tied to
// begin in a shift, counted from 1.
func (d day) routine(flow, hours float64, tied int) (r pipework.Routine) {
	shifts := hours / d.shiftHours()
	span := int(max(1, min(math.Ceil(shifts-rounding), float64(d.room(tied)))))
	r.Draws = slices.Repeat([]pipework.Draw{{Flow: flow, Hours: min(1, shifts/float64(span)) * d.shiftHours()}}, span)
	for start := range d.shifts - span + 1 {
		if tied == 0 || start == tied-1 {
			r.Starts = append(r.Starts, start)
		}
	}
	return r
}

// room returns the most shifts that a turn can take, which may be tied to begin in one.
func (d day) room(tied int) int { return d.shifts - max(0, tied-1) }

// turns returns when a block is open that makes some draws from a shift on.
func (d day) turns(first int, draws []pipework.Draw) (turns []string) {
	opens := d.clock(float64(first))
	for k, draw := range draws {
		shuts, next := d.clock(float64(first+k)+draw.Hours/d.shiftHours()), d.clock(float64(first+k+1))
		if shuts != next || k == len(draws)-1 {
			turns, opens = append(turns, opens+"-"+shuts), next
		}
	}
	return turns
}
