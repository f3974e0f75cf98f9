package scheme

import (
	"context"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

// feedbackRounds bounds the sizings of a looped network for one timetable.
const feedbackRounds = 14

// brief says what to size, and how hard to try.
type brief struct {
	starts []int
	// options, if not nil, fixes each block's option.
	options []int
	// ruleVelocity, if not zero, is a further limit in m/s.
	ruleVelocity float64
	// cheapest takes in each pumped pipe only the cheapest size within the limits.
	cheapest bool
	// care is the effort for each node in each shift, in the units of package multiload.
	care int64
}

// sizer sizes everything for one timetable.
type sizer struct {
	*Problem
	brief
	loads   *loads
	demands grid // by node, with what the chords bring and take
	margins grid // by node, the head held in hand against the chords' flows
	chords  grid // by pipe, the flows that the chords are taken to carry
	peaks   []float64
	lift    float64 // the highest that the chords must bear
	work    int64
}

// size returns the cheapest design that it finds for a timetable, and the work that took.
//
// The tree is sized as if the chords' flows were known. If they are not, those
// that the design gives are fed back, with a growing margin wherever it falls short.
func (p *Problem) size(ctx context.Context, b brief) (*assessed, int64, error) {
	s := &sizer{
		Problem: p, brief: b, loads: p.loadsOf(b.starts),
		margins: p.newGrid(len(p.zoneOf)), chords: p.newGrid(len(p.maxLifts)), peaks: make([]float64, len(p.maxLifts)),
	}
	if len(p.layout.chords) > 0 {
		s.care /= 4
	}
	var best *assessed
	for round := range feedbackRounds {
		d := Design{Starts: b.starts, Options: make([]int, len(b.starts)), Sizes: make([]int, len(p.maxLifts))}
		for zone := range p.zones {
			if err := s.sizeZone(ctx, zone, &d); err != nil {
				return nil, 0, err
			}
		}
		s.sizeChords(&d)
		a := p.assess(d)
		if best == nil || a.score().Beats(best.score()) {
			best = a
		}
		settled := !p.layout.looped || round >= 3
		if len(p.layout.chords) == 0 || settled && best.Violation <= p.timetableViolation(s.loads) {
			break
		}
		s.feedBack(a, round)
	}
	return best, s.work, nil
}

func (s *sizer) feedBack(a *assessed, round int) {
	for _, pipe := range s.layout.chords {
		for shift, flow := range a.flows.row(pipe) {
			assumed := &s.chords.row(pipe)[shift]
			*assumed += (flow - *assumed) / float64(round+1+min(round, 1))
		}
	}
	for _, lifts := range a.Lifts {
		s.lift = max(s.lift, peak(lifts))
	}
	if round < 2 {
		return
	}
	for pipe, size := range a.Sizes {
		if flow := peak(a.flows.row(pipe)); s.tooFast(pipe, size, flow) {
			s.peaks[pipe] = max(s.peaks[pipe], flow)
		}
	}
	needed := s.neededHeads(&a.Design)
	for i, head := range a.heads.values {
		if lack := needed.values[i] - head; lack > hair && s.zones[s.zoneOf[i/s.task.Shifts]].Pump == nil {
			s.margins.values[i] += lack + float64(0.02*float64(round))
		}
	}
}

func (s *sizer) tooFast(pipe, size int, flow float64) bool {
	return s.model.SpeedViolation(pipe, size, flow) > 0 || s.ruleVelocity > 0 && flow > s.ruleVelocity*s.section(pipe, size).Area()
}

// offered returns the sizes of a pipe that can carry a flow under a lift or, if
// none can, the widest of the strongest.
func (s *sizer) offered(pipe int, flow, lift float64) (sizes []int) {
	borne := s.maxLifts[pipe]
	strongest := slices.Max(borne)
	lastResort := 0
	for size := range borne {
		if borne[size] >= min(lift, strongest) {
			if lastResort = size; !s.tooFast(pipe, size, max(flow, s.peaks[pipe])) {
				sizes = append(sizes, size)
			}
		}
	}
	if sizes == nil {
		return []int{lastResort}
	}
	return sizes
}

func (s *sizer) sizeChords(d *Design) {
	for _, pipe := range s.layout.chords {
		d.Sizes[pipe] = -1
		for _, size := range s.offered(pipe, 0, s.lift) {
			if d.Sizes[pipe] < 0 || s.pipeCost(pipe, size) < s.pipeCost(pipe, d.Sizes[pipe]) {
				d.Sizes[pipe] = size
			}
		}
	}
}

// intakes returns the flows in the tree, with those assumed in the chords.
func (s *sizer) intakes() grid {
	if !s.layout.looped {
		return s.loads.intakes
	}
	s.demands = grid{shifts: s.task.Shifts, values: append(s.demands.values[:0], s.loads.demands.values...)}
	for _, pipe := range s.layout.chords {
		ends := &s.task.Network.Pipes[pipe]
		for shift, flow := range s.chords.row(pipe) {
			s.demands.row(ends.From)[shift] += flow
			s.demands.row(ends.To)[shift] -= flow
		}
	}
	return s.route(s.demands)
}

// sizeZone fills in a zone's part of a design. If nothing meets the limits, it
// takes the widest pipes and the least demanding blocks, which come nearest.
func (s *sizer) sizeZone(ctx context.Context, zone int, d *Design) error {
	z := &s.zones[zone]
	tree, indexes := s.tree(zone)
	const leastEffort = 200_000
	design, work, err := multiload.Solve(ctx, tree, leastEffort+s.care*int64(len(tree.Nodes)*s.task.Shifts))
	s.work += work
	for i := 1; i < len(tree.Nodes); i++ {
		chosen := leastLossy(tree.Nodes[i].Options)
		if design.Mixes != nil {
			chosen = design.Mixes[i].Freer
		}
		if i < len(z.nodes) {
			d.Sizes[s.layout.Feeder[z.nodes[i]]] = indexes[i][chosen]
		} else {
			d.Options[z.blocks[i-len(z.nodes)]] = indexes[i][chosen]
		}
	}
	return err
}

// leastLossy returns the option that loses least among the strongest.
func leastLossy(options []multiload.Option) (best int) {
	for i, o := range options {
		if o.MaxLift > options[best].MaxLift || o.MaxLift == options[best].MaxLift && peak(o.Loss) < peak(options[best].Loss) {
			best = i
		}
	}
	return best
}

// tree states a zone's problem: its nodes, and then its blocks. indexes holds,
// for each of them, which of its own options are on offer.
func (s *sizer) tree(zone int) (tree *multiload.Problem, indexes [][]int) {
	z, count := &s.zones[zone], s.task.Shifts
	levels, unbounded := slices.Repeat([]float64{z.level}, count), slices.Repeat([]float64{math.Inf(1)}, count)
	tree = &multiload.Problem{Pump: s.pump(zone, s.loads), Nodes: []multiload.Node{{Parent: -1, MinHead: levels, MaxHead: levels}}}
	indexes = [][]int{nil}
	place, intakes, least := map[int]int{z.Node: 0}, s.intakes(), s.idleHeads()
	for _, node := range z.nodes[1:] {
		for shift, margin := range s.margins.row(node) {
			if least.row(node)[shift] += margin; z.Pump != nil && s.loads.intakes.row(z.Node)[shift] == 0 {
				least.row(node)[shift] = math.Inf(-1)
			}
		}
		options, sizes := s.pipeOptions(z, node, intakes.row(node))
		place[node], indexes = len(tree.Nodes), append(indexes, sizes)
		tree.Nodes = append(tree.Nodes, multiload.Node{Parent: place[s.layout.upstream[node]], MinHead: least.row(node), MaxHead: unbounded, Options: options})
	}
	for _, b := range z.blocks {
		leaf, options := s.leaf(b)
		leaf.Parent, leaf.MaxHead = place[s.task.Blocks[b].Node], unbounded
		tree.Nodes, indexes = append(tree.Nodes, leaf), append(indexes, options)
	}
	return tree, indexes
}

func (s *sizer) pipeOptions(z *zone, node int, intakes []float64) (options []multiload.Option, sizes []int) {
	pipe := s.layout.Feeder[node]
	sizes = s.offered(pipe, peak(intakes), 0)
	if s.cheapest && z.Pump != nil {
		sizes = s.cheapestOfEachClass(pipe, sizes)
	}
	losses := s.newGrid(len(sizes))
	for i, size := range sizes {
		for shift, intake := range intakes {
			losses.row(i)[shift] = s.model.LossTowards(node, pipe, size, intake)
		}
		options = append(options, multiload.Option{Loss: losses.row(i), Cost: s.pipeCost(pipe, size), MaxLift: max(0, s.maxLifts[pipe][size])})
	}
	s.work += int64(len(losses.values))
	return options, sizes
}

func (p *Problem) cheapestOfEachClass(pipe int, sizes []int) (cheapest []int) {
	borne := p.maxLifts[pipe]
	for _, size := range sizes {
		switch i := slices.IndexFunc(cheapest, func(kept int) bool { return borne[kept] == borne[size] }); {
		case i < 0:
			cheapest = append(cheapest, size)
		case p.pipeCost(pipe, size) < p.pipeCost(pipe, cheapest[i]):
			cheapest[i] = size
		}
	}
	return cheapest
}

// leaf returns a block as a pipe down to the ground at its junction.
func (s *sizer) leaf(b int) (leaf multiload.Node, indexes []int) {
	block, count := &s.task.Blocks[b], s.task.Shifts
	first, end := s.starts[b], s.starts[b]+block.Span
	leaf.MinHead = slices.Repeat([]float64{math.Inf(-1)}, count)
	for shift := first; shift < end; shift++ {
		leaf.MinHead[shift] = s.task.Network.Nodes[block.Node].Elevation + s.margins.row(block.Node)[shift]
	}
	for i, o := range block.Options {
		if s.options == nil || s.options[b] == i {
			loss := slices.Repeat([]float64{o.Pressure}, count)
			leaf.Options, indexes = append(leaf.Options, multiload.Option{Loss: loss, Cost: o.Cost, MaxLift: math.Inf(1)}), append(indexes, i)
		}
	}
	return leaf, indexes
}
