package demand

import (
	"fmt"
	"slices"
	"strings"
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	// mostInSummary is the length up to which a table belongs in the summary.
	mostInSummary = 24
	// mostNamed is how many of a set's outlets its row in the summary names.
	mostNamed = 12
)

// Describe returns a result as people read it.
func Describe(result *qanatv1.DemandResult) kind.Description {
	d := kind.Description{Title: "Irrigation demand", Facts: []kind.Fact{
		{Label: "Peak flow", Text: fmt.Sprintf("%.2f L/s (%.1f m³/h)", result.GetPeakFlowLps(), result.GetPeakFlowLps()*hourlyVolume)},
		{Label: "Volume", Text: fmt.Sprintf("%.1f m³ a day", result.GetVolumeM3PerDay())},
	}}
	if eto := result.GetEto(); eto != nil {
		d.Facts = append(d.Facts, kind.Fact{Label: "Design ETo", Text: fmt.Sprintf("%.2f mm a day: %s", eto.GetMmPerDay(), eto.GetBasis())})
	}
	if s := result.GetSaving(); s != nil {
		d.Facts = append(d.Facts, kind.Fact{Label: "Water saved", Text: fmt.Sprintf("%.1f m³ a day (%.1f %%) against surface irrigation at %.4g %% efficiency",
			s.GetSavedM3PerDay(), 100*s.GetFraction(), 100*s.GetSurfaceEfficiency())})
	}
	d.Headlines, d.Figures = headlines(result), figures(result)
	d.Tables = append([]kind.Table{outletTable(result), setTable(result)}, EToTables(result.GetEto())...)
	return d
}

// EToTables returns the ETo of a weather table by calendar month and by row, or nothing if it was given.
func EToTables(eto *qanatv1.DesignEto) (tables []kind.Table) {
	if len(eto.GetMonths()) > 0 {
		tables = append(tables, monthTable(eto.GetMonths()))
	}
	type row = *qanatv1.RowEto
	daily := kind.NewTable("eto_daily", eto.GetRows(),
		kind.TextColumn("date", row.GetDate),
		kind.NumberColumn("eto_mm_per_day", 2, row.GetMmPerDay),
		kind.OptionalColumn("published_mm_per_day", 2, func(r row) *float64 { return r.PublishedMmPerDay }),
		kind.TextColumn("estimated", func(r row) string { return strings.Join(r.GetEstimated(), ", ") }),
	)
	if len(daily.Rows) > 0 {
		tables = append(tables, daily)
	}
	return tables
}

func outletTable(result *qanatv1.DemandResult) kind.Table {
	type row = *qanatv1.OutletDemand
	return kind.NewTable("outlets", result.GetOutlets(),
		kind.TextColumn("node", row.GetNode),
		kind.TextColumn("crop", row.GetCrop),
		kind.OptionalColumn("area_ha", 2, func(o row) *float64 { return o.AreaHa }),
		kind.OptionalColumn("gross_mm_per_day", 2, func(o row) *float64 { return o.GrossMmPerDay }),
		kind.NumberColumn("volume_m3_per_day", 1, row.GetVolumeM3PerDay),
		kind.NumberColumn("hours_per_day", 2, row.GetHoursPerDay),
		kind.NumberColumn("flow_lps", 3, row.GetFlowLps),
	).Summarised(len(result.GetOutlets()) <= mostInSummary)
}

func setTable(result *qanatv1.DemandResult) kind.Table {
	type row = *qanatv1.OutletSet
	crowded := slices.ContainsFunc(result.GetSets(), func(set row) bool { return len(set.GetOutlets()) > mostNamed })
	return kind.NewTable("sets", result.GetSets(),
		kind.TextColumn("set", row.GetName),
		kind.NumberColumn("hours_per_day", 2, row.GetHoursPerDay),
		kind.NumberColumn("flow_lps", 3, row.GetFlowLps),
		kind.TextColumn("outlets", func(set row) string {
			var nodes []string
			for _, i := range set.GetOutlets() {
				nodes = append(nodes, result.GetOutlets()[i].GetNode())
			}
			return strings.Join(nodes, ", ")
		}),
	).Summarised(len(result.GetSets()) <= mostInSummary && !crowded)
}

func monthTable(months []*qanatv1.MonthEto) kind.Table {
	type row = *qanatv1.MonthEto
	return kind.NewTable("eto", months,
		kind.TextColumn("month", func(m row) string { return time.Month(m.GetMonth()).String() }),
		kind.CountColumn("rows", row.GetRows),
		kind.NumberColumn("mean_mm_per_day", 2, row.GetMeanMmPerDay),
		kind.NumberColumn("max_mm_per_day", 2, row.GetMaxMmPerDay),
		kind.OptionalColumn("percentile_mm_per_day", 2, func(m row) *float64 { return m.PercentileMmPerDay }),
	)
}
