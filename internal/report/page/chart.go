package page

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/problems/kind"
)

const chartHeight = 300

func drawChart(c kind.Chart) *sheet {
	xs, ys := emptySpan(), emptySpan()
	var shown []kind.Series
	for _, series := range c.Series {
		series.Points = slices.DeleteFunc(slices.Clone(series.Points), func(p kind.Point) bool { return !finite(p.X) || !finite(p.Y) })
		for _, p := range series.Points {
			xs.include(p.X)
			ys.include(p.Y)
		}
		if len(series.Points) > 0 {
			shown = append(shown, series)
		}
	}
	if len(shown) == 0 {
		return nil
	}
	p := plot{x: newRuler(xs, 6), y: newRuler(ys, 6).widened(), right: halfWidth - roomRight, top: roomAbove, bottom: chartHeight - roomBelow}
	if c.WholeX {
		p.x.step = max(1, p.x.step)
	}
	air := 0.02 * p.x.length()
	p.x.span, p.left = span{p.x.low - air, p.x.high + air}, p.y.room()

	s := &sheet{Width: halfWidth, Height: chartHeight}
	p.drawAxes(s, c.X, c.Y)
	var keys []key
	var coloured int
	for _, series := range shown {
		sample := p.drawSeries(s, series, coloured)
		if series.Style == kind.Line || series.Style == kind.Dots {
			coloured++
		}
		if series.Name != "" {
			keys = append(keys, sample)
		}
	}
	s.Legends = []legend{{Keys: keys}}
	return s
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// drawSeries draws a series in the n-th colour, and returns its key. Lines also
// differ in their dashes and dots in their shape, for those who see no colour.
func (p plot) drawSeries(s *sheet, series kind.Series, n int) key {
	places := p.all(series.Points)
	k := key{Class: "line " + colour(n), Path: lineSample, Text: series.Name}
	switch series.Style {
	case kind.Dots, kind.Chosen:
		k.Class, k.Path = "mark "+colour(n), marker(xy{12, 7}, n)
		shapeAt := func(at xy) string { return marker(at, n) }
		if series.Style == kind.Chosen {
			k.Class, k.Path, shapeAt = "chosen", ring(xy{12, 7}), ring
		}
		for i, at := range places {
			s.add(k.Class, shapeAt(at), series.Points[i].Note)
		}
		return k
	case kind.Ground:
		k.Class, k.Path = "ground", areaSample
		places = slices.Concat([]xy{{places[0].x, p.bottom}}, places, []xy{{places[len(places)-1].x, p.bottom}})
	case kind.Limit:
		k.Class = "limit"
		if len(places) == 1 {
			places = []xy{{places[0].x - 14, places[0].y}, {places[0].x + 14, places[0].y}}
		}
	case kind.Line:
	}
	s.add(k.Class, polyline(places...), series.Name)
	return k
}

func marker(at xy, n int) string {
	if n%2 == 1 {
		return "M" + at.String() + "m0-4.5 4.5 4.5-4.5 4.5-4.5-4.5z"
	}
	return "M" + at.String() + "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"
}

func ring(at xy) string { return "M" + at.String() + "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0" }

func drawBars(b kind.Bars) *sheet {
	var longest, labelRoom, textRoom float64
	for _, row := range b.Rows {
		var total float64
		for _, value := range row.Values {
			total += value
		}
		longest = max(longest, total)
		labelRoom, textRoom = max(labelRoom, textWidth(shortened(row.Label))+12), max(textRoom, textWidth(row.Text)+10)
	}
	if longest <= 0 || !finite(longest) {
		return nil
	}
	pitch := min(64, max(20, 270/float64(len(b.Rows))))
	s := &sheet{Width: halfWidth, Height: rounded(pitch * float64(len(b.Rows)))}
	used := make([]bool, len(b.Parts))
	for i, row := range b.Rows {
		x, y := labelRoom, pitch*(float64(i)+0.5)
		s.write("end name", xy{x - 10, y + 4}, shortened(row.Label))
		for part, value := range row.Values {
			if value <= 0 {
				continue
			}
			tip := row.Label
			if len(b.Parts) > 0 {
				tip, used[part] = b.Parts[part]+": "+kind.Amount(value), true
			}
			end := x + value/longest*max(60, halfWidth-labelRoom-textRoom)
			s.add("bar "+colour(part), box(xy{x, y - 0.32*pitch}, xy{end, y + 0.32*pitch}), tip)
			x = end
		}
		s.write("", xy{x + 8, y + 4}, row.Text)
	}
	var keys []key
	for part, name := range b.Parts {
		if used[part] {
			keys = append(keys, key{"bar " + colour(part), areaSample, name + " " + kind.Grouped(b.Rows[0].Values[part], 0)})
		}
	}
	if len(keys) > 0 {
		s.Legends = []legend{{Title: b.Rows[0].Label, Keys: keys}}
	}
	return s
}
