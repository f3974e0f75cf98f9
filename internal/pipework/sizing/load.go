package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// The search solves loops only to a tolerance, so it keeps this far inside the
// limits, and its winner still meets them when solved exactly.
const (
	pressureSafety = 1e-4 // m
	flowSafety     = 1e-4 // of a limit on velocity or on loss by length
	// hair, in m, is the room that a limit gets for rounding where it needs no
	// safety. It is less than the final check allows.
	hair = 4e-7
)

// load is the network under one loading, compiled.
type load struct {
	network    *hydraulics.Network
	model      *hydraulics.Model      // if the network is plain
	nodal      *hydraulics.NodalModel // if not
	asked      headLimits             // the task's limits
	headLimits                        // those that the search keeps
}

// headLimits are in m, by node.
type headLimits struct {
	minHeads, maxHeads []float64
}

// flowSolver is a network's steady state, kept up as sizes change.
type flowSolver interface {
	SetSize(pipe, size int)
	Solve() bool
	Head(node int) float64
	Flow(pipe int) float64
	Violation() float64
}

func newLoad(t *Task, loading Loading, sections [][]hydraulics.Section) (l *load, err error) {
	n := *t.Network
	n.Nodes = slices.Clone(n.Nodes)
	for i := range n.Nodes {
		n.Nodes[i].Demand = loading.Demands[i]
	}
	asked := t.Limits
	asked.MinPressure = loading.MinPressure
	limits := t.searchLimits(asked)
	l = &load{network: &n, asked: headsOf(&n, asked), headLimits: headsOf(&n, limits)}
	if t.Pump != nil {
		// Pressures depend on the lift, which is found after solving.
		limits.MinPressure, limits.MaxPressure = nil, nil
	}
	if n.Plain() {
		l.model, err = hydraulics.Compile(&n, sections, limits)
	} else {
		l.nodal, err = hydraulics.CompileNodal(&n, sections, limits)
	}
	return l, err
}

func (l *load) newSolver() flowSolver {
	if l.model != nil {
		return l.model.NewSolver()
	}
	return l.nodal.NewSolver()
}

// effort is roughly the nanoseconds that solving a move takes.
func (l *load) effort() int {
	if l.model != nil {
		return l.model.Effort() + len(l.network.Pipes)
	}
	return l.nodal.Effort()
}

// searchLimits returns limits less the safety that loops call for. A branched
// network needs none, and none could be had where a source or a valve holds a
// head just at a limit.
func (t *Task) searchLimits(asked hydraulics.Limits) hydraulics.Limits {
	branched, held := t.branched(), t.Network.HeldHeads()
	safety := func(head float64) float64 {
		if branched || slices.ContainsFunc(held, func(level float64) bool { return math.Abs(level-head) <= pressureSafety }) {
			return -hair
		}
		return pressureSafety
	}
	limits := hydraulics.Limits{MaxVelocity: asked.MaxVelocity, MaxGradient: asked.MaxGradient}
	if !branched {
		limits.MaxVelocity *= 1 - flowSafety
		limits.MaxGradient *= 1 - 2*flowSafety
	}
	for i, node := range t.Network.Nodes {
		least, most := asked.MinPressure[i], asked.MaxPressure[i]
		limits.MinPressure = append(limits.MinPressure, least+safety(node.Elevation+least))
		limits.MaxPressure = append(limits.MaxPressure, most-safety(node.Elevation+most))
	}
	return limits
}

func headsOf(n *hydraulics.Network, limits hydraulics.Limits) (h headLimits) {
	for i, node := range n.Nodes {
		least, most := node.Elevation+limits.MinPressure[i], node.Elevation+limits.MaxPressure[i]
		if node.Source {
			least, most = math.Inf(-1), math.Inf(1)
		}
		h.minHeads, h.maxHeads = append(h.minHeads, least), append(h.maxHeads, most)
	}
	return h
}
