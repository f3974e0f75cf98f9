package fit

import (
	"cmp"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// The settings of Mansouri, Torabi and Mirshahi (2014).
const (
	defaultF           = 2.0
	defaultCR          = 0.5
	defaultPopulation  = 100
	defaultGenerations = 1000
	defaultRuns        = 5
)

const mostSweepRuns = 2000

// sweep is the combinations to try, each a number of times. The zero sweep has none.
type sweep struct {
	combinations []controls
	runs         int
}

// controls are the settings of a run of DE.
type controls struct {
	f, cr                   float64
	population, generations int32
}

func newSweep(spec *qanatv1.SettingsSweep) (sweep, error) {
	if spec == nil {
		return sweep{}, nil
	}
	s := sweep{runs: cmp.Or(int(spec.GetRuns()), defaultRuns)}
	for _, f := range listOr(spec.GetF(), defaultF) {
		for _, cr := range listOr(spec.GetCr(), defaultCR) {
			for _, population := range listOr(spec.GetPopulation(), defaultPopulation) {
				for _, generations := range listOr(spec.GetGenerations(), defaultGenerations) {
					s.combinations = append(s.combinations, controls{f, cr, population, generations})
					if len(s.combinations)*s.runs > mostSweepRuns {
						return sweep{}, jobPlace().Field("sweep").Errorf(
							"every combination, run %d times, makes more than %d runs; list fewer values or lower runs", s.runs, mostSweepRuns)
					}
				}
			}
		}
	}
	return s, nil
}

func listOr[T int32 | float64](given []T, byDefault T) []T {
	if len(given) == 0 {
		return []T{byDefault}
	}
	return given
}

// sweepRun is a regression searched under set controls, whatever the job's settings.
type sweepRun struct {
	*regression
	controls
}

// Settings asks for one population of plain DE.
func (r sweepRun) Settings(*qanatv1.SearchSettings) *qanatv1.SearchSettings {
	de := &qanatv1.Algorithm_De{De: &qanatv1.DifferentialEvolution{F: &r.f, Cr: &r.cr}}
	return &qanatv1.SearchSettings{Islands: 1, Population: r.population, Generations: r.generations, Algorithms: []*qanatv1.Algorithm{{Method: de}}}
}

// point sums up the runs of a combination.
func (c controls) point(r *regression, runs kind.Winners) *qanatv1.SweepPoint {
	p := &qanatv1.SweepPoint{F: c.f, Cr: c.cr, Population: c.population, Generations: c.generations}
	count, trials := float64(len(runs)), float64(len(r.trials))
	for _, run := range runs {
		p.RunSse = append(p.RunSse, r.law(run.Genes).statistics(trainingPart, r.trials).GetSse())
		if run.Stop != qanatv1.StopReason_STOP_REASON_COMPLETED {
			p.RunsCutShort++
		}
	}
	meanRoot := portable.Mean(each(p.RunSse, math.Sqrt))
	p.BestSse, p.MeanSse, p.WorstSse = slices.Min(p.RunSse), portable.Mean(p.RunSse), slices.Max(p.RunSse)
	p.MeanRmse, p.MeanRootSseOverN = meanRoot/math.Sqrt(trials), meanRoot/trials
	if len(runs) > 1 {
		p.SseDeviation = new(math.Sqrt(variance(p.RunSse) * count / (count - 1)))
	}
	return p
}
