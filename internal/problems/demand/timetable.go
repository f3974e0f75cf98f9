package demand

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Times of day are whole minutes, so that one turn can end just as another starts.
const (
	minutesPerHour = 60
	minutesPerDay  = 24 * minutesPerHour
)

// turn is a stretch of the day, which may pass midnight.
type turn struct{ start, length int }

func (t turn) end() int { return (t.start + t.length) % minutesPerDay }

func (t turn) covers(minute int) bool { return (minute-t.start+minutesPerDay)%minutesPerDay < t.length }

func (t turn) String() string {
	end := cmp.Or(t.end(), minutesPerDay)
	return fmt.Sprintf("%02d:%02d-%02d:%02d", t.start/minutesPerHour, t.start%minutesPerHour, end/minutesPerHour, end%minutesPerHour)
}

// timetable cuts the day wherever an outlet opens or shuts.
func (w *work) timetable() ([]*qanatv1.OutletSet, error) {
	parser := newTurnParser()
	turns := make([][]turn, len(w.outlets))
	var faults formats.Faults
	for i, o := range w.outlets {
		var err error
		turns[i], err = o.readTurns(parser)
		faults.Add(err)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	cuts := changes(turns)
	var periods []*qanatv1.OutletSet
	var busy int
	for k, start := range cuts {
		period := turn{start, cmp.Or((cuts[(k+1)%len(cuts)]-start+minutesPerDay)%minutesPerDay, minutesPerDay)}
		set := &qanatv1.OutletSet{Name: period.String(), Turns: []string{period.String()}, HoursPerDay: float64(period.length) / minutesPerHour}
		for i := range turns {
			if runsAt(turns[i], start) {
				set.Outlets = append(set.Outlets, int32(i))
			}
		}
		if len(set.Outlets) > 0 {
			periods, busy = append(periods, set), busy+period.length
		}
	}
	if hours := float64(busy) / minutesPerHour; hours > kind.ValueOr(w.spec.HoursPerDay, 24)*(1+slack) {
		return nil, w.place.Field("hours_per_day").Errorf("the scheme may run %v hours a day, but the turns fill %.4g; shorten or overlap them, or raise hours_per_day", w.spec.GetHoursPerDay(), hours)
	}
	return periods, nil
}

func runsAt(turns []turn, minute int) bool {
	return slices.ContainsFunc(turns, func(t turn) bool { return t.covers(minute) })
}

// changes returns the minutes at which some outlet opens or shuts, or midnight if none ever does.
func changes(turns [][]turn) []int {
	var cuts []int
	for _, own := range turns {
		for _, t := range own {
			if !runsAt(own, t.start-1) {
				cuts = append(cuts, t.start)
			}
			if !runsAt(own, t.end()) {
				cuts = append(cuts, t.end())
			}
		}
	}
	if len(cuts) == 0 {
		return []int{0}
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

func (o outlet) readTurns(parser turnParser) ([]turn, error) {
	var turns []turn
	for _, text := range splitList(strings.Join(o.GetTurns(), ";")) {
		t, err := parser.turn(text)
		if err != nil {
			return nil, o.place.Errorf("the turn %q of outlet %q %v", text, o.GetNode(), err)
		}
		if i := slices.IndexFunc(turns, func(u turn) bool { return u.covers(t.start) || t.covers(u.start) }); i >= 0 {
			return nil, o.place.Errorf("the turns %v and %v of outlet %q overlap; join them into one, or move one", turns[i], t, o.GetNode())
		}
		turns = append(turns, t)
	}
	if len(turns) == 0 {
		return nil, o.place.Errorf("outlet %q has no turn, so it is in no shift of the timetable; give it turns such as 6-12, or delete the outlet", o.GetNode())
	}
	return turns, nil
}

// turnParser reads "6-12", "22:30-04:00", "6.5 to 9" and "6 am - 2 pm". Its
// errors complete a sentence about the turn.
type turnParser struct{ dash, clock *regexp.Regexp }

func newTurnParser() turnParser {
	return turnParser{
		dash:  regexp.MustCompile(`\s*(?:[-–—−]|to)\s*`),
		clock: regexp.MustCompile(`^(\d\d?)(?:[:h]([0-5]\d)(?::00)?|(\.\d+))?\s*(h|am|pm)?$`),
	}
}

func malformedTurn() error {
	return errors.New("is not understood; give a start and an end from 0 to 24, such as 6-12 or 22:30-04:00")
}

func (p turnParser) turn(text string) (turn, error) {
	ends := p.dash.Split(strings.ToLower(text), -1)
	if len(ends) != 2 {
		return turn{}, malformedTurn()
	}
	if strings.HasSuffix(ends[0], "m") != strings.HasSuffix(ends[1], "m") {
		return turn{}, errors.New("has am or pm at one end only; give it at both, or use the 24-hour clock")
	}
	start, startErr := p.minute(ends[0])
	end, endErr := p.minute(ends[1])
	if err := cmp.Or(startErr, endErr); err != nil {
		return turn{}, err
	}
	if end < start {
		end += minutesPerDay
	}
	if end == start {
		return turn{}, errors.New("ends when it starts; give it some time, or write 0-24 for the whole day")
	}
	return turn{start % minutesPerDay, end - start}, nil
}

func (p turnParser) minute(text string) (int, error) {
	match := p.clock.FindStringSubmatch(text)
	if match == nil {
		return 0, malformedTurn()
	}
	hour, _ := strconv.Atoi(match[1])
	minutes, _ := strconv.Atoi(match[2]) // zero if there are none
	if decimals := match[3]; decimals != "" {
		if len(decimals) == len(".30") && decimals < ".60" && decimals != ".00" && decimals != ".25" {
			return 0, fmt.Errorf("has %s, which may be hours and minutes or decimal hours; write the time with a colon", text)
		}
		fraction, _ := strconv.ParseFloat(decimals, 64)
		minutes = int(math.Round(fraction * minutesPerHour))
	}
	if half := match[4]; half == "am" || half == "pm" {
		if hour < 1 || hour > 12 {
			return 0, malformedTurn()
		}
		if hour %= 12; half == "pm" {
			hour += 12
		}
	}
	if minutes += hour * minutesPerHour; minutes > minutesPerDay {
		return 0, malformedTurn()
	}
	return minutes, nil
}
