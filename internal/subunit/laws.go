package subunit

import (
	"math"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/portable"
)

const (
	gravity = 32.2 * hydraulics.Foot // m/s², as EPANET rounds it
	// linearBelow is the head below which an emitter's flow is taken as linear, so
	// that a law with a small exponent does not jump at zero.
	linearBelow = 1e-3
	// laminarReynolds is where Darcy-Weisbach's law first changes its form.
	laminarReynolds = 2000
)

// Formula is a law of pipe friction.
type Formula uint8

// The laws.
const (
	PowerLaw      Formula = iota // F·(Q / 1 L/h)^M / (d / 1 mm)^B per m
	DarcyWeisbach                // as in EPANET, laminar flow included; roughness in m
	HazenWilliams                // as in EPANET; roughness is the coefficient C
)

// Friction says how pipes lose head.
type Friction struct {
	Formula Formula
	// F, M and B are the constants of PowerLaw. All zero means Blasius's for
	// smooth plastic: 0.505, 1.75 and 4.75.
	F, M, B float64
	// Roughness is that of pipes that give none. Zero means plastic: 0.0015 mm, or a C of 150.
	Roughness float64
	// LocalLossFactor multiplies all friction, to allow for fittings. Zero means one.
	LocalLossFactor float64
}

// WithDefaults returns the law with its zeros replaced by what they mean.
func (f Friction) WithDefaults() Friction {
	if f.F == 0 {
		f.F, f.M, f.B = 0.505, 1.75, 4.75
	}
	if f.Roughness == 0 {
		f.Roughness = 0.0015 * Millimetre
		if f.Formula == HazenWilliams {
			f.Roughness = 150
		}
	}
	if f.LocalLossFactor == 0 {
		f.LocalLossFactor = 1
	}
	return f
}

// RoughnessOf returns the roughness that holds for a pipe.
func (f Friction) RoughnessOf(p Pipe) float64 {
	if p.Roughness != 0 {
		return p.Roughness
	}
	return f.WithDefaults().Roughness
}

// Gradient returns the friction in m per m at a flow, without local losses.
func (f Friction) Gradient(p Pipe, flow float64) float64 {
	f = f.WithDefaults()
	if f.Formula == PowerLaw {
		return f.F * portable.Pow(flow/LitrePerHour, f.M) / portable.Pow(p.Diameter/Millimetre, f.B)
	}
	network := hydraulics.Network{Formula: hydraulics.HazenWilliams, Viscosity: hydraulics.WaterViscosity}
	if f.Formula == DarcyWeisbach {
		network.Formula = hydraulics.DarcyWeisbach
	}
	return network.Gradient(hydraulics.Section{Diameter: p.Diameter, Roughness: f.RoughnessOf(p)}, flow)
}

// HeadFor returns the head at which the emitter's own law gives a flow. X must be above zero.
func (e Emitter) HeadFor(flow float64) float64 { return portable.Pow(flow/e.K, 1/e.X) }

// laws holds the tabulated laws of one goroutine, which its subunits share.
type laws struct {
	friction Friction
	powers   map[float64]*curve
	bores    map[Pipe]bore
}

func newLaws(friction Friction) *laws {
	return &laws{friction: friction.WithDefaults(), powers: map[float64]*curve{}, bores: map[Pipe]bore{}}
}

func (l *laws) power(exponent float64) *curve {
	if l.powers[exponent] == nil {
		l.powers[exponent] = &curve{law: func(x float64) float64 { return portable.Pow(x, exponent) }}
	}
	return l.powers[exponent]
}

// bore is a pipe's law of friction: it loses scale·shape(perFlow·q) m per m at a
// flow q. Pipes that follow the same power of the flow share one shape.
type bore struct {
	shape          *curve
	scale, perFlow float64
	velocityHead   float64 // over the square of the flow
}

func (l *laws) bore(p Pipe) bore {
	if b, known := l.bores[p]; known {
		return b
	}
	velocity := 1 / p.Area() // of a unit flow
	b := bore{scale: l.friction.LocalLossFactor, perFlow: 1 / LitrePerHour, velocityHead: velocity * velocity / (2 * gravity)}
	if l.friction.Formula == DarcyWeisbach {
		// So scaled, the law changes its form only at the edges of the curve's cells.
		perFlow := velocity * p.Diameter / hydraulics.WaterViscosity / laminarReynolds
		b.perFlow, b.shape = perFlow, &curve{law: func(x float64) float64 { return l.friction.Gradient(p, x/perFlow) }}
	} else {
		exponent := l.friction.M
		if l.friction.Formula == HazenWilliams {
			exponent = 1.852
		}
		b.shape = l.power(exponent)
		b.scale *= l.friction.Gradient(p, LitrePerHour)
	}
	l.bores[p] = b
	return b
}

// section is a span, ready to march along.
type section struct {
	shape                      *curve
	scale, perFlow, barb, rise float64
}

func (b bore) section(span Span, e Emitter) section {
	return section{b.shape, b.scale * (span.Length + e.LossLength), b.perFlow, b.velocityHead * e.LossK, span.Rise}
}

// loss returns the head lost at a flow, and its slope.
func (s *section) loss(flow float64) (loss, slope float64) {
	if flow <= 0 {
		return 0, 0
	}
	y, dy := s.shape.at(flow * s.perFlow)
	local := float64(s.barb * flow)
	return float64(s.scale*y) + float64(local*flow), float64(s.scale*s.perFlow*dy) + (local + local)
}

// discharge is an emitter's law, ready to evaluate.
type discharge struct {
	Emitter
	power    *curve
	from, to float64 // the heads between which the power law holds
}

func (l *laws) discharge(e Emitter) *discharge {
	d := &discharge{Emitter: e, power: l.power(e.X), from: max(e.RegulatesFrom, linearBelow), to: e.RegulatesTo}
	if d.to == 0 {
		d.to = math.Inf(1)
	}
	return d
}

// at returns the flow at a head, and its slope.
func (d *discharge) at(head float64) (flow, slope float64) {
	switch {
	case head >= d.from && head <= d.to:
		y, dy := d.power.at(head)
		return float64(d.K * y), float64(d.K * dy)
	case head <= 0:
		return 0, 0
	case head < linearBelow:
		flow, _ = d.at(linearBelow)
		return flow * head / linearBelow, flow / linearBelow
	}
	edge := min(max(head, d.from), d.to)
	flow, _ = d.at(edge)
	flow = float64(flow * math.Sqrt(head/edge))
	return flow, flow / (head + head)
}
