package handmove

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/solvers"
)

// station is a place for the pipe, and its share of the time.
type station struct {
	middle point
	angle  float64 // radians anticlockwise from the x axis
	share  float64 // only its ratio to the others counts
}

func (s station) pipe(length float64) segment {
	half := point{portable.Cos(s.angle), portable.Sin(s.angle)}.times(length / 2)
	return segment{s.middle.minus(half), s.middle.plus(half)}
}

// rig is a choice of nozzle and number of heads.
type rig struct {
	nozzle *nozzle
	heads  int
}

// A move changes one station, whose index it returns, or else one of these.
const everything = -1

// encoding says what genes mean. The first is always the index of a rig.
type encoding interface {
	variables() []solvers.Variable
	// headShares returns rising numbers from 0 to 1, which place the heads along the pipe.
	headShares(genes []float64, heads int) []float64
	station(genes []float64, i int) station
	// start fills in promising genes, but for the first.
	start(r *solvers.Rand, genes []float64)
	// move changes genes by up to a share of their natural range, and returns what it changed.
	move(r *solvers.Rand, genes []float64, reach float64) int
}

func rigVariable(j *job) solvers.Variable {
	return solvers.Variable{Kind: solvers.Unordered, Max: float64(len(j.rigs) - 1)}
}

func perturb(r *solvers.Rand, gene, reach, least, most float64) float64 {
	return min(max(gene+r.Between(-reach, reach), least), most)
}

// regular is the uniform or the staggered layout.
type regular struct {
	*job
	stations  int
	staggered bool
}

// The genes of a regular layout, each from 0 to 1.
const (
	insetGene   = 1 + iota // how far the end stations stand in, up to a whole spacing
	staggerGene            // how far the stations stand aside, from one edge to the other
)

func (l regular) variables() []solvers.Variable {
	return []solvers.Variable{rigVariable(l.job), {Max: 1}, {Max: 1}}
}

func (regular) headShares(_ []float64, heads int) []float64 {
	if heads == 1 {
		return []float64{0.5}
	}
	shares := make([]float64, heads)
	for i := range shares {
		shares[i] = float64(i) / float64(heads-1)
	}
	return shares
}

func (l regular) station(genes []float64, i int) station {
	along, across := l.field.axes()
	extent := l.field.extent()
	ahead, aside := 0.0, 0.0
	if inset := genes[insetGene]; l.stations > 1 {
		ahead = (float64(i)+inset)/(float64(l.stations-1)+inset+inset) - 0.5
	}
	if l.staggered {
		aside = (genes[staggerGene] - 0.5) * max(0, extent.dot(across)-l.supply.length) * float64(1-i%2*2)
	}
	middle := l.field.low.plus(extent.times(0.5)).plus(along.times(ahead * extent.dot(along))).plus(across.times(aside))
	return station{middle: middle, angle: float64(across.y * (math.Pi / 2)), share: 1}
}

func (regular) start(r *solvers.Rand, genes []float64) {
	genes[insetGene], genes[staggerGene] = r.Float64(), r.Float64()
}

func (regular) move(r *solvers.Rand, genes []float64, reach float64) int {
	g := insetGene + r.IntN(2)
	genes[g] = perturb(r, genes[g], reach, 0, 1)
	return everything
}

// free lets each head and station go where it will. After the rig come a gene
// for each head that a rig may have, and then those of each station.
type free struct {
	*job
	stations int
}

// The genes of a station.
const (
	xGene = iota
	yGene
	angleGene
	shareGene
	stationGenes
)

const leastShare = 0.05

func (l free) variables() []solvers.Variable {
	variables := append([]solvers.Variable{rigVariable(l.job)}, slices.Repeat([]solvers.Variable{{Max: 1}}, l.mostHeads())...)
	return append(variables, slices.Repeat([]solvers.Variable{
		xGene:     {Min: l.field.low.x, Max: l.field.high.x},
		yGene:     {Min: l.field.low.y, Max: l.field.high.y},
		angleGene: {Max: 2 * math.Pi},
		shareGene: {Min: leastShare, Max: 1},
	}, l.stations)...)
}

func (free) headShares(genes []float64, heads int) []float64 {
	shares := slices.Clone(genes[1 : 1+heads])
	slices.Sort(shares)
	return shares
}

func (l free) genesOf(genes []float64, i int) []float64 {
	return genes[len(genes)-(l.stations-i)*stationGenes:][:stationGenes]
}

func (l free) station(genes []float64, i int) station {
	g := l.genesOf(genes, i)
	return station{point{g[xGene], g[yGene]}, g[angleGene], g[shareGene]}
}

// start spreads the stations down the field in one or more lanes, and mostly puts
// the first two heads at the ends of the pipe, where they reach furthest.
func (l free) start(r *solvers.Rand, genes []float64) {
	for i := range l.mostHeads() {
		genes[1+i] = r.Float64()
	}
	if l.mostHeads() > 1 && r.Chance(0.7) {
		genes[1], genes[2] = 0, 1
	}
	along, across := l.field.axes()
	extent := l.field.extent()
	lanes := 1 + r.IntN(min(l.stations, 1+int(extent.dot(across)/l.longestThrow())))
	rows := (l.stations + lanes - 1) / lanes
	heading, scatter := float64(float64(r.IntN(2))*(math.Pi/2)), r.LogBetween(0.1, math.Pi)
	for i := range l.stations {
		ahead := (float64(i/lanes) + r.Float64()) / float64(rows)
		aside := (float64(i%lanes) + r.Float64()) / float64(lanes)
		middle := l.field.low.plus(along.times(ahead * extent.dot(along))).plus(across.times(aside * extent.dot(across)))
		g := l.genesOf(genes, i)
		g[xGene], g[yGene] = min(middle.x, l.field.high.x), min(middle.y, l.field.high.y)
		g[angleGene], g[shareGene] = turned(heading, r.Between(-scatter, scatter)), r.Between(0.4, 0.7)
	}
}

func (l free) move(r *solvers.Rand, genes []float64, reach float64) int {
	// Moving a head redoes every station, so it is the rarer the more there are.
	if r.Chance(0.15 / float64(l.stations)) {
		g := 1 + r.IntN(l.rigs[int(genes[0])].heads)
		genes[g] = perturb(r, genes[g], reach, 0, 1)
		return everything
	}
	i := r.IntN(l.stations)
	g := l.genesOf(genes, i)
	// Any mix of a shift along x, one along y, a turn and a change of time.
	mix := 1 + r.IntN(1<<stationGenes-1)
	stride := float64(reach * l.longestThrow())
	if mix&(1<<xGene) != 0 {
		g[xGene] = perturb(r, g[xGene], stride, l.field.low.x, l.field.high.x)
	}
	if mix&(1<<yGene) != 0 {
		g[yGene] = perturb(r, g[yGene], stride, l.field.low.y, l.field.high.y)
	}
	if mix&(1<<angleGene) != 0 {
		g[angleGene] = turned(g[angleGene], float64(math.Pi*r.Between(-reach, reach)))
	}
	if mix&(1<<shareGene) != 0 {
		g[shareGene] = perturb(r, g[shareGene], float64(reach*g[shareGene]), leastShare, 1)
	}
	return i
}

// turned returns an angle from 0 to 2π. The turn is at most a whole one.
func turned(angle, turn float64) float64 { return math.Mod(angle+turn+2*math.Pi, 2*math.Pi) }

// lateralOf returns the lateral that genes describe, its heads kept apart.
func (j *job) lateralOf(l encoding, genes []float64) lateral {
	r := j.rigs[int(genes[0])]
	positions := l.headShares(genes, r.heads)
	play := max(0, j.supply.length-float64(float64(r.heads-1)*j.headSpacing))
	for i, share := range positions {
		positions[i] = min(float64(share*play)+float64(float64(i)*j.headSpacing), j.supply.length)
	}
	return j.supply.feed(r.nozzle, positions)
}

// insideField slides a station until both ends of the pipe are in the field, if a few pushes do that.
func (j *job) insideField(s station) station {
	const pushes = 6
	pipe := s.pipe(j.supply.length)
	var shift point
	for range pushes {
		before := shift
		for _, end := range [...]point{pipe.from, pipe.to} {
			end = end.plus(shift)
			shift = shift.plus(j.field.nearest(end).minus(end))
		}
		if shift == before {
			break
		}
	}
	s.middle = s.middle.plus(shift)
	return s
}
