package hydraulics

import "math"

const (
	// absurdLoss, in m, is lost only in a valve that is as good as shut.
	absurdLoss = 1e3
	// leastShortfall, in m³/s, is what would move a head by 1 m if it had to seep through a shut link.
	leastShortfall = 1 / closedResistance
)

// markUnsupplied finds the junctions whose heads mean nothing.
//
// The links that limit the flow cut a network into zones. The heads of a zone are
// fixed if it has a source or a junction that is pinned: by a pressure valve, or
// by an outflow that answers to pressure. Any other zone must draw just what its
// links let in, or the solver forces the rest through them, at any head that it
// takes. That drags along each such zone beside it, even if it draws nothing.
func (s *Solution) markUnsupplied(n *Network, pinned []bool) {
	limits := make([]bool, n.LinkCount())
	shortfall := make([]float64, len(n.Nodes))
	for link := range limits {
		var flow float64
		if flow, limits[link] = s.flowLimit(n, link); limits[link] {
			j := n.Joint(link)
			shortfall[j.From] += flow
			shortfall[j.To] -= flow
		}
	}
	loose := make([]bool, len(n.Nodes))
	var queue []int
	for _, zone := range n.zones(func(link int) bool { return !limits[link] }) {
		fixed, short := false, 0.0
		for _, node := range zone {
			fixed = fixed || n.Nodes[node].Source || pinned != nil && pinned[node]
			short += n.Nodes[node].Demand + shortfall[node]
		}
		for _, node := range zone {
			loose[node] = !fixed
		}
		if !fixed && math.Abs(short) > leastShortfall {
			queue = append(queue, zone[0])
		}
	}
	// Nothing pins a part that is shut off altogether, as no water reaches it.
	for _, node := range n.Unreached(func(link int) bool { return !s.Closed[link] }) {
		if loose[node] = true; n.Nodes[node].Demand != 0 {
			queue = append(queue, node)
		}
	}
	for neighbours := n.Neighbours(func(int) bool { return true }); len(queue) > 0; queue = queue[1:] {
		if node := queue[0]; loose[node] && !s.Unsupplied[node] {
			s.Unsupplied[node], queue = true, append(queue, neighbours[node]...)
		}
	}
}

// flowLimit returns the flow that a link lets through, if the heads at its ends have no say in that.
func (s *Solution) flowLimit(n *Network, number int) (flow float64, limits bool) {
	link, j := n.Link(number), n.Joint(number)
	loss := s.Heads[j.From] - s.Heads[j.To]
	switch {
	case s.Closed[number]:
		return 0, true
	case link.Kind == PipeLink:
		return 0, false
	case link.Kind == PumpLink: // so far beyond the end of its curve that it would suck at its outlet
		return 0, loss > 0 && s.Heads[j.To] < n.Nodes[j.To].Elevation
	}
	valve := &n.Valves[link.Index]
	switch _, holds := valve.heldNode(); {
	case s.Active[number] && holds:
		return s.Flows[number], true
	case s.Active[number] && valve.Kind == FlowControl: // less what seeps past its setting
		open := valve.device(Operation{WideOpen: true})
		openLoss, _ := open.at(s.Flows[number])
		return s.Flows[number] - (loss-openLoss)/closedResistance, true
	}
	return 0, math.Abs(loss) > absurdLoss
}

// zones returns the sets of nodes that passable links join.
func (n *Network) zones(passable func(link int) bool) [][]int {
	var zones [][]int
	neighbours, seen := n.Neighbours(passable), make([]bool, len(n.Nodes))
	for first := range n.Nodes {
		if seen[first] {
			continue
		}
		zone := []int{first}
		seen[first] = true
		for k := 0; k < len(zone); k++ {
			for _, next := range neighbours[zone[k]] {
				if !seen[next] {
					seen[next], zone = true, append(zone, next)
				}
			}
		}
		zones = append(zones, zone)
	}
	return zones
}
