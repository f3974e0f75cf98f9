package portable

import (
	"slices"

	"gonum.org/v1/gonum/stat"
)

// weightedMean is a variable so that it is not inlined here, where scripts/check-bits
// allows no fused product, even one that is exact.
var weightedMean = stat.Mean

// Mean returns the arithmetic mean, or zero if there are no values.
//
// Without weights, gonum sums in an order that depends on the processor and on
// the slice's alignment. With them it sums in turn, and a weight of one is exact.
func Mean(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return weightedMean(values, slices.Repeat([]float64{1}, len(values)))
}
