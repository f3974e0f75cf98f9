package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/portable"
)

// The names of the parts of the trials.
const (
	allPart             = "all"
	trainingPart        = "training"
	validationPart      = "validation"
	crossValidationPart = "cross-validation"
)

// statistics compares the CU that predict gives for each trial, P, with what was measured, O:
//
//	R²           = 1 − Σ(P − O)² / Σ(O − Ō)²
//	Willmott's d = 1 − Σ(P − O)² / Σ(|P − Ō| + |O − Ō|)²
//
// It uses only those of gonum's functions that give the same bits on every processor.
func statistics(part string, trials []trial, predict func(trial) float64) *qanatv1.FitStatistics {
	n := float64(len(trials))
	measured, predicted := each(trials, func(t trial) float64 { return t.cu }), each(trials, predict)
	misses := floats.SubTo(make([]float64, len(trials)), predicted, measured)
	shares := floats.DivTo(make([]float64, len(trials)), misses, measured)
	mean, squaredError := portable.Mean(measured), meanSquare(misses)
	s := &qanatv1.FitStatistics{
		Part: part, Count: int32(len(trials)),
		Sse: n * squaredError, Rmse: math.Sqrt(squaredError), Mae: floats.Norm(misses, 1) / n, Bias: portable.Mean(misses),
		MeanPercentageError:         100 * portable.Mean(shares),
		MeanAbsolutePercentageError: 100 * floats.Norm(shares, 1) / n,
		MaxAbsolutePercentageError:  100 * floats.Norm(shares, math.Inf(1)),
	}
	if floats.Min(measured) < floats.Max(measured) {
		potential := each(trials, func(t trial) float64 { return math.Abs(predict(t)-mean) + math.Abs(t.cu-mean) })
		s.RSquared, s.WillmottD = new(1-squaredError/variance(measured)), new(1-squaredError/meanSquare(potential))
	}
	return s
}

func (k law) statistics(part string, trials []trial) *qanatv1.FitStatistics {
	return statistics(part, trials, func(t trial) float64 { return k.cu(t.setup) })
}

func each[T any](items []T, figure func(T) float64) []float64 {
	figures := make([]float64, len(items))
	for i, item := range items {
		figures[i] = figure(item)
	}
	return figures
}

func meanSquare(x []float64) float64 {
	return portable.Mean(floats.MulTo(make([]float64, len(x)), x, x))
}

// variance is that of the values themselves, and not of a population that they sample.
func variance(x []float64) float64 {
	deviations := slices.Clone(x)
	floats.AddConst(-portable.Mean(x), deviations)
	return meanSquare(deviations)
}
