package network

import (
	"errors"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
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

// solveInto solves a network from cold, and adds its state to its layOut.
func solveInto(result *qanatv1.NetworkResult, network *hydraulics.Network) error {
	solution, err := hydraulics.Solve(network)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(slices.Concat(solution.Heads, solution.Flows), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return errors.New("the heads or flows are out of range")
	}
	dry := solution.Unsupplied
	for i, node := range result.Nodes {
		node.HeadM, node.PressureM, node.DemandLps = nil, nil, network.Nodes[i].Demand/litre
		if node.CutOff = dry[i]; !dry[i] {
			node.DemandLps = solution.Demands[i] / litre
			node.HeadM, node.PressureM = new(solution.Heads[i]), new(solution.Heads[i]-node.ElevationM)
		}
	}
	for i, link := range result.Links {
		j := network.Joint(i)
		link.Status, link.FlowLps, link.HeadLossM, link.HeadGainM = qanatv1.LinkStatus_LINK_STATUS_OPEN, new(0.0), nil, nil
		switch drop := solution.Heads[j.From] - solution.Heads[j.To]; {
		case solution.Closed[i]:
			link.Status = qanatv1.LinkStatus_LINK_STATUS_CLOSED
		case dry[j.From] && dry[j.To]:
		case dry[j.From] || dry[j.To]:
			link.FlowLps = new(solution.Flows[i] / litre)
		case link.Kind == qanatv1.LinkKind_LINK_KIND_PUMP:
			link.FlowLps, link.HeadGainM = new(solution.Flows[i]/litre), new(-drop)
		default:
			link.FlowLps, link.HeadLossM = new(solution.Flows[i]/litre), new(math.Abs(drop))
		}
		if solution.Active[i] {
			link.Status = qanatv1.LinkStatus_LINK_STATUS_ACTIVE
		}
		if i < len(network.Pipes) {
			link.VelocityMps = new(0.0)
			if link.HeadLossM != nil {
				link.VelocityMps = new(math.Abs(solution.Flows[i]) / network.Pipes[i].Area())
			}
		}
		if from := result.Nodes[j.From]; from.Source {
			from.DemandLps -= link.GetFlowLps()
		}
		if to := result.Nodes[j.To]; to.Source {
			to.DemandLps += link.GetFlowLps()
		}
	}
	return nil
}
