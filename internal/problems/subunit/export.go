package subunit

import (
	"fmt"
	"slices"

	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/subunit"
)

const (
	litre   = 1e-3 // m³
	inletID = "Inlet"
)

// exporter gathers the sections of an EPANET file.
type exporter struct {
	friction subunit.Friction
	// exponent is that of the emitters that EPANET models. It has one for all, so
	// the others become fixed demands, and are counted in fixed.
	exponent                                float64
	fixed                                   int
	junctions, pipes, emitters, coordinates []byte
}

// point is a node of the file.
type point struct {
	id              string
	x, y, elevation float64
}

// Export returns a solved subunit as an EPANET input file, and notes on what
// EPANET cannot state as the subunit does. Outlets are named S1, S2 and so on,
// and emitters L1-1 and R1-1 by side, outlet and number.
func Export(unit subunit.Subunit, s subunit.Solution) (content []byte, notes []string) {
	e := &exporter{friction: unit.Friction.WithDefaults(), exponent: 0.5}
	kinds := unit.EmitterKinds()
	if i := slices.IndexFunc(kinds, func(k subunit.Emitter) bool { return !k.Compensates() }); i >= 0 {
		e.exponent = kinds[i].X
	}
	from, carried := point{id: inletID}, submainFlows(s)
	for i, span := range unit.Spans() {
		outlet := point{fmt.Sprintf("S%d", i+1), 0, from.y + span.Length, from.elevation + span.Rise}
		e.add(from, outlet, span, subunit.Emitter{}, carried[i], 0)
		for side, lateral := range unit.Submain[span.Reach].Laterals {
			e.lateral(outlet, i+1, subunit.Side(side), lateral, s.Outlets[i].Laterals[side].Flows)
		}
		from = outlet
	}
	if e.friction.Formula == subunit.PowerLaw {
		notes = append(notes, "design.inp: EPANET has no power law, so each pipe has the Hazen-Williams C that loses as much at its flow")
	}
	if e.fixed > 0 {
		notes = append(notes, fmt.Sprintf("design.inp: EPANET has one emitter exponent and no regulation, so %d emitters are fixed demands", e.fixed))
	}
	return e.file(s), notes
}

func (e *exporter) lateral(from point, outlet int, side subunit.Side, lateral subunit.Lateral, flows []float64) {
	carried := pipeFlows(flows)
	for i, span := range lateral.Spans() {
		x := from.x + span.Length
		if side == subunit.Left {
			x = from.x - span.Length
		}
		to := point{fmt.Sprintf("%c%d-%d", "LR"[side], outlet, i+1), x, from.y, from.elevation + span.Rise}
		emitter, demand := lateral[span.Reach].Emitter, 0.0
		if emitter.Compensates() || emitter.X != e.exponent {
			demand = flows[i]
			e.fixed++
		} else {
			e.emitters = fmt.Appendf(e.emitters, "%s %.9g\n", to.id, emitter.K/litre)
		}
		e.add(from, to, span, emitter, carried[i], demand)
		from = to
	}
}

// add writes a junction and the pipe that leads to it, which has the same id.
// Local losses that are stated as friction lengthen the pipe.
func (e *exporter) add(from, to point, span subunit.Span, emitter subunit.Emitter, flow, demand float64) {
	length := (span.Length + emitter.LossLength) * e.friction.LocalLossFactor
	e.junctions = fmt.Appendf(e.junctions, "%s %.6f %.9g\n", to.id, to.elevation, demand/litre)
	e.pipes = fmt.Appendf(e.pipes, "%s %s %s %.9g %g %.9g %g\n", to.id, from.id, to.id, length, inMM(span.Pipe.Diameter), e.roughness(span.Pipe, flow), emitter.LossK)
	e.coordinates = fmt.Appendf(e.coordinates, "%s %.3f %.3f\n", to.id, to.x, to.y)
}

func (e *exporter) roughness(pipe subunit.Pipe, flow float64) float64 {
	if e.friction.Formula == subunit.DarcyWeisbach {
		return inMM(e.friction.RoughnessOf(pipe))
	}
	if e.friction.Formula == subunit.HazenWilliams {
		return e.friction.RoughnessOf(pipe)
	}
	flow = max(flow, subunit.LitrePerHour)
	unit := subunit.Friction{Formula: subunit.HazenWilliams, Roughness: 1}
	return portable.Pow(unit.Gradient(pipe, flow)/e.friction.Gradient(pipe, flow), 1/1.852)
}

func (e *exporter) file(s subunit.Solution) []byte {
	formula, backflow := "H-W", ""
	if e.friction.Formula == subunit.DarcyWeisbach {
		formula = "D-W"
	}
	if s.Dry > 0 {
		backflow = "Backflow Allowed No\n" // only EPANET 2.3 and later know this
	}
	return fmt.Appendf(nil, `[TITLE]
Drip subunit. Pipe lengths include the allowance for local losses.

[JUNCTIONS]
;ID Elevation Demand
%s
[RESERVOIRS]
%s %.7f

[PIPES]
;ID From To Length Diameter Roughness MinorLoss
%s
[EMITTERS]
%s
[OPTIONS]
Units LPS
Headloss %s
Emitter Exponent %g
Accuracy 0.00001
Trials 500
%s
[COORDINATES]
%s 0 0
%s
[END]
`, e.junctions, inletID, s.InletHead, e.pipes, e.emitters, formula, e.exponent, backflow, inletID, e.coordinates)
}
