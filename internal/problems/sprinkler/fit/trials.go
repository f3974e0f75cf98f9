package fit

import (
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// mostTrials bounds the work of an evaluation.
const mostTrials = 5000

// The factors that bear on CU, in the order of their exponents.
const (
	pressure = iota
	riserHeight
	sprinklerSpacing
	lateralSpacing
	factorCount
)

// setup holds a value of each factor, in the unit of its column.
type setup [factorCount]float64

func (s setup) area() float64 { return float64(s[sprinklerSpacing] * s[lateralSpacing]) }

func (s setup) message() *qanatv1.SprinklerSetup {
	return &qanatv1.SprinklerSetup{
		PressureAtm: s[pressure], RiserHeightCm: s[riserHeight],
		SprinklerSpacingM: s[sprinklerSpacing], LateralSpacingM: s[lateralSpacing],
	}
}

// trial is a setup whose CU was measured.
type trial struct {
	setup
	cu   float64 // %
	line int
	fold int // in which it is held out, from 1; zero for never
}

func factorColumns() [factorCount]table.Column {
	column := func(name, holds string) table.Column {
		return table.Column{Name: name, Holds: holds, Required: true, Numeric: true}
	}
	return [factorCount]table.Column{
		column("pressure_atm", "the pressure in atm"),
		column("riser_height_cm", "the riser's height in cm"),
		column("sprinkler_spacing_m", "the distance between sprinklers in m"),
		column("lateral_spacing_m", "the distance between laterals in m"),
	}
}

func factorName(factor int) string { return factorColumns()[factor].Name }

func readTrials(name string, files kind.Files) (trials []trial, notes []string, err error) {
	factors := factorColumns()
	cu := table.Column{Name: "cu_percent", Aliases: []string{"cu"}, Holds: "the measured CU in %", Required: true, Numeric: true}
	t, err := files.Table(name, append(factors[:], cu)...)
	if err != nil {
		return nil, nil, err
	}
	if len(t.Rows) == 0 || len(t.Rows) > mostTrials {
		return nil, nil, formats.Place{File: name}.Errorf("the table has %d trials; give more than the model has coefficients, and at most %d",
			len(t.Rows), mostTrials)
	}
	var faults formats.Faults
	for _, row := range t.Rows {
		next := trial{line: row.Line}
		for f, column := range factors {
			next.setup[f], err = positive(t, row, column)
			faults.Add(err)
		}
		if next.cu, err = positive(t, row, cu); faults.Add(err) {
			continue
		}
		if next.cu <= 1 || next.cu > 100 {
			faults.Add(row.Errorf("%s is %s; give a percentage above 1 and up to 100, such as 85", t.Heading(cu), row.Text(cu)))
			continue
		}
		trials = append(trials, next)
	}
	if err := faults.Err(); err != nil {
		return nil, nil, err
	}
	return trials, t.Notes, nil
}

func positive(t *table.Table, row table.Row, c table.Column) (float64, error) {
	x, _ := row.Number(c)
	if x <= 0 {
		return 0, row.Errorf("%s is %s, but a power law needs values above zero; correct it or delete the row", t.Heading(c), row.Text(c))
	}
	return x, nil
}

// span is a range, ends included.
type span struct{ low, high float64 }

func (s span) holds(x float64) bool { return x >= s.low && x <= s.high }

func spanOf(trials []trial, value func(trial) float64) span {
	s := span{value(trials[0]), value(trials[0])}
	for _, t := range trials {
		s = span{min(s.low, value(t)), max(s.high, value(t))}
	}
	return s
}

func factorSpan(trials []trial, factor int) span {
	return spanOf(trials, func(t trial) float64 { return t.setup[factor] })
}

func cuSpan(trials []trial) span { return spanOf(trials, func(t trial) float64 { return t.cu }) }

// within returns the trials of a fold, and without all the others.
func within(trials []trial, fold int) []trial {
	return slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.fold != fold })
}

func without(trials []trial, fold int) []trial {
	return slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.fold == fold })
}
