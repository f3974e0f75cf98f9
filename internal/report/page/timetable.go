package page

import (
	"fmt"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	hoursPerDay = 24
	// tallestTimetable is the height into which any number of rows is pressed.
	tallestTimetable = 620
	lineHeight       = 14
)

func drawTimetable(t kind.Timetable) *sheet {
	hours := emptySpan()
	var labelRoom float64
	var groups []string
	for _, row := range t.Rows {
		labelRoom = max(labelRoom, textWidth(shortened(row.Label))+14)
		for _, turn := range row.Turns {
			hours.include(turn.From)
			hours.include(turn.To)
		}
		if !slices.Contains(groups, row.Group) {
			groups = append(groups, row.Group)
		}
	}
	if hours.empty() {
		return nil
	}
	if len(groups) > colours {
		groups = nil // one colour for all is better than one for two
	}
	rows := float64(len(t.Rows))
	pitch := min(26, tallestTimetable/rows)
	p := plot{x: hourRuler(hours), y: ruler{span: span{0, 1}}, left: max(30, labelRoom), right: fullWidth - 40, top: 24, bottom: 24 + pitch*rows}
	s := &sheet{Width: fullWidth, Height: rounded(p.bottom + 4)}
	across := func(hour float64) float64 { return p.at(kind.Point{X: hour}).x }
	for _, mark := range p.x.marks() {
		s.add("grid", polyline(xy{across(mark), p.top - 4}, xy{across(mark), p.bottom}), "")
		s.write("middle", xy{across(mark), p.top - 10}, hourText(mark, t.Clock, hours.high > 2*hoursPerDay || hours.length() > hoursPerDay))
	}
	every, half := int(math.Ceil(lineHeight/pitch)), 0.36*pitch
	if pitch < 4 {
		half = pitch / 2
	}
	for i, row := range t.Rows {
		y := p.top + pitch*(float64(i)+0.5)
		if i%every == 0 {
			s.write("end name", xy{p.left - 10, y + 4}, shortened(row.Label))
		}
		class := "turn " + colour(max(0, slices.Index(groups, row.Group)))
		for _, turn := range row.Turns {
			s.add(class, box(xy{across(turn.From), y - half}, xy{across(turn.To), y + half}), row.Label+": "+turn.Note)
		}
	}
	if every > 1 {
		s.Note = fmt.Sprintf("One row in %d of the %s is named; point at a bar for its name.", every, kind.Grouped(rows, 0))
	}
	s.Legends = []legend{groupLegend(groups)}
	return s
}

func groupLegend(groups []string) (l legend) {
	for i, group := range groups {
		if group != "" {
			l.Keys = append(l.Keys, key{"turn " + colour(i), areaSample, group})
		}
	}
	return l
}

// hourRuler has marks that divide a day evenly, or are whole days apart.
func hourRuler(hours span) ruler {
	const mostSteps = 12
	for _, step := range []float64{1, 2, 3, 6, 12} {
		if hours.length() <= step*mostSteps {
			return ruler{hours.opened(), step}.widened()
		}
	}
	return ruler{hours, hoursPerDay * math.Ceil(hours.length()/hoursPerDay/mostSteps)}.widened()
}

func hourText(hour float64, clock, severalDays bool) string {
	whole := int(math.Round(hour))
	switch {
	case !clock:
		return fmt.Sprintf("%d h", whole)
	case severalDays && whole%hoursPerDay == 0:
		return fmt.Sprintf("day %d", 1+whole/hoursPerDay)
	}
	return fmt.Sprintf("%02d:00", whole%hoursPerDay)
}
