package coordinator_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/coordinator"
)

// With this memory, stages have 64 MiB, and specs and results 48 MiB.
func newSmallRig(t *testing.T) *rig {
	return newRig(t, coordinator.Config{Memory: coordinator.LeastMemory, LeaseTimeout: time.Second})
}

// plan reports the first plan of a job, and returns whether the job then waits for memory.
func (r *rig) plan(id string, mebibytes int64) (waits bool) {
	r.t.Helper()
	search := &qanatv1.SearchPlan{Settings: &qanatv1.SearchSettings{Islands: 1}, LedgerBytes: mebibytes << 20}
	plan := &qanatv1.StagePlan{Searches: []*qanatv1.SearchPlan{search}}
	r.reportByHand("planner", &qanatv1.TaskReport{Task: firstPlanOf(id), Product: &qanatv1.TaskReport_Plan{Plan: plan}})
	return r.waitsForMemory(id)
}

func (r *rig) waitsForMemory(id string) bool {
	r.t.Helper()
	response, err := r.GetJob(r.t.Context(), &qanatv1.GetJobRequest{JobId: id})
	check(r.t, err)
	return response.GetJob().GetWaitingForMemory()
}

func (r *rig) awaitRoom(id string) {
	r.t.Helper()
	r.watchUntil(id, func(job *qanatv1.Job) bool { return !job.GetWaitingForMemory() })
}

func TestStagesWaitForRoomInTurn(t *testing.T) {
	r := newSmallRig(t)
	var ids []string
	for i, c := range []struct {
		mebibytes int64
		waits     bool
	}{{40, false}, {40, true}, {6, false}, {6, true}} { // The last would fit, but only 8 MiB may overtake.
		ids = append(ids, r.submit(newSpec("", 1)))
		if waits := r.plan(ids[i], c.mebibytes); waits != c.waits {
			t.Fatalf("job %d waits = %t", i, waits)
		}
	}
	r.watchUntil(ids[1], func(job *qanatv1.Job) bool { return job.GetWaitingForMemory() && job.GetRevision() > 1 })
	_, err := r.CancelJob(t.Context(), &qanatv1.CancelJobRequest{JobId: ids[0]})
	check(t, err)
	r.awaitRoom(ids[1])
	if r.plan(ids[1], 40) {
		t.Error("the room that the cancelled job left was not kept for the next")
	}

	tooLarge := r.submit(newSpec("", 1))
	r.plan(tooLarge, 57)
	if cause := r.await(tooLarge, failed).GetError(); !strings.Contains(cause, "57 MiB, and the coordinator's --memory of 256 MiB allows 56 MiB") {
		t.Errorf("got %q", cause)
	}
}

func TestSpecsAndResultsAreBounded(t *testing.T) {
	r := newSmallRig(t)
	spec := newSpec("", 1)
	spec.Files = []*qanatv1.File{{Name: "net.inp", Content: make([]byte, 7<<20)}}
	ids := make([]string, 8)
	errs := make([]error, len(ids))
	var submitting errgroup.Group
	for i := range ids {
		submitting.Go(func() error {
			response, err := r.SubmitJob(t.Context(), &qanatv1.SubmitJobRequest{Spec: spec})
			ids[i], errs[i] = response.GetJob().GetId(), err
			return nil
		})
	}
	check(t, submitting.Wait())
	for _, err := range errs {
		if err != nil {
			wantCode(t, err, codes.ResourceExhausted, "allows 36 MiB; delete jobs")
		}
	}
	if ids = slices.DeleteFunc(ids, func(id string) bool { return id == "" }); len(ids) != 5 {
		t.Fatalf("%d specs of 7 MiB were accepted, want 5", len(ids))
	}

	// A small spec may have a large result.
	finish := func() (id string) {
		id = r.submit(newSpec("", 1))
		r.reportByHand("", &qanatv1.TaskReport{Task: firstPlanOf(id), Product: &qanatv1.TaskReport_Plan{Plan: &qanatv1.StagePlan{}}})
		return id
	}
	first, second := finish(), finish()
	for _, id := range []string{first, second} {
		task := &qanatv1.TaskId{JobId: id, Kind: qanatv1.TaskKind_TASK_KIND_FINISH}
		r.reportByHand("", &qanatv1.TaskReport{Task: task, Product: &qanatv1.TaskReport_Result{Result: &qanatv1.Result{Files: spec.GetFiles()}}})
	}
	if got := r.result(first, succeeded).GetFiles(); len(got) != 1 || len(got[0].GetContent()) != 7<<20 || !r.waitsForMemory(second) {
		t.Fatal("the first result should be kept, and the second wait")
	}
	_, err := r.DeleteJob(t.Context(), &qanatv1.DeleteJobRequest{JobId: first})
	check(t, err)
	r.awaitRoom(second)
}

func TestARequestThatExpandsIsRefusedUnread(t *testing.T) {
	spec := newSpec("", 1)
	spec.Files = slices.Repeat([]*qanatv1.File{{}}, 400_000)
	_, err := newSmallRig(t).SubmitJob(t.Context(), &qanatv1.SubmitJobRequest{Spec: spec})
	wantCode(t, err, codes.ResourceExhausted, "once read")
}

func TestACancelledJobIsDeletedWithNoWorker(t *testing.T) {
	r := newRig(t, coordinator.Config{})
	stop := r.addWorker(nil)
	id := r.submit(newSpec("", 0))
	r.awaitRows(id, 2)
	stop()
	_, err := r.DeleteJob(t.Context(), &qanatv1.DeleteJobRequest{JobId: id})
	wantCode(t, err, codes.FailedPrecondition, "wait for it or cancel it")
	_, err = r.CancelJob(t.Context(), &qanatv1.CancelJobRequest{JobId: id})
	check(t, err)
	_, err = r.GetResult(t.Context(), &qanatv1.GetResultRequest{JobId: id})
	wantCode(t, err, codes.FailedPrecondition, "it is cancelled, and a worker has yet to check")
	_, err = r.DeleteJob(t.Context(), &qanatv1.DeleteJobRequest{JobId: id})
	check(t, err)
	_, err = r.GetJob(t.Context(), &qanatv1.GetJobRequest{JobId: id})
	wantCode(t, err, codes.NotFound, id)
}
