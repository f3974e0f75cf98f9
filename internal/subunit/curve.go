package subunit

import "math"

const (
	cellBits     = 4 // an octave has 2^cellBits cells
	fractionBits = 52 - cellBits
	lowestOctave = -12
	octaves      = 36
)

// curve is a smooth law of a positive number, as cubics indexed by the number's
// exponent and top bits. For a power it is good to one part in 10⁸. A cell is
// fitted when it is first needed, to the same bits whenever that is.
type curve struct {
	law   func(float64) float64
	cells [octaves << cellBits]cubic
}

// cubic is a polynomial in the distance from a cell's start. Laws are positive,
// so one whose constant is zero has not been fitted.
type cubic [4]float64

// at returns the law's value and slope.
func (c *curve) at(x float64) (y, slope float64) {
	top := math.Float64bits(x) >> fractionBits
	index := top - (1023+lowestOctave)<<cellBits
	if index >= uint64(len(c.cells)) {
		const step = 1e-6
		y = c.law(x)
		return y, (c.law(x*(1+step)) - y) / (x * step)
	}
	p, start := &c.cells[index], math.Float64frombits(top<<fractionBits)
	if p[0] == 0 {
		*p = fit(c.law, start, math.Float64frombits((top+1)<<fractionBits))
	}
	t := x - start
	square, upper := float64(t*t), p[2]+float64(p[3]*t)
	y = p[0] + float64(p[1]*t) + float64(upper*square)
	return y, p[1] + float64((upper+upper)*t) + float64(p[3]*square)
}

// fit returns the cubic through four evenly spaced points, by Newton's differences.
func fit(law func(float64) float64, start, end float64) cubic {
	h := (end - start) / 3
	y0, y1, y2, y3 := law(start), law(start+h), law(end-h), law(end)
	first := y1 - y0
	second := (y2 - y1) - first
	third := (y3 - y2) - (y2 - y1) - second
	return cubic{y0, (first - float64(second/2) + third/3) / h, (second - third) / (2 * h * h), third / (6 * h * h * h)}
}
