package topology

import (
	"fmt"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// level is a head, with the pumps that raised the water to it.
type level struct {
	head  float64
	pumps []int
}

// RestingHeads returns the highest head at each node while no water moves: that
// of the highest source that reaches it, plus the shut-off head of each pump on
// the way, but no more than a pressure-reducing valve lets by. A pump that is
// off counts, as it may be started. The heads do not depend on the pipes' sizes,
// and are minus infinity where no source reaches.
func RestingHeads(n *hydraulics.Network) ([]float64, error) {
	for _, pump := range n.Pumps {
		if len(pump.Curve) == 0 {
			return nil, fmt.Errorf("pump %q has a constant power, and so no shut-off head for the pipes' classes to cover; give it a head curve", pump.ID)
		}
	}
	levels := make([]level, len(n.Nodes))
	var queue []int
	for i, node := range n.Nodes {
		if levels[i].head = math.Inf(-1); node.Source {
			levels[i].head, queue = node.Head, append(queue, i)
		}
	}
	for at := linksAt(n); len(queue) > 0; queue = queue[1:] {
		for _, link := range at[queue[0]] {
			joint := n.Joint(link)
			next := joint.From + joint.To - queue[0]
			for _, operation := range operations(n, link) {
				l, passes := cross(n, link, operation, next == joint.To, levels[queue[0]])
				if passes && !n.Nodes[next].Source && l.head > levels[next].head {
					levels[next], queue = l, append(queue, next)
				}
			}
		}
	}
	heads := make([]float64, len(levels))
	for i, l := range levels {
		heads[i] = l.head
	}
	return heads, nil
}

// operations lists how a link is set, and how controls may set it.
func operations(n *hydraulics.Network, link int) []hydraulics.Operation {
	all := []hydraulics.Operation{n.Joint(link).Operation}
	for _, control := range n.Controls {
		if control.Link == n.Link(link) {
			all = append(all, control.Operation)
		}
	}
	return all
}

// cross returns the level beyond a link, if the link lets it through. A pump
// raises the same water only once, even if a loop brings it back.
func cross(n *hydraulics.Network, link int, o hydraulics.Operation, forward bool, l level) (level, bool) {
	barred := o.Passage&hydraulics.NoBackward != 0
	if forward {
		barred = o.Passage&hydraulics.NoForward != 0
	}
	switch ref := n.Link(link); ref.Kind {
	case hydraulics.PumpLink:
		speed := o.Setting
		if speed == 0 {
			speed = 1
		}
		raised := level{l.head + float64(speed*speed*shutOffHead(n.Pumps[ref.Index].Curve)), append(slices.Clone(l.pumps), ref.Index)}
		return raised, forward && !slices.Contains(l.pumps, ref.Index)
	case hydraulics.ValveLink:
		if valve := n.Valves[ref.Index]; valve.Kind == hydraulics.PressureReducing && !o.WideOpen {
			return level{min(l.head, n.Nodes[valve.To].Elevation+o.Setting), l.pumps}, forward && !barred
		}
	case hydraulics.PipeLink:
	}
	return l, !barred
}

// shutOffHead extends a curve to no flow as EPANET does.
func shutOffHead(curve []hydraulics.CurvePoint) float64 {
	const overDuty = 1.33334
	if len(curve) == 1 {
		return overDuty * curve[0].Y
	}
	first, second := curve[0], curve[1]
	return first.Y + first.X*(first.Y-second.Y)/(second.X-first.X)
}
