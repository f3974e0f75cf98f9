package sizing

// splitSolver is the steady state of a branched network whose lines may be split.
type splitSolver struct {
	load      *load
	layout    *layout
	mixes     []mix // by pipe; the evaluator's own
	pumped    bool  // whether pressures are left for the evaluator to judge
	heads     []float64
	violation float64
}

func newSplitSolver(p *Problem, l *load, mixes []mix) *splitSolver {
	return &splitSolver{
		load: l, layout: p.only.under(l, nil), mixes: mixes, pumped: p.task.Pump != nil,
		heads: make([]float64, len(l.minHeads)),
	}
}

// SetSize has nothing to do, as Solve reads the mixes.
func (*splitSolver) SetSize(_, _ int) {}

// Solve walks the heads down the tree.
func (s *splitSolver) Solve() bool {
	l := s.layout
	s.violation = 0
	for _, node := range l.order {
		pipe, intake := l.feeder[node], l.intake[node]
		if pipe < 0 {
			s.heads[node] = l.network.Nodes[node].Head
			continue
		}
		m, model := s.mixes[pipe], s.load.model
		first, second := s.load.model.LossTowards(node, pipe, m.first, intake), s.load.model.LossTowards(node, pipe, m.second, intake)
		s.heads[node] = s.heads[l.upstream(node)] - (float64((1-m.share)*first) + float64(m.share*second))
		s.violation += max(model.SpeedViolation(pipe, m.first, intake), model.SpeedViolation(pipe, m.second, intake))
		if !s.pumped {
			s.violation += s.load.miss(node, s.heads[node])
		}
	}
	return true
}

// Head returns the head at a node.
func (s *splitSolver) Head(node int) float64 { return s.heads[node] }

// Flow returns the flow in a pipe, from its From to its To.
func (s *splitSolver) Flow(pipe int) float64 { return s.layout.flow(pipe) }

// Violation returns how far the design is from its limits.
func (s *splitSolver) Violation() float64 { return s.violation }
