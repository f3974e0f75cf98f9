// Package multiload sizes a branched network that must serve several sets of
// outlets in turn, with the pump's lift and the pipes' classes as part of the
// choice.
//
// One shift goes to the exact method of package tree. With more, or with taper,
// a Pricer gives a bound and a design at any size, and branch and bound on a
// linear program then proves the optimum where it can. Every design is checked
// against the problem itself, and every bound is worked out from prices.
package multiload

import (
	"slices"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// Problem is a branched network with known flows in each shift.
type Problem struct {
	// Nodes come each after its parent. With a pump there is one source.
	Nodes []Node
	// Pump, if not nil, lifts the source's head by an amount to be chosen.
	Pump *Pump
	// Split lets a pipe be built of two options.
	Split bool
}

// Node is a node with the pipe that feeds it.
type Node struct {
	// Parent is the node upstream, or -1 for a source.
	Parent int
	// MinHead and MaxHead are in m, by shift, and may be infinite. Both are a
	// source's head before any lift.
	MinHead, MaxHead []float64
	// Ceiling is nil unless a pressure-reducing valve feeds the node. The head in
	// loading s is then min(inlet − loss, Ceiling[s]). An entry may be infinite.
	Ceiling []float64
	// Options are the ways to build the pipe from the parent; at least one.
	Options []Option
	// Tapers is set if no part of the pipe may be wider than any part of its parent's.
	Tapers bool
}

// Option is one way to build a pipe.
type Option struct {
	Loss  []float64 // m, from the parent to the node, by shift
	Cost  float64
	Width float64 // compared only for Node.Tapers
	// MaxLift is the greatest lift, in any shift, that its class can bear; it may be infinite.
	MaxLift float64
}

// Pump prices the lift at a source. No cost is negative.
type Pump struct {
	// MaxLift is in m, and finite.
	MaxLift float64
	// Energy is, by shift, the cost of a metre of lift over the scheme's life.
	Energy []float64
	// Capital is, by shift, the cost of the power for a metre of lift. The
	// station is built for the dearest shift.
	Capital []float64
	// OneLift is set if the lift is the same in all shifts.
	OneLift bool
}

// Settle turns the lift that each shift needs into the lift that it gets.
func (p *Pump) Settle(lifts []float64) {
	highest := slices.Max(lifts)
	for i := range lifts {
		if p.OneLift {
			lifts[i] = highest
		}
		lifts[i] = min(max(lifts[i], 0), p.MaxLift)
	}
}

// Cost returns what lifts cost.
func (p *Pump) Cost(lifts []float64) (capital, energy float64) {
	for i, lift := range lifts {
		capital = max(capital, float64(p.Capital[i]*lift))
		energy += float64(p.Energy[i] * lift)
	}
	return capital, energy
}

// Design is a way to build every pipe. Each shift gets the least lift that it
// needs, as Pump.Settle has it.
type Design struct {
	// Mixes holds one for each node; nil if no design that meets the limits was found.
	Mixes []tree.Mix
	// Cost includes the pump's.
	Cost float64
	// Bound is a cost below which no design meets the limits. It is Cost if the
	// design is proven optimal, to one part in ten million, and infinite if there
	// is proven to be none.
	Bound float64
}

// Proven reports whether nothing better exists.
func (d Design) Proven() bool { return d.Bound >= d.Cost }
