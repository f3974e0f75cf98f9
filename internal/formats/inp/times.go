package inp

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
)

// Time is a number of seconds from the start of a file's run.
type Time int64

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
)

// Hours returns the time in hours.
func (t Time) Hours() float64 { return float64(t) / hour }

// String writes the time as EPANET does: "6:00", "30:00" or "6:00:20".
func (t Time) String() string {
	text := fmt.Sprintf("%d:%02d", t/hour, t%hour/minute)
	if t%minute != 0 {
		text += fmt.Sprintf(":%02d", t%minute)
	}
	return text
}

// times holds the settings of [TIMES] that bear on the water.
type times struct {
	duration, patternStep, patternStart, startClock Time
	hydraulicStep, reportStep                       Time
}

// patternIndex returns the number of pattern steps that have passed at a time.
func (t times) patternIndex(at Time) int64 { return int64((at + t.patternStart) / t.patternStep) }

// TimeOfDay returns what the clock shows at a time of the run.
func (f *File) TimeOfDay(t Time) Time { return (t + f.times.startClock) % day }

// untilClock returns how long it is from a time until the clock next shows a time of day.
func (t times) untilClock(from, clock Time) Time { return ((clock-t.startClock-from)%day + day) % day }

// Duration returns the length of the file's run. It is zero for a steady state.
func (f *File) Duration() Time { return f.times.duration }

// FormatTime writes a time of the run, with the time of day if the run does not
// start at midnight: "6:00" or "6:00 (2:00 pm)".
func (f *File) FormatTime(t Time) string {
	if f.times.startClock%day == 0 {
		return t.String()
	}
	clock, half := (t+f.times.startClock)%day, "am"
	if clock >= 12*hour {
		clock, half = clock-12*hour, "pm"
	}
	if clock < hour {
		clock += 12 * hour
	}
	return fmt.Sprintf("%v (%v %s)", t, clock, half)
}

// ParseTime reads a time as a user types it. "6", "6.5", "6:30", "30:00" and
// "90 min" count from the start of the run; "6am" is when the file's clock first
// shows that. A time past the end is refused, unless the file has no duration.
func (f *File) ParseTime(text string) (Time, error) {
	typed := strings.ToUpper(strings.TrimSpace(text))
	typed = strings.NewReplacer("A.M.", "AM", "P.M.", "PM").Replace(typed)
	parts := regexp.MustCompile(`^([\d.:]+)\s*([A-Z]*)$`).FindStringSubmatch(typed)
	if parts == nil {
		parts = make([]string, 3)
	}
	short := map[string]string{"S": "SEC", "M": "MIN", "H": "HOU", "HR": "HOU", "HRS": "HOU", "D": "DAY"}
	unit := cmp.Or(short[parts[2]], parts[2])
	seconds, ok := parseTime(parts[1], unit)
	onClock := unit == "AM" || unit == "PM"
	// Nobody who types 6.30pm means 18 minutes past.
	if !ok || onClock && strings.Contains(parts[1], ".") || regexp.MustCompile(`:([6-9]\d|\d{3})`).MatchString(typed) {
		return 0, fmt.Errorf("%q is not a time; give hours from the start, such as 6, 6:30 or 30:00, or a time of day, such as 6am or 6:30pm", text)
	}
	t := Time(math.Round(seconds))
	if onClock {
		t = f.times.untilClock(0, t)
	}
	if end := f.times.duration; end > 0 && t > end {
		return 0, fmt.Errorf("%s is after the end of the run of %s; give a time from %s to %s", f.FormatTime(t), f.Name, f.FormatTime(0), f.FormatTime(end))
	}
	return t, nil
}

func (r *reader) readTimes() error {
	t := &r.times
	t.reportStep = hour
	for _, rec := range r.source.records("TIMES") {
		seconds, err := readTime(rec)
		value := Time(math.Round(seconds))
		switch {
		case rec.is(0, "DURA"):
			t.duration = value
		case rec.is(0, "PATT") && rec.is(1, "TIME"):
			t.patternStep = value
		case rec.is(0, "PATT") && rec.is(1, "STAR"):
			t.patternStart = value
		case rec.is(0, "STAR"):
			t.startClock = value
		case rec.is(0, "HYDR"):
			t.hydraulicStep, err = value, nil
		case rec.is(0, "REPO") && rec.is(1, "TIME"):
			t.reportStep, err = value, nil
		case rec.is(0, "QUAL"), rec.is(0, "RULE"), rec.is(0, "MINI"), rec.is(0, "REPO"), rec.is(0, "STAT"):
			err = nil
		default:
			err = rec.Errorf("the line is not a setting of [TIMES] that EPANET knows; correct it or delete it")
		}
		if err != nil {
			return err
		}
	}
	t.patternStep = cmp.Or(t.patternStep, hour)
	t.reportStep = cmp.Or(t.reportStep, t.patternStep)
	t.hydraulicStep = min(cmp.Or(t.hydraulicStep, hour), t.patternStep, t.reportStep)
	return nil
}

// readTime returns the time with which a record ends, in seconds.
func readTime(rec record) (float64, error) {
	last := len(rec.fields) - 1
	seconds, ok := parseTime(rec.text(last), "")
	if !ok && last > 0 {
		seconds, ok = parseTime(rec.text(last-1), strings.ToUpper(rec.text(last)))
	}
	if !ok {
		return 0, rec.Errorf("the line does not end in a time; write one such as 6.5, 6:30, 390 MIN or 6:30 AM")
	}
	return seconds, nil
}

func parseTime(value, unit string) (seconds float64, ok bool) {
	parts := strings.Split(value, ":")
	scales := []float64{hour, minute, 1}
	if len(parts) > len(scales) {
		return 0, false
	}
	for i, part := range parts {
		x, ok := parseNumber(part)
		if !ok || x < 0 || x > 1e9 {
			return 0, false
		}
		seconds += float64(x * scales[i])
	}
	switch {
	case unit == "":
		return seconds, true
	case unit == "AM":
		return math.Mod(seconds, 12*hour), seconds < 13*hour
	case unit == "PM":
		return math.Mod(seconds, 12*hour) + 12*hour, seconds < 13*hour
	case strings.HasPrefix(unit, "SEC"):
		seconds /= hour
	case strings.HasPrefix(unit, "MIN"):
		seconds /= hour / minute
	case strings.HasPrefix(unit, "DAY"):
		seconds *= day / hour
	case !strings.HasPrefix(unit, "HOU"):
		return 0, false
	}
	return seconds, len(parts) == 1
}
