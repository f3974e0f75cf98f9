package inp

import (
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

func (r *reader) readCurves() error {
	r.curves = map[string][]record{}
	for _, rec := range r.source.records("CURVES") {
		if _, err := rec.numbers(1, plain("the curve's x"), plain("the curve's y")); err != nil {
			return err
		}
		r.curves[rec.id()] = append(r.curves[rec.id()], rec)
	}
	return nil
}

// curveIn returns, in SI, the curve that field i names.
func (r *reader) curveIn(rec record, i int, x, y quantity) ([]hydraulics.CurvePoint, error) {
	lines, ok := r.curves[rec.text(i)]
	if !ok {
		return nil, rec.Errorf("curve %q is not in [CURVES]; add it or correct the id", rec.text(i))
	}
	points := make([]hydraulics.CurvePoint, len(lines))
	for k, line := range lines {
		v, err := line.numbers(1, x, y)
		if err != nil {
			return nil, err
		}
		if points[k] = (hydraulics.CurvePoint{X: v[0], Y: v[1]}); k > 0 && v[0] <= points[k-1].X {
			return nil, line.Errorf("%s on curve %q does not rise from the point before; put the points in order", x.name, line.id())
		}
	}
	return points, nil
}

func (r *reader) readPumps() error {
	for _, rec := range r.source.records("PUMPS") {
		if err := r.readPump(rec); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readPump(rec record) (err error) {
	const layout = "id, two nodes, then HEAD and a curve or POWER and a number, and optionally SPEED and PATTERN, each with its value"
	if err := rec.expect(5, maxFields, layout); err != nil && !isOldPump(rec) {
		return err
	}
	pump := hydraulics.Pump{ID: rec.id(), Operation: hydraulics.Operation{Setting: 1}}
	if pump.From, pump.To, err = r.addLink(rec, hydraulics.Link{Kind: hydraulics.PumpLink, Index: len(r.Pumps)}); err != nil {
		return err
	}
	info := Device{Place: rec.Place}
	if isOldPump(rec) {
		err = r.readOldPump(rec, &pump)
	}
	for i := toField + 1; i < len(rec.fields) && err == nil && !isOldPump(rec); i += 2 {
		switch {
		case rec.is(i, "HEAD"):
			pump.Curve, err = r.curveIn(rec, i+1, r.units.flowRate("the flow"), r.units.height("the head"))
		case rec.is(i, "POWER"):
			pump.Curve = nil
			pump.Power, err = rec.number(i+1, r.units.pumpPower())
		case rec.is(i, "SPEE"):
			pump.Setting, err = rec.number(i+1, pumpSpeed())
		case rec.is(i, "PATT"):
			if rec.text(i+1) == "" {
				return rec.Errorf("the pattern is missing; give its id after PATTERN")
			}
			info.speed, err = r.patternIn(rec, i+1, 1, "")
		default:
			err = rec.Errorf("%q is not a keyword of a pump; write %s", rec.text(i), layout)
		}
	}
	if err != nil {
		return err
	}
	if err := pump.Check(); err != nil {
		return rec.Errorf("pump %q: %v; correct the line or the curve", pump.ID, err)
	}
	if len(pump.Curve) == 0 && r.units.metric {
		r.Notes = append(r.Notes, rec.Notef("pump %q gives the water the kW that the file says; EPANET 2.3.5 gives it 34 %% more, by a fault that 2.2 does not have", pump.ID))
	}
	r.Network.Pumps, r.Pumps = append(r.Network.Pumps, pump), append(r.Pumps, info)
	return nil
}

// isOldPump knows a pump's line of EPANET 1, which has figures in place of keywords.
func isOldPump(rec record) bool {
	_, isNumber := parseNumber(rec.text(toField + 1))
	return isNumber
}

// readOldPump reads such a line as EPANET 2.2 does, which has no use for a sixth figure.
func (r *reader) readOldPump(rec record, pump *hydraulics.Pump) (err error) {
	const first = toField + 1
	head, flow := r.units.height("the head"), r.units.flowRate("the flow")
	var v []float64
	switch len(rec.fields) - first {
	case 1:
		pump.Power, err = rec.number(first, r.units.pumpPower())
	case 2:
		if v, err = rec.numbers(first, head, flow); err == nil {
			pump.Curve = []hydraulics.CurvePoint{{X: v[1], Y: v[0]}}
		}
	case 5, 6:
		if v, err = rec.numbers(first, head, head, flow, head, flow); err == nil {
			pump.Curve = []hydraulics.CurvePoint{{Y: v[0]}, {X: v[2], Y: v[1]}, {X: v[4], Y: v[3]}}
		}
	default:
		err = rec.Errorf("the pump has figures in place of keywords, as in EPANET 1, but not that form's one, two, five or six; write HEAD and a curve, or POWER and a number")
	}
	return err
}

func pumpSpeed() quantity { return quantity{"the pump's speed", 1, 0, 1e3} }

// The fields of a line of [VALVES], after the two nodes.
const (
	valveDiameterField = iota + toField + 1
	valveKindField
	valveSettingField
	valveLossField
	valveCurveField
)

// valveNames lists EPANET's names in the order of hydraulics.ValveKind.
func valveNames() []string { return []string{"PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV"} }

func (r *reader) readValves() error {
	for _, rec := range r.source.records("VALVES") {
		valve, err := r.readValve(rec)
		if err != nil {
			return err
		}
		r.Network.Valves, r.Valves = append(r.Network.Valves, valve), append(r.Valves, Device{Place: rec.Place})
	}
	return r.checkValves()
}

func (r *reader) readValve(rec record) (v hydraulics.Valve, err error) {
	if err := rec.expect(valveSettingField+1, valveCurveField+1, "id, two nodes, diameter, type, setting, and optionally minor loss and a PCV's curve"); err != nil {
		return v, err
	}
	if v.From, v.To, err = r.addLink(rec, hydraulics.Link{Kind: hydraulics.ValveLink, Index: len(r.Valves)}); err != nil {
		return v, err
	}
	kind := slices.IndexFunc(valveNames(), func(name string) bool { return rec.is(valveKindField, name) })
	if kind < 0 {
		return v, rec.Errorf("the valve's type is %q; give PRV, PSV, PBV, FCV, TCV, GPV or PCV", rec.text(valveKindField))
	}
	v.ID, v.Kind = rec.id(), hydraulics.ValveKind(kind)
	if v.Diameter, err = rec.number(valveDiameterField, r.units.pipeDiameter()); err != nil {
		return v, err
	}
	if v.Kind == hydraulics.GeneralPurpose {
		v.Curve, err = r.curveIn(rec, valveSettingField, r.units.flowRate("the flow"), r.units.height("the head loss"))
	} else {
		v.Setting, err = rec.number(valveSettingField, r.valveSetting(v.Kind))
	}
	if err == nil && len(rec.fields) > valveLossField {
		v.MinorLoss, err = rec.number(valveLossField, quantity{"the minor loss", 1, 0, 1e12})
	}
	if err == nil && len(rec.fields) > valveCurveField && v.Kind == hydraulics.PositionalControl {
		v.Curve, err = r.curveIn(rec, valveCurveField, plain("the opening"), plain("the capacity"))
	}
	if err != nil {
		return v, err
	}
	if err := v.Check(); err != nil {
		return v, rec.Errorf("valve %q: %v; add one to [CURVES]", v.ID, err)
	}
	return v, nil
}

func (r *reader) valveSetting(kind hydraulics.ValveKind) quantity {
	switch kind {
	case hydraulics.FlowControl:
		return r.units.flowRate("the valve's flow")
	case hydraulics.ThrottleControl, hydraulics.PositionalControl:
		return quantity{"the valve's setting", 1, 0, 1e30}
	default:
		return r.pressure("the valve's pressure")
	}
}

// checkValves refuses the layouts that EPANET does, in which a valve would fight
// a source or another valve for the head at a node.
func (r *reader) checkValves() error {
	valves, nodes := r.Network.Valves, r.Network.Nodes
	at := make([][]int, len(nodes))
	for i, v := range valves {
		if v.Kind != hydraulics.PressureReducing && v.Kind != hydraulics.PressureSustaining && v.Kind != hydraulics.FlowControl {
			continue
		}
		for _, end := range [...]int{v.From, v.To} {
			if nodes[end].Source {
				return r.Valves[i].Place.Errorf("%s %q is joined straight to the reservoir or tank %q; put a short pipe between them", valveNames()[v.Kind], v.ID, nodes[end].ID)
			}
			for _, k := range at[end] {
				if other := valves[k]; fights(v, other) || fights(other, v) {
					return r.Valves[i].Place.Errorf("%s %q and %s %q cannot both act at junction %q; put a short pipe between them",
						valveNames()[v.Kind], v.ID, valveNames()[other.Kind], other.ID, nodes[end].ID)
				}
			}
			at[end] = append(at[end], i)
		}
	}
	return nil
}

func fights(a, b hydraulics.Valve) bool {
	switch a.Kind {
	case hydraulics.PressureReducing:
		return a.To == b.From || a.To == b.To && b.Kind == a.Kind
	case hydraulics.PressureSustaining:
		return a.From == b.To || a.From == b.From && b.Kind == a.Kind
	default:
		return false
	}
}
