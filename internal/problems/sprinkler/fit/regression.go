package fit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/solvers"
)

// regression is the search for the law with the least SSE over some trials.
//
// Its genes are not the coefficients, which have no natural bounds and lie along
// a narrow valley, but the weights of axes: mixes of the terms that are
// uncorrelated over the trials. The spread of the measured CU bounds those.
type regression struct {
	trials []trial
	terms  int
	axes   []axis
}

// axis is a mix of terms whose mean square over the trials is 1.
type axis struct {
	mix    [mostTerms]float64
	values []float64 // at each trial
}

// newRegression fails if the trials cannot fix the coefficients. A factor that
// is the same in all trials gets no axis, which leaves its exponent zero.
func newRegression(trials []trial, terms int) (*regression, error) {
	if len(trials) <= terms {
		return nil, fmt.Errorf("too few trials: %d to fit %d coefficients; fit at least %d", len(trials), terms, terms+1)
	}
	if cu := cuSpan(trials); cu.low == cu.high {
		return nil, fmt.Errorf("every trial has a CU of %g %%, so there is nothing to fit; add trials that differ", cu.low)
	}
	r := &regression{trials: trials, terms: terms}
	for term := range terms {
		if term > 0 && term < curvatureTerm && isConstant(trials, term-1) {
			continue
		}
		next, independent := r.nextAxis(term)
		if !independent {
			return nil, dependence(term)
		}
		r.axes = append(r.axes, next)
	}
	return r, nil
}

func isConstant(trials []trial, factor int) bool {
	s := factorSpan(trials, factor)
	return s.low == s.high
}

func dependence(term int) error {
	if term == curvatureTerm {
		return fmt.Errorf("the trials cannot fix a best pressure; add trials so that three or more values of %s vary apart from "+
			"the other columns, or use the power law", factorName(pressure))
	}
	return fmt.Errorf("%s moves in step with other columns, so their effects cannot be told apart; add trials in which it alone changes",
		factorName(term-1))
}

// nextAxis returns what the axes so far leave of a term, if anything (modified
// Gram-Schmidt). The axes steer the search, so gonum's QR, whose bits vary, will not do.
func (r *regression) nextAxis(term int) (next axis, independent bool) {
	const least = 1e-6 // root mean square that is more than rounding
	n := float64(len(r.trials))
	next.mix[term] = 1
	for _, t := range r.trials {
		next.values = append(next.values, t.terms()[term])
	}
	for _, earlier := range r.axes {
		shared := dot(next.values, earlier.values) / n
		addScaled(next.values, earlier.values, -shared)
		addScaled(next.mix[:], earlier.mix[:], -shared)
	}
	size := math.Sqrt(dot(next.values, next.values) / n)
	for _, part := range [][]float64{next.values, next.mix[:]} {
		for i := range part {
			part[i] /= size
		}
	}
	return next, size > least
}

func addScaled(sum, x []float64, scale float64) {
	for i := range sum {
		sum[i] += float64(scale * x[i])
	}
}

// Variables bounds each weight by the whole range of the logarithm of CU, which
// is at least twice what a linear fit of that logarithm could need.
func (r *regression) Variables() []solvers.Variable {
	cu := cuSpan(r.trials)
	low, high := portable.Log(cu.low), portable.Log(cu.high)
	reach := high - low
	variables := []solvers.Variable{{Min: low - reach, Max: high + reach}}
	for range r.axes[1:] {
		variables = append(variables, solvers.Variable{Min: -reach, Max: reach})
	}
	return variables
}

// NewEvaluator returns the regression itself, which needs no scratch space.
func (r *regression) NewEvaluator() solvers.Evaluator { return r }

// Pace follows from the number of trials.
func (r *regression) Pace() int64 { return 40_000_000 / int64(10+len(r.trials)) }

// Costless says that the score is the error of the fit.
func (*regression) Costless() {}

// Settings keeps to one island for each algorithm unless the job asks for more,
// as so few smooth variables need no more.
func (r *regression) Settings(job *qanatv1.SearchSettings) *qanatv1.SearchSettings {
	settings := &qanatv1.SearchSettings{Islands: int32(max(1, len(job.GetAlgorithms())))}
	proto.Merge(settings, job)
	return settings
}

// Evaluate scores genes by their SSE.
func (r *regression) Evaluate(genes []float64, rival solvers.Score) solvers.Score {
	var sse float64
	for i := 0; i < len(r.trials) && sse <= rival.Cost; i++ {
		miss := r.fitted(genes, i) - r.trials[i].cu
		sse += float64(miss * miss)
	}
	return solvers.Score{Cost: sse}
}

func (r *regression) fitted(genes []float64, trial int) float64 {
	var logarithm float64
	for j, weight := range genes {
		logarithm += float64(weight * r.axes[j].values[trial])
	}
	return portable.Exp(logarithm)
}

// law returns the coefficients that genes stand for.
func (r *regression) law(genes []float64) law {
	k := make(law, r.terms)
	for j, weight := range genes {
		addScaled(k, r.axes[j].mix[:], weight)
	}
	k[0] = portable.Exp(k[0])
	return k
}

// converged reports whether genes are at the least SSE: whether a Gauss-Newton step
// would gain next to nothing. With the errors e and their Jacobian J, that step s is
// the least-squares solution of J·s = e, and it gains |J·s|². The last bits of this
// differ between processors, so it decides only a note.
func (r *regression) converged(genes []float64) bool {
	const relative, absolute = 1e-4, 1e-9
	jacobian, misses := mat.NewDense(len(r.trials), len(r.axes), nil), mat.NewVecDense(len(r.trials), nil)
	for i, t := range r.trials {
		fitted := r.fitted(genes, i)
		misses.SetVec(i, fitted-t.cu)
		jacobian.SetRow(i, each(r.axes, func(a axis) float64 { return fitted * a.values[i] }))
	}
	var step, change mat.VecDense
	if err := step.SolveVec(jacobian, misses); err != nil {
		return false
	}
	change.MulVec(jacobian, &step)
	return mat.Dot(&change, &change) <= float64(relative*mat.Dot(misses, misses))+absolute
}
