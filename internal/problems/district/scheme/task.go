// Package scheme chooses together a district's timetable, its blocks' designs,
// its pipes and its pumps' heads.
//
// Once the timetable is fixed, the rest is one problem for package multiload: a
// block is a last pipe on the tree, whose options lose the head that each of its
// designs needs. The search is therefore over timetables, which it proposes by
// annealing a cheap model of their cost.
package scheme

import "github.com/qanat-project/qanat/internal/hydraulics"

// Task is a district whose blocks have been designed.
type Task struct {
	// Network is the mains: pipes only, with every node joined to a source. Its
	// demands are ignored, and so is the section of a pipe that has options.
	Network *hydraulics.Network
	// Options holds each pipe's options by rising bore; nil for one that exists.
	Options [][]PipeOption
	// Sources holds the sources that have a pump or a limit.
	Sources []Source
	Blocks  []Block
	// FarmLimits holds, by farm, the most blocks that may run at once; zero for no limit.
	FarmLimits []int
	// Shifts is the number of equal shifts in the day.
	Shifts int
	// MinPressure, in m, holds at every junction in every shift.
	MinPressure float64
	// MaxVelocity is in m/s, and may be infinite.
	MaxVelocity float64
}

// PipeOption is a way to build a pipe.
type PipeOption struct {
	hydraulics.Section
	CostPerM float64
	// Bears is the highest steady pressure, in m, that its class allows; it may be infinite.
	Bears float64
}

// Source is a source of the network, with its limit and its pump.
type Source struct {
	Node    int
	MaxFlow float64 // m³/s; may be infinite
	Pump    *Pump   // nil for gravity
}

// Pump prices a lift that is chosen for each shift.
type Pump struct {
	MaxLift float64 // m; finite
	// Energy is, by shift, the cost over the scheme's life of lifting 1 m³/s by
	// 1 m for the whole of that shift.
	Energy []float64
	// Capital is the cost of the power to lift 1 m³/s by 1 m, at the greatest duty.
	Capital float64
}

// Block is an outlet that takes a fixed flow in its turn. A valve at its inlet
// takes off any head that it does not need.
type Block struct {
	Node int // a junction
	Farm int
	Flow float64 // m³/s
	// Span is the number of shifts, one after another, that its turn takes.
	Span int
	// Duty is the part of those shifts for which it runs, above 0 and at most 1.
	Duty float64
	// Tied is the shift in which its turn must begin, or -1.
	Tied int
	// Options are its designs; at least one.
	Options []BlockOption
}

// BlockOption is a design of a block.
type BlockOption struct {
	Pressure float64 // m, needed at its junction
	Cost     float64
}

// Design is a whole district.
type Design struct {
	Starts  []int // by block, the shift in which its turn begins
	Options []int // by block
	Sizes   []int // by pipe, its option; zero for one that exists

	// Lifts holds, by node, the lift in m in each shift; nil but at a pump.
	Lifts [][]float64
	Costs Costs
	// Violation is zero if every limit is met.
	Violation float64
}

// Costs is what a design costs.
type Costs struct {
	Blocks, Pipes, PumpCapital, Energy float64
}

// Total returns the sum.
func (c Costs) Total() float64 { return c.Blocks + c.Pipes + c.PumpCapital + c.Energy }

// Conclusion is the design to build, beside two conventional ones. Those have
// shifts balanced by flow, and each block designed for itself alone.
type Conclusion struct {
	// Best is never worse than either of the others.
	Best Design
	// ByVelocity has the cheapest pipes that run at no more than 1.5 m/s, and
	// wider ones only where the head would not otherwise suffice.
	ByVelocity Design
	// Sized has pipes sized at least cost.
	Sized Design
}
