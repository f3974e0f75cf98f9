package hydraulics

import (
	"errors"
	"math"

	"github.com/qanat-project/qanat/internal/portable"
)

// openResistance, in m per m³/s, is that of an open valve with no minor loss, as
// in EPANET. Every device has it, so that none is without a slope.
const openResistance = 1e-6 * Foot / CubicFoot

// deviceForm is the form of a device's law.
type deviceForm uint8

const (
	fitting       deviceForm = iota // resistance·q²
	breaker                         // that, but at least head
	lossCurve                       // points, either way
	powerLawPump                    // resistance·q^exponent − head
	segmentedPump                   // minus the points, and at least −head
	constantPower                   // −power/q
)

// device is the head loss of a pump or valve at one setting, while water flows
// freely through it. A pump's loss is negative.
type device struct {
	form                              deviceForm
	head, resistance, exponent, power float64
	points                            []CurvePoint
	usualFlow                         float64 // m³/s, to start from
}

// at returns the head loss at a flow, and its slope.
func (d *device) at(flow float64) (loss, slope float64) {
	q := math.Abs(flow)
	switch d.form {
	case fitting, breaker:
		loss, slope = float64(d.resistance*q*flow), float64(2*d.resistance*q)
		if d.form == breaker && loss < d.head {
			loss, slope = d.head, 0
		}
	case lossCurve:
		loss, slope = d.curveLoss(q)
		loss = math.Copysign(loss, flow)
	case powerLawPump:
		perFlow := d.resistance * power(max(q, trickle), d.exponent-1)
		loss, slope = float64(perFlow*flow)-d.head, float64(d.exponent*perFlow)
	case segmentedPump:
		lift, rise := interpolate(d.points, flow)
		loss, slope = -lift, -rise
		if lift > d.head {
			loss, slope = -d.head, 0
		}
	case constantPower:
		q = max(flow, d.stallFlow())
		slope = d.power / (q * q)
		loss = float64(slope*(flow-q)) - d.power/q
	}
	return loss + float64(openResistance*flow), slope + openResistance
}

// curveLoss follows a curve that need not pass through the origin. One that
// starts above it is shut until that loss is reached; none gains head.
func (d *device) curveLoss(q float64) (loss, slope float64) {
	loss, slope = interpolate(d.points, q)
	switch shut := float64(closedResistance * q); {
	case loss < 0:
		return 0, 0
	case shut < loss:
		return shut, closedResistance
	}
	return loss, max(slope, 0)
}

// stallFlow is the flow below which a pump of constant power counts as shut, as
// its head would grow without end.
func (d *device) stallFlow() float64 { return math.Sqrt(d.power / closedResistance) }

// restrain keeps a step from leaping over the steep part of a law, near no flow.
func (d *device) restrain(from, to float64) float64 {
	switch {
	case d.form == constantPower && from > d.stallFlow():
		return max(to, from/4)
	case d.form == lossCurve && from*to < 0:
		return 0
	}
	return to
}

// interpolate joins two or more points by straight lines, and extends those at the ends.
func interpolate(points []CurvePoint, x float64) (y, slope float64) {
	i := 1
	for i < len(points)-1 && points[i].X < x {
		i++
	}
	a, b := points[i-1], points[i]
	slope = (b.Y - a.Y) / (b.X - a.X)
	return a.Y + float64(slope*(x-a.X)), slope
}

// power is portable.Pow, with short cuts for the usual exponents.
func power(x, exponent float64) float64 {
	switch exponent {
	case 0.5:
		return math.Sqrt(x)
	case 1:
		return x
	case 1.5:
		return x * math.Sqrt(x)
	}
	return portable.Pow(x, exponent)
}

// Check reports what is wrong with a pump's curve or power.
func (p *Pump) Check() error {
	_, err := p.device(1)
	return err
}

// device applies the affinity laws: flow goes with speed, and head with its square.
func (p *Pump) device(speed float64) (device, error) {
	points := make([]CurvePoint, len(p.Curve))
	for i, point := range p.Curve {
		points[i] = CurvePoint{point.X * speed, point.Y * speed * speed}
	}
	switch {
	case len(points) == 0 && p.Power <= 0:
		return device{}, errors.New("it has neither a curve nor a power")
	case len(points) == 0:
		return device{form: constantPower, power: p.Power / epanetWaterWeight * speed * speed * speed, usualFlow: CubicFoot * speed}, nil
	case len(points) == 1: // EPANET's rule for a pump of which only the duty is known
		duty := points[0]
		points = []CurvePoint{{0, 1.33334 * duty.Y}, duty, {2 * duty.X, 0}}
	}
	for i := 1; i < len(points); i++ {
		if points[i].X <= points[i-1].X || points[i].Y >= points[i-1].Y || points[0].Y <= 0 {
			return device{}, errors.New("the head on its curve must start above zero and fall as the flow rises")
		}
	}
	if len(points) == 3 && points[0].X == 0 {
		return fitPowerLaw(points[0].Y, points[1], points[2])
	}
	return device{form: segmentedPump, head: points[0].Y, points: points, usualFlow: (points[0].X + points[len(points)-1].X) / 2}, nil
}

func fitPowerLaw(shutOff float64, duty, most CurvePoint) (device, error) {
	const steepest = 20
	exponent := portable.Log((shutOff-most.Y)/(shutOff-duty.Y)) / portable.Log(most.X/duty.X)
	if !(exponent > 0 && exponent <= steepest) {
		return device{}, errors.New("the three points of its curve bend too sharply for a power law")
	}
	resistance := (shutOff - duty.Y) / portable.Pow(duty.X, exponent)
	return device{form: powerLawPump, head: shutOff, resistance: resistance, exponent: exponent, usualFlow: duty.X}, nil
}

// Check reports what is wrong with a valve's curve.
func (v *Valve) Check() error {
	if v.Kind == GeneralPurpose && len(v.Curve) < 2 {
		return errors.New("its curve needs at least two points")
	}
	return nil
}

func (v *Valve) device(op Operation) device {
	d := device{resistance: minorResistance(v.MinorLoss, v.Diameter), usualFlow: usualVelocity * Section{Diameter: v.Diameter}.Area()}
	switch {
	case v.Kind == GeneralPurpose:
		d.form, d.points = lossCurve, v.Curve
	case op.WideOpen:
	case v.Kind == PressureBreaker && op.Setting > 0:
		d.form, d.head = breaker, op.Setting
	case v.Kind == ThrottleControl:
		d.resistance = minorResistance(op.Setting, v.Diameter)
	case v.Kind == PositionalControl:
		// EPANET's ceiling, which leaves a valve at no opening a little ajar.
		const most = closedResistance / CubicFoot
		if share := v.capacity(op.Setting); op.Setting > 0 {
			d.resistance = min(d.resistance/(share*share), most)
		} else {
			d.resistance = most
		}
	}
	return d
}

// capacity returns the share of its full capacity that a positional valve has at
// a percentage open. Its curve is taken to run from shut to wide open.
func (v *Valve) capacity(opening float64) float64 {
	points := []CurvePoint{{0, 0}}
	for _, p := range v.Curve {
		if p.X <= 0 {
			points[0] = p
		} else if p.X < 100 {
			points = append(points, p)
		}
	}
	end := CurvePoint{100, 100}
	if last := len(v.Curve) - 1; last >= 0 && v.Curve[last].X >= 100 && opening < 100 {
		end = v.Curve[last]
	}
	percent, _ := interpolate(append(points, end), min(opening, 100))
	return min(max(percent/100, 1e-6), 1)
}
