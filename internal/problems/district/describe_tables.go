package district

import (
	"cmp"
	"slices"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

func costColumns(decimals int) (columns []kind.Column) {
	for _, name := range [...]string{"blocks", "mains", "pump_capital", "energy", "total"} {
		columns = append(columns, kind.Column{Name: name, Decimals: decimals})
	}
	return columns
}

func costCells(c *qanatv1.DistrictCosts) []kind.Cell {
	return []kind.Cell{kind.Number(c.GetBlocks()), kind.Number(c.GetMains()), kind.Number(c.GetPumpCapital()), kind.Number(c.GetEnergy()), kind.Number(c.GetTotal())}
}

func count(n int32) kind.Cell { return kind.Number(float64(n)) }

func costTable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "costs", InSummary: true, Columns: slices.Concat([]kind.Column{{Name: "design"}}, costColumns(0), []kind.Column{{Name: "feasible"}})}
	add := func(name string, costs *qanatv1.DistrictCosts, feasible bool) {
		verdict := "no"
		if feasible {
			verdict = "yes"
		}
		t.Rows = append(t.Rows, slices.Concat([]kind.Cell{kind.Text(name)}, costCells(costs), []kind.Cell{kind.Text(verdict)}))
	}
	add("this one", r.GetCosts(), len(r.GetMisses()) == 0)
	add("(a) 1.5 m/s", r.GetByVelocity().GetCosts(), r.GetByVelocity().GetFeasible())
	add("(b) least-cost pipes", r.GetSized().GetCosts(), r.GetSized().GetFeasible())
	return t
}

// shiftTable gives the pump's head only if there is just one pump.
func shiftTable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "shifts", InSummary: true, Columns: []kind.Column{
		{Name: "shift"}, {Name: "starts_at"}, {Name: "ends_at"}, {Name: "blocks"}, {Name: "flow_lps", Decimals: 1},
		{Name: "tariff_per_kwh", Decimals: 4}, {Name: "pump_head_m", Decimals: 2}, {Name: "pump_power_kw", Decimals: 1},
	}}
	for i, s := range r.GetShifts() {
		var head, power kind.Cell
		for _, duty := range s.GetDuties() {
			if duty.PumpHeadM != nil {
				head, power = kind.Number(duty.GetPumpHeadM()), kind.Number(power.Number+duty.GetPumpPowerKw())
			}
		}
		if len(r.GetPumps()) > 1 {
			head = kind.Cell{}
		}
		t.Rows = append(t.Rows, []kind.Cell{
			kind.Number(float64(i + 1)), kind.Text(s.GetStartsAt()), kind.Text(s.GetEndsAt()), count(s.GetBlocks()), kind.Number(s.GetFlowLps()),
			kind.OptionalNumber(s.TariffPerKwh), head, power,
		})
	}
	return t
}

func dutyTable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "duties", Columns: []kind.Column{
		{Name: "shift"}, {Name: "source"}, {Name: "flow_lps", Decimals: 3}, {Name: "pump_head_m", Decimals: 3}, {Name: "pump_power_kw", Decimals: 2},
	}}
	for i, s := range r.GetShifts() {
		for _, d := range s.GetDuties() {
			t.Rows = append(t.Rows, []kind.Cell{
				kind.Number(float64(i + 1)), kind.Text(d.GetNode()), kind.Number(d.GetFlowLps()), kind.OptionalNumber(d.PumpHeadM), kind.OptionalNumber(d.PumpPowerKw),
			})
		}
	}
	return t
}

func farmTable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "farm_costs", Columns: append([]kind.Column{
		{Name: "id"}, {Name: "block_count"}, {Name: "most_at_once"}, {Name: "area_ha", Decimals: 2}, {Name: "volume_m3_per_day", Decimals: 1},
	}, costColumns(2)...)}
	for _, f := range r.GetFarms() {
		t.Rows = append(t.Rows, append([]kind.Cell{
			kind.Text(f.GetId()), count(f.GetBlocks()), count(f.GetMostAtOnce()), kind.Number(f.GetAreaHa()), kind.Number(f.GetVolumeM3PerDay()),
		}, costCells(f.GetCosts())...))
	}
	return t
}

func blockTable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "block_designs", Columns: []kind.Column{
		{Name: "farm"}, {Name: "id"}, {Name: "node"}, {Name: "source"}, {Name: "system"}, {Name: "crop"}, {Name: "area_ha", Decimals: 2},
		{Name: "flow_lps", Decimals: 3}, {Name: "needed_m3_per_day", Decimals: 1}, {Name: "volume_m3_per_day", Decimals: 1},
		{Name: "needed_pressure_m", Decimals: 3}, {Name: "pressure_m", Decimals: 3}, {Name: "cost", Decimals: 2},
		{Name: "span_size"}, {Name: "span_length_m", Decimals: 1},
	}}
	for _, b := range r.GetBlocks() {
		t.Rows = append(t.Rows, []kind.Cell{
			kind.Text(b.GetFarm()), kind.Text(b.GetId()), kind.Text(b.GetNode()), kind.Text(b.GetSource()), kind.Text(b.GetSystem()), kind.Text(b.GetCrop()),
			kind.OptionalNumber(b.AreaHa), kind.Number(b.GetFlowLps()), kind.Number(b.GetNeededM3PerDay()), kind.Number(b.GetVolumeM3PerDay()),
			kind.Number(b.GetNeededPressureM()), kind.OptionalNumber(b.PressureM), kind.Number(b.GetCost()),
			kind.Text(b.GetSpanSize()), kind.OptionalNumber(b.SpanLengthM),
		})
	}
	return t
}

func timetable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "timetable", Columns: []kind.Column{
		{Name: "first_shift"}, {Name: "last_shift"}, {Name: "farm"}, {Name: "block"}, {Name: "turns"},
		{Name: "hours_per_day", Decimals: 2}, {Name: "flow_lps", Decimals: 3},
	}}
	for _, b := range slices.SortedStableFunc(slices.Values(r.GetBlocks()), func(a, b *qanatv1.DistrictBlockResult) int {
		return cmp.Compare(a.GetFirstShift(), b.GetFirstShift())
	}) {
		t.Rows = append(t.Rows, []kind.Cell{
			count(b.GetFirstShift()), count(b.GetLastShift()), kind.Text(b.GetFarm()), kind.Text(b.GetId()), kind.Text(strings.Join(b.GetTurns(), "; ")),
			kind.Number(b.GetHoursPerDay()), kind.Number(b.GetFlowLps()),
		})
	}
	return t
}

func subunitTable(r *qanatv1.DistrictResult) kind.Table {
	type block = *qanatv1.DistrictBlockResult
	type part = *qanatv1.DistrictSubunitResult
	blocks := slices.DeleteFunc(slices.Clone(r.GetBlocks()), func(b block) bool { return b.GetSubunits() == nil })
	names := []kind.ColumnOf[block]{kind.TextColumn("farm", block.GetFarm), kind.TextColumn("block", block.GetId)}
	return kind.NewTable("subunits", blocks, append(names, kind.Within(block.GetSubunits,
		kind.CountColumn("subunits", part.GetCount),
		kind.CountColumn("rows", part.GetRows),
		kind.NumberColumn("lateral_spacing_m", 2, part.GetLateralSpacingM),
		kind.NumberColumn("emitter_spacing_m", 2, part.GetEmitterSpacingM),
		kind.CountColumn("left_emitters", part.GetLeftEmitters),
		kind.CountColumn("right_emitters", part.GetRightEmitters),
		kind.TextColumn("lateral_size", part.GetLateralSize),
		kind.TextColumn("submain_sizes", func(s part) string { return strings.Join(s.GetSubmainSizes(), "; ") }),
		kind.NumberColumn("inlet_pressure_m", 3, part.GetInletPressureM),
		kind.NumberColumn("min_emitter_pressure_m", 3, part.GetMinEmitterPressureM),
		kind.NumberColumn("max_emitter_pressure_m", 3, part.GetMaxEmitterPressureM),
		kind.NumberColumn("flow_variation", 4, part.GetFlowVariation),
		kind.NumberColumn("uniformity", 4, part.GetUniformity),
		kind.OptionalColumn("overlap_uniformity", 4, func(s part) *float64 { return s.OverlapUniformity }),
		kind.TextColumn("submain_lengths_m", submainLengths).IfAny(),
	)...)...)
}

func submainLengths(s *qanatv1.DistrictSubunitResult) string {
	var lengths []string
	for _, length := range s.GetSubmainLengthsM() {
		lengths = append(lengths, kind.Decimal(length, 2))
	}
	return strings.Join(lengths, "; ")
}

func blockMaterialTable(r *qanatv1.DistrictResult) kind.Table {
	t := kind.Table{Name: "block_materials", Columns: []kind.Column{
		{Name: "use"}, {Name: "name"}, {Name: "quantity", Decimals: 2}, {Name: "unit"}, {Name: "unit_cost", Decimals: 4}, {Name: "cost", Decimals: 2},
	}}
	for _, m := range r.GetBlockMaterials() {
		t.Rows = append(t.Rows, []kind.Cell{
			kind.Text(m.GetUse()), kind.Text(m.GetName()), kind.Number(m.GetQuantity()), kind.Text(m.GetUnit()), kind.Number(m.GetUnitCost()), kind.Number(m.GetCost()),
		})
	}
	return t
}
