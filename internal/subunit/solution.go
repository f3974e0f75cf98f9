package subunit

import (
	"math"

	"github.com/qanat-project/qanat/internal/irrigation"
)

// Figures sum up how a subunit runs.
type Figures struct {
	InletHead, Inflow float64
	// The extremes and means are over all emitters.
	MinHead, MeanHead, MaxHead float64
	MinFlow, MeanFlow, MaxFlow float64
	// Christiansen is the uniformity of the flows, and like the next three a fraction.
	Christiansen float64
	// EmissionUniformity uses the greatest Cv of any emitter.
	EmissionUniformity float64
	// FlowVariation and PressureVariation are the range over the mean.
	FlowVariation, PressureVariation float64
	// Dry counts the emitters that give nothing, and Unregulated the others that
	// are outside their range of regulation.
	Dry, Unregulated int
	// OverClass is the most by which a head exceeds its pipe's class, or zero,
	// and Overloaded is that pipe.
	OverClass  float64
	Overloaded Pipe
}

// Solution is the state of every emitter.
type Solution struct {
	Figures
	// Heads and Flows run outlet by outlet from the inlet, the left lateral
	// before the right, each from the submain outwards.
	Heads, Flows []float64
	Outlets      []Outlet
}

// Outlet is the state of an outlet of the submain.
type Outlet struct {
	Head float64
	// Laterals is indexed by Side.
	Laterals [2]LateralState
}

// LateralState is a lateral's part of a Solution.
type LateralState struct {
	Inflow       float64
	Heads, Flows []float64
}

// regulationSlack is how far outside its range an emitter still counts as regulating.
const regulationSlack = 0.01

func (v *Solver) solution(inlet state) Solution {
	s := Solution{Heads: v.heads, Flows: v.flows, Outlets: make([]Outlet, len(v.laterals))}
	inf := math.Inf(1)
	s.Figures = Figures{InletHead: inlet.head, MinHead: inf, MaxHead: -inf, MinFlow: inf}
	outlet, upstream := 0, inlet.head
	for _, reach := range v.subunit.Submain {
		for range reach.Count {
			head := v.submain.heads[outlet]
			s.Outlets[outlet].Head = head
			s.checkClass(reach.Pipe, max(upstream, head))
			for side, layout := range reach.Laterals {
				l := &v.laterals[outlet][side]
				s.Outlets[outlet].Laterals[side] = LateralState{s.addLateral(layout, head, l.heads, l.flows), l.heads, l.flows}
			}
			outlet, upstream = outlet+1, head
		}
	}
	s.MeanHead /= float64(len(v.heads))
	s.MeanFlow = s.Inflow / float64(len(v.flows))
	s.Christiansen = irrigation.Christiansen(v.flows)
	s.derive(v.subunit.greatestCv(), v.subunit.EmittersPerPlant)
	return s
}

// addLateral takes in a lateral's emitters, and returns its inflow. It leaves a
// sum in MeanHead.
func (f *Figures) addLateral(layout Lateral, upstream float64, heads, flows []float64) (inflow float64) {
	for _, reach := range layout {
		e, low, high := reach.Emitter, math.Inf(1), math.Inf(-1)
		for i, head := range heads[:reach.Count] {
			low, high = widen(low, high, head)
			f.MinFlow, f.MaxFlow = widen(f.MinFlow, f.MaxFlow, flows[i])
			f.MeanHead += head
			inflow += flows[i]
			switch {
			case head <= 0:
				f.Dry++
			case head < e.RegulatesFrom-regulationSlack, e.RegulatesTo > 0 && head > e.RegulatesTo+regulationSlack:
				f.Unregulated++
			}
		}
		f.MinHead, f.MaxHead = min(f.MinHead, low), max(f.MaxHead, high)
		f.checkClass(reach.Pipe, max(upstream, high))
		upstream, heads, flows = heads[reach.Count-1], heads[reach.Count:], flows[reach.Count:]
	}
	f.Inflow += inflow
	return inflow
}

// widen is min and max without their costly care for NaN.
func widen(low, high, x float64) (float64, float64) {
	if x < low {
		low = x
	}
	if x > high {
		high = x
	}
	return low, high
}

func (f *Figures) checkClass(p Pipe, head float64) {
	if p.Class > 0 && head-p.Class > f.OverClass {
		f.OverClass, f.Overloaded = head-p.Class, p
	}
}

// derive fills in the figures that follow from the extremes and means.
func (f *Figures) derive(cv, emittersPerPlant float64) {
	if f.MeanFlow > 0 {
		f.FlowVariation = (f.MaxFlow - f.MinFlow) / f.MeanFlow
		f.EmissionUniformity = irrigation.EmissionUniformity(cv, max(1, emittersPerPlant), f.MinFlow/f.MeanFlow)
	}
	if f.MeanHead > 0 {
		f.PressureVariation = (f.MaxHead - f.MinHead) / f.MeanHead
	}
}

func (s Subunit) greatestCv() (cv float64) {
	for _, e := range s.EmitterKinds() {
		cv = max(cv, e.Cv)
	}
	return cv
}
