package network

import (
	"cmp"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/topology"
)

// tolerance is how far a limit may be passed, in its own unit, and still be met.
const tolerance = 1e-6

const metresPerKm = 1000

// checks are limits, each at one place and in one loading.
type checks []*qanatv1.LimitCheck

func (c *checks) atLeast(kind qanatv1.LimitKind, id string, limit, value float64) {
	*c = append(*c, &qanatv1.LimitCheck{Kind: kind, Id: id, Limit: limit, Value: value, Margin: value - limit})
}

func (c *checks) atMost(kind qanatv1.LimitKind, id string, limit, value float64) {
	*c = append(*c, &qanatv1.LimitCheck{Kind: kind, Id: id, Limit: limit, Value: value, Margin: limit - value})
}

// tightest keeps each limit in its worst loading, by kind and worst first.
func (c checks) tightest() (kept checks) {
	type limit struct {
		kind qanatv1.LimitKind
		id   string
	}
	seen := map[limit]bool{}
	for _, check := range slices.SortedStableFunc(slices.Values(c), func(a, b *qanatv1.LimitCheck) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Margin, b.Margin))
	}) {
		if l := (limit{check.Kind, check.Id}); !seen[l] {
			seen[l], kept = true, append(kept, check)
		}
	}
	return kept
}

// critical returns the check of the junction that is worst supplied, or nil.
func (c checks) critical() *qanatv1.LimitCheck {
	if tightest := c.tightest(); len(tightest) > 0 && tightest[0].Kind <= qanatv1.LimitKind_LIMIT_KIND_MIN_PRESSURE {
		return tightest[0]
	}
	return nil
}

// report fills in the margins, misses and critical node of a design.
func (c checks) report(result *qanatv1.NetworkResult) {
	tightest := c.tightest()
	for i, check := range tightest {
		unsupplied := check.Kind == qanatv1.LimitKind_LIMIT_KIND_SUPPLY
		if unsupplied || check.Margin < -tolerance {
			result.Misses = append(result.Misses, check)
		}
		if !unsupplied && (i == 0 || check.Kind != tightest[i-1].Kind) {
			result.Margins = append(result.Margins, check)
		}
	}
	result.CriticalNode = tightest.critical().GetId()
}

// pressures checks the nodes, and sets each one's margin.
func (c *checks) pressures(nodes []*qanatv1.NodeResult) {
	for _, node := range nodes {
		if node.CutOff {
			if demand := math.Abs(node.DemandLps); demand > 0 {
				c.atLeast(qanatv1.LimitKind_LIMIT_KIND_SUPPLY, node.Id, demand, 0)
			}
			continue
		}
		first := len(*c)
		if least := node.MinPressureM; least != nil {
			c.atLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_PRESSURE, node.Id, *least, node.GetPressureM())
		}
		if most := node.MaxPressureM; most != nil {
			c.atMost(qanatv1.LimitKind_LIMIT_KIND_MAX_PRESSURE, node.Id, *most, node.GetPressureM())
		}
		for _, check := range (*c)[first:] {
			node.MarginM = new(min(check.Margin, valueOr(node.MarginM, check.Margin)))
		}
	}
}

// flows checks the velocity and the friction in each pipe. The links begin with the pipes.
func (c *checks) flows(links []*qanatv1.LinkResult, network *hydraulics.Network, limits hydraulics.Limits) {
	for i, pipe := range network.Pipes {
		link := links[i]
		if isSet(limits.MaxVelocity) {
			c.atMost(qanatv1.LimitKind_LIMIT_KIND_MAX_VELOCITY, link.Id, limits.MaxVelocity, link.GetVelocityMps())
		}
		if limits.MaxGradient > 0 {
			gradient := network.Gradient(pipe.Section, link.GetFlowLps()*litre)
			c.atMost(qanatv1.LimitKind_LIMIT_KIND_MAX_LOSS, link.Id, float64(limits.MaxGradient*metresPerKm), float64(gradient*metresPerKm))
		}
	}
}

// classes checks each new pipe against the highest head, by node, at either of its ends.
func (c *checks) classes(result *qanatv1.NetworkResult, pipes []hydraulics.Pipe, highestHeads []float64, surge float64) {
	pressure := func(node int) float64 { return highestHeads[node] - result.Nodes[node].ElevationM }
	for i, pipe := range pipes {
		if link := result.Links[i]; link.PressureClassM != nil {
			link.HighestPressureM = new(max(0, pressure(pipe.From), pressure(pipe.To)))
			c.atMost(qanatv1.LimitKind_LIMIT_KIND_PRESSURE_CLASS, link.Id, *link.PressureClassM, *link.HighestPressureM+surge)
		}
	}
}

// tapers checks that no part of a sized line is wider than any part of its feeder.
func (c *checks) tapers(b *binding, d design) {
	network := b.task.Network
	widths := make([][]float64, len(network.Pipes))
	for i, pipe := range network.Pipes {
		widths[i] = []float64{pipe.Diameter / millimetre}
	}
	for i, choice := range b.choices {
		widths[choice.pipe] = nil
		for _, s := range d[i] {
			widths[choice.pipe] = append(widths[choice.pipe], s.widthMM())
		}
	}
	t := topology.Grow(network)
	for _, node := range t.Order {
		pipe := t.Feeder[node]
		if pipe < 0 || b.task.Options[pipe] == nil {
			continue
		}
		if feeder := t.Feeder[t.Parent[node]]; feeder >= 0 {
			c.atMost(qanatv1.LimitKind_LIMIT_KIND_TAPER, network.Pipes[pipe].ID, slices.Min(widths[feeder]), slices.Max(widths[pipe]))
		}
	}
}
