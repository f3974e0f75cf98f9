package sizing

import (
	"errors"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

// Task is a network to size.
type Task struct {
	// Network must have a pipe to size, and no part without a source. The
	// section that it gives such a pipe is ignored.
	Network *hydraulics.Network
	// Options holds each pipe's options by rising diameter; nil for one that exists.
	Options [][]Option
	Limits  hydraulics.Limits
	// Loadings are the cases in which the limits must hold. With none, the
	// network's own demands are the one case.
	Loadings []Loading
	// Pump, if not nil, lifts the head of the one source by whatever each loading needs.
	Pump *multiload.Pump
	// Start, if not nil, is a design to begin from: an option for each pipe.
	Start []int
	// Split lets a line be split between two options.
	Split bool
	// Taper keeps each sized pipe no wider than the one that feeds it.
	Taper bool
}

// Loading is a set of outlets that run together.
type Loading struct {
	Demands     []float64 // m³/s, by node
	MinPressure []float64 // m, by node, in place of those of Task.Limits
}

// Option is a way to build a pipe. Diameter zero means not to build it.
type Option struct {
	hydraulics.Section
	CostPerM float64
	// Nominal, if not zero, is the width in m that Task.Taper compares in place
	// of the bore, so that a thicker wall does not count as a narrower pipe.
	Nominal float64
	// MaxLift, if not nil, is the greatest lift of Task.Pump that its class can bear.
	MaxLift *float64
}

// Check reports what stops a task from being sized.
func (t *Task) Check() error {
	const notBranched = ", and this one has loops, a path between two sources, or pumps, valves or flows that depend on pressure"
	switch {
	case t.Split && !t.branched():
		return errors.New("lines can be split only in a branched network" + notBranched + "; leave allow_split out")
	case t.Taper && !t.branched():
		return errors.New("a pipe has one feeder only in a branched network" + notBranched + "; leave taper out")
	case t.Pump != nil && (len(t.sourceHeads()) != 1 || !t.Network.Plain()):
		return errors.New("the pump's head can be chosen only for a network with one source, and with no other pumps, " +
			"valves or flows that depend on pressure; fix the head in the network's file instead")
	}
	return nil
}

// branched reports whether the flows are known whatever the sizes.
func (t *Task) branched() bool { return t.Network.Plain() && t.Network.Loops() == 0 }

// simple reports whether the task is one that the fastest methods take: one
// loading of a network of pipes, and a cost and limits that are the pipes' own.
func (t *Task) simple() bool {
	return len(t.Loadings) <= 1 && t.Pump == nil && !t.Taper && t.Network.Plain()
}

func (t *Task) sourceHeads() (heads []float64) {
	for _, node := range t.Network.Nodes {
		if node.Source {
			heads = append(heads, node.Head)
		}
	}
	return heads
}

// width returns the width of a pipe's option that Taper compares.
func (t *Task) width(pipe, option int) float64 {
	if t.Options[pipe] == nil {
		return t.Network.Pipes[pipe].Diameter
	}
	if o := t.Options[pipe][option]; o.Nominal > 0 {
		return o.Nominal
	}
	return t.Options[pipe][option].Diameter
}

// maxLift returns the greatest lift that a pipe's option can bear.
func (t *Task) maxLift(pipe, option int) float64 {
	if t.Options[pipe] == nil || t.Options[pipe][option].MaxLift == nil {
		return math.Inf(1)
	}
	return *t.Options[pipe][option].MaxLift
}

// loadings returns at least one loading.
func (t *Task) loadings() []Loading {
	if len(t.Loadings) > 0 {
		return t.Loadings
	}
	own := Loading{MinPressure: slices.Clone(t.Limits.MinPressure)}
	for _, node := range t.Network.Nodes {
		own.Demands = append(own.Demands, node.Demand)
	}
	return []Loading{own}
}
