package network

import (
	"context"
	"errors"
	"sync"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
)

// sizingModel is a network to be sized, in one search, or a given design to be checked in none.
type sizingModel struct {
	*binding
	problem func() (*sizing.Problem, error) // compiles when first called
}

// OpenSizing reads and validates a sizing. Every error is bad input.
func OpenSizing(spec *qanatv1.NetworkSizing, files kind.Files) (kind.Model, error) {
	b, err := bind(spec, files)
	if err != nil {
		return nil, err
	}
	return &sizingModel{b, sync.OnceValues(func() (*sizing.Problem, error) { return sizing.New(b.task) })}, nil
}

// Stage returns the one search, and then none.
func (m *sizingModel) Stage(_ context.Context, earlier []kind.Winners) ([]solvers.Problem, error) {
	if len(earlier) > 0 || m.spec.GetGivenDesign().GetCheckOnly() {
		return nil, nil
	}
	problem, err := m.problem()
	if err != nil {
		return nil, err
	}
	return []solvers.Problem{problem}, nil
}

// Finish checks the winner from cold, and the given design likewise.
func (m *sizingModel) Finish(ctx context.Context, stages []kind.Winners) (*qanatv1.Result, error) {
	if given := m.spec.GetGivenDesign(); given.GetCheckOnly() {
		result, err := m.deliver(ctx, m.given, given.PumpHeadM)
		if err != nil {
			return nil, err
		}
		result.GetNetwork().CheckOnly = true
		return result, nil
	}
	problem, err := m.problem()
	if err != nil {
		return nil, err
	}
	if len(stages) != 1 || len(stages[0]) != 1 || len(stages[0][0].Genes) != len(problem.Variables()) {
		return nil, errors.New("a network sizing needs the winner of its one search to finish")
	}
	winner := stages[0][0]
	result, err := m.deliver(ctx, m.designOf(problem.Design(winner.Genes)), nil)
	if err != nil {
		return nil, err
	}
	if result.Feasible {
		result.ProvenOptimal = winner.Proven
		if winner.LowerBound != nil {
			// The search leaves out the cost that no design can change.
			result.LowerBound = new(*winner.LowerBound + m.spec.GetPump().GetFixedCost())
		}
	}
	return result, m.compare(ctx, result)
}

// compare adds the given design, if there is one, to a result.
func (b *binding) compare(ctx context.Context, result *qanatv1.Result) error {
	if b.given == nil {
		return nil
	}
	a, err := b.assess(ctx, b.given, b.spec.GetGivenDesign().PumpHeadM)
	if err != nil {
		return err
	}
	given := &qanatv1.GivenDesignResult{
		Cost: a.cost(), Costs: a.result.Costs, Pump: a.result.Pump, Saving: a.cost() - result.Cost,
		Feasible: a.feasible(), Misses: a.result.Misses, SolveFailure: a.result.SolveFailure,
	}
	if given.Cost > 0 {
		given.SavingFraction = new(given.Saving / given.Cost)
	}
	result.GetNetwork().GivenDesign = given
	return nil
}
