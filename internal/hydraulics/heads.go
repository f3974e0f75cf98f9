package hydraulics

import "math"

// excessSpeedWeight is the violation, in m, of a pipe at twice the flow allowed.
const excessSpeedWeight = 10

// window is the range of heads at a trunk place in which it and all its
// branches meet their limits.
type window struct {
	low, high float64
	stale     bool
}

func (s *Solver) touchBranches(at int32) {
	if w := &s.windows[at]; !w.stale {
		w.stale = true
		s.staleWindows = append(s.staleWindows, at)
	}
}

func (s *Solver) updateHeads() {
	// While the trunk stands and all is well, only the changed branches can go wrong.
	onlyBranches := !s.trunkStale && s.headViolation == 0
	for _, at := range s.staleWindows {
		s.walkBranches(at)
		if onlyBranches {
			s.headViolation += s.violationAt(int(at))
		}
	}
	s.staleWindows = s.staleWindows[:0]
	if !onlyBranches {
		s.walkTrunk()
	}
}

func (s *Solver) walkBranches(at int32) {
	m, levels := s.model, s.levels
	low, high := m.places[at].minHead, m.places[at].maxHead
	for below := m.branches[at]; below < m.branches[at+1]; below++ {
		p := &m.places[below]
		drop := s.feedLoss[below]
		if p.feeder != at {
			drop += levels[p.feeder]
		}
		levels[below] = drop
		low, high = max(low, p.minHead+drop), min(high, p.maxHead+drop)
	}
	s.windows[at] = window{low: low, high: high}
}

func (s *Solver) walkTrunk() {
	m, levels, links, groups := s.model, s.levels, s.links, s.groups
	violation := 0.0
	for at := range m.sources {
		violation += s.violationAt(at)
	}
	places := m.places[:m.trunk]
	windows := s.windows[:len(places)]
	for at := m.sources; at < len(places); at++ {
		p := &places[at]
		l := &links[p.link]
		head := levels[p.feeder] - float64(p.sign*(l.loss+float64(l.slope*groups[p.group].shift)))
		levels[at] = head
		if w := &windows[at]; head < w.low || head > w.high {
			violation += s.violationAt(at)
		}
	}
	s.headViolation, s.trunkStale = violation, false
}

// violationAt sums the misses of a trunk place and its branches.
func (s *Solver) violationAt(at int) float64 {
	m, head := s.model, s.levels[at]
	if w := &s.windows[at]; head >= w.low && head <= w.high {
		return 0
	}
	sum := m.places[at].miss(head)
	for below := m.branches[at]; below < m.branches[at+1]; below++ {
		sum += m.places[below].miss(head - s.levels[below])
	}
	return sum
}

func (p *place) miss(head float64) float64 {
	return positive(p.minHead-head) + positive(head-p.maxHead)
}

// positive is max(x, 0) without a branch, and without the cost of max's care for NaN.
func positive(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

// Head returns the head at a node, in m.
func (s *Solver) Head(node int) float64 {
	at := s.model.placeOf[node]
	if int(at) < s.model.trunk {
		return s.levels[at]
	}
	return s.levels[s.model.places[at].link] - s.levels[at]
}

// Violation returns how far the design is from its limits: the metres of
// pressure missed, summed over the nodes, plus a term for each pipe that runs
// too fast or loses too much. It is zero if all are met.
func (s *Solver) Violation() float64 {
	violation := s.headViolation
	if s.model.limitsSpeed {
		for pipe := range s.sizes {
			violation += s.model.size(pipe, int(s.sizes[pipe])).excess(s.Flow(pipe))
		}
	}
	return violation
}

func (s *size) excess(flow float64) float64 {
	if math.Abs(flow) > s.maxFlow {
		return float64(excessSpeedWeight * (math.Abs(flow)/s.maxFlow - 1))
	}
	return 0
}
