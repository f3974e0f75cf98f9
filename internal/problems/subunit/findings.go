package subunit

import (
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/subunit"
)

func inLPH(flow float64) float64 { return flow / subunit.LitrePerHour }

// inMM rounds to a picometre, which gives back the figure that the job stated.
func inMM(length float64) float64 { return math.Round(length*1e12) / 1e9 }

func findingsOf(unit subunit.Subunit, s subunit.Solution) *qanatv1.SubunitResult {
	r := &qanatv1.SubunitResult{
		InletHeadM: s.InletHead, InflowLph: inLPH(s.Inflow), Emitters: int32(len(s.Flows)),
		MeanFlowLph: inLPH(s.MeanFlow), MeanHeadM: s.MeanHead,
		ChristiansenUniformity: s.Christiansen, LowQuarterUniformity: irrigation.LowQuarter(s.Flows), EmissionUniformity: s.EmissionUniformity,
		FlowVariation: s.FlowVariation, PressureVariation: s.PressureVariation,
		LowestHead: place(s, slices.Index(s.Heads, s.MinHead)), HighestHead: place(s, slices.Index(s.Heads, s.MaxHead)),
		LowestFlow: place(s, slices.Index(s.Flows, s.MinFlow)), HighestFlow: place(s, slices.Index(s.Flows, s.MaxFlow)),
		DryEmitters: int32(s.Dry), UnregulatedEmitters: int32(s.Unregulated),
	}
	shapes := make([][2]int32, len(unit.Submain)) // by reach and side
	for i, reach := range unit.Submain {
		for side, lateral := range reach.Laterals {
			if len(lateral) > 0 {
				shapes[i][side], r.Shapes = int32(len(r.Shapes)), append(r.Shapes, shapeOf(lateral))
			}
		}
	}
	var distance, elevation float64
	carried := submainFlows(s)
	for i, span := range unit.Spans() {
		distance, elevation = distance+span.Length, elevation+span.Rise
		outlet := s.Outlets[i]
		r.Outlets = append(r.Outlets, &qanatv1.SubmainOutlet{
			DistanceM: distance, ElevationM: elevation, DiameterMm: inMM(span.Pipe.Diameter), HeadM: outlet.Head, SubmainFlowLph: inLPH(carried[i]),
			Left:  profile(outlet.Laterals[subunit.Left], shapes[span.Reach][subunit.Left]),
			Right: profile(outlet.Laterals[subunit.Right], shapes[span.Reach][subunit.Right]),
		})
	}
	return r
}

// submainFlows returns the flow in the submain just before each outlet.
func submainFlows(s subunit.Solution) []float64 {
	draws := make([]float64, len(s.Outlets))
	for i, outlet := range s.Outlets {
		draws[i] = outlet.Laterals[subunit.Left].Inflow + outlet.Laterals[subunit.Right].Inflow
	}
	return pipeFlows(draws)
}

// pipeFlows returns the flow in a line just before each outlet, from what they draw.
func pipeFlows(draws []float64) []float64 {
	flows := slices.Clone(draws)
	for i := len(flows) - 2; i >= 0; i-- {
		flows[i] += flows[i+1]
	}
	return flows
}

// place locates an emitter by its index in the whole solution.
func place(s subunit.Solution, index int) *qanatv1.EmitterPlace {
	for i, outlet := range s.Outlets {
		for side, l := range outlet.Laterals {
			if index < len(l.Heads) {
				return &qanatv1.EmitterPlace{
					Outlet: int32(i + 1), Side: subunit.Side(side).String(), Emitter: int32(index + 1), HeadM: l.Heads[index], FlowLph: inLPH(l.Flows[index]),
				}
			}
			index -= len(l.Heads)
		}
	}
	return nil
}

func shapeOf(lateral subunit.Lateral) *qanatv1.LateralShape {
	shape := &qanatv1.LateralShape{}
	var distance, rise float64
	for _, span := range lateral.Spans() {
		distance, rise = distance+span.Length, rise+span.Rise
		shape.DistancesM, shape.RisesM = append(shape.DistancesM, distance), append(shape.RisesM, rise)
	}
	return shape
}

func profile(l subunit.LateralState, shape int32) *qanatv1.LateralProfile {
	if len(l.Heads) == 0 {
		return nil
	}
	profile := &qanatv1.LateralProfile{Shape: shape, InflowLph: inLPH(l.Inflow), HeadsM: l.Heads}
	for _, flow := range l.Flows {
		profile.FlowsLph = append(profile.FlowsLph, inLPH(flow))
	}
	return profile
}

func materials(unit subunit.Subunit) []*qanatv1.SubunitMaterial {
	var list []*qanatv1.SubunitMaterial
	for _, m := range unit.Materials() {
		list = append(list, &qanatv1.SubunitMaterial{Use: m.Use(), Name: m.Pipe.Name, DiameterMm: inMM(m.Pipe.Diameter), LengthM: m.Length, Cost: m.Cost()})
	}
	return list
}
