package jobs_test

import (
	"bytes"
	"testing"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

func termOf(engine int32) *storev1.Command {
	term := &storev1.BeginTerm{FormatVersion: jobs.FormatVersion, EngineVersion: engine}
	return &storev1.Command{Action: &storev1.Command_BeginTerm{BeginTerm: term}}
}

func TestAnotherEngineRestartsAJobFromItsSpec(t *testing.T) {
	fresh := newHarness(t, 2, 1)
	fresh.must(submit(subject, rows(5)))
	want := fresh.runOut(subject)
	for name, c := range map[string]struct {
		before    func(*harness)
		state     qanatv1.JobState
		restarted bool
	}{
		"queued":     {func(*harness) {}, qanatv1.JobState_JOB_STATE_QUEUED, false},
		"searching":  {func(h *harness) { h.runRows(3) }, qanatv1.JobState_JOB_STATE_QUEUED, true},
		"finishing":  {func(h *harness) { h.runUntil(subject, func(t jobs.Task) bool { return t.Kind == finish }) }, qanatv1.JobState_JOB_STATE_QUEUED, true},
		"winding up": {func(h *harness) { h.runRows(3); h.must(cancel(subject)) }, qanatv1.JobState_JOB_STATE_CANCELLED, true},
		"cancelled":  {func(h *harness) { h.runRows(3); h.must(cancel(subject)); h.runOut(subject) }, qanatv1.JobState_JOB_STATE_CANCELLED, true},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t, 2, 1)
			h.must(submit(subject, rows(5)))
			c.before(h)
			var late []*qanatv1.TaskReport
			for _, task := range h.tasks(subject) {
				late = append(late, &qanatv1.TaskReport{Task: task.ID(), Product: &qanatv1.TaskReport_Error{Error: "from the old engine"}})
			}
			h.must(termOf(2))
			h.wantState(c.state)
			h.must(resume())
			for _, r := range late {
				h.must(report(r))
			}
			if job := h.job(); job.GetRestarted() != c.restarted || job.GetEngineVersion() != 2 || job.GetProgress().GetEvaluations() != 0 {
				t.Errorf("the job is %v", job)
			}
			if got := h.runOut(subject); !proto.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestTheSameEngineAndEndedJobsAreLeftAlone(t *testing.T) {
	h := newHarness(t, 1)
	h.must(submit("ended", rows(2)))
	want := h.runOut("ended")
	h.must(termOf(2))
	h.must(submit(subject, rows(5)))
	h.runRows(3)
	before := h.snapshot(h.m)
	h.must(termOf(2))
	if !bytes.Equal(before, h.snapshot(h.m)) {
		t.Error("a leader with the same engine changed the state")
	}
	ended, err := h.m.Job("ended")
	if h.check(err); ended.GetEngineVersion() != 1 || ended.GetRestarted() || !proto.Equal(h.runOut("ended"), want) {
		t.Errorf("the job that had ended is %v", ended)
	}
	h.must(termOf(3))
	if job := h.job(); !job.GetRestarted() || job.GetEngineVersion() != 3 || h.m.Format() != 2 {
		t.Errorf("under a third engine the job is %v", job)
	}
}

// An old log holds deletes that were refused, and must replay so.
func TestOnlyFormatTwoDeletesAJobThatIsWindingUp(t *testing.T) {
	h := newHarness(t, 1)
	h.must(submit(subject, rows(5)))
	h.runRows(3)
	h.must(cancel(subject))
	h.refuse(remove(subject), jobs.ErrNotEnded)
	h.must(termOf(1))
	if h.must(remove(subject)); h.m.Memory() != (jobs.Memory{}) {
		t.Errorf("with no job, %+v is used", h.m.Memory())
	}
}

func TestAnotherEnginesCancelledSearchesAreDropped(t *testing.T) {
	h := newHarness(t, 6)
	h.must(termOf(2))
	h.must(submit(subject, rows(3)))
	h.runRows(2)
	h.must(cancel(subject))
	best := h.runOut(subject)
	before := len(h.snapshot(h.m))
	h.must(termOf(3))
	if after := len(h.snapshot(h.m)); after > before/2 || !proto.Equal(h.runOut(subject), best) {
		t.Errorf("the state went from %d bytes to %d, or the result changed", before, after)
	}
	h.must(termOf(2)) // The first engine comes back, too late.
	h.must(resume())
	if job := h.job(); !job.GetRestarted() || job.GetProgress().GetEvaluations() != 0 {
		t.Errorf("the job is %v", job)
	}
}
