package sizing

import (
	"context"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
	"github.com/qanat-project/qanat/internal/pipework/tree"
	"github.com/qanat-project/qanat/internal/solvers"
)

// sizedTree is the answer of an exact method for the layout of a branched network.
type sizedTree struct {
	mixes  []tree.Mix // in the layout's order, with the pipes' own options; nil if there is no design
	bound  float64    // on the cost of the tree; infinite if it bounds nothing
	proven bool
	work   int64
}

// HasExactMethod reports whether the network is branched, so that its flows are known.
func (p *Problem) HasExactMethod() bool { return p.only != nil }

// SolveExactly sizes a branched network. If no design meets the limits, it
// returns one that comes near.
func (p *Problem) SolveExactly(ctx context.Context) (solvers.ExactSolution, error) {
	size := p.sizeForShifts
	if p.task.simple() {
		size = p.sizeForOneLoading
	}
	t, err := size(ctx)
	if err != nil {
		return solvers.ExactSolution{}, err
	}
	genes, idleCost := p.genesOf(t.mixes)
	solution := solvers.ExactSolution{Evaluations: p.evaluations(t.work)}
	solution.Genes, solution.Score = genes, p.NewEvaluator().Evaluate(genes, solvers.Worst())
	if !math.IsInf(t.bound, 1) {
		solution.LowerBound = min(t.bound+idleCost, solution.Cost)
		if solution.Proven = t.proven && solution.Feasible(); solution.Proven {
			solution.LowerBound = solution.Cost
		}
	}
	return solution, nil
}

func (p *Problem) sizeForOneLoading(ctx context.Context) (sizedTree, error) {
	// The search's limits have room for rounding, which the optimum should not use up.
	t := newTreeSizer(p, p.asked)
	eased := t.build(p.only) > 0
	cost, kept := t.split()
	if math.IsInf(cost, 1) {
		return sizedTree{bound: cost}, nil
	}
	sized := sizedTree{mixes: t.Mixes(t.tree), bound: cost, proven: true}
	if !p.task.Split {
		design, err := t.Whole(ctx, t.tree, tree.ProofEffort)
		if err != nil {
			return sized, err
		}
		for i, option := range design.Options {
			sized.mixes[i] = tree.Mix{Freer: option}
		}
		sized.bound, sized.proven = design.Bound, design.Proven()
	}
	if eased || !kept {
		sized.bound = math.Inf(1)
	}
	sized.work = t.Work
	p.ownOptions(sized.mixes, func(_, pipe int) []int { return t.menus[pipe].indexes })
	return sized, nil
}

func (p *Problem) sizeForShifts(ctx context.Context) (sizedTree, error) {
	t := p.newShiftTree(p.only, make([][]float64, len(p.loads)))
	design, work, err := multiload.Solve(ctx, &t.Problem, tree.ProofEffort)
	sized := sizedTree{mixes: design.Mixes, bound: design.Bound, proven: design.Proven(), work: work}
	if t.eased {
		sized.bound = math.Inf(1)
	}
	p.ownOptions(sized.mixes, func(place, _ int) []int { return t.indexes[place] })
	return sized, err
}

// ownOptions turns indexes among the options that a tree was offered into the pipes' own.
func (p *Problem) ownOptions(mixes []tree.Mix, offered func(place, pipe int) []int) {
	for i := range mixes {
		if pipe := p.only.feeder[p.only.order[i]]; pipe >= 0 {
			indexes := offered(i, pipe)
			mixes[i].Freer, mixes[i].Lossier = indexes[mixes[i].Freer], indexes[mixes[i].Lossier]
		}
	}
}

// genesOf encodes a sized tree or, with none, the widest pipes. A pipe outside
// the tree is closed, and takes its cheapest option; idleCost is the cost of those.
func (p *Problem) genesOf(mixes []tree.Mix) (genes []float64, idleCost float64) {
	byPipe := make([]tree.Mix, len(p.costs))
	for pipe := range byPipe {
		byPipe[pipe].Freer = len(p.costs[pipe]) - 1
	}
	for i, m := range mixes {
		if pipe := p.only.feeder[p.only.order[i]]; pipe >= 0 {
			byPipe[pipe] = m
		}
	}
	genes = make([]float64, len(p.variables))
	for gene, pipe := range p.sized {
		m := byPipe[pipe]
		if p.only.isChord(pipe) {
			m.Freer = p.cheapest(pipe)
			idleCost += p.costs[pipe][m.Freer]
		}
		genes[gene] = float64(m.Freer)
		if p.task.Split {
			extra := genes[len(p.sized)+2*gene:]
			extra[0], extra[1] = float64(m.Lossier), m.Share
		}
	}
	return genes, idleCost
}

func (p *Problem) cheapest(pipe int) int {
	return slices.Index(p.costs[pipe], slices.Min(p.costs[pipe]))
}
