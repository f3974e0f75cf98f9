package fit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/problems/sprinkler"
)

// Finish works out every figure again from the coefficients.
func (m *Model) Finish(_ context.Context, stages []kind.Winners) (*qanatv1.Result, error) {
	winners := slices.Concat(stages...)
	if want := len(m.fits) + len(m.sweep.combinations)*m.sweep.runs; len(winners) != want {
		return nil, fmt.Errorf("the fit has %d searches, but %d have ended", want, len(winners))
	}
	laws, notes := m.laws(winners)
	out := m.rate(laws)
	cutShort := 0
	for i, c := range m.sweep.combinations {
		point := c.point(m.fits[0], winners[len(m.fits)+i*m.sweep.runs:][:m.sweep.runs])
		out.Sweep = append(out.Sweep, point)
		cutShort += int(point.GetRunsCutShort())
	}
	if cutShort > 0 {
		notes = append(notes, fmt.Sprintf("%d runs of the sweep ended before their last generation, so the comparison is not fair; "+
			"run it with no budget", cutShort))
	}
	if m.adviser != nil {
		var warnings []string
		out.Recommendation, warnings = m.adviser.advise(laws[0])
		notes = append(notes, warnings...)
	}
	return &qanatv1.Result{
		Feasible: meetsTarget(out.GetRecommendation()),
		Misses:   misses(out.GetRecommendation()),
		Notes:    slices.Concat(m.notes, notes),
		Kind:     &qanatv1.Result_SprinklerFit{SprinklerFit: out},
	}, nil
}

func meetsTarget(advice *qanatv1.SprinklerAdvice) bool {
	return advice.GetCuPercent() >= advice.GetTargetCuPercent()
}

func misses(advice *qanatv1.SprinklerAdvice) []*qanatv1.LimitCheck {
	if meetsTarget(advice) {
		return nil
	}
	return sprinkler.MissedTarget(advice.GetTargetCuPercent(), advice.GetCuPercent(),
		fmt.Sprintf("no allowed setup reaches a CU of %g %%, so lower the target or allow more choices", advice.GetTargetCuPercent()))
}

// laws returns the job's law and then each fold's, with a note if any is short of its optimum.
func (m *Model) laws(winners kind.Winners) (laws []law, notes []string) {
	if len(m.fits) == 0 {
		return []law{m.spec.GetCoefficients()}, nil
	}
	unconverged := 0
	for i, r := range m.fits {
		laws = append(laws, r.law(winners[i].Genes))
		if !r.converged(winners[i].Genes) {
			unconverged++
		}
	}
	if unconverged > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d fits stopped short of the least SSE; allow more evaluations, or leave out search and budget",
			unconverged, len(m.fits)))
	}
	return laws, notes
}

// rate compares the laws with the trials.
func (m *Model) rate(laws []law) *qanatv1.SprinklerFitResult {
	k, folds := laws[0], laws[1:]
	training := k.statistics(trainingPart, m.training)
	out := &qanatv1.SprinklerFitResult{
		Sse:          training.GetSse(),
		Form:         cmp.Or(m.spec.GetForm(), qanatv1.UniformityForm_UNIFORMITY_FORM_POWER_LAW),
		Coefficients: k,
		Given:        len(m.fits) == 0,
		Parts:        []*qanatv1.FitStatistics{k.statistics(allPart, m.trials)},
	}
	if atm, ok := k.bestPressure(); ok {
		out.BestPressureAtm = &atm
	}
	heldOut := func(t trial) float64 { return k.cu(t.setup) }
	switch {
	case m.spec.GetSplit() != nil:
		out.Parts = append(out.Parts, training, k.statistics(validationPart, within(m.trials, 1)))
	case len(folds) > 0:
		heldOut = func(t trial) float64 { return folds[t.fold-1].cu(t.setup) }
		out.Parts = append(out.Parts, statistics(crossValidationPart, m.trials, heldOut))
	}
	for i, fold := range folds {
		out.Folds = append(out.Folds, &qanatv1.FoldFit{
			Coefficients: fold,
			Training:     fold.statistics(trainingPart, without(m.trials, i+1)),
			Validation:   fold.statistics(validationPart, within(m.trials, i+1)),
		})
	}
	for _, t := range m.trials {
		fitted := &qanatv1.FittedTrial{
			Line: int32(t.line), Setup: t.message(), Fold: int32(t.fold),
			MeasuredCuPercent: t.cu, FittedCuPercent: k.cu(t.setup),
			MeasuredChristiansenUniformity: t.cu / 100, FittedChristiansenUniformity: k.cu(t.setup) / 100,
		}
		if t.fold > 0 {
			fitted.HeldOutCuPercent = new(heldOut(t))
			fitted.HeldOutChristiansenUniformity = sprinkler.Fraction(fitted.HeldOutCuPercent)
		}
		out.Trials = append(out.Trials, fitted)
	}
	return out
}
