package demand

import (
	"slices"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation"
)

// readOutlets takes the outlets of the job file, then those of its table.
func (w *work) readOutlets() error {
	for i, o := range w.spec.GetOutlets() {
		w.outlets = append(w.outlets, outlet{Outlet: o, place: w.place.Entry("outlets", i)})
	}
	if name := w.spec.GetOutletTable(); name != "" {
		if err := w.readOutletTable(name); err != nil {
			return err
		}
	}
	if len(w.outlets) == 0 {
		return w.place.Errorf("there is no outlet; list them under outlets, or name a table in outlet_table")
	}
	var faults formats.Faults
	for i := range w.outlets {
		faults.Add(w.outlets[i].check())
	}
	return faults.Err()
}

// check also sets the area.
func (o *outlet) check() error {
	amount := func(name string, value *float64, holds string) figure {
		return figure{name, value, leastAmount, greatestAmount, holds}
	}
	needs := []figure{
		amount("area_ha", o.AreaHa, "an area"), amount("area_acres", o.AreaAcres, "an area"), amount("area_feddans", o.AreaFeddans, "an area"),
		amount("volume_m3_per_day", o.VolumeM3PerDay, "a volume in m³"),
	}
	if err := checkFigures(o.place, append(needs, amount("flow_lps", o.FlowLps, "a flow in L/s"))...); err != nil {
		return err
	}
	switch given := slices.DeleteFunc(needs, func(f figure) bool { return f.value == nil }); {
	case len(given) > 1:
		return o.place.Errorf("outlet %q gives both %s and %s; keep one of them", o.GetNode(), given[0].name, given[1].name)
	case len(given) == 0 && o.FlowLps == nil:
		return o.place.Errorf("outlet %q does not say what it draws; give area_ha, area_acres, area_feddans, volume_m3_per_day or flow_lps", o.GetNode())
	}
	o.area = max(o.GetAreaHa()*irrigation.Hectare, o.GetAreaAcres()*irrigation.Acre, o.GetAreaFeddans()*irrigation.Feddan)
	return checkCrop(o.GetCrop(), o.place)
}

type outletColumns struct{ node, hectares, acres, feddans, volume, flow, turns, start, end, shifts table.Column }

func newOutletColumns() outletColumns {
	area := func(name, holds string, aliases ...string) table.Column {
		return table.Column{Name: name, Numeric: true, Holds: holds, Aliases: aliases}
	}
	return outletColumns{
		node:     table.Column{Name: "node", Required: true, Holds: "a junction's id", Aliases: []string{"node_id", "junction"}},
		hectares: area("area_ha", "hectares (or head it area_acres or area_feddans)", "area_hectares", "hectares"),
		acres:    area("area_acres", "acres", "area_acre", "area_ac", "acres"),
		feddans:  area("area_feddans", "feddans", "area_feddan", "feddans", "feddan"),
		volume:   table.Column{Name: "volume_m3_per_day", Numeric: true, Holds: "m³ a day", Aliases: []string{"volume_m3_per_d", "volume_m3_day"}},
		flow:     table.Column{Name: "flow_lps", Numeric: true, Holds: "a flow in L/s"},
		turns:    table.Column{Name: "turns", Aliases: []string{"turn", "hours", "timetable"}},
		start:    table.Column{Name: "start", Aliases: []string{"start_h", "start_hour", "start_time"}},
		end:      table.Column{Name: "end", Aliases: []string{"end_h", "end_hour", "end_time"}},
		shifts:   table.Column{Name: "shifts", Aliases: []string{"shift"}},
	}
}

func (w *work) readOutletTable(name string) error {
	c := newOutletColumns()
	t, err := w.files.Table(name, append(CropColumns(), c.node, c.hectares, c.acres, c.feddans, c.volume, c.flow, c.turns, c.start, c.end, c.shifts)...)
	if err != nil {
		return err
	}
	if len(t.Rows) == 0 {
		return t.Header.Errorf("the table has no outlet; add a row for each")
	}
	w.notes = append(w.notes, t.Notes...)
	for _, row := range t.Rows {
		o := &qanatv1.Outlet{
			Node: row.Text(c.node), Crop: CropIn(row),
			AreaHa: row.Optional(c.hectares), AreaAcres: row.Optional(c.acres), AreaFeddans: row.Optional(c.feddans),
			VolumeM3PerDay: row.Optional(c.volume), FlowLps: row.Optional(c.flow),
			Turns: splitList(row.Text(c.turns)), Shifts: splitList(row.Text(c.shifts)),
		}
		if start, end := row.Text(c.start), row.Text(c.end); start != "" || end != "" {
			o.Turns = append(o.Turns, strings.ReplaceAll(start+"-"+end, ",", "."))
		}
		w.outlets = append(w.outlets, outlet{Outlet: o, place: row.Place})
	}
	return nil
}

// splitList cuts a text at semicolons, commas, "&" and "+".
func splitList(text string) []string {
	var items []string
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(";,&+", r) }) {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
