package subunit

import (
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/subunit"
)

// mostInSummary is the outlets up to which their table belongs in the summary.
const mostInSummary = 24

// Describe returns a result as people read it.
func Describe(r *qanatv1.SubunitResult) kind.Description {
	d := kind.Description{Title: "Drip subunit", Misses: r.GetMisses(), Chosen: r.GetDesign() != nil}
	if len(r.GetOutlets()) == 0 {
		return d
	}
	d.Facts = []kind.Fact{
		kind.Factf("Inlet head", "%.3f m", r.GetInletHeadM()),
		kind.Factf("Inflow", "%.1f L/h, a mean of %.3f L/h from %d emitters", r.GetInflowLph(), r.GetMeanFlowLph(), r.GetEmitters()),
		kind.Factf("Uniformity", "Christiansen %.2f %%, low quarter %.2f %%, emission %.2f %%",
			100*r.GetChristiansenUniformity(), 100*r.GetLowQuarterUniformity(), 100*r.GetEmissionUniformity()),
		kind.Factf("Variation", "flow %.2f %%, pressure %.2f %%", 100*r.GetFlowVariation(), 100*r.GetPressureVariation()),
		extreme("Lowest head", r.GetLowestHead()), extreme("Highest head", r.GetHighestHead()),
	}
	if r.GetLowestFlow().GetFlowLph() != r.GetLowestHead().GetFlowLph() {
		d.Facts = append(d.Facts, extreme("Lowest flow", r.GetLowestFlow()))
	}
	if r.GetHighestFlow().GetFlowLph() != r.GetHighestHead().GetFlowLph() {
		d.Facts = append(d.Facts, extreme("Highest flow", r.GetHighestFlow()))
	}
	if misses := r.GetGaFlowErrors(); len(misses) > 0 {
		d.Facts = append(d.Facts, spread(misses))
	}
	if design := r.GetDesign(); design != nil {
		d.Facts = append(d.Facts, position(r), kind.Factf("Costs", "%.2f for pipes, %.2f for the head", design.GetPipeCost(), design.GetHeadCost()))
		d.Tables = append(d.Tables, materialTable(design))
	}
	d.Headlines, d.Figures = headlines(r), figures(r)
	d.Tables = append(d.Tables, outletTable(r), emitterTable(r))
	return d
}

func extreme(label string, p *qanatv1.EmitterPlace) kind.Fact {
	return kind.Factf(label, "%.3f m and %.3f L/h, at outlet %d, %s emitter %d", p.GetHeadM(), p.GetFlowLph(), p.GetOutlet(), p.GetSide(), p.GetEmitter())
}

func spread(misses []float64) kind.Fact {
	const near = 1e-4
	within := len(slices.DeleteFunc(slices.Clone(misses), func(miss float64) bool { return miss > near }))
	return kind.Factf("GA", "%d of %d runs within %g %% of the design flow; the worst is %.2g %% off", within, len(misses), 100*near, 100*slices.Max(misses))
}

func position(r *qanatv1.SubunitResult) kind.Fact {
	moved := "stays where it is"
	if shift := r.GetDesign().GetShiftEmitters(); shift > 0 {
		moved = fmt.Sprintf("moves %d emitters to the right", shift)
	} else if shift < 0 {
		moved = fmt.Sprintf("moves %d emitters to the left", -shift)
	}
	first := r.GetOutlets()[0]
	return kind.Factf("Submain", "%s: the first row has %d on the left and %d on the right", moved, len(first.GetLeft().GetHeadsM()), len(first.GetRight().GetHeadsM()))
}

func materialTable(design *qanatv1.SubunitDesign) kind.Table {
	type row = *qanatv1.SubunitMaterial
	return kind.NewTable("materials", design.GetMaterials(),
		kind.TextColumn("use", row.GetUse),
		kind.TextColumn("name", row.GetName),
		kind.NumberColumn("diameter_mm", 1, row.GetDiameterMm),
		kind.NumberColumn("length_m", 1, row.GetLengthM),
		kind.NumberColumn("cost", 2, row.GetCost),
	).Summarised(true)
}

func outletTable(r *qanatv1.SubunitResult) kind.Table {
	type row = *qanatv1.SubmainOutlet
	return kind.NewTable("outlets", r.GetOutlets(),
		kind.OrdinalColumn[row]("outlet"),
		kind.NumberColumn("diameter_mm", 1, row.GetDiameterMm),
		kind.NumberColumn("head_m", 4, row.GetHeadM),
		kind.NumberColumn("submain_lph", 1, row.GetSubmainFlowLph),
		kind.OptionalColumn("left_lph", 2, func(o row) *float64 { return inflowOf(o.GetLeft()) }),
		kind.OptionalColumn("left_end_m", 4, func(o row) *float64 { return endHeadOf(o.GetLeft()) }),
		kind.OptionalColumn("right_lph", 2, func(o row) *float64 { return inflowOf(o.GetRight()) }),
		kind.OptionalColumn("right_end_m", 4, func(o row) *float64 { return endHeadOf(o.GetRight()) }),
	).Summarised(len(r.GetOutlets()) <= mostInSummary)
}

func inflowOf(l *qanatv1.LateralProfile) *float64 {
	if l == nil {
		return nil
	}
	return &l.InflowLph
}

func endHeadOf(l *qanatv1.LateralProfile) *float64 {
	if len(l.GetHeadsM()) == 0 {
		return nil
	}
	return &l.HeadsM[len(l.HeadsM)-1]
}

func emitterTable(r *qanatv1.SubunitResult) kind.Table {
	type row struct {
		outlet, number                  int
		side                            subunit.Side
		distance, elevation, head, flow float64
	}
	rows := make([]row, 0, r.GetEmitters())
	for i, o := range r.GetOutlets() {
		for side, l := range [...]*qanatv1.LateralProfile{o.GetLeft(), o.GetRight()} {
			for j, head := range l.GetHeadsM() {
				shape := r.GetShapes()[l.GetShape()]
				rows = append(rows, row{
					outlet: i + 1, number: j + 1, side: subunit.Side(side),
					distance: shape.GetDistancesM()[j], elevation: o.GetElevationM() + shape.GetRisesM()[j], head: head, flow: l.GetFlowsLph()[j],
				})
			}
		}
	}
	return kind.NewTable("emitters", rows,
		kind.CountColumn("outlet", func(e row) int { return e.outlet }),
		kind.TextColumn("side", func(e row) string { return e.side.String() }),
		kind.CountColumn("emitter", func(e row) int { return e.number }),
		kind.NumberColumn("distance_m", 2, func(e row) float64 { return e.distance }),
		kind.NumberColumn("elevation_m", 3, func(e row) float64 { return e.elevation }),
		kind.NumberColumn("head_m", 4, func(e row) float64 { return e.head }),
		kind.NumberColumn("flow_lph", 4, func(e row) float64 { return e.flow }),
	)
}
