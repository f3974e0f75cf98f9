package page

import (
	"math"

	"github.com/qanat-project/qanat/internal/problems/kind"
)

// The room round a plot, for its axes.
const (
	roomAbove = 28
	roomBelow = 44
	roomRight = 24
)

// span is a range of values.
type span struct{ low, high float64 }

func emptySpan() span { return span{math.Inf(1), math.Inf(-1)} }

func (s *span) include(x float64) { s.low, s.high = min(s.low, x), max(s.high, x) }

func (s span) empty() bool { return s.low > s.high }

func (s span) length() float64 { return s.high - s.low }

// opened gives some length to a span that has next to none.
func (s span) opened() span {
	if size := math.Abs(s.high); s.length() <= 1e-7*size || s.length() < 1e-9 {
		room := max(0.01*size, 0.01)
		return span{s.low - room, s.high + room}
	}
	return s
}

// share tells how far along the span x lies, from 0 to 1.
func (s span) share(x float64) float64 { return (x - s.low) / s.length() }

// ruler marks a span at round values.
type ruler struct {
	span
	step float64
}

// newRuler returns one whose step is 1, 2 or 5 times a power of ten, and fits
// into the span no more than so many times.
func newRuler(s span, mostSteps float64) ruler {
	s = s.opened()
	least := s.length() / max(1, mostSteps)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return ruler{s, factor * power}
		}
	}
	return ruler{s, 10 * power}
}

// widened returns the ruler with a mark at each end.
func (r ruler) widened() ruler {
	return ruler{span{math.Floor(r.low/r.step+1e-9) * r.step, math.Ceil(r.high/r.step-1e-9) * r.step}, r.step}
}

func (r ruler) marks() (marks []float64) {
	for i := math.Ceil(r.low/r.step - 1e-6); i <= r.high/r.step+1e-6; i++ {
		marks = append(marks, i*r.step)
	}
	return marks
}

func (r ruler) text(x float64) string {
	return kind.Grouped(x, max(0, int(-math.Floor(math.Log10(r.step)+1e-9))))
}

// room returns the width that the ruler's numbers need beside an axis.
func (r ruler) room() float64 {
	return 14 + max(textWidth(r.text(r.low)), textWidth(r.text(r.high)))
}

// plot is the part of a sheet between two axes.
type plot struct {
	x, y                     ruler
	left, right, top, bottom float64
}

func (p plot) at(point kind.Point) xy {
	return xy{p.left + p.x.share(point.X)*(p.right-p.left), p.bottom - p.y.share(point.Y)*(p.bottom-p.top)}
}

func (p plot) all(points []kind.Point) []xy {
	places := make([]xy, len(points))
	for i, point := range points {
		places[i] = p.at(point)
	}
	return places
}

func (p plot) drawAxes(s *sheet, xName, yName string) {
	for _, mark := range p.y.marks() {
		y := p.at(kind.Point{Y: mark}).y
		s.add("grid", polyline(xy{p.left - 4, y}, xy{p.right, y}), "")
		s.write("end", xy{p.left - 8, y + 4}, p.y.text(mark))
	}
	for _, mark := range p.x.marks() {
		x := p.at(kind.Point{X: mark}).x
		s.add("axis", polyline(xy{x, p.bottom}, xy{x, p.bottom + 4}), "")
		s.write("middle", xy{x, p.bottom + 18}, p.x.text(mark))
	}
	s.add("axis", polyline(xy{p.left, p.bottom}, xy{p.right, p.bottom}), "")
	s.write("middle name", xy{(p.left + p.right) / 2, p.bottom + 38}, xName)
	s.write("name", xy{max(0, p.left-p.y.room()), p.top - 14}, yName)
}
