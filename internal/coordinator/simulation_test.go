package coordinator

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

const (
	commitDelay = 5 * time.Millisecond
	reportDelay = time.Millisecond
)

// simulation runs the real scheduler and state machine against synthetic
// workers, on the fake clock of package synctest.
type simulation struct {
	t         *testing.T
	ctx       context.Context
	scheduler *scheduler
	running   sync.WaitGroup

	mu      sync.Mutex
	machine *jobs.Machine
	shapes  map[string]shape
	work    map[string]time.Duration // of each job's finished tasks
	hired   uint64
}

// shape describes a synthetic job. Each search has 8 islands.
type shape struct {
	tenant    string
	searches  int
	rows      int64 // zero for no end
	epoch     time.Duration
	timeLimit time.Duration
	shares    []float64 // of each stage; nil for one stage
}

// habit says what becomes of a task at a worker: how long it takes, and
// whether the worker then dies instead of reporting.
type habit func(task jobs.Task, usual time.Duration) (takes time.Duration, dies bool)

func sound(_ jobs.Task, usual time.Duration) (time.Duration, bool) { return usual, false }

func simulate(t *testing.T, scenario func(*simulation)) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		s := &simulation{t: t, ctx: ctx, machine: jobs.New(), shapes: map[string]shape{}, work: map[string]time.Duration{}}
		s.scheduler = newScheduler(s, DefaultMemory, 2*time.Second, slog.New(slog.DiscardHandler), newWorkMetrics(nil, nil))
		s.running.Go(func() { repeat(ctx, 250*time.Millisecond, s.scheduler.sweep) })
		defer func() {
			cancel()
			s.running.Wait()
			time.Sleep(time.Second) // for the last commits
			if load := s.scheduler.workload(); load.LeasedTasks > 0 || len(load.Workers) > 0 || s.scheduler.roomy.Len() > 0 {
				t.Errorf("with every worker gone, the workload is %+v", load)
			}
		}()
		scenario(s)
	})
}

func (s *simulation) read(view func(*jobs.Machine)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	view(s.machine)
}

func (s *simulation) commit(command *storev1.Command) (change jobs.Change, err error) {
	time.Sleep(commitDelay)
	command.Time = timestamppb.Now()
	entry, err := proto.Marshal(command)
	if err != nil {
		return change, err
	}
	if s.read(func(m *jobs.Machine) { change, err = m.Apply(entry) }); err == nil {
		s.scheduler.refresh(change)
	}
	return change, err
}

func (s *simulation) submit(id string, job shape) {
	if job.shares == nil {
		job.shares = []float64{0}
	}
	s.mu.Lock()
	s.shapes[id] = job
	s.mu.Unlock()
	budget := &qanatv1.Budget{Evaluations: 8 * cmp.Or(job.rows, 1<<40)}
	if job.timeLimit > 0 {
		budget.TimeLimit = durationpb.New(job.timeLimit)
	}
	submit := &storev1.Submit{JobId: id, Tenant: job.tenant, Budget: budget}
	if _, err := s.commit(&storev1.Command{Action: &storev1.Command_Submit{Submit: submit}}); err != nil {
		s.t.Fatal(err)
	}
}

// await returns a job once it has ended, which it must in the given time and state.
func (s *simulation) await(id string, within time.Duration, want qanatv1.JobState) (job *qanatv1.Job) {
	s.t.Helper()
	for began := time.Now(); job.GetEndTime() == nil && time.Since(began) < within; {
		time.Sleep(10 * time.Millisecond)
		s.read(func(m *jobs.Machine) { job, _ = m.Job(id) })
	}
	if job.GetState() != want {
		s.t.Fatalf("after %s the job is %v, want %s", within, job, want)
	}
	s.t.Logf("%s took %s", id, job.GetEndTime().AsTime().Sub(job.GetCreateTime().AsTime()))
	return job
}

// measure returns the seconds of work that each job gets in a period.
func (s *simulation) measure(period time.Duration) map[string]float64 {
	s.read(func(*jobs.Machine) { clear(s.work) })
	time.Sleep(period)
	seconds := map[string]float64{}
	s.read(func(*jobs.Machine) {
		for id, work := range s.work {
			seconds[id] = work.Seconds()
		}
	})
	return seconds
}

// perform returns a task's report and usual length.
func (s *simulation) perform(task jobs.Task) (*qanatv1.TaskReport, time.Duration) {
	s.mu.Lock()
	job := s.shapes[task.JobID]
	s.mu.Unlock()
	report := &qanatv1.TaskReport{Task: task.ID()}
	switch task.Kind {
	case qanatv1.TaskKind_TASK_KIND_EPOCH:
		report.Product = &qanatv1.TaskReport_Epoch{Epoch: &qanatv1.EpochResult{Evaluations: 1, Best: &qanatv1.Candidate{}}}
		return report, job.epoch
	case qanatv1.TaskKind_TASK_KIND_PLAN:
		plan := &qanatv1.StagePlan{}
		if task.Stage < len(job.shares) {
			search := &qanatv1.SearchPlan{
				Settings: &qanatv1.SearchSettings{Islands: 8}, ShortestEpoch: 1, LongestEpoch: 1, TimeShare: job.shares[task.Stage],
			}
			plan.Searches = slices.Repeat([]*qanatv1.SearchPlan{search}, job.searches)
		}
		report.Product = &qanatv1.TaskReport_Plan{Plan: plan}
	default:
		report.Product = &qanatv1.TaskReport_Result{Result: &qanatv1.Result{FormatVersion: 1}}
	}
	return report, time.Millisecond
}

// hire starts workers. One that dies is replaced a second later.
func (s *simulation) hire(workers int, slots int32, h habit) {
	for range workers {
		s.running.Go(func() {
			for s.ctx.Err() == nil {
				s.runWorker(s.newHello(slots), h)
				time.Sleep(time.Second)
			}
		})
	}
}

func (s *simulation) newHello(slots int32) *qanatv1.WorkerHello {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hired++
	return &qanatv1.WorkerHello{Name: fmt.Sprint("worker-", s.hired), Slots: slots, Instance: s.hired}
}

// attempt is a lease at a synthetic worker.
type attempt struct {
	id     uint64
	report *qanatv1.TaskReport
	takes  time.Duration
	dies   bool
	ends   time.Time
}

// runWorker returns when the worker dies or the simulation ends.
func (s *simulation) runWorker(hello *qanatv1.WorkerHello, h habit) {
	w := s.scheduler.join(hello)
	defer func() { s.scheduler.leave(w, s.ctx.Err() == nil) }()
	var backlog, running []attempt
	for {
		for len(running) < int(hello.GetSlots()) && len(backlog) > 0 {
			backlog[0].ends = time.Now().Add(backlog[0].takes)
			running, backlog = append(running, backlog[0]), backlog[1:]
		}
		var due <-chan time.Time
		if len(running) > 0 {
			slices.SortFunc(running, func(a, b attempt) int { return a.ends.Compare(b.ends) })
			due = time.After(time.Until(running[0].ends))
		}
		select {
		case <-s.ctx.Done():
			return
		case <-due:
			if running[0].dies {
				return
			}
			s.deliver(running[0])
			running = running[1:]
		case <-w.mail:
			mail := s.scheduler.collect(w)
			revoked := func(a attempt) bool { return slices.Contains(mail.GetRevokedLeaseIds(), a.id) }
			backlog = slices.DeleteFunc(s.accept(backlog, mail.GetLeases(), h), revoked)
			running = slices.DeleteFunc(running, revoked)
		}
	}
}

func (s *simulation) accept(backlog []attempt, leases []*qanatv1.Lease, h habit) []attempt {
	for _, l := range leases {
		task, a, at := jobs.TaskOf(l.GetTask()), attempt{id: l.GetId()}, len(backlog)
		a.report, a.takes = s.perform(task)
		a.takes, a.dies = h(task, a.takes)
		if l.GetUrgent() {
			at = 0
		}
		backlog = slices.Insert(backlog, at, a)
	}
	return backlog
}

func (s *simulation) deliver(a attempt) {
	s.read(func(*jobs.Machine) { s.work[a.report.GetTask().GetJobId()] += a.takes })
	s.running.Go(func() {
		time.Sleep(reportDelay)
		if err := s.scheduler.report(a.report, a.id); err != nil {
			s.t.Error(err)
		}
	})
}
