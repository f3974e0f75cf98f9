package sizing

import (
	"context"
	"math"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
	"github.com/qanat-project/qanat/internal/solvers"
)

// generalWalker anneals any task: several loadings, a pump, valves. It solves
// every move that might be taken, so it is slower than walker, which aims them.
type generalWalker struct {
	mover
	evaluator *evaluator
	pipeCost  float64
	score     solvers.Score
}

// Score returns the present design's score.
func (w *generalWalker) Score() solvers.Score { return w.score }

// Place goes to a design. A split line takes its first option throughout.
func (w *generalWalker) Place(genes []float64) int64 {
	for gene, pipe := range w.problem.sized {
		w.resize(pipe, int(genes[gene]))
	}
	return w.arrive()
}

func (w *generalWalker) resize(pipe, option int) {
	w.note(pipe, option)
	w.evaluator.build(pipe, mix{first: option, second: option})
}

func (w *generalWalker) arrive() int64 {
	w.pipeCost = w.cost()
	w.score = w.evaluator.score(w.pipeCost)
	return 1
}

// Step solves the first move whose pipes alone do not cost too much.
func (w *generalWalker) Step(r *solvers.Rand, temperature, penalty float64) int64 {
	if len(w.problem.moves.lottery) == 0 {
		return 1
	}
	var m move
	for range guessesPerEvaluation {
		w.propose(r, &m)
		limit := w.score.Cost + float64(penalty*w.score.Violation) + float64(temperature*r.Exponential())
		if m.count == 0 || w.pipeCost+m.cost > limit {
			continue
		}
		for _, c := range m.changes[:m.count] {
			w.resize(c.pipe, c.to)
		}
		if score := w.evaluator.score(w.pipeCost + m.cost); score.Cost+float64(penalty*score.Violation) <= limit {
			w.score, w.pipeCost = score, w.pipeCost+m.cost
			break
		}
		for _, c := range m.changes[:m.count] {
			w.resize(c.pipe, c.from)
		}
		break
	}
	return 1
}

// Start goes to a design made from a random tree or, where pumps and valves
// leave trees no meaning, from a random velocity.
func (w *generalWalker) Start(r *solvers.Rand) int64 {
	p := w.problem
	for _, pipe := range p.sized {
		w.resize(pipe, len(p.costs[pipe])-1)
	}
	if p.model == nil {
		return w.arrive() + w.sizeByVelocity(r)
	}
	l := p.randomPaths(r)
	for _, pipe := range p.sized {
		if l.isChord(pipe) {
			w.resize(pipe, p.cheapest(pipe))
		}
	}
	return w.sizeTree(l, false) + w.Leap(r)
}

// Leap sizes the pipes anew for their present flows.
func (w *generalWalker) Leap(r *solvers.Rand) int64 {
	w.arrive()
	if w.problem.model == nil {
		return w.sizeByVelocity(r)
	}
	return w.sizeTree(w.problem.strongestFlows(w.peakFlows()), true)
}

func (w *generalWalker) peakFlows() []float64 {
	peaks := make([]float64, len(w.sizes))
	for _, s := range w.evaluator.solvers {
		for pipe := range peaks {
			peaks[pipe] = max(peaks[pipe], math.Abs(s.Flow(pipe)))
		}
	}
	return peaks
}

// sizeByVelocity gives each pipe the narrowest option that keeps it under a
// velocity. It repeats that as the flows shift, and slower while limits are missed.
func (w *generalWalker) sizeByVelocity(r *solvers.Rand) int64 {
	const rounds = 8
	p, velocity := w.problem, r.LogBetween(0.6, 2.5)
	for range rounds {
		peaks := w.peakFlows()
		for _, pipe := range p.sized {
			options, option := p.task.Options[pipe], 0
			for option < len(options)-1 && peaks[pipe] > velocity*options[option].Area() {
				option++
			}
			w.resize(pipe, option)
		}
		if w.arrive(); !w.score.Feasible() {
			velocity *= 0.8
		}
	}
	return 3 * rounds
}

// sizeTree gives a layout's tree its best sizes, with the chords carrying their
// present flows or none.
func (w *generalWalker) sizeTree(l *layout, chordsFlow bool) int64 {
	p := w.problem
	chordFlows := make([][]float64, len(p.loads))
	for i, s := range w.evaluator.solvers {
		for pipe := 0; chordsFlow && pipe < len(w.sizes); pipe++ {
			chordFlows[i] = append(chordFlows[i], s.Flow(pipe))
		}
	}
	t := p.newShiftTree(l, chordFlows)
	t.Split = false
	// A pass this short needs no cancelling, so it cannot fail.
	design, work, _ := multiload.Solve(context.Background(), &t.Problem, int64(len(p.loads))*sizingEffort)
	for i, m := range design.Mixes {
		if pipe := l.feeder[l.order[i]]; pipe >= 0 {
			w.resize(pipe, t.indexes[i][m.Freer])
		}
	}
	return p.evaluations(work) + w.arrive()
}
