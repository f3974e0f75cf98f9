// Package spacing is the kind of job that overlaps a measured sprinkler pattern
// in many layouts, and finds the best. It needs no search.
package spacing

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/irrigation/overlap"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/problems/sprinkler"
	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	rectangular = qanatv1.SprinklerArrangement_SPRINKLER_ARRANGEMENT_RECTANGULAR
	triangular  = qanatv1.SprinklerArrangement_SPRINKLER_ARRANGEMENT_TRIANGULAR
)

// Model is an overlap job whose input is sound.
type Model struct {
	spec     *qanatv1.SprinklerOverlap
	target   *float64 // the CU that is asked for, in %
	layouts  []overlap.Layout
	overlap  func(overlap.Layout) (overlap.Map, error)
	cans     overlap.Cans      // if there are any
	readings []overlap.Reading // of the profile, if there is one
	notes    []string
}

func jobPlace() formats.Place { return formats.Place{File: "sprinkler_overlap"} }

// Open reads and checks a job.
func Open(spec *qanatv1.SprinklerOverlap, files kind.Files) (*Model, error) {
	target, err := sprinkler.TargetPercent(jobPlace(), spec.MinChristiansenUniformity, spec.TargetCuPercent)
	if err := errors.Join(
		err,
		sprinkler.CheckPositive(jobPlace(), "sprinkler_spacing_m", spec.GetSprinklerSpacingM()...),
		sprinkler.CheckPositive(jobPlace(), "lateral_spacing_m", spec.GetLateralSpacingM()...),
	); err != nil {
		return nil, err
	}
	m := &Model{spec: spec, target: target}
	open := m.openProfile
	if spec.GetCatchCans() != nil {
		open = m.openCans
	}
	if err := open(files); err != nil {
		return nil, err
	}
	return m, nil
}

// combine returns every layout of the job's spacings or, where it gives none, of these.
func (m *Model) combine(along, across []float64) (layouts []overlap.Layout) {
	for _, arrangement := range givenOr(m.spec.GetArrangements(), []qanatv1.SprinklerArrangement{rectangular}) {
		for _, a := range givenOr(m.spec.GetSprinklerSpacingM(), along) {
			for _, b := range givenOr(m.spec.GetLateralSpacingM(), across) {
				layouts = append(layouts, overlap.Layout{SprinklerSpacing: a, LateralSpacing: b, Triangular: arrangement == triangular})
			}
		}
	}
	return layouts
}

func givenOr[T float64 | qanatv1.SprinklerArrangement](given, byDefault []T) []T {
	if len(given) > 0 {
		return given
	}
	return byDefault
}

// Stage returns no searches.
func (m *Model) Stage(context.Context, []kind.Winners) ([]solvers.Problem, error) { return nil, nil }

// Finish rates every layout, and maps the best.
func (m *Model) Finish(ctx context.Context, _ []kind.Winners) (*qanatv1.Result, error) {
	ratings, err := m.rate(ctx)
	if err != nil {
		return nil, err
	}
	out := &qanatv1.SprinklerOverlapResult{MinChristiansenUniformity: sprinkler.Fraction(m.target), TargetCuPercent: m.target}
	result := &qanatv1.Result{Notes: slices.Clone(m.notes), Kind: &qanatv1.Result_SprinklerOverlap{SprinklerOverlap: out}}
	for _, r := range m.readings {
		out.Profile = append(out.Profile, &qanatv1.SprinklerReading{DistanceM: r.Distance, RateMmPerH: &r.Rate})
	}
	for _, r := range ratings {
		out.Layouts = append(out.Layouts, ratedLayout(r))
	}
	if unrated := len(m.layouts) - len(ratings); unrated > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("%d of %d layouts are not rated, as missing cans leave most of their points unknown",
			unrated, len(m.layouts)))
	}
	if len(ratings) == 0 {
		result.Misses = misses(out)
		return result, nil
	}
	best := overlap.MostEven(ratings)
	if m.target != nil {
		best, _ = overlap.Widest(ratings, *m.target/100)
	}
	bestMap, err := m.overlap(best.Layout)
	if err != nil {
		return nil, err
	}
	out.Best, out.Points = ratedLayout(best), points(bestMap)
	result.Feasible, result.Misses = meetsTarget(out), misses(out)
	return result, nil
}

func meetsTarget(r *qanatv1.SprinklerOverlapResult) bool {
	return r.TargetCuPercent == nil || r.GetBest().GetChristiansenUniformity() >= r.GetTargetCuPercent()/100
}

func misses(r *qanatv1.SprinklerOverlapResult) []*qanatv1.LimitCheck {
	switch {
	case r.GetBest() == nil:
		return kind.Unsolved("so many cans are missing that no layout can be rated; write 0 for each can that stayed dry")
	case meetsTarget(r):
		return nil
	}
	return sprinkler.MissedTarget(r.GetTargetCuPercent(), 100*r.GetBest().GetChristiansenUniformity(),
		fmt.Sprintf("no layout reaches a CU of %g %%, so lower the target or try closer spacings", r.GetTargetCuPercent()))
}

// rate leaves out the layouts of which less than half is known.
func (m *Model) rate(ctx context.Context) (ratings []overlap.Rating, err error) {
	for _, layout := range m.layouts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rates, err := m.overlap(layout)
		if err != nil {
			return nil, err
		}
		if r := rates.Rating(); r.Points >= r.Missing {
			ratings = append(ratings, r)
		}
	}
	return ratings, nil
}

func ratedLayout(r overlap.Rating) *qanatv1.RatedLayout {
	arrangement := rectangular
	if r.Triangular {
		arrangement = triangular
	}
	return &qanatv1.RatedLayout{
		Arrangement: arrangement, SprinklerSpacingM: r.SprinklerSpacing, LateralSpacingM: r.LateralSpacing,
		ChristiansenUniformity: r.Christiansen, LowQuarterUniformity: r.LowQuarter,
		MeanRateMmPerH: r.MeanRate, MinRateMmPerH: r.MinRate, MaxRateMmPerH: r.MaxRate,
		PointCount: int32(r.Points), MissingCount: int32(r.Missing),
	}
}

func points(m overlap.Map) []*qanatv1.OverlapPoint {
	list := make([]*qanatv1.OverlapPoint, len(m.Rates))
	for i, rate := range m.Rates {
		list[i] = &qanatv1.OverlapPoint{AcrossM: (float64(i%m.Columns) + 0.5) * m.CellWidth, AlongM: (float64(i/m.Columns) + 0.5) * m.CellLength}
		if !math.IsNaN(rate) {
			list[i].RateMmPerH = &rate
		}
	}
	return list
}
