package subunit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
	"github.com/qanat-project/qanat/internal/subunit"
)

const (
	defaultParts = 3
	// defaultSteps is the steps in which the submain crosses a row.
	defaultSteps = 12
	// emittersPerSecond is roughly the pace of a solve, and overheadEmitters its fixed cost.
	emittersPerSecond, overheadEmitters = 4e6, 1000
	// mostSeconds bounds the work of solving every design.
	mostSeconds = 20
	// mostBounded is the number of designs up to which branch and bound is quick.
	mostBounded = 1e10
)

// choices are the designs of a subunit. Where there are too many for branch and
// bound it is a solvers.Problem, whose genes are the lateral, the shift, and the
// size of each part of the submain.
type choices struct {
	subunit.Choices
	headPrice float64
}

func readChoices(given *qanatv1.SubunitChoices, s subunit.Subunit, duty subunit.Duty) (*choices, error) {
	c := &choices{headPrice: given.GetCostPerMOfHead(), Choices: subunit.Choices{
		Subunit: s, Duty: duty, Laterals: readPipes(given.GetLaterals()), Submains: readPipes(given.GetSubmains()),
		Parts: cmp.Or(int(given.GetSubmainParts()), min(defaultParts, s.Outlets())),
	}}
	if c.Parts > s.Outlets() {
		return nil, fmt.Errorf("subunit.design.submain_parts: %d parts are more than the submain's %d outlets", c.Parts, s.Outlets())
	}
	room, leads := [2]int{mostEmitters, mostEmitters}, false
	for _, reach := range s.Submain {
		for side, lateral := range reach.Laterals {
			room[side] = min(room[side], lateral.Emitters())
			leads = leads || slices.ContainsFunc(lateral, func(r subunit.LateralReach) bool { return r.Lead != 0 })
		}
	}
	left, right := room[subunit.Left], room[subunit.Right]
	step := int(kind.ValueOr(given.PositionStepEmitters, int32((left+right+defaultSteps-1)/defaultSteps)))
	if step > 0 && leads {
		return nil, errors.New("subunit.design: the submain cannot move along a lateral that gives first_m; delete that, or set position_step_emitters to 0")
	}
	c.Shifts = shifts(left, right, step)
	return c, nil
}

func readPipes(given []*qanatv1.SubunitPipe) []subunit.Pipe {
	pipes := make([]subunit.Pipe, len(given))
	for i, p := range given {
		pipes[i] = pipeOf(p.GetDiameterMm())
		pipes[i].Name, pipes[i].Class, pipes[i].CostPerM = p.GetName(), p.GetMaxHeadM(), p.GetCostPerM()
	}
	return subunit.WidestFirst(pipes)
}

// shifts returns the multiples of a step that stay within the rows, and both their ends.
func shifts(left, right, step int) []int {
	if step == 0 {
		return []int{0}
	}
	all := []int{-left}
	for shift := -left / step * step; shift < right; shift += step {
		all = append(all, shift)
	}
	return slices.Compact(append(all, right))
}

// provable reports whether there is time to solve every design.
func (c *choices) provable() bool { return c.Count() <= float64(mostSeconds*c.Pace()) }

// needsSearch reports whether the designs are left to an evolutionary search.
func (c *choices) needsSearch() bool { return c != nil && c.Count() > mostBounded }

// best returns the winner of the search or, if there was none, of branch and bound.
func (c *choices) best(ctx context.Context, stages []kind.Winners) (subunit.Design, error) {
	if len(stages) == 0 {
		best, err := c.Cheapest(ctx, c.headPrice, c.provable())
		return best.Design, err
	}
	genes := stages[0][0].Genes
	if !solvers.Fits(genes, c.Variables()) {
		return subunit.Design{}, errors.New("the search's winner is not a design of this subunit")
	}
	return c.decode(genes), nil
}

// decode sorts the submain's sizes, so that any genes give a taper.
func (c *choices) decode(genes []float64) subunit.Design {
	d := subunit.Design{Lateral: c.Laterals[int(genes[0])], Shift: c.Shifts[int(genes[1])]}
	for _, gene := range slices.Sorted(slices.Values(genes[2:])) {
		d.Submain = append(d.Submain, c.Submains[int(gene)])
	}
	return d
}

// Variables describes the genes.
func (c *choices) Variables() []solvers.Variable {
	among := func(n int) solvers.Variable { return solvers.Variable{Kind: solvers.Ordered, Max: float64(n - 1)} }
	parts := slices.Repeat([]solvers.Variable{among(len(c.Submains))}, c.Parts)
	return append([]solvers.Variable{among(len(c.Laterals)), among(len(c.Shifts))}, parts...)
}

// Pace returns roughly the designs that are solved in a second.
func (c *choices) Pace() int64 {
	return emittersPerSecond / int64(c.Subunit.Emitters()+overheadEmitters)
}

// NewEvaluator returns the choices themselves, as scoring keeps no state.
func (c *choices) NewEvaluator() solvers.Evaluator { return c }

// Evaluate solves a design, unless its pipes alone cost more than a feasible rival.
func (c *choices) Evaluate(genes []float64, rival solvers.Score) solvers.Score {
	unit := c.Build(c.decode(genes))
	if rival.Feasible() && unit.Cost() > rival.Cost {
		return solvers.Worst()
	}
	solution, violation, err := c.Duty.Operate(subunit.NewSolver(unit))
	if err != nil {
		return solvers.Worst()
	}
	return solvers.Score{Cost: unit.Cost() + float64(max(c.headPrice, subunit.TieBreak)*max(0, solution.InletHead)), Violation: violation}
}
