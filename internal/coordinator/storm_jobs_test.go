package coordinator

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/jobs"
)

// stormJob is a synthetic job whose epochs hash all that they are given, so that
// any wrong input changes its digest.
type stormJob struct {
	id, tenant string
	seed       uint64
	budget     *qanatv1.Budget
	specBytes  int
	stages     []*qanatv1.StagePlan

	reports []transitReport // all that were ever sent
	seen    *qanatv1.Job    // when it was last checked; nil until it is first in the state
}

func (s *storm) submit() bool {
	j := &stormJob{id: fmt.Sprint("job", len(s.jobs)), tenant: fmt.Sprint("tenant", s.rand.IntN(2)), seed: s.rand.Uint64()}
	j.budget = &qanatv1.Budget{Evaluations: 1 + s.rand.Int64N(12)}
	if s.rand.IntN(4) == 0 {
		j.budget.TimeLimit = durationpb.New(time.Duration(1+s.rand.IntN(4000)) * time.Millisecond)
	}
	if len(s.jobs) == 1 && s.rand.IntN(4) == 0 {
		j.specBytes = 501 << 10 // for two chunks
	}
	for range s.rand.IntN(3) {
		stage := &qanatv1.StagePlan{}
		for range 1 + s.rand.IntN(2) {
			stage.Searches = append(stage.Searches, &qanatv1.SearchPlan{
				Settings: &qanatv1.SearchSettings{Islands: 1 + s.rand.Int32N(3)}, ShortestEpoch: 1, LongestEpoch: 1,
				TimeShare: 0.5, LedgerBytes: stormMemory.stages() / 3 >> s.rand.IntN(4),
			})
		}
		j.stages = append(j.stages, stage)
	}
	s.jobs = append(s.jobs, j)
	s.propose(j.command())
	return true
}

func (j *stormJob) command() *storev1.Command {
	return &storev1.Command{Action: &storev1.Command_Submit{Submit: &storev1.Submit{
		JobId: j.id, RequestId: j.id, Tenant: j.tenant, Seed: j.seed, Budget: j.budget, Spec: make([]byte, j.specBytes),
	}}}
}

func (s *storm) resubmit() bool {
	j, ok := pick(s, s.jobs)
	if ok {
		s.propose(j.command())
	}
	return ok
}

// pickLive returns a job that exists and has not succeeded.
func (s *storm) pickLive() (*stormJob, bool) {
	return pick(s, slices.DeleteFunc(slices.Clone(s.jobs), func(j *stormJob) bool {
		return j.seen == nil || j.seen.GetState() == qanatv1.JobState_JOB_STATE_SUCCEEDED
	}))
}

func (s *storm) cancel() bool {
	j, ok := s.pickLive()
	if ok {
		s.propose(&storev1.Command{Action: &storev1.Command_Cancel{Cancel: j.id}})
	}
	return ok
}

func (s *storm) resume() bool {
	j, ok := s.pickLive()
	if ok {
		s.propose(&storev1.Command{Action: &storev1.Command_Resume{Resume: j.id}})
	}
	return ok
}

func (s *storm) job(id string) *stormJob {
	return s.jobs[slices.IndexFunc(s.jobs, func(j *stormJob) bool { return j.id == id })]
}

// view returns nil for a job that is not in the leader's state.
func (s *storm) view(j *stormJob) *qanatv1.Job {
	view, _ := s.machine().Job(j.id)
	return view
}

func (j *stormJob) perform(task jobs.Task, earlier []*qanatv1.StageOutcome, in *qanatv1.EpochInput) *qanatv1.TaskReport {
	report := &qanatv1.TaskReport{Task: task.ID()}
	switch {
	case task.Kind == qanatv1.TaskKind_TASK_KIND_EPOCH:
		report.Product = &qanatv1.TaskReport_Epoch{Epoch: hashEpoch(earlier, in)}
	case task.Kind == qanatv1.TaskKind_TASK_KIND_FINISH:
		report.Product = &qanatv1.TaskReport_Result{Result: &qanatv1.Result{FormatVersion: 2, Stages: earlier}}
	case task.Stage < len(j.stages):
		report.Product = &qanatv1.TaskReport_Plan{Plan: j.stages[task.Stage]}
	default:
		report.Product = &qanatv1.TaskReport_Plan{Plan: &qanatv1.StagePlan{}}
	}
	return report
}

func hashEpoch(earlier []*qanatv1.StageOutcome, in *qanatv1.EpochInput) *qanatv1.EpochResult {
	text := fmt.Appendf(slices.Clone(in.GetState()), "%d %d %d", in.GetSeed(), in.GetIsland(), in.GetEpoch())
	for _, stage := range earlier {
		for _, search := range stage.GetSearches() {
			text = append(text, search.GetDigest()...)
		}
	}
	for _, migrant := range in.GetMigrants() {
		text = append(text, migrant.GetGenes()...)
	}
	state := sha256.Sum256(text)
	return &qanatv1.EpochResult{State: state[:], Best: &qanatv1.Candidate{Genes: state[:4], Cost: float64(state[0])}, Evaluations: in.GetEvaluations()}
}

// checkApplied follows each command that the leader applies.
func (s *storm) checkApplied(p *proposal) {
	if p.change.JobID != "" {
		s.checkJob(s.job(p.change.JobID))
	}
	if p.command.GetRewind() > 0 {
		s.faults["rewind"]++
	}
	var used int64
	for _, j := range s.jobs {
		own := s.machine().MemoryOf(j.id)
		used += max(own.Stages, own.Checkpoints) // A job that is being wound up shares their states.
	}
	if used > stormMemory.stages() {
		s.t.Fatalf("searches take %d bytes, and there is room for %d", used, stormMemory.stages())
	}
}

// checkJob checks that a job is not lost, has not gone back, and has no wrong result.
func (s *storm) checkJob(j *stormJob) {
	before, view := j.seen, s.view(j)
	j.seen = view
	switch {
	case view.GetRevision() < before.GetRevision(), view.GetState() == qanatv1.JobState_JOB_STATE_FAILED:
		s.t.Fatalf("job %s was %v, and is now %v", j.id, before, view)
	case view.GetRevision() == before.GetRevision() || !view.GetHasResult():
		return
	}
	encoded, err := s.machine().Result(j.id)
	s.check(err)
	result := &qanatv1.Result{}
	s.check(proto.Unmarshal(encoded, result))
	mayBeCut := view.GetState() == qanatv1.JobState_JOB_STATE_CANCELLED || j.budget.GetTimeLimit() != nil
	if len(result.GetStages()) != len(j.stages) {
		s.t.Fatalf("job %s has %d stages, want %d", j.id, len(result.GetStages()), len(j.stages))
	}
	for stage, outcome := range result.GetStages() {
		for search, got := range outcome.GetSearches() {
			want := j.runAlone(result.GetStages()[:stage], search, func(rows int32) bool { return mayBeCut && rows == got.GetEpochs() })
			if got.GetDigest() != want.GetDigest() || got.GetEvaluations() != want.GetEvaluations() {
				s.t.Fatalf("job %s, stage %d, search %d: got %v, want %v", j.id, stage, search, got, want)
			}
		}
	}
}

// runAlone runs a search row by row, with no coordinator, to its end or until it is cut.
func (j *stormJob) runAlone(earlier []*qanatv1.StageOutcome, search int, cut func(rows int32) bool) *qanatv1.SearchOutcome {
	ledger := island.NewLedger(j.stages[len(earlier)].GetSearches()[search], j.seed, len(earlier), search, j.budget)
	for rows := int32(0); !ledger.Ended() && (rows == 0 || !cut(rows)); rows++ {
		for i := range ledger.Islands {
			ledger.Record(i, int(rows), hashEpoch(earlier, ledger.Input(i)))
		}
	}
	return ledger.GetOutcome()
}
