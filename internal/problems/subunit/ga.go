package subunit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
	"github.com/qanat-project/qanat/internal/subunit"
)

// ga is the genetic algorithm of Wang and Xu (2010): binary tournaments,
// arithmetic crossover and uniform reset mutation, on the head at the submain's
// last outlet.
type ga struct {
	algorithm   solvers.GA
	generations int64
	runs        int
	low, high   float64 // the gene's range, in m
	flow        float64 // the design flow, in m³/s
	seed        uint64
}

func readGA(spec *qanatv1.Subunit, s subunit.Subunit, seed uint64) (*ga, error) {
	if spec.DesignFlowLph == nil || spec.GetDesign() != nil {
		return nil, errors.New("subunit.ga: it finds the inlet head of a given subunit; give design_flow_lph and no design, or delete it")
	}
	given := spec.GetGa()
	g := &ga{
		algorithm: solvers.GA{
			Size: cmp.Or(int(given.GetPopulation()), 30), Tournament: 2, Arithmetic: true, ResetOnly: true,
			CrossoverRate: kind.ValueOr(given.CrossoverRate, 0.9), MutationRate: kind.ValueOr(given.MutationRate, 0.05),
		},
		generations: cmp.Or(int64(given.GetGenerations()), 15), runs: cmp.Or(int(given.GetRuns()), 1),
		low: given.GetMinEndHeadM(), high: given.GetMaxEndHeadM(), flow: spec.GetDesignFlowLph() * subunit.LitrePerHour, seed: seed,
	}
	if e := s.EmitterKinds()[0]; e.Compensates() {
		g.low, g.high = cmp.Or(g.low, e.RegulatesFrom), cmp.Or(g.high, e.RegulatesTo)
	} else {
		head := e.HeadFor(g.flow)
		g.low, g.high = cmp.Or(g.low, head/2), cmp.Or(g.high, 2*head)
	}
	if g.low >= g.high {
		return nil, fmt.Errorf("subunit.ga: the end head would range from %.4g to %.4g m; give a min_end_head_m below max_end_head_m", g.low, g.high)
	}
	return g, nil
}

// solve returns the solution of the best run, and the miss of each.
func (g *ga) solve(ctx context.Context, solver *subunit.Solver) (subunit.Solution, []float64, error) {
	best, misses := solvers.Candidate{Score: solvers.Worst()}, make([]float64, g.runs)
	for i := range misses {
		run, population := solvers.NewRun(endHead{g, solver}, solvers.NewRand(g.seed, uint64(i))), &solvers.Population{}
		for population.Steps < g.generations {
			if err := ctx.Err(); err != nil {
				return subunit.Solution{}, nil, err
			}
			g.algorithm.Step(run, population)
		}
		if !population.Best.Feasible() {
			return subunit.Solution{}, nil, subunit.ErrNoSolution
		}
		if misses[i] = population.Best.Cost; population.Best.Beats(best.Score) {
			best = population.Best
		}
	}
	solution, err := solver.AtEndHead(best.Genes[0])
	return solution, misses, err
}

// endHead is the problem that the algorithm solves. It has one solver, and so
// serves only one goroutine.
type endHead struct {
	ga     *ga
	solver *subunit.Solver
}

func (p endHead) Variables() []solvers.Variable {
	return []solvers.Variable{{Kind: solvers.Real, Min: p.ga.low, Max: p.ga.high}}
}

func (p endHead) NewEvaluator() solvers.Evaluator { return p }

// Pace is nominal, as the problem is never cut into epochs.
func (endHead) Pace() int64 { return 1 }

func (p endHead) Evaluate(genes []float64, _ solvers.Score) solvers.Score {
	solution, err := p.solver.AtEndHead(genes[0])
	if err != nil {
		return solvers.Worst()
	}
	return solvers.Score{Cost: p.ga.miss(solution)}
}

// miss returns the fraction by which a mean flow differs from the design flow.
func (g *ga) miss(s subunit.Solution) float64 { return math.Abs(s.MeanFlow/g.flow - 1) }

// misses says so if the algorithm did not come near the design flow.
func (g *ga) misses(s subunit.Solution) []*qanatv1.LimitCheck {
	if g.miss(s) <= flowSlack {
		return nil
	}
	return []*qanatv1.LimitCheck{FlowMiss(s.MeanFlow, g.flow, fmt.Sprintf("the genetic algorithm tried end heads from %.4g to %.4g m, so "+
		"widen that range, give it more members, or delete ga to use root finding", g.low, g.high))}
}
