package simplex_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/qanat-project/qanat/internal/pipework/simplex"
)

const (
	groups, options = 8, 4
	ceiling         = groups // no shares cost as much
)

type problem struct {
	costs [][]float64
	rows  []simplex.Row
}

func randomProblem(r *rand.Rand) (p problem) {
	draw := func() []float64 { return []float64{r.Float64(), r.Float64(), r.Float64(), r.Float64()} }
	for range groups {
		p.costs = append(p.costs, draw())
	}
	for range 12 {
		row := simplex.Row{Limit: r.Float64()/2 - 0.3}
		for _, g := range r.Perm(groups)[:4] {
			term := simplex.Term{Group: g, Scale: r.NormFloat64(), Values: draw()}
			row.Terms, row.Limit = append(row.Terms, term), row.Limit+term.Scale/2
		}
		p.rows = append(p.rows, row)
	}
	return p
}

// gonum returns the optimum, or infinity, with the first option of so many groups banned.
func (p problem) gonum(t *testing.T, banned int) float64 {
	t.Helper()
	const dear = 1e6
	costs := append(slices.Concat(p.costs...), make([]float64, len(p.rows))...)
	a, b := mat.NewDense(groups+len(p.rows), len(costs), nil), slices.Repeat([]float64{1}, groups)
	for j := range groups * options {
		if a.Set(j/options, j, 1); j%options == 0 && j/options < banned {
			costs[j] = dear
		}
	}
	for r, row := range p.rows {
		for _, term := range row.Terms {
			for k, value := range term.Values {
				a.Set(groups+r, term.Group*options+k, term.Scale*value)
			}
		}
		a.Set(groups+r, groups*options+r, 1)
		b = append(b, row.Limit)
	}
	cost, _, err := lp.Simplex(costs, a, b, 1e-9, nil)
	if errors.Is(err, lp.ErrInfeasible) || err == nil && cost > ceiling {
		return math.Inf(1)
	} else if err != nil {
		t.Fatal(err)
	}
	return cost
}

// solve returns the program's bound, which is infinite if it rules out all shares.
func (p problem) solve(program *simplex.Program) float64 {
	program.Solve(func() (simplex.Row, bool) {
		for _, row := range p.rows {
			sum := 0.0
			for _, term := range row.Terms {
				for k, share := range program.Shares(term.Group) {
					sum += term.Scale * term.Values[k] * share
				}
			}
			if sum > row.Limit+1e-9 {
				return row, true
			}
		}
		return simplex.Row{}, false
	}, ceiling, math.MaxInt64)
	if bound := program.Bound(); bound < ceiling {
		return bound
	}
	return math.Inf(1)
}

func TestAgreesWithGonum(t *testing.T) {
	const cases = 100
	feasible := 0
	for seed := range uint64(cases) {
		p := randomProblem(rand.New(rand.NewPCG(seed, 1)))
		program := simplex.New(p.costs)
		check := func(banned int) bool {
			for g := range banned {
				program.Ban(g, 0)
			}
			got, want := p.solve(program), p.gonum(t, banned)
			if got != want && !(math.Abs(got-want) < 1e-8) {
				t.Errorf("seed %d, %d bans: bound %v, want %v", seed, banned, got, want)
			}
			return got < ceiling
		}
		if !check(0) {
			continue
		}
		feasible++
		var basis simplex.Basis
		program.Save(&basis)
		check(groups)
		program.Restore(&basis)
		check(2)
	}
	if feasible < cases/3 || feasible == cases {
		t.Errorf("%d of %d cases are feasible; want many but not all", feasible, cases)
	}
}
