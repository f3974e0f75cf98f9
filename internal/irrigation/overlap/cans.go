package overlap

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Cans is a test on a grid of catch cans that takes in all the wetted width.
// Its rows cross the lateral. Wind may have made it lopsided.
type Cans struct {
	// Rates holds rows of equal length. NaN is a can that is missing.
	Rates [][]float64
	// Across is the distance between the cans of a row, and Along that between rows.
	Across, Along float64
	// LateralTest is set if a whole lateral ran, so that its sprinklers have
	// overlapped already. Otherwise one sprinkler ran alone.
	LateralTest bool
}

// Overlap adds up the cans that fall on the same spot of a layout (Merriam and
// Keller 1978). A spot to which a missing can belongs is unknown. It fails if
// the layout does not fall on the cans. For a lateral test, the layout's
// sprinkler spacing must be that of the test.
func (c Cans) Overlap(l Layout) (Map, error) {
	columns, err := cansIn("lateral spacing", l.LateralSpacing, c.Across)
	if err != nil {
		return Map{}, err
	}
	rows, shift, err := c.rowsOf(l)
	if err != nil {
		return Map{}, err
	}
	m := newMap(l, rows, columns, c.Across, c.Along)
	for i, row := range c.Rates {
		for j, rate := range row {
			m.Rates[(i+j/columns*shift)%rows*columns+j%columns] += rate
		}
	}
	return m, nil
}

// AsCaught returns the cans as the map of the layout that they were tested in,
// with every sprinkler running, so that there is nothing to add up.
func (c Cans) AsCaught(l Layout) Map {
	return Map{Layout: l, Rows: len(c.Rates), Columns: len(c.Rates[0]), CellWidth: c.Across, CellLength: c.Along, Rates: slices.Concat(c.Rates...)}
}

// Check returns the error that Overlap would, without its work.
func (c Cans) Check(l Layout) error {
	_, across := cansIn("lateral spacing", l.LateralSpacing, c.Across)
	_, _, along := c.rowsOf(l)
	return cmp.Or(across, along)
}

// rowsOf returns the rows in a layout's map, and the rows by which each lateral
// is shifted from the last.
func (c Cans) rowsOf(l Layout) (rows, shift int, err error) {
	if c.LateralTest && !l.Triangular {
		return len(c.Rates), 0, nil
	}
	if rows, err = cansIn("sprinkler spacing", l.SprinklerSpacing, c.Along); err != nil || !l.Triangular {
		return rows, 0, err
	}
	switch {
	case rows%2 != 0:
		return 0, 0, fmt.Errorf("a triangular layout shifts laterals by half of %g m, which falls between rows of cans %g m apart; "+
			"use a sprinkler spacing of an even number of rows", l.SprinklerSpacing, c.Along)
	case !c.LateralTest:
		return rows, rows / 2, nil
	case len(c.Rates)%rows != 0:
		return 0, 0, fmt.Errorf("a triangular layout needs cans over whole sprinkler spacings, but there are %d rows and %d to a spacing; "+
			"choose the rows between two sprinklers", len(c.Rates), rows)
	}
	return len(c.Rates), rows / 2, nil
}

// cansIn returns the whole number of cans in a spacing.
func cansIn(what string, spacing, apart float64) (int, error) {
	const (
		slack = 0.02 // of the cans' spacing, for lengths rounded from feet
		most  = 1000
	)
	n := math.Round(spacing / apart)
	if !(n >= 1 && n <= most) || math.Abs(spacing/apart-n) > slack {
		return 0, fmt.Errorf("a %s of %g m does not fall on cans %g m apart; give from 1 to %d times that", what, spacing, apart, most)
	}
	return int(n), nil
}
