package demand

import (
	"fmt"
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
	daily := kind.Table{Name: "eto_daily", Columns: []kind.Column{
		{Name: "date"}, {Name: "eto_mm_per_day", Decimals: 2}, {Name: "published_mm_per_day", Decimals: 2}, {Name: "estimated"},
	}}
	for _, row := range eto.GetRows() {
		daily.Rows = append(daily.Rows, []kind.Cell{
			kind.Text(row.GetDate()), kind.Number(row.GetMmPerDay()), kind.OptionalNumber(row.PublishedMmPerDay), kind.Text(strings.Join(row.GetEstimated(), ", ")),
		})
	}
	if len(daily.Rows) > 0 {
		tables = append(tables, daily)
	}
	return tables
}

func outletTable(result *qanatv1.DemandResult) kind.Table {
	t := kind.Table{Name: "outlets", InSummary: len(result.GetOutlets()) <= mostInSummary, Columns: []kind.Column{
		{Name: "node"},
		{Name: "crop"},
		{Name: "area_ha", Decimals: 2},
		{Name: "gross_mm_per_day", Decimals: 2},
		{Name: "volume_m3_per_day", Decimals: 1},
		{Name: "hours_per_day", Decimals: 2},
		{Name: "flow_lps", Decimals: 3},
	}}
	for _, o := range result.GetOutlets() {
		t.Rows = append(t.Rows, []kind.Cell{
			kind.Text(o.GetNode()), kind.Text(o.GetCrop()), kind.OptionalNumber(o.AreaHa), kind.OptionalNumber(o.GrossMmPerDay),
			kind.Number(o.GetVolumeM3PerDay()), kind.Number(o.GetHoursPerDay()), kind.Number(o.GetFlowLps()),
		})
	}
	return t
}

func setTable(result *qanatv1.DemandResult) kind.Table {
	t := kind.Table{Name: "sets", InSummary: len(result.GetSets()) <= mostInSummary, Columns: []kind.Column{
		{Name: "set"}, {Name: "hours_per_day", Decimals: 2}, {Name: "flow_lps", Decimals: 3}, {Name: "outlets"},
	}}
	for _, set := range result.GetSets() {
		var nodes []string
		for _, i := range set.GetOutlets() {
			nodes = append(nodes, result.GetOutlets()[i].GetNode())
		}
		t.InSummary = t.InSummary && len(nodes) <= mostNamed
		t.Rows = append(t.Rows, []kind.Cell{
			kind.Text(set.GetName()), kind.Number(set.GetHoursPerDay()), kind.Number(set.GetFlowLps()), kind.Text(strings.Join(nodes, ", ")),
		})
	}
	return t
}

func monthTable(months []*qanatv1.MonthEto) kind.Table {
	t := kind.Table{Name: "eto", Columns: []kind.Column{
		{Name: "month"}, {Name: "rows"}, {Name: "mean_mm_per_day", Decimals: 2}, {Name: "max_mm_per_day", Decimals: 2}, {Name: "percentile_mm_per_day", Decimals: 2},
	}}
	for _, m := range months {
		t.Rows = append(t.Rows, []kind.Cell{
			kind.Text(time.Month(m.GetMonth()).String()), kind.Number(float64(m.GetRows())),
			kind.Number(m.GetMeanMmPerDay()), kind.Number(m.GetMaxMmPerDay()), kind.OptionalNumber(m.PercentileMmPerDay),
		})
	}
	return t
}
