package handmove

import (
	"cmp"
	"context"
	"slices"

	"github.com/qanat-project/qanat/internal/irrigation"
)

// finer is how many times finer than the cells the check's grid is.
const finer = 4

// design is a lateral and its stations, in the order in which they are watered.
type design struct {
	lateral  lateral
	stations []station
	timed    bool // whether the shares are hours, to be kept as they are
}

// outcome is a design with its timetable, as the finer check finds it.
type outcome struct {
	design
	pipes  []segment
	sprays []spray
	sets   []stretch
	cycle  int  // minutes
	longer bool // whether a set runs on until the farmer is there
	// needed is the hours of watering that would give the driest point its due, or zero if none would.
	needed float64

	depths                      []float64 // mm at the cells
	uniformity                  float64
	least, mean, most, peakRate float64 // mm in a period; the last, in an hour
	driest                      point
	dryShare                    float64
	// critical are the points, off any grid, at which the limits come closest.
	critical []point
}

// checker assesses designs from cold, on a fine grid with the edges and corners.
type checker struct {
	*job
	points []point
	inner  int // the first so many points tile the field evenly
}

func (j *job) newChecker() *checker {
	fine, _ := j.field.cells(j.cell / finer)
	return &checker{job: j, points: slices.Concat(fine, j.field.edge(j.cell/finer), j.centres), inner: len(fine)}
}

func (c *checker) check(ctx context.Context, d design) (*outcome, error) {
	o := &outcome{design: d, sprays: make([]spray, len(d.stations))}
	shares := make([]float64, len(d.stations))
	for i, s := range d.stations {
		o.pipes, shares[i] = append(o.pipes, s.pipe(c.supply.length)), s.share
		o.sprays[i].place(d.lateral, o.pipes[i], c.drift)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		o.critical = append(o.critical, c.localMinima(2, func(p point) float64 { return -o.sprays[i].rate(p) })...)
	}
	const dryPatches = 24
	localMinima := c.localMinima(dryPatches, func(p point) float64 { return o.depth(p, shares) })
	o.critical = append(o.critical, localMinima...)
	c.schedule(o, shares, o.depth(localMinima[0], shares))
	c.measure(o)
	return o, ctx.Err()
}

// depth returns the mm at a point after some hours at each station.
func (o *outcome) depth(p point, hours []float64) float64 {
	var sum float64
	for i := range o.sprays {
		sum += float64(hours[i] * o.sprays[i].rate(p))
	}
	return sum
}

// localMinima returns up to count local minima of height, the lowest first.
func (c *checker) localMinima(count int, height func(point) float64) []point {
	heights := make([]float64, len(c.points))
	for i, p := range c.points {
		heights[i] = height(p)
	}
	var bottoms []point
	for range count {
		least, _ := extremes(heights)
		lowest := c.points[slices.Index(heights, least)]
		bottoms = append(bottoms, c.descend(lowest, height))
		for i, p := range c.points {
			if gap := p.minus(lowest); gap.dot(gap) < c.cell*c.cell {
				heights[i] = unlimited
			}
		}
	}
	slices.SortStableFunc(bottoms, func(a, b point) int { return cmp.Compare(height(a), height(b)) })
	return bottoms
}

// descend looks between the points of the grid, on ever finer ones.
func (c *checker) descend(from point, height func(point) float64) point {
	const halvings, arm = 10, 3
	best, least, step := from, height(from), c.cell/finer
	for range halvings {
		step = float64(step / 2)
		centre := best
		for row := -arm; row <= arm; row++ {
			for column := -arm; column <= arm; column++ {
				p := c.field.nearest(centre.plus(point{float64(column), float64(row)}.times(step)))
				if h := height(p); h < least {
					best, least = p, h
				}
			}
		}
	}
	return best
}

// schedule sets the times that give the driest point its due or, if the period is
// too short for that, nearly the longest that fit. An hour a share gives it least mm.
func (c *checker) schedule(o *outcome, shares []float64, least float64) {
	total := sum(shares)
	hoursPerShare := float64(c.calendar.period) / minutesPerHour / total
	if least >= dry {
		o.needed = c.minDepth / least * total
		hoursPerShare = min(hoursPerShare, c.minDepth/least)
	}
	if o.timed {
		hoursPerShare = 1
	}
	minutes := make([]int, len(shares))
	o.sets = make([]stretch, len(shares))
	for ; ; hoursPerShare *= 0.99 {
		for i, share := range shares {
			minutes[i] = wholeMinutes(hoursPerShare * share)
		}
		o.cycle = c.calendar.arrange(minutes, o.sets)
		if o.timed || o.cycle <= c.calendar.period || slices.Max(minutes) == 1 {
			break
		}
	}
	o.longer = !slices.EqualFunc(o.sets, minutes, func(s stretch, m int) bool { return s.minutes() == m })
}

// measure finds what the timetable puts on the ground.
func (c *checker) measure(o *outcome) {
	hours, rates := o.hours(), make([]float64, len(o.sets))
	windows := criticalHours(o.sets, max(o.cycle, c.calendar.period))
	points := slices.Concat(c.points, o.critical)
	depths := make([]float64, len(points))
	for k, p := range points {
		for i := range rates {
			rates[i] = o.sprays[i].rate(p)
			depths[k] += float64(hours[i] * rates[i])
		}
		for _, window := range windows {
			var depth float64
			for _, e := range window {
				depth += float64(e.hours * rates[e.set])
			}
			o.peakRate = max(o.peakRate, depth)
		}
	}
	o.least, o.most = extremes(depths)
	o.driest = points[slices.Index(depths, o.least)]
	o.mean, o.dryShare = sum(depths[:c.inner])/float64(c.inner), dryShare(depths[:c.inner])
	o.depths = slices.Clone(depths[len(c.points)-len(c.centres) : len(c.points)])
	o.uniformity = irrigation.Christiansen(o.depths)
}

func (o *outcome) hours() []float64 {
	hours := make([]float64, len(o.sets))
	for i, set := range o.sets {
		hours[i] = float64(set.minutes()) / minutesPerHour
	}
	return hours
}

func sum(values []float64) float64 {
	var total float64
	for _, v := range values {
		total += v
	}
	return total
}
