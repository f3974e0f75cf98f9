package island_test

import (
	"context"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/solvers"
)

func TestGenerationsAreExactAndNeverRestart(t *testing.T) {
	const generations = 1000 // long enough to stall
	s := mixed(qanatv1.Topology_TOPOLOGY_RING)
	s.Generations = generations
	o := direct(t, s, 1, 0)
	// Two islands of DE try 10 members a generation, and two of GA keep 2 elites.
	const want = 4*10 + 2*10*generations + 2*8*generations
	if o.Evaluations != want || o.Restarts != 0 || o.StopReason != qanatv1.StopReason_STOP_REASON_COMPLETED {
		t.Errorf("%d evaluations and %d restarts, then %v; want %d and none", o.Evaluations, o.Restarts, o.StopReason, want)
	}
	if o := direct(t, s, 1, 500); o.StopReason != qanatv1.StopReason_STOP_REASON_EVALUATIONS {
		t.Errorf("a small budget ended with %v", o.StopReason)
	}
}

// errand is a direct task that proves nothing, and sets the job's settings aside.
type errand struct{ bowl }

func (errand) HasExactMethod() bool                                     { return true }
func (errand) Settings(*qanatv1.SearchSettings) *qanatv1.SearchSettings { return nil }
func (errand) SolveExactly(context.Context) (solvers.ExactSolution, error) {
	return solvers.ExactSolution{Candidate: solvers.Candidate{Genes: []float64{-1}, Score: solvers.Score{Cost: 7}}, Evaluations: 3}, nil
}

func TestDirectTaskIsOneEpoch(t *testing.T) {
	plan, err := island.Plan(errand{}, mixed(qanatv1.Topology_TOPOLOGY_RING))
	if err != nil {
		t.Fatal(err)
	}
	l := island.NewLedger(plan, 1, 0, 0, &qanatv1.Budget{Evaluations: 1000})
	if err := island.RunDirect(t.Context(), errand{}, l, 2); err != nil {
		t.Fatal(err)
	}
	if o := l.Outcome; o.Epochs != 1 || o.Evaluations != 3 || o.Best.Cost != 7 {
		t.Errorf("outcome %v of plan %v", o, plan)
	}
}
