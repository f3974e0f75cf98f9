package topology

import (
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
// off counts, as it may be started; one of constant power has no bound.
//
// sourceHeads has a head for each of Sources. shut, which may be nil, marks the
// pipes that are closed besides the network's own. The heads do not depend on
// the pipes' sizes, and are minus infinity where no source reaches.
func (g *Graph) RestingHeads(sourceHeads []float64, shut []bool) []float64 {
	n := g.Network
	levels := slices.Repeat([]level{{head: math.Inf(-1)}}, len(n.Nodes))
	for i, source := range g.Sources {
		levels[source].head = sourceHeads[i]
	}
	for queue := append(make([]int, 0, len(levels)), g.Sources...); len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		for _, i := range g.LinksAt[from] {
			link := &g.Links[i]
			next := link.Other(from)
			raise := func(l level, passes bool) {
				if passes && !n.Nodes[next].Source && l.head > levels[next].head {
					levels[next], queue = l, append(queue, next)
				}
			}
			if i < len(n.Pipes) {
				raise(levels[from], !link.Bars(next) && (shut == nil || !shut[i]))
				continue
			}
			for _, operation := range link.operations {
				raise(cross(n, i, operation, next == link.To, levels[from]))
			}
		}
	}
	heads := make([]float64, len(levels))
	for i, l := range levels {
		heads[i] = l.head
	}
	return heads
}

// cross returns the level beyond a pump or a valve, if that lets it through. A pump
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
	switch len(curve) {
	case 0:
		return math.Inf(1)
	case 1:
		return overDuty * curve[0].Y
	}
	first, second := curve[0], curve[1]
	return first.Y + first.X*(first.Y-second.Y)/(second.X-first.X)
}
