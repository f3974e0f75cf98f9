package handmove

import (
	"math"
	"slices"
)

// onEdge is how far, in m, rounding may carry a point outside the field.
const onEdge = 1e-6

// point is a place or a shift, in m.
type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point   { return point{p.x - q.x, p.y - q.y} }
func (p point) times(k float64) point { return point{float64(p.x * k), float64(p.y * k)} }
func (p point) dot(q point) float64   { return float64(p.x*q.x) + float64(p.y*q.y) }
func (p point) cross(q point) float64 { return float64(p.x*q.y) - float64(p.y*q.x) }
func (p point) length() float64       { return math.Sqrt(p.dot(p)) }

// segment is a side of the field, or the pipe.
type segment struct{ from, to point }

func (s segment) span() point            { return s.to.minus(s.from) }
func (s segment) at(share float64) point { return s.from.plus(s.span().times(share)) }

func (s segment) nearest(p point) point {
	span := s.span()
	return s.at(min(max(p.minus(s.from).dot(span)/span.dot(span), 0), 1))
}

// meets returns the share of s at which it meets t, unless they miss or are parallel.
func (s segment) meets(t segment) (share float64, ok bool) {
	const tolerance = 1e-12
	turn, apart := s.span().cross(t.span()), t.from.minus(s.from)
	if turn == 0 {
		return 0, false
	}
	share, other := apart.cross(t.span())/turn, apart.cross(s.span())/turn
	return share, min(share, other) >= -tolerance && max(share, other) <= 1+tolerance
}

// field is a simple polygon.
type field struct {
	sides     []segment
	low, high point   // of the box round it
	area      float64 // m²
}

func newField(corners []point) *field {
	f := &field{low: corners[0], high: corners[0]}
	var twiceArea float64
	for i, c := range corners {
		side := segment{c, corners[(i+1)%len(corners)]}
		f.sides = append(f.sides, side)
		f.low, f.high = point{min(f.low.x, c.x), min(f.low.y, c.y)}, point{max(f.high.x, c.x), max(f.high.y, c.y)}
		twiceArea += c.minus(corners[0]).cross(side.span())
	}
	f.area = float64(math.Abs(twiceArea) / 2)
	return f
}

func (f *field) extent() point { return f.high.minus(f.low) }

// axes returns unit vectors along the long and the short side of the field's box.
func (f *field) axes() (along, across point) {
	if e := f.extent(); e.y > e.x {
		return point{0, 1}, point{1, 0}
	}
	return point{1, 0}, point{0, 1}
}

// widest returns the greatest distance between two corners.
func (f *field) widest() float64 {
	var most float64
	for i, a := range f.sides {
		for _, b := range f.sides[:i] {
			most = max(most, a.from.minus(b.from).length())
		}
	}
	return most
}

// contains may go either way for a point on the edge.
func (f *field) contains(p point) bool {
	inside := false
	for _, s := range f.sides {
		if (s.from.y > p.y) != (s.to.y > p.y) && (s.span().cross(p.minus(s.from)) > 0) == (s.to.y > s.from.y) {
			inside = !inside
		}
	}
	return inside
}

// nearest returns the point of the field that is nearest to p.
func (f *field) nearest(p point) point {
	if f.contains(p) {
		return p
	}
	best, least := p, math.Inf(1)
	for _, s := range f.sides {
		q := s.nearest(p)
		if gap := q.minus(p); gap.dot(gap) < least {
			best, least = q, gap.dot(gap)
		}
	}
	return best
}

// outside returns the length of the pipe that lies outside the field.
func (f *field) outside(pipe segment) float64 {
	cuts := append(make([]float64, 0, 8), 0, 1)
	for _, side := range f.sides {
		if share, ok := pipe.meets(side); ok {
			cuts = append(cuts, share)
		}
	}
	slices.Sort(cuts)
	var share float64
	for i, cut := range cuts[1:] {
		if middle := pipe.at((cuts[i] + cut) / 2); f.nearest(middle).minus(middle).length() > onEdge {
			share += cut - cuts[i]
		}
	}
	return float64(share * pipe.span().length())
}

// cells tiles the field's box with equal cells no larger than side, and returns
// the centres that lie in the field.
func (f *field) cells(side float64) (centres []point, size point) {
	extent := f.extent()
	columns, rows := pieces(extent.x, side), pieces(extent.y, side)
	size = point{extent.x / float64(columns), extent.y / float64(rows)}
	for row := range rows {
		for column := range columns {
			p := f.low.plus(point{float64((float64(column) + 0.5) * size.x), float64((float64(row) + 0.5) * size.y)})
			if f.contains(p) {
				centres = append(centres, p)
			}
		}
	}
	return centres, size
}

// edge returns the corners, and points between them no more than step apart.
func (f *field) edge(step float64) []point {
	var points []point
	for _, side := range f.sides {
		n := pieces(side.span().length(), step)
		for i := range n {
			points = append(points, side.at(float64(i)/float64(n)))
		}
	}
	return points
}

func pieces(length, longest float64) int { return max(1, int(math.Ceil(length/longest-1e-9))) }
