package handmove

import (
	"cmp"
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Describe returns a result as people read it.
func Describe(result *qanatv1.HandMoveResult) kind.Description {
	d := kind.Description{Title: "Hand-move lateral", Costless: true}
	schedules := result.GetTradeOff()
	if len(schedules) == 0 {
		return d
	}
	first := schedules[0]
	d.Misses = first.GetMisses()
	if len(schedules) == 1 {
		d.Facts = []kind.Fact{{Label: "Schedule", Text: headline(first)}}
	} else {
		best := slices.MaxFunc(schedules, func(a, b *qanatv1.HandMoveSchedule) int {
			return cmp.Compare(a.GetChristiansenUniformity(), b.GetChristiansenUniformity())
		})
		d.Facts = []kind.Fact{{Label: "Fewest moves", Text: headline(first)}, {Label: "Most even", Text: headline(best)}}
	}
	if len(d.Misses) == 0 {
		d.Facts = append(d.Facts, kind.Fact{Label: "Limits", Text: "all met on a finer grid, edges and corners included"})
	}
	d.Facts = append(d.Facts, kind.Fact{Label: "Period", Text: fmt.Sprintf("%.4g days, in which every point is due %v mm", result.GetPeriodDays(), result.GetRequiredDepthMm())})
	d.Headlines, d.Figures = headlines(first), figures(result)
	d.Tables = []kind.Table{tradeOffTable(schedules), headTable(schedules), timetable(schedules), depthTable(result)}
	return d
}

func headline(s *qanatv1.HandMoveSchedule) string {
	return fmt.Sprintf("CU %.1f %% with %s and %s, using %.1f m³",
		100*s.GetChristiansenUniformity(), kind.Count(len(s.GetSets()), "station"), kind.Count(len(s.GetHeads()), "head"), s.GetWaterUsedM3())
}

func tradeOffTable(schedules []*qanatv1.HandMoveSchedule) kind.Table {
	type row = *qanatv1.HandMoveSchedule
	return kind.NewTable("trade_off", schedules,
		kind.CountColumn("stations", row.GetStationCount),
		kind.CountColumn("heads", func(s row) int { return len(s.GetHeads()) }),
		kind.PercentColumn("cu_percent", 1, row.GetChristiansenUniformity),
		kind.NumberColumn("min_mm", 1, row.GetMinDepthMm),
		kind.NumberColumn("max_mm", 1, row.GetMaxDepthMm),
		kind.NumberColumn("max_mm_per_h", 1, row.GetMaxRateMmPerH),
		kind.NumberColumn("cycle_h", 1, row.GetCycleHours),
		kind.NumberColumn("used_m3", 1, row.GetWaterUsedM3),
		kind.NumberColumn("lost_m3", 1, row.GetWaterLostM3),
	).Summarised(true)
}

// entry is one of a schedule's heads or sets, with its number from 1.
type entry[T any] struct {
	*qanatv1.HandMoveSchedule
	number int
	item   T
}

func entriesOf[T any](schedules []*qanatv1.HandMoveSchedule, items func(*qanatv1.HandMoveSchedule) []T) (entries []entry[T]) {
	for _, s := range schedules {
		for i, item := range items(s) {
			entries = append(entries, entry[T]{s, i + 1, item})
		}
	}
	return entries
}

func headTable(schedules []*qanatv1.HandMoveSchedule) kind.Table {
	type row = entry[*qanatv1.HandMoveHead]
	return kind.NewTable("heads", entriesOf(schedules, (*qanatv1.HandMoveSchedule).GetHeads),
		kind.CountColumn("stations", row.GetStationCount),
		kind.CountColumn("head", func(r row) int { return r.number }),
		kind.NumberColumn("inlet_kpa", 0, row.GetInletPressureKpa),
		kind.NumberColumn("pressure_kpa", 0, func(r row) float64 { return r.item.GetPressureKpa() }),
		kind.NumberColumn("position_m", 2, func(r row) float64 { return r.item.GetPositionM() }),
		kind.NumberColumn("throw_m", 2, func(r row) float64 { return r.item.GetThrowM() }),
		kind.NumberColumn("flow_lps", 4, func(r row) float64 { return r.item.GetFlowLps() }),
		kind.TextColumn("nozzle", row.GetNozzle),
	).Summarised(len(schedules) == 1)
}

func timetable(schedules []*qanatv1.HandMoveSchedule) kind.Table {
	type row = entry[*qanatv1.HandMoveSet]
	return kind.NewTable("timetable", entriesOf(schedules, (*qanatv1.HandMoveSchedule).GetSets),
		kind.CountColumn("stations", row.GetStationCount),
		kind.CountColumn("station", func(r row) int { return r.number }),
		kind.NumberColumn("inlet_x_m", 2, func(r row) float64 { return r.item.GetInlet().GetXM() }),
		kind.NumberColumn("inlet_y_m", 2, func(r row) float64 { return r.item.GetInlet().GetYM() }),
		kind.NumberColumn("end_x_m", 2, func(r row) float64 { return r.item.GetEnd().GetXM() }),
		kind.NumberColumn("end_y_m", 2, func(r row) float64 { return r.item.GetEnd().GetYM() }),
		kind.TextColumn("water_on", func(r row) string { return dayAndTime(r.item.GetStartMinute()) }),
		kind.TextColumn("water_off", func(r row) string { return dayAndTime(r.item.GetStartMinute() + r.item.GetSetMinutes()) }),
		kind.TextColumn("set_time", func(r row) string {
			return fmt.Sprintf("%d h %02d min", r.item.GetSetMinutes()/minutesPerHour, r.item.GetSetMinutes()%minutesPerHour)
		}),
	).Summarised(len(schedules) == 1)
}

func dayAndTime(minute int32) string {
	return fmt.Sprintf("day %d %02d:%02d", 1+minute/minutesPerDay, minute%minutesPerDay/minutesPerHour, minute%minutesPerHour)
}

// depthTable has a row for each cell, and a column for each schedule.
func depthTable(result *qanatv1.HandMoveResult) kind.Table {
	cells := result.GetCells()
	columns := []kind.ColumnOf[float64]{kind.ListColumn[float64]("x_m", 2, cells.GetXM()), kind.ListColumn[float64]("y_m", 2, cells.GetYM())}
	for _, s := range result.GetTradeOff() {
		columns = append(columns, kind.ListColumn[float64](fmt.Sprintf("stations_%d_mm", s.GetStationCount()), 2, s.GetDepthsMm()))
	}
	return kind.NewTable("depths", cells.GetXM(), columns...)
}
