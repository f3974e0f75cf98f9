package handmove

import (
	"cmp"
	"slices"
	"strconv"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation/overlap"
)

// The range of throws, in m.
const leastThrow, greatestThrow = 0.5, 150

func (r reader) readNozzles() error {
	if len(r.spec.GetNozzles()) == 0 {
		return r.place.Errorf("no nozzle is given; list one or more under nozzles")
	}
	for i, spec := range r.spec.GetNozzles() {
		place := r.place.Entry("nozzles", i)
		n := &nozzle{name: cmp.Or(spec.GetName(), strconv.Itoa(i+1))}
		if slices.ContainsFunc(r.nozzles, func(other *nozzle) bool { return other.name == n.name }) {
			return place.Errorf("two nozzles are named %q; give each its own name", n.name)
		}
		if err := cmp.Or(n.readFlow(spec, place), r.readThrow(n, spec, place)); err != nil {
			return err
		}
		if err := r.readProfile(n, cmp.Or(spec.GetProfile(), &qanatv1.HandMoveProfile{}), place); err != nil {
			return err
		}
		r.nozzles = append(r.nozzles, n)
	}
	return nil
}

func (n *nozzle) readFlow(spec *qanatv1.HandMoveNozzle, place formats.Place) error {
	discharge := given(spec.DischargeCoefficient, 0.97)
	n.diameter, n.fixedFlow = spec.GetDiameterMm(), spec.GetFlowLps()
	switch {
	case spec.FlowLps == nil && spec.DiameterMm == nil:
		return place.Errorf("the nozzle's flow is not known; give diameter_mm or flow_lps")
	case spec.FlowLps == nil:
		n.orifice = orificeFactor(n.diameter, discharge)
	case spec.DischargeCoefficient != nil:
		return place.Errorf("both flow_lps and discharge_coefficient are given; keep one or the other")
	}
	return cmp.Or(
		within(place, "diameter_mm", given(spec.DiameterMm, 1), 0.5, 60),
		within(place, "flow_lps", given(spec.FlowLps, 1), 0.001, 200),
		within(place, "discharge_coefficient", discharge, 0.3, 1))
}

func (r reader) readThrow(n *nozzle, spec *qanatv1.HandMoveNozzle, place formats.Place) error {
	n.fixedThrow = spec.GetThrowM()
	for i, row := range spec.GetThrows() {
		at := place.Entry("throws", i)
		if err := cmp.Or(within(at, "pressure_kpa", row.GetPressureKpa(), 10, 2000), within(at, "throw_m", row.GetThrowM(), leastThrow, greatestThrow)); err != nil {
			return err
		}
		if i > 0 && row.GetPressureKpa() <= n.throws.last().x {
			return at.Errorf("%v kPa follows %v; list the rows by rising pressure", row.GetPressureKpa(), n.throws.last().x)
		}
		n.throws = append(n.throws, point{row.GetPressureKpa(), row.GetThrowM()})
	}
	switch {
	case n.throws == nil:
		return within(place, "throw_m", given(spec.ThrowM, 1), leastThrow, greatestThrow)
	case spec.ThrowM != nil:
		return place.Errorf("both throw_m and throws are given; keep one or the other")
	case len(n.throws) == 1:
		return place.Errorf("throws has one row; add another, or give throw_m")
	case n.throws[0].x > r.supply.pressure:
		return place.Errorf("throws begins at %v kPa, but the source has %v; add a row for a lower pressure, or delete the nozzle", n.throws[0].x, r.supply.pressure)
	case n.throws.last().x < r.supply.pressure:
		r.notes = append(r.notes, place.Notef("throws ends at %v kPa, so the inlet is throttled to that", n.throws.last().x))
	}
	return nil
}

func (r reader) readProfile(n *nozzle, spec *qanatv1.HandMoveProfile, atNozzle formats.Place) error {
	place, hasThrow := atNozzle.Field("profile"), n.fixedThrow > 0 || n.throws != nil
	if spec.GetTable() != "" {
		if spec.Exponent != nil || spec.Shoulder != nil {
			return place.Errorf("exponent and shoulder do not apply to a measured profile; delete them or the table")
		}
		measured, err := r.readMeasured(spec.GetTable())
		if err != nil {
			return err
		}
		if n.profile = newProfile(measured.Rate, measured.Throw()); !hasThrow {
			n.fixedThrow = measured.Throw()
		}
		return nil
	}
	exponent, shoulder := given(spec.Exponent, 0.6), given(spec.Shoulder, 0.7)
	if err := cmp.Or(within(place, "exponent", exponent, -2, 3), within(place, "shoulder", shoulder, 0, 0.99)); err != nil {
		return err
	}
	if !hasThrow && n.diameter == 0 {
		return atNozzle.Errorf("the nozzle's throw is not known; give throw_m, throws, a measured profile or diameter_mm")
	}
	if !hasThrow {
		r.notes = append(r.notes, atNozzle.Notef("the throw is estimated from the bore and the pressure; give throw_m or the maker's throws before you rely on the schedule"))
	}
	throw := n.throw(r.supply.pressureFor(n))
	n.profile = newProfile(shoulderShape(exponent, shoulder, throw), throw)
	return nil
}

// readMeasured reads a table of rates by distance.
func (r reader) readMeasured(name string) (overlap.Profile, error) {
	distance := table.Column{Name: "distance_m", Aliases: []string{"radius_m"}, Required: true, Numeric: true, Holds: "a distance from the head"}
	rate := table.Column{Name: "rate_mm_per_h", Aliases: []string{"rate_mm_h", "depth_mm"}, Required: true, Numeric: true, Holds: "a rate"}
	t, err := r.files.Table(name, distance, rate)
	if err != nil {
		return overlap.Profile{}, err
	}
	r.notes = append(r.notes, t.Notes...)
	var readings []overlap.Reading
	var faults formats.Faults
	lastWet := -1
	for i, row := range t.Rows {
		x, _ := row.Number(distance)
		y, _ := row.Number(rate)
		faults.Add(cmp.Or(within(row.Place, distance.Name, x, 0, greatestThrow), within(row.Place, rate.Name, y, 0, 10_000)))
		if i > 0 && x <= readings[i-1].Distance {
			faults.Add(row.Errorf("%v m follows %v; list the rows by rising distance", x, readings[i-1].Distance))
		}
		if readings = append(readings, overlap.Reading{Distance: x, Rate: y}); y > 0 {
			lastWet = i
		}
	}
	switch {
	case faults.Err() != nil:
		return overlap.Profile{}, faults.Err()
	case lastWet < 0:
		return overlap.Profile{}, t.Header.Errorf("the profile has no rate above zero; give what the cans caught")
	case lastWet == len(readings)-1:
		return overlap.Profile{}, t.Rows[lastWet].Errorf("the profile ends while it is still wet; add the distance at which the rate is 0")
	}
	measured, err := overlap.NewProfile(readings[:lastWet+2])
	if err != nil {
		return overlap.Profile{}, t.Header.Errorf("%v", err)
	}
	return measured, within(t.Rows[lastWet+1].Place, distance.Name, measured.Throw(), leastThrow, greatestThrow)
}
