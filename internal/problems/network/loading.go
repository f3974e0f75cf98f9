package network

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
	"github.com/qanat-project/qanat/internal/problems/demand"
	"github.com/qanat-project/qanat/internal/problems/network/ondemand"
)

// clementLoading names the loading in which each pipe carries Clément's flow.
const clementLoading = "Clément's flows"

// loading is a set of outlets that run together. Its slices are by the file's node.
type loading struct {
	name  string // empty if it is just the file's own demands
	file  string // the name under which it is exported, if it is
	hours *float64
	open  []bool
	// demands are in m³/s. Junctions with no outlet keep those of the file.
	demands     []float64
	minPressure []float64
	// lifts holds the head added at each node that is a source, and shut the
	// pipes that are closed. Only the shifts of Mains have them.
	lifts []float64
	shut  []int
}

func (l loading) liftAt(node int) float64 {
	if l.lifts == nil {
		return 0
	}
	return l.lifts[node]
}

// hasOutlets reports whether the job's outlets or hydrants set the demands.
func (b *binding) hasOutlets() bool { return b.demand != nil || b.hydrants != nil }

func (b *binding) readLoadings() (err error) {
	switch {
	case b.spec.GetIrrigation() != nil && b.spec.GetOnDemand() != nil:
		return errors.New("the job has both irrigation and on_demand; keep irrigation for outlets that run by a timetable or in shifts, or on_demand for hydrants that farmers open at will")
	case b.spec.GetIrrigation() != nil:
		err = b.readShifts()
	case b.spec.GetOnDemand() != nil:
		err = b.readHydrants()
	default:
		b.loadings = []loading{b.newLoading("", nil)}
	}
	// What the checks of supply ask is whether a junction ever draws water.
	for i := range b.task.Network.Nodes {
		node := &b.task.Network.Nodes[i]
		node.Demand = 0
		for _, l := range b.loadings {
			if math.Abs(l.demands[i]) > math.Abs(node.Demand) {
				node.Demand = l.demands[i]
			}
		}
	}
	return err
}

// newLoading returns a loading in which every outlet, at the nodes given, is shut.
func (b *binding) newLoading(name string, outlets []int) loading {
	l := loading{name: name, open: make([]bool, len(b.file.Nodes))}
	for _, node := range b.file.Network.Nodes {
		l.demands = append(l.demands, node.Demand)
	}
	for _, node := range outlets {
		l.demands[node] = 0
	}
	return l
}

func (b *binding) readShifts() error {
	result, notes, err := demand.Work(b.spec.GetIrrigation(), b.files, "irrigation")
	if err != nil {
		return err
	}
	b.demand, b.notes = result, append(b.notes, notes...)
	var nodes []int
	for _, outlet := range result.GetOutlets() {
		place := formats.Place{File: outlet.GetPlace()}
		node, ok := b.file.NodeIndex(outlet.GetNode())
		if !ok || b.file.Network.Nodes[node].Source {
			return place.Errorf("%q is not a junction of %s; correct the id or delete the outlet", outlet.GetNode(), b.file.NodeFile)
		}
		if err := b.checkOutletPressure(place, node); err != nil {
			return err
		}
		nodes = append(nodes, node)
	}
	for i, set := range result.GetSets() {
		l := b.newLoading(set.GetName(), nodes)
		l.file, l.hours = fmt.Sprintf("shift-%d.inp", i+1), new(set.GetHoursPerDay())
		for _, outlet := range set.GetOutlets() {
			l.open[nodes[outlet]] = true
			l.demands[nodes[outlet]] += float64(result.GetOutlets()[outlet].GetFlowLps() * litre)
		}
		b.loadings = append(b.loadings, l)
	}
	b.noteOwnDemands(nodes, true)
	return nil
}

func (b *binding) readHydrants() error {
	spec, layout := b.spec.GetOnDemand(), *b.task.Network
	layout.Pipes = layout.Pipes[:len(b.file.Pipes)] // a parallel pipe shares its line's flow
	scheme, notes, err := ondemand.Read(spec, b.files, b.file, &layout)
	if err != nil {
		return err
	}
	b.hydrants, b.notes = scheme, append(b.notes, notes...)
	for _, h := range scheme.Hydrants {
		if err := b.checkOutletPressure(h.Place, h.Node); err != nil {
			return err
		}
	}
	l := b.hydrantLoading(clementLoading, scheme.DesignDemands())
	clear(l.open)
	for _, node := range b.hydrantNodes() {
		l.open[node] = true
	}
	b.loadings = []loading{l}
	b.noteOwnDemands(b.hydrantNodes(), len(spec.GetHydrants()) > 0 || spec.GetHydrantTable() != "")
	return nil
}

func (b *binding) hydrantNodes() (nodes []int) {
	for _, h := range b.hydrants.Hydrants {
		nodes = append(nodes, h.Node)
	}
	return nodes
}

// hydrantLoading returns the loading in which the hydrants draw some flows, by node.
func (b *binding) hydrantLoading(name string, flows []float64) loading {
	l := b.newLoading(name, b.hydrantNodes())
	for node, flow := range flows {
		l.demands[node] += flow
		l.open[node] = flow > 0
	}
	return l
}

func (b *binding) checkOutletPressure(place formats.Place, node int) error {
	if isSet(b.task.Limits.MinPressure[node]) {
		return nil
	}
	return place.Errorf("junction %q draws water, but has no minimum pressure; give limits.min_pressure_m, overall or for this node", b.file.Network.Nodes[node].ID)
}

// noteOwnDemands says what becomes of the demands in the network's file.
func (b *binding) noteOwnDemands(outlets []int, mentionReplaced bool) {
	var replaced, kept []string
	for i, node := range b.file.Network.Nodes {
		switch {
		case node.Demand == 0:
		case !slices.Contains(outlets, i):
			kept = append(kept, node.ID)
		case mentionReplaced:
			replaced = append(replaced, node.ID)
		}
	}
	if len(replaced) > 0 {
		b.notef("%s: the job's own flows replace the demand at %s", b.file.Name, named("junction", replaced))
	}
	if len(kept) > 0 {
		b.notef("%s: the demand at %s, where the job has no outlet, is drawn at all times", b.file.Name, named("junction", kept))
	}
}

// limitLoadings gives each loading its minimum pressures, and the task its loadings.
func (b *binding) limitLoadings() error {
	if !b.hasOutlets() {
		b.loadings[0].minPressure = b.task.Limits.MinPressure
		b.noteFreeJunctions()
		if b.spec.GetLimits().MinIdlePressureM != nil {
			return errors.New("limits.min_idle_pressure_m is for jobs with irrigation or on_demand; here min_pressure_m holds at every junction, so give other values by node")
		}
		return nil
	}
	b.idlePressure = b.idlePressures()
	for i := range b.loadings {
		l := &b.loadings[i]
		l.minPressure = b.minPressures(l.open)
		for node, least := range l.minPressure {
			if err := checkPressures(least, b.task.Limits.MaxPressure[node]); err != nil {
				return fmt.Errorf("limits.min_idle_pressure_m: at junction %q, %w", b.file.Network.Nodes[node].ID, err)
			}
		}
		b.task.Loadings = append(b.task.Loadings, sizing.Loading{Demands: l.demands, MinPressure: l.minPressure})
	}
	return nil
}

// idlePressures returns the least pressure at each node while no outlet runs
// there. A junction with no outlet keeps its limit if it draws water of its
// own, or was given one by name.
func (b *binding) idlePressures() []float64 {
	least := slices.Clone(b.task.Limits.MinPressure)
	for i, node := range b.file.Network.Nodes {
		outlet := slices.ContainsFunc(b.loadings, func(l loading) bool { return l.open[i] })
		if outlet || !node.Source && !b.ownLimit[i] && (!draws(node) || !isSet(least[i])) {
			least[i] = b.spec.GetLimits().GetMinIdlePressureM()
		}
	}
	return least
}

func (b *binding) minPressures(open []bool) []float64 {
	least := slices.Clone(b.idlePressure)
	for i := range least {
		if open[i] {
			least[i] = b.task.Limits.MinPressure[i]
		}
	}
	return least
}

func draws(node hydraulics.Node) bool { return node.Demand != 0 || node.Emitter > 0 }
