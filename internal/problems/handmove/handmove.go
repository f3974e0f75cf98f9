// Package handmove schedules a sprinkler lateral that is carried from station to
// station. For each number of stations it searches, on a coarse grid, for the
// heads, places and set times that water the field most evenly. Each winner is
// then polished on the job's own cells, and checked on a finer grid.
package handmove

import (
	"context"
	"fmt"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
)

// unlimited stands for a limit that is not set.
const unlimited = math.MaxFloat64

// job is a hand-move job that has been found sound.
type job struct {
	field    *field
	cell     float64 // m
	centres  []point // of the cells
	cellSize point
	supply   supply
	nozzles  []*nozzle
	drift    point
	minDepth float64 // mm
	maxRate  float64 // mm/h
	calendar calendar
	notes    []string

	// Either a design is given, or the rest says what to search.
	plan                         *plan
	style                        qanatv1.HandMoveLayout
	rigs                         []rig
	headSpacing                  float64 // m
	fewestStations, mostStations int
}

// plan is a design that the job gives.
type plan struct {
	nozzle    *nozzle
	positions []float64
	stations  []station
	timed     bool
}

func (j *job) mostHeads() int {
	return slices.MaxFunc(j.rigs, func(a, b rig) int { return a.heads - b.heads }).heads
}

func (j *job) throwRange() (shortest, longest float64) {
	shortest = unlimited
	for _, n := range j.nozzles {
		throw := n.throw(j.supply.pressureFor(n))
		shortest, longest = min(shortest, throw), max(longest, throw)
	}
	return shortest, longest
}

func (j *job) longestThrow() float64 {
	_, longest := j.throwRange()
	return longest
}

// Stage returns a search for each number of stations.
func (j *job) Stage(_ context.Context, earlier []kind.Winners) ([]solvers.Problem, error) {
	if j.plan != nil || len(earlier) > 0 {
		return nil, nil
	}
	const cellsPerThrow, fewestCells = 9, 300
	shortest, _ := j.throwRange()
	side := max(j.cell, min(shortest/cellsPerThrow, math.Sqrt(j.field.area/fewestCells)))
	cells, _ := j.field.cells(side)
	if len(cells) < fewestCells/2 {
		cells = j.centres
	}
	points := slices.Concat(cells, j.field.edge(side))
	var searches []solvers.Problem
	for n := j.fewestStations; n <= j.mostStations; n++ {
		searches = append(searches, &search{job: j, encoding: j.encodingOf(n), stations: n, points: points, cells: len(cells)})
	}
	return searches, nil
}

func (j *job) encodingOf(stations int) encoding {
	switch j.style {
	case qanatv1.HandMoveLayout_HAND_MOVE_LAYOUT_UNIFORM:
		return regular{job: j, stations: stations}
	case qanatv1.HandMoveLayout_HAND_MOVE_LAYOUT_STAGGERED:
		return regular{job: j, stations: stations, staggered: true}
	default:
		return free{job: j, stations: stations}
	}
}

// Finish checks the given design, or each search's winner.
func (j *job) Finish(ctx context.Context, stages []kind.Winners) (*qanatv1.Result, error) {
	c := j.newChecker()
	if p := j.plan; p != nil {
		o, err := c.check(ctx, design{lateral: j.supply.feed(p.nozzle, p.positions), stations: p.stations, timed: p.timed})
		if err != nil {
			return nil, err
		}
		return j.result([]*outcome{o}), nil
	}
	if len(stages) != 1 || len(stages[0]) != j.mostStations-j.fewestStations+1 {
		return nil, fmt.Errorf("the job needs one stage with a winner for each of %d to %d stations", j.fewestStations, j.mostStations)
	}
	var outcomes []*outcome
	for i, winner := range stages[0] {
		o, err := c.polishAndCheck(ctx, j.fewestStations+i, winner.Genes)
		if err != nil {
			return nil, err
		}
		outcomes = append(outcomes, o)
	}
	return j.result(outcomes), nil
}

// polishAndCheck polishes a winner and checks it. While the check finds a limit missed
// between the points that the polish saw, it shows it those and goes round again.
func (c *checker) polishAndCheck(ctx context.Context, stations int, genes []float64) (*outcome, error) {
	const rounds = 8
	s := &search{
		job: c.job, encoding: c.encodingOf(stations), stations: stations, exact: true,
		points: slices.Concat(c.centres, c.field.edge(c.cell)), cells: len(c.centres),
	}
	if !solvers.Fits(genes, s.Variables()) {
		return nil, solvers.ErrCorrupt
	}
	for round := 0; ; round++ {
		w := s.newWalker()
		w.Place(genes)
		if err := w.polish(ctx, round); err != nil {
			return nil, err
		}
		o, err := c.check(ctx, w.design())
		if err != nil || len(c.misses(o)) == 0 || !w.score.Feasible() || round == rounds {
			return o, err
		}
		genes, s.points = w.genes, append(s.points, o.critical...)
	}
}

// polish takes small steps downhill. After the first round it stops as soon as
// the limits are met, as going on would only press against them somewhere new.
func (w *walker) polish(ctx context.Context, round int) error {
	const work, fewestSteps, stepsPerStation = 30_000_000, 300, 400 // work is in rates worked out
	steps := min(max(work/(len(w.points)*len(w.lateral.heads)), fewestSteps), stepsPerStation*w.stations)
	r := solvers.NewRand(uint64(w.stations), uint64(round))
	for spent := int64(0); spent < int64(steps) && (round == 0 || !w.score.Feasible()); {
		if err := ctx.Err(); err != nil {
			return err
		}
		spent += w.try(r, r.LogBetween(0.001, 0.1), func(old solvers.Score) bool { return w.score.Beats(old) })
	}
	return nil
}
