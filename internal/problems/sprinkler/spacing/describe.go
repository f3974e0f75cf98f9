package spacing

import (
	"fmt"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// mostLayoutsShown is the most layouts that a summary lists.
const mostLayoutsShown = 20

// Describe returns an overlap as people read it.
func Describe(r *qanatv1.SprinklerOverlapResult) kind.Description {
	d := kind.Description{Title: "Sprinkler overlap", Costless: true, Misses: kind.DescribeMisses(misses(r))}
	best := r.GetBest()
	if best == nil {
		return d
	}
	cu := 100 * best.GetChristiansenUniformity()
	why := fmt.Sprintf("the most even of %d", len(r.GetLayouts()))
	if r.TargetCuPercent != nil && meetsTarget(r) {
		why = fmt.Sprintf("the widest of %d that reaches a CU of %g %%", len(r.GetLayouts()), r.GetTargetCuPercent())
	}
	d.Facts = []kind.Fact{
		{Label: "Best layout", Text: fmt.Sprintf("%s, sprinklers %.4g m apart, laterals %.4g m apart",
			arrangementName(best), best.GetSprinklerSpacingM(), best.GetLateralSpacingM())},
		{Label: "Chosen as", Text: why},
		{Label: "CU", Text: fmt.Sprintf("%.2f %%", cu)},
		{Label: "Low-quarter DU", Text: fmt.Sprintf("%.2f %%", 100*best.GetLowQuarterUniformity())},
		{Label: "Application rate", Text: fmt.Sprintf("%.2f mm/h, from %.2f to %.2f",
			best.GetMeanRateMmPerH(), best.GetMinRateMmPerH(), best.GetMaxRateMmPerH())},
	}
	d.Headlines, d.Figures = headlines(best), figures(r)
	d.Tables = []kind.Table{layoutsTable(r.GetLayouts()), pointsTable(r.GetPoints())}
	return d
}

func arrangementName(l *qanatv1.RatedLayout) string {
	if l.GetArrangement() == triangular {
		return "triangular"
	}
	return "rectangular"
}

func layoutsTable(layouts []*qanatv1.RatedLayout) kind.Table {
	type row = *qanatv1.RatedLayout
	return kind.NewTable("layouts", layouts,
		kind.TextColumn("arrangement", arrangementName),
		kind.NumberColumn("sprinkler_spacing_m", 3, row.GetSprinklerSpacingM),
		kind.NumberColumn("lateral_spacing_m", 3, row.GetLateralSpacingM),
		kind.PercentColumn("cu_percent", 2, row.GetChristiansenUniformity),
		kind.PercentColumn("du_percent", 2, row.GetLowQuarterUniformity),
		kind.NumberColumn("rate_mm_per_h", 2, row.GetMeanRateMmPerH),
		kind.CellColumn("missing_points", 0, func(r row) kind.Cell {
			if r.GetMissingCount() == 0 {
				return kind.Cell{}
			}
			return kind.Number(float64(r.GetMissingCount()))
		}),
	).Summarised(len(layouts) <= mostLayoutsShown)
}

func pointsTable(points []*qanatv1.OverlapPoint) kind.Table {
	type row = *qanatv1.OverlapPoint
	return kind.NewTable("overlap", points,
		kind.NumberColumn("across_m", 3, row.GetAcrossM),
		kind.NumberColumn("along_m", 3, row.GetAlongM),
		kind.OptionalColumn("rate_mm_per_h", 3, func(r row) *float64 { return r.RateMmPerH }),
	)
}
