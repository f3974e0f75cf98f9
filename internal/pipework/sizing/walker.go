package sizing

import (
	"math"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	// guessesPerEvaluation guesses take about as long as one solve.
	guessesPerEvaluation = 48
	// movesPerRefresh is how many moves sensitivities stay useful for.
	movesPerRefresh = 100
)

// walker anneals a simple task, aiming its moves by sensitivities.
type walker struct {
	mover
	solver *hydraulics.Solver
	watch  *watch
	trees  *treeSizer
	score  solvers.Score
}

// Score returns the present design's score.
func (w *walker) Score() solvers.Score { return w.score }

// Place goes to a design. A split line takes its first option throughout.
func (w *walker) Place(genes []float64) int64 {
	for gene, pipe := range w.problem.sized {
		w.solver.SetSize(pipe, int(genes[gene]))
	}
	return w.arrive()
}

// arrive takes stock after many pipes have changed.
func (w *walker) arrive() int64 {
	for _, pipe := range w.problem.sized {
		w.note(pipe, w.solver.Size(pipe))
	}
	w.score = solvers.Score{Cost: w.cost(), Violation: violation(w.solver)}
	return 1 + w.watch.refresh()
}

// Step guesses at moves until one looks good enough to solve.
func (w *walker) Step(r *solvers.Rand, temperature, penalty float64) int64 {
	if len(w.problem.moves.lottery) == 0 {
		return 1
	}
	lost := math.IsInf(w.score.Violation, 1)
	var m move
	for range guessesPerEvaluation {
		w.propose(r, &m)
		allowance := w.score.Violation + (float64(temperature*r.Exponential())-m.cost)/penalty
		if m.count > 0 && allowance >= 0 && (lost || w.watch.permits(&m, allowance)) {
			return w.try(r, &m, allowance)
		}
	}
	return 1
}

// try solves a move, and takes it if its violation is within allowance.
func (w *walker) try(r *solvers.Rand, m *move, allowance float64) int64 {
	changes := m.changes[:m.count]
	for _, c := range changes {
		w.solver.SetSize(c.pipe, c.to)
	}
	if v := violation(w.solver); v <= allowance {
		w.score = solvers.Score{Cost: w.score.Cost + m.cost, Violation: v}
		for _, c := range changes {
			w.note(c.pipe, c.to)
		}
		if w.watch.age >= movesPerRefresh {
			return 1 + w.watch.refresh()
		}
		w.watch.follow()
		return 1
	}
	missed, found := w.watch.worstUnwatched()
	for _, c := range changes {
		w.solver.SetSize(c.pipe, c.from)
	}
	w.score.Violation = violation(w.solver)
	if found {
		w.watch.add(r, missed)
	}
	return 2
}
