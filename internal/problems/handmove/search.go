package handmove

import (
	"cmp"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	// A schedule's cost is the percentage points by which its CU falls short of 100,
	// plus costOfWater for each time that it uses the water which the field needs.
	costOfWater = 0.1
	// costSteps to a point are all that a search reports. It anneals on the full
	// figure, but so it ends when the gains are too small to matter in a field.
	costSteps = 10
	// dry is the rate, in mm/h, below which a point counts as out of reach.
	dry = 1e-9
)

// search looks for the most even schedule with a given number of stations.
type search struct {
	*job
	encoding encoding
	stations int
	// points are where depths are taken. Uniformity is that of the first cells of
	// them; the rest only count for the limits.
	points []point
	cells  int
	exact  bool // whether rates are read as the final check reads them
}

// Variables describes the genes.
func (s *search) Variables() []solvers.Variable { return s.encoding.variables() }

// NewEvaluator returns a scorer for DE and GA.
func (s *search) NewEvaluator() solvers.Evaluator { return s.newWalker() }

// NewWalker returns a walker for annealing.
func (s *search) NewWalker() solvers.Walker { return s.newWalker() }

// Pace counts the placing of one station as an evaluation.
func (s *search) Pace() int64 {
	const ratesPerSecond = 600_000_000
	return int64(max(1, ratesPerSecond/(len(s.points)*(s.mostHeads()+3))))
}

// Scales are in percentage points of CU.
func (s *search) Scales() solvers.Scales { return solvers.Scales{Move: 0.3, Penalty: 3} }

// Costless says that the score is unevenness.
func (*search) Costless() {}

// footprint is what a station adds to the field.
type footprint struct {
	station
	rates   []float64 // mm/h at each point
	outside float64   // m of pipe
	peak    float64   // mm/h
}

// walker keeps each station's footprint, so that a move redoes only those that it changes.
type walker struct {
	*search
	genes      []float64
	lateral    lateral
	footprints []footprint
	sum        []float64 // of each footprint's rates times its share
	score      solvers.Score

	// What a move replaced, and working memory.
	oldGenes, oldSum, depths []float64
	oldFootprints            []footprint
	spray                    spray
	order, minutes           []int
	sets                     []stretch
}

func (s *search) newWalker() *walker {
	genes, points := len(s.Variables()), len(s.points)
	w := &walker{
		search: s, genes: make([]float64, genes), oldGenes: make([]float64, genes),
		sum: make([]float64, points), oldSum: make([]float64, points), depths: make([]float64, s.cells),
		order: make([]int, s.stations), minutes: make([]int, s.stations), sets: make([]stretch, s.stations),
	}
	for range s.stations {
		w.footprints = append(w.footprints, footprint{rates: make([]float64, points)})
		w.oldFootprints = append(w.oldFootprints, footprint{rates: make([]float64, points)})
	}
	return w
}

// Evaluate scores genes from cold.
func (w *walker) Evaluate(genes []float64, _ solvers.Score) solvers.Score {
	w.Place(genes)
	return w.Score()
}

// Score returns the score, with its cost rounded up.
func (w *walker) Score() solvers.Score {
	return solvers.Score{Cost: math.Ceil(w.score.Cost*costSteps) / costSteps, Violation: w.score.Violation}
}

// Genes copies the genes.
func (w *walker) Genes(dst []float64) { copy(dst, w.genes) }

// Place goes to genes.
func (w *walker) Place(genes []float64) int64 {
	copy(w.genes, genes)
	return w.update(everything)
}

// Start goes to a random rig, with its stations spread over the field.
func (w *walker) Start(r *solvers.Rand) int64 {
	w.genes[0] = float64(r.IntN(len(w.rigs)))
	w.encoding.start(r, w.genes)
	return w.update(everything)
}

// Leap changes the rig, or makes two long moves.
func (w *walker) Leap(r *solvers.Rand) int64 {
	if r.Chance(0.5) {
		w.genes[0] = float64(r.IntN(len(w.rigs)))
	} else {
		w.encoding.move(r, w.genes, 1)
		w.encoding.move(r, w.genes, 1)
	}
	return w.update(everything)
}

// Step tries a move of any size.
func (w *walker) Step(r *solvers.Rand, temperature, penalty float64) int64 {
	return w.try(r, r.LogBetween(0.01, 0.7), func(old solvers.Score) bool {
		rise := w.score.Cost - old.Cost + float64(penalty*(w.score.Violation-old.Violation))
		return rise < temperature*r.Exponential()
	})
}

// try makes a move, and undoes it unless keep, given the score before, says otherwise.
func (w *walker) try(r *solvers.Rand, reach float64, keep func(old solvers.Score) bool) int64 {
	copy(w.oldGenes, w.genes)
	lateral, score := w.lateral, w.score
	changed := w.encoding.move(r, w.genes, reach)
	w.swap(changed)
	effort := w.update(changed)
	if !keep(score) {
		w.swap(changed)
		copy(w.genes, w.oldGenes)
		w.lateral, w.score = lateral, score
	}
	return effort
}

// swap exchanges what a move changes with its spare.
func (w *walker) swap(changed int) {
	w.sum, w.oldSum = w.oldSum, w.sum
	if changed == everything {
		w.footprints, w.oldFootprints = w.oldFootprints, w.footprints
	} else {
		w.footprints[changed], w.oldFootprints[changed] = w.oldFootprints[changed], w.footprints[changed]
	}
}

// update brings the walker up to date with its genes. For one station, it must follow swap.
func (w *walker) update(changed int) (effort int64) {
	if changed != everything {
		now, old := w.lay(changed), &w.oldFootprints[changed]
		sum, oldSum, oldRates := w.sum[:len(now.rates)], w.oldSum[:len(now.rates)], old.rates[:len(now.rates)]
		share, oldShare := now.share, old.share
		for p, rate := range now.rates {
			sum[p] = oldSum[p] + (float64(share*rate) - float64(oldShare*oldRates[p]))
		}
		w.score = w.assess()
		return 1
	}
	w.lateral = w.lateralOf(w.encoding, w.genes)
	clear(w.sum)
	for i := range w.footprints {
		f := w.lay(i)
		addTimes(w.sum, f.rates, f.share)
	}
	w.score = w.assess()
	return int64(w.stations)
}

func addTimes(sum, values []float64, factor float64) {
	for i, value := range values[:len(sum)] {
		sum[i] += float64(factor * value)
	}
}

// lay works out a station's footprint.
func (w *walker) lay(i int) *footprint {
	f := &w.footprints[i]
	f.station = w.insideField(w.encoding.station(w.genes, i))
	pipe := f.pipe(w.supply.length)
	f.outside = w.field.outside(pipe)
	w.spray.place(w.lateral, pipe, w.drift)
	if w.exact {
		for p, at := range w.points {
			f.rates[p] = w.spray.rate(at)
		}
	} else {
		w.spray.approximateRates(w.points, f.rates)
	}
	_, f.peak = extremes(f.rates)
	return f
}

// extremes is several times quicker than slices.Min and Max, which look out for NaN.
func extremes(values []float64) (least, most float64) {
	least, most = values[0], values[0]
	for _, v := range values {
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	return least, most
}

// assess scales the set times so that the driest point gets its due, and scores the outcome.
// Each limit adds to the violation roughly the share by which it is missed.
func (w *walker) assess() solvers.Score {
	score := solvers.Score{Violation: w.lateral.pressureDeficit()}
	var shares, peak float64
	for i := range w.footprints {
		f := &w.footprints[i]
		shares, peak = shares+f.share, max(peak, f.peak)
		score.Violation += f.outside / w.supply.length
	}
	score.Violation += max(0, peak/w.maxRate-1)

	depths, hours := w.sum[:w.cells], float64(w.calendar.period)/minutesPerHour
	least, _ := extremes(w.sum)
	switch needed := float64(w.minDepth / least * shares); {
	case least < dry:
		score.Violation += 1 + float64(10*dryShare(w.sum))
	case needed > hours*(1+rounding):
		score.Violation += 1 - hours/(needed+float64(w.stations*w.calendar.move)/minutesPerHour)
	default:
		var overrun float64
		depths, hours, overrun = w.timed(w.minDepth / least)
		score.Violation += overrun
	}
	score.Cost = float64(100*(1-irrigation.Christiansen(depths))) + float64(costOfWater*hours*secondsPerHour*w.lateral.flow/(w.minDepth*w.field.area))
	return score
}

// timed fits sets of some hours a share into the farmer's day. It returns the depths
// at the cells in any unit, the hours of watering, and by what share they overrun the period.
func (w *walker) timed(hoursPerShare float64) (depths []float64, hours, overrun float64) {
	w.sortStations()
	for k, i := range w.order {
		w.minutes[k] = wholeMinutes(hoursPerShare * w.footprints[i].share)
	}
	cycle := w.calendar.arrange(w.minutes, w.sets)
	copy(w.depths, w.sum)
	for k, set := range w.sets {
		hours += float64(set.minutes()) / minutesPerHour
		if extra := set.minutes() - w.minutes[k]; extra > 0 {
			addTimes(w.depths, w.footprints[w.order[k]].rates, float64(extra)/minutesPerHour/hoursPerShare)
		}
	}
	return w.depths, hours, max(0, 1-float64(w.calendar.period)/float64(cycle))
}

// sortStations orders the stations from one end of the field to the other.
func (w *walker) sortStations() {
	along, _ := w.field.axes()
	for i := range w.order {
		w.order[i] = i
	}
	slices.SortStableFunc(w.order, func(a, b int) int {
		return cmp.Compare(w.footprints[a].middle.dot(along), w.footprints[b].middle.dot(along))
	})
}

// design returns where the walker stands.
func (w *walker) design() design {
	w.sortStations()
	d := design{lateral: w.lateral}
	for _, i := range w.order {
		d.stations = append(d.stations, w.footprints[i].station)
	}
	return d
}

func wholeMinutes(hours float64) int {
	return max(1, int(math.Ceil(hours*minutesPerHour*(1-rounding/2))))
}

func dryShare(rates []float64) float64 {
	var count int
	for _, rate := range rates {
		if rate < dry {
			count++
		}
	}
	return float64(count) / float64(len(rates))
}
