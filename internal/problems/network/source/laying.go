package source

import (
	"cmp"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Laying is what its route adds to the cost of a new pipe: a metre costs the
// catalogue's price times CostFactor, plus ExtraCostPerM.
type Laying struct{ CostFactor, ExtraCostPerM float64 }

func layingColumns() (factor, extra table.Column) {
	return table.Column{Name: "cost_factor", Numeric: true, Holds: "a factor on the catalogue's price"},
		table.Column{Name: "extra_cost_per_m", Numeric: true, Holds: "a cost for each metre"}
}

// set takes the values that are given.
func (l *Laying) set(factor, extra *float64, place formats.Place) error {
	const most = 1e12
	l.CostFactor, l.ExtraCostPerM = *cmp.Or(factor, &l.CostFactor), *cmp.Or(extra, &l.ExtraCostPerM)
	switch {
	case !(l.CostFactor > 0 && l.CostFactor < most):
		return place.Errorf("cost_factor is %v; give a number above zero, or none for 1", l.CostFactor)
	case !(l.ExtraCostPerM >= 0 && l.ExtraCostPerM < most):
		return place.Errorf("extra_cost_per_m is %v; give a cost of zero or more", l.ExtraCostPerM)
	}
	return nil
}

// ReadLayings returns one for each pipe of the file that Read gave for a spec.
// What cost_table gives replaces what the pipe itself does. Every error is bad input.
func ReadLayings(spec *qanatv1.NetworkSource, files kind.Files, field string, file *inp.File) (layings []Laying, notes []string, err error) {
	layings = make([]Laying, len(file.Pipes))
	for i := range layings {
		layings[i].CostFactor = 1
	}
	l := newLayout(spec, files, formats.Place{File: field})
	if err := l.readPipeTable(); err != nil {
		return nil, nil, err
	}
	for i, p := range l.pipes {
		if err := layings[i].set(p.CostFactor, p.ExtraCostPerM, p.place); err != nil {
			return nil, nil, err
		}
	}
	if spec.GetCostTable() == "" {
		return layings, nil, nil
	}
	id := table.Column{Name: "pipe", Required: true, Holds: "a pipe's id", Aliases: []string{"id", "pipe_id"}}
	factor, extra := layingColumns()
	t, err := files.Table(spec.GetCostTable(), id, factor, extra)
	if err != nil {
		return nil, nil, err
	}
	if !t.Has(factor) && !t.Has(extra) {
		return nil, nil, t.Header.Errorf("the table has no costs; add a column cost_factor or extra_cost_per_m")
	}
	givenAt := map[int]formats.Place{}
	for _, row := range t.Rows {
		i, ok := file.PipeIndex(row.Text(id))
		if !ok {
			return nil, nil, row.Errorf("pipe %q is not in %s; correct the id or delete the row", row.Text(id), file.Name)
		}
		if first, given := givenAt[i]; given {
			return nil, nil, row.Errorf("pipe %q is also at %v; keep one of the rows", row.Text(id), first)
		}
		givenAt[i] = row.Place
		if err := layings[i].set(row.Optional(factor), row.Optional(extra), row.Place); err != nil {
			return nil, nil, err
		}
	}
	return layings, t.Notes, nil
}
