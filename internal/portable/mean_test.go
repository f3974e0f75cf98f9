package portable

import "testing"

// The order of these terms decides the sum, so any other order or grouping shows.
func TestMeanSumsInTurnAtAnyAlignment(t *testing.T) {
	terms := []float64{1e16, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1e16, 20}
	for offset := range 4 {
		if got := Mean(append(make([]float64, offset, 32), terms...)[offset:]); got != 1 {
			t.Errorf("at an offset of %d the mean is %v, want 1", offset, got)
		}
	}
}
