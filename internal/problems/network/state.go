package network

import (
	"errors"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/verify"
)

// layOut returns a file's nodes and links, all as existing and not yet solved.
func layOut(file *inp.File) *qanatv1.NetworkResult {
	result, nodes := &qanatv1.NetworkResult{}, file.Network.Nodes
	for i, node := range nodes {
		n := &qanatv1.NodeResult{Id: node.ID, Source: node.Source, ElevationM: node.Elevation, DemandLps: node.Demand / litre}
		if p := file.Nodes[i].Position; p != nil {
			n.X, n.Y = new(p.X), new(p.Y)
		}
		result.Nodes = append(result.Nodes, n)
	}
	for number := range file.Network.LinkCount() {
		link := layOutLink(file.Network, number)
		link.Bends = bendsOf(file.Route(file.Network.Link(number)))
		result.Links = append(result.Links, link)
	}
	return result
}

func layOutLink(network *hydraulics.Network, number int) *qanatv1.LinkResult {
	j := network.Joint(number)
	result := &qanatv1.LinkResult{
		Id: j.ID, Line: j.ID, FromNode: network.Nodes[j.From].ID, ToNode: network.Nodes[j.To].ID, Role: qanatv1.LinkRole_LINK_ROLE_EXISTING,
	}
	switch link := network.Link(number); link.Kind {
	case hydraulics.PipeLink:
		pipe := &network.Pipes[link.Index]
		result.Kind, result.LengthM, result.DiameterMm = qanatv1.LinkKind_LINK_KIND_PIPE, pipe.Length, pipe.Diameter/millimetre
	case hydraulics.PumpLink:
		result.Kind = qanatv1.LinkKind_LINK_KIND_PUMP
	case hydraulics.ValveLink:
		result.Kind, result.DiameterMm = qanatv1.LinkKind_LINK_KIND_VALVE, network.Valves[link.Index].Diameter/millimetre
	}
	return result
}

// state is a network that has been solved from cold.
type state struct {
	verify.State
	inflows  []float64 // by node
	critical verify.Check
	// For a design: the scheme's loading, and the EPANET file that holds it, with its name if it has one to itself.
	loading int
	content []byte
	file    string
}

func (s *state) solve(network *hydraulics.Network) (err error) {
	if s.Solution, err = hydraulics.Solve(network); err != nil {
		return err
	}
	if slices.ContainsFunc(slices.Concat(s.Solution.Heads, s.Solution.Flows), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return errors.New("the heads or flows are out of range")
	}
	if s.Network = network; s.Origins == nil {
		s.Origins = slices.Repeat([]int{-1}, len(network.Nodes))
	}
	s.inflows, s.critical = s.Inflows(), s.Critical()
	return nil
}

// flow returns what the junctions draw in all, in L/s.
func (s *state) flow() (flow float64) {
	for i, node := range s.Network.Nodes {
		if !node.Source {
			flow += s.inflows[i] / litre
		}
	}
	return flow
}

// node returns a node's state, but for its place on the map.
func (s *state) node(i int) *qanatv1.NodeResult {
	node := &s.Network.Nodes[i]
	least, most := s.Limits(i)
	n := &qanatv1.NodeResult{
		Id: node.ID, Source: node.Source, ElevationM: node.Elevation, DemandLps: s.inflows[i] / litre, CutOff: s.Solution.Unsupplied[i],
		MinPressureM: ifSet(least), MaxPressureM: ifSet(most), Loading: s.Name,
	}
	if pressure := s.Pressure(i); !n.CutOff {
		n.HeadM, n.PressureM, n.MarginM = new(s.Solution.Heads[i]), &pressure, ifSet(min(pressure-least, most-pressure))
	}
	return n
}

func ifSet(limit float64) *float64 {
	if !isSet(limit) {
		return nil
	}
	return &limit
}

// fillLink gives a link its state.
func (s *state) fillLink(link *qanatv1.LinkResult, i int) {
	j, solution, dry := s.Network.Joint(i), s.Solution, s.Solution.Unsupplied
	link.Status, link.FlowLps, link.HeadLossM, link.HeadGainM, link.Loading = qanatv1.LinkStatus_LINK_STATUS_OPEN, new(0.0), nil, nil, s.Name
	switch drop := solution.Heads[j.From] - solution.Heads[j.To]; {
	case solution.Closed[i]:
		link.Status = qanatv1.LinkStatus_LINK_STATUS_CLOSED
	case dry[j.From] && dry[j.To]:
	case dry[j.From] || dry[j.To]:
		link.FlowLps = new(solution.Flows[i] / litre)
	case s.Network.Link(i).Kind == hydraulics.PumpLink:
		link.FlowLps, link.HeadGainM = new(solution.Flows[i]/litre), new(-drop)
	default:
		link.FlowLps, link.HeadLossM = new(solution.Flows[i]/litre), new(math.Abs(drop))
	}
	if solution.Active[i] {
		link.Status = qanatv1.LinkStatus_LINK_STATUS_ACTIVE
	}
	if i < len(s.Network.Pipes) {
		if link.VelocityMps = new(0.0); link.HeadLossM != nil {
			link.VelocityMps = new(math.Abs(solution.Flows[i]) / s.Network.Pipes[i].Area())
		}
	}
}

// record returns a state as a result keeps it: in full, or without its nodes and links.
func (a *Assessment) record(s *state, full bool) *qanatv1.LoadingResult {
	r := &qanatv1.LoadingResult{Name: s.Name, File: s.file, FlowLps: s.flow(), CriticalNode: s.critical.ID}
	if a.mains.hydrants == nil && s.Name != "" {
		r.HoursPerDay = new(a.regime.Scheme.Loadings[s.loading].Hours)
	}
	if s.critical.Kind == verify.MinPressure {
		r.MarginM = ifSet(s.critical.Margin)
	}
	if a.Operation != nil {
		a.recordDuties(r, s.loading, s.inflows)
	}
	if !full {
		return r
	}
	for i, origin := range a.origins {
		n := s.node(i)
		r.Nodes = append(r.Nodes, &qanatv1.NodeState{Id: n.Id, HeadM: n.HeadM, PressureM: n.PressureM, DemandLps: n.DemandLps, MinPressureM: n.MinPressureM})
		if s.file != "" && origin >= 0 && a.mains.isOutlet[origin] && s.Network.Nodes[i].Demand > 0 {
			r.OpenNodes = append(r.OpenNodes, n.Id)
		}
	}
	var l qanatv1.LinkResult
	for i, shown := range a.Result.Links {
		l.VelocityMps = nil
		s.fillLink(&l, i)
		r.Links = append(r.Links, &qanatv1.LinkState{Id: shown.Id, Status: l.Status, FlowLps: l.GetFlowLps(), VelocityMps: l.VelocityMps, HeadLossM: l.HeadLossM})
	}
	return r
}
