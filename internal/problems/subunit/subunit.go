// Package subunit is the kind of job that analyses or designs a drip subunit.
// It reads the job and writes the result; internal/subunit does the work.
package subunit

import (
	"context"
	"errors"
	"fmt"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
	"github.com/qanat-project/qanat/internal/subunit"
)

const (
	// defaultMaxInletHeadM bounds the search for an inlet head, if the job does not.
	defaultMaxInletHeadM = 200
	// mostExported is the emitters up to which design.inp is written unasked.
	mostExported = 100_000
	// flowSlack is the fraction by which a mean flow may differ from the design flow without remark.
	flowSlack = 0.005
)

// model is a subunit job that has been found sound.
type model struct {
	spec    *qanatv1.Subunit
	unit    subunit.Subunit
	duty    subunit.Duty
	ga      *ga      // nil unless the job asks for it
	choices *choices // nil unless the job is a design
}

// Open reads and checks a subunit job. The seed serves its genetic algorithm.
func Open(spec *qanatv1.Subunit, seed uint64) (kind.Model, error) {
	unit, err := readSubunit(spec)
	if err != nil {
		return nil, err
	}
	m := &model{spec: spec, unit: unit}
	if m.duty, err = readDuty(spec, unit); err != nil {
		return nil, err
	}
	if spec.GetGa() != nil {
		m.ga, err = readGA(spec, unit, seed)
	} else if spec.GetDesign() != nil {
		m.choices, err = readChoices(spec.GetDesign(), unit, m.duty)
	}
	return m, err
}

// Stage returns a search only for a design with too many choices for branch and bound.
func (m *model) Stage(_ context.Context, earlier []kind.Winners) ([]solvers.Problem, error) {
	if !m.choices.needsSearch() || len(earlier) > 0 {
		return nil, nil
	}
	return []solvers.Problem{m.choices}, nil
}

// Finish solves the subunit, or the best design of it.
func (m *model) Finish(ctx context.Context, stages []kind.Winners) (*qanatv1.Result, error) {
	if m.choices != nil {
		return m.design(ctx, stages)
	}
	solution, flowErrors, err := m.analyse(ctx)
	if err != nil {
		return unsolved(err)
	}
	misses := Misses(m.duty, solution.Figures)
	if m.ga != nil {
		misses = append(Misses(subunit.Duty{Limits: m.duty.Limits}, solution.Figures), m.ga.misses(solution)...)
	}
	result := m.result(m.unit, solution, misses)
	result.GetSubunit().GaFlowErrors = flowErrors
	return result, ctx.Err()
}

func (m *model) analyse(ctx context.Context) (solution subunit.Solution, flowErrors []float64, err error) {
	solver := subunit.NewSolver(m.unit)
	switch {
	case m.ga != nil:
		return m.ga.solve(ctx, solver)
	case m.spec.InletHeadM != nil:
		solution, err = solver.AtInletHead(m.spec.GetInletHeadM())
	case m.duty.Flow == 0:
		solution, err = solver.AtLeastHead(0, m.duty.Limits)
	default:
		solution, err = solver.AtMeanFlow(m.duty.Flow)
		if most := m.duty.MaxInletHead; err != nil || solution.InletHead > most {
			solution, err = solver.AtInletHead(most)
		}
	}
	return solution, nil, err
}

func (m *model) design(ctx context.Context, stages []kind.Winners) (*qanatv1.Result, error) {
	best, err := m.choices.best(ctx, stages)
	if err != nil {
		return unsolved(err)
	}
	unit := m.choices.Build(best)
	solution, _, err := m.duty.Operate(subunit.NewSolver(unit))
	if err != nil {
		return unsolved(err)
	}
	result := m.result(unit, solution, Misses(m.duty, solution.Figures))
	design := &qanatv1.SubunitDesign{
		ShiftEmitters: int32(best.Shift),
		PipeCost:      unit.Cost(),
		HeadCost:      float64(m.choices.headPrice * max(0, solution.InletHead)),
		Materials:     materials(unit),
	}
	result.GetSubunit().Design = design
	result.Cost = design.PipeCost + design.HeadCost
	result.ProvenOptimal = result.Feasible && m.choices.provable()
	if n := len(m.choices.Shifts); n > 1 {
		result.Notes = append(result.Notes, fmt.Sprintf("the submain was chosen from %d positions; design.position_step_emitters sets how far apart they are", n))
	}
	return result, nil
}

// unsolved turns a subunit that no head can serve into a result that says so.
func unsolved(err error) (*qanatv1.Result, error) {
	if !errors.Is(err, subunit.ErrNoSolution) {
		return nil, err
	}
	misses := kind.Unsolved(err.Error() + ", so check the bores, the slopes and the units of the emitter's law")
	return &qanatv1.Result{Misses: misses, Kind: &qanatv1.Result_Subunit{Subunit: &qanatv1.SubunitResult{Misses: kind.DescribeMisses(misses)}}}, nil
}

func (m *model) result(unit subunit.Subunit, solution subunit.Solution, misses []*qanatv1.LimitCheck) *qanatv1.Result {
	findings := findingsOf(unit, solution)
	findings.Misses = kind.DescribeMisses(misses)
	result := &qanatv1.Result{Feasible: len(misses) == 0, Misses: misses, Kind: &qanatv1.Result_Subunit{Subunit: findings}}
	if flow := m.duty.Flow; flow > 0 && m.ga == nil && solution.MeanFlow > flow*(1+flowSlack) {
		result.Notes = append(result.Notes, fmt.Sprintf(
			"the mean flow is %.3f L/h, above the design flow of %g L/h, as the lowest emitter needs the head", inLPH(solution.MeanFlow), m.spec.GetDesignFlowLph()))
	}
	if m.spec.GetExportInp() || m.spec.ExportInp == nil && unit.Emitters() <= mostExported {
		content, notes := Export(unit, solution)
		result.Files = []*qanatv1.File{{Name: kind.DesignFile, Content: content}}
		result.Notes = append(result.Notes, notes...)
	} else if m.spec.ExportInp == nil {
		result.Notes = append(result.Notes, "design.inp is left out for its size; set export_inp to have it")
	}
	return result
}
