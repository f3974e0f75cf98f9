//go:build unix

package faults

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/qanat-project/qanat/e2e/testbed"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// totals are the figures of a run, over all its clusters.
type totals struct {
	faults, kinds, midJob      atomic.Int64
	whole, cut, empty          atomic.Int64 // jobs that succeeded, and were cancelled with a design or without
	differing                  atomic.Int64
	calls, unanswered, refused atomic.Int64
}

// String gives the table of docs/operations.md. A job that is lost or doubled ends the test.
func (all *totals) String() string {
	compared := all.whole.Load() + all.cut.Load()
	return "| Faults | Kinds | With jobs unfinished | Jobs | Succeeded | Digests compared | Differing | Calls in the history | Unanswered | Refused for room |\n" +
		fmt.Sprintf("|---|---|---|---|---|---|---|---|---|---|\n| %d | %d | %d | %d | %d | %d | %d | %d | %d | %d |",
			all.faults.Load(), all.kinds.Load(), all.midJob.Load(), compared+all.empty.Load(), all.whole.Load(),
			compared, all.differing.Load(), all.calls.Load(), all.unanswered.Load(), all.refused.Load())
}

// checkAlertsHaveTheirMetrics checks that a coordinator serves every metric that
// the shipped rules name. An alert on one that it does not would never fire.
func checkAlertsHaveTheirMetrics(ctx context.Context, t *testing.T, cluster *testbed.Cluster) {
	rules, err := os.ReadFile("../../deploy/prometheus/alerts.yaml")
	must(t, err)
	served, err := cluster.Coordinators[0].Page(ctx, "/metrics")
	must(t, err)
	for _, name := range regexp.MustCompile(`qanat_\w+`).FindAllString(string(rules), -1) {
		if !strings.Contains(served, "# TYPE "+name+" ") {
			t.Errorf("an alert needs %s, which is not served", name)
		}
	}
}

// checkJobs checks that the cluster holds each acknowledged job once and no
// other, with the digest of an undisturbed run.
func checkJobs(ctx context.Context, t *testing.T, u *users, local *localRuns, all *totals) {
	held := map[string][]string{} // ids by name
	for job, err := range u.owner.List(ctx) {
		must(t, err)
		held[job.GetName()] = append(held[job.GetName()], job.GetId())
	}
	if len(held) != len(u.orders) {
		t.Errorf("the cluster holds jobs of %d names, want %d", len(held), len(u.orders))
	}
	whole := 0
	for _, o := range u.orders {
		if ids := held[o.spec.GetName()]; !slices.Equal(ids, []string{o.id}) {
			t.Fatalf("job %d was acknowledged as %q, and is held as %q", o.number, o.id, ids)
		}
		last, err := u.call(ctx, u.owner, get, o)
		must(t, err)
		budget := last.evaluations // which repeats a run that was cut short
		switch {
		case last.state == succeeded:
			whole++
			budget = jobBudget
		case last.state != cancelled:
			t.Fatalf("job %d is left as %+v", o.number, last)
		case last.evaluations == 0:
			all.empty.Add(1)
			continue
		default:
			all.cut.Add(1)
		}
		result, err := u.owner.Result(ctx, o.id)
		must(t, err)
		if want := local.digest(ctx, t, recipe{o.spec.GetSeed(), budget}); result.GetDigest() != want {
			all.differing.Add(1)
			t.Errorf("job %d has the digest %s, where a local run has %s", o.number, result.GetDigest(), want)
		}
	}
	if whole == 0 {
		t.Error("no job ran to its end")
	}
	all.whole.Add(int64(whole))
}

// checkHistory checks that the calls are linearizable, and draws them if not.
func checkHistory(t *testing.T, u *users, dir string, all *totals) {
	all.calls.Add(int64(len(u.history)))
	all.unanswered.Add(int64(u.unanswered))
	all.refused.Add(int64(u.refused))
	verdict, detail := porcupine.CheckOperationsVerbose(jobModel(), u.history, hangLimit)
	if verdict != porcupine.Ok {
		drawing := filepath.Join(dir, "history.html")
		must(t, porcupine.VisualizePath(jobModel(), detail, drawing))
		t.Fatalf("porcupine's verdict on the history is %s; see %s", verdict, drawing)
	}

	// The same history with one acknowledged job lost at its end must not pass.
	loss := u.history[len(u.history)-1]
	loss.Call, loss.Return, loss.Output = loss.Return+1, loss.Return+2, answer{}
	if porcupine.CheckOperations(jobModel(), append(u.history, loss)) {
		t.Error("porcupine accepts the history with a job lost")
	}
}

// recipe is what fixes a result.
type recipe struct {
	seed        uint64
	evaluations int64
}

// localRuns runs jobs with no cluster, once for each recipe.
type localRuns struct {
	bin, dir string

	mu      sync.Mutex
	digests map[recipe]string
}

func (l *localRuns) digest(ctx context.Context, t *testing.T, r recipe) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if digest, ok := l.digests[r]; ok {
		return digest
	}
	output, err := exec.CommandContext(ctx, filepath.Join(l.bin, "qanat"), "run", jobFile, "--threads", "1", "--json", "--out", l.dir,
		"--seed", strconv.FormatUint(r.seed, 10), "--evaluations", strconv.FormatInt(r.evaluations, 10)).Output()
	result := &qanatv1.Result{}
	// A short run may find no feasible design, and exit with 3.
	if protojson.Unmarshal(output, result) != nil || result.GetDigest() == "" {
		t.Fatalf("the local run of %+v gave no digest: %v", r, err)
	}
	l.digests[r] = result.GetDigest()
	return result.GetDigest()
}
