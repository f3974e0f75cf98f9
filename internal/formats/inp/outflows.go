package inp

import (
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/portable"
)

// readEmitters takes a coefficient as the flow at 1 m or 1 psi, whatever the
// PRESSURE option says, as EPANET does.
func (r *reader) readEmitters() error {
	unitPressure := 1.0
	if !r.units.metric {
		unitPressure = psi / r.options.specificGravity
	}
	for _, rec := range r.source.records("EMITTERS") {
		if err := rec.expect(2, 2, "junction and coefficient"); err != nil {
			return err
		}
		i, err := r.nodeIn(rec, 0)
		if err != nil {
			return err
		}
		coefficient, err := rec.number(1, r.units.flowRate("the emitter's coefficient"))
		switch node := &r.Network.Nodes[i]; {
		case err != nil:
			return err
		case node.Source:
			r.Notes = append(r.Notes, rec.Notef("%q is not a junction, so its emitter is not used", node.ID))
		default:
			node.Emitter = coefficient / portable.Pow(unitPressure, r.options.emitters.Exponent)
			if coefficient > 0 {
				r.Network.Emitters = r.options.emitters
			}
		}
	}
	return nil
}

// leakUnit returns the file's unit of cracks, a mm² in 100 m or ft of pipe, in m² per m.
func (u units) leakUnit() float64 { return 1e-6 / (100 * u.length) }

func (r *reader) readLeakage() error {
	for _, rec := range r.source.records("LEAKAGE") {
		if err := rec.expect(3, 3, "pipe, leak area and leak expansion"); err != nil {
			return err
		}
		link, err := r.linkIn(rec, 0)
		if err != nil {
			return err
		}
		v, err := rec.numbers(1, quantity{"the leak's area", r.units.leakUnit(), 0, 1}, quantity{"the leak's expansion", r.units.leakUnit(), 0, 1})
		switch {
		case err != nil:
			return err
		case link.Kind != hydraulics.PipeLink:
			r.Notes = append(r.Notes, rec.Notef("%q is not a pipe, so its leakage is not used", rec.id()))
		default:
			r.Network.Pipes[link.Index].Leakage = hydraulics.Leakage{Area: v[0], Expansion: v[1]}
		}
	}
	return nil
}

// leastPressureSpan is the least gap from the minimum to the required pressure, in the file's unit.
const leastPressureSpan = 0.1

// readDemandModel settles the options of pressure-driven demand, if it is chosen.
func (r *reader) readDemandModel() (err error) {
	o := &r.options
	if !o.pressureDriven {
		return nil
	}
	model := hydraulics.PressureDemand{Exponent: 0.5}
	if o.minPressure != nil {
		if model.Min, err = o.minPressure.number(2, r.pressure("the minimum pressure")); err != nil {
			return err
		}
	}
	span := float64(leastPressureSpan * r.pressure("").unit)
	model.Required = model.Min + span
	if rec := o.requiredPressure; rec != nil {
		required, err := rec.number(2, r.pressure("the required pressure"))
		if err != nil {
			return err
		}
		if required-model.Min < 0.999*span {
			return rec.Errorf("the required pressure is %s; give one at least %v above the minimum pressure", rec.text(2), leastPressureSpan)
		}
		model.Required = required
	}
	if o.pressureExponent != nil {
		model.Exponent, err = o.pressureExponent.number(2, exponent("the pressure exponent"))
	}
	r.Network.PressureDemand = &model
	return err
}

func exponent(name string) quantity { return quantity{name, 1, 1e-3, 10} }
