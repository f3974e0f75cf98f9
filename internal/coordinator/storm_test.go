package coordinator

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

var stormSeeds = flag.Uint64("storms", usualStorms, "how many seeds TestStorms runs")

const (
	usualStorms = 50
	stormSteps  = 4000
	// calmSteps is many times what the jobs that a storm leaves need.
	calmSteps = 200_000
	// stormMemory has room for about three stages, so that others wait.
	stormMemory memory = 4 << 20
)

// storm drives the real state machine and scheduler through faults, with no real
// clock, disk or network. Goroutines run one at a time, when a step lets them, so
// the seed fixes all that happens.
type storm struct {
	t      *testing.T
	rand   *rand.Rand
	faults map[string]int
	replicated
	workers []*stormWorker
	transit []transitReport
	jobs    []*stormJob
}

// move is something that may happen next. It reports whether it did.
type move struct {
	weight int
	fault  string // empty for the normal course of work
	make   func(*storm) bool
}

func work() []move {
	return []move{
		{90, "", (*storm).applyProposal},
		{90, "", (*storm).answerProposal},
		{40, "", (*storm).collectMail},
		{60, "", (*storm).runTask},
		{70, "", func(s *storm) bool { return s.deliver(false) }},
		{10, "", (*storm).passTime},
		{10, "", (*storm).replicate},
	}
}

func faults() []move {
	return []move{
		{2, "", (*storm).submit},
		{5, "lost report", (*storm).loseReport},
		{12, "late report", (*storm).delayReport},
		{14, "repeated report", func(s *storm) bool { return s.deliver(true) }},
		{14, "stale report", (*storm).deliverStale},
		{3, "repeated submit", (*storm).resubmit},
		{4, "stuck task", (*storm).stickTask},
		{5, "worker killed", (*storm).killWorker},
		{2, "worker drained", (*storm).drainWorker},
		{2, "change of leader", (*storm).changeLeader},
		{6, "snapshot", (*storm).snapshot},
		{5, "cancel", (*storm).cancel},
		{8, "resume", (*storm).resume},
	}
}

func TestStorms(t *testing.T) {
	t.Parallel()
	counts, total := map[string]int{}, 0
	for seed := range *stormSeeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { runStorm(t, seed, counts) })
	}
	for _, m := range faults() {
		total += counts[m.fault]
	}
	t.Logf("%d faults: %v", total, counts)
	if ran := counts["storms"]; ran >= usualStorms && (total < 10_000 || counts["rewind"] == 0 || counts["wait for room"] == 0) {
		t.Error("the storms were too mild")
	}
}

func TestASeedFixesItsStorm(t *testing.T) {
	t.Parallel()
	first := runStorm(t, 1, map[string]int{})
	if again := runStorm(t, 1, map[string]int{}); again != first {
		t.Error("one seed gave two logs")
	}
}

// runStorm returns a hash of the log.
func runStorm(t *testing.T, seed uint64, counts map[string]int) (hash [sha256.Size]byte) {
	counts["storms"]++
	synctest.Test(t, func(t *testing.T) {
		s := &storm{t: t, rand: rand.New(rand.NewPCG(seed, 0)), faults: counts}
		s.replicas = []*replica{{machine: jobs.New()}, {machine: jobs.New()}, {machine: jobs.New()}}
		for range 4 {
			s.workers = append(s.workers, &stormWorker{})
		}
		s.changeLeader()
		defer s.depose()
		moves := append(work(), faults()...)
		for range stormSteps {
			s.step(moves)
		}
		s.calm()
		s.checkReplicas()
		hash = sha256.Sum256(slices.Concat(s.log...))
	})
	return hash
}

func (s *storm) step(moves []move) {
	total := 0
	for _, m := range moves {
		total += m.weight
	}
	draw := s.rand.IntN(total)
	for _, m := range moves {
		if draw -= m.weight; draw < 0 {
			if m.make(s) && m.fault != "" {
				s.faults[m.fault]++
			}
			synctest.Wait()
			return
		}
	}
}

// calm lets the leader that the storm left finish every job, with no more faults.
// Stuck tasks stay stuck on all workers but one, which is new.
func (s *storm) calm() {
	s.workers = append(s.workers, &stormWorker{})
	for _, w := range s.workers[:2] { // A task has at most three copies.
		s.disconnect(w, false)
	}
	moves := work()
	for range calmSteps / 100 {
		for range 100 {
			s.step(moves)
		}
		if len(s.term.pending(false))+len(s.term.pending(true)) == 0 && s.settled() {
			break
		}
	}
	for _, j := range s.jobs {
		if view := s.view(j); view.GetState() != qanatv1.JobState_JOB_STATE_SUCCEEDED {
			s.t.Fatalf("job %s is stuck: %v; the workload is %+v", j.id, view, s.term.scheduler.workload())
		}
	}
	room, used := &s.term.scheduler.room, s.machine().Memory()
	if room.booked != (booking{}) || used.Stages != 0 || used.Checkpoints != 0 || len(s.term.scheduler.queues) > 0 {
		s.t.Errorf("with every job ended, %+v is booked and %+v is used, by %v", room.booked, used, slices.Collect(maps.Keys(s.term.scheduler.queues)))
	}
}

// settled reports whether every job has succeeded. It does what a client would
// for those that were never acknowledged, or are cancelled.
func (s *storm) settled() bool {
	settled := true
	for _, j := range s.jobs {
		switch s.view(j).GetState() {
		case qanatv1.JobState_JOB_STATE_SUCCEEDED:
			continue
		case qanatv1.JobState_JOB_STATE_UNSPECIFIED:
			s.propose(j.command())
		case qanatv1.JobState_JOB_STATE_CANCELLED:
			s.propose(&storev1.Command{Action: &storev1.Command_Resume{Resume: j.id}})
		default:
		}
		settled = false
	}
	return settled
}

func (s *storm) passTime() bool {
	time.Sleep(time.Duration(s.rand.IntN(400)) * time.Millisecond)
	synctest.Wait()
	s.term.scheduler.sweep()
	if s.term.scheduler.room.waiting.Len() > 0 {
		s.faults["wait for room"]++
	}
	return true
}

func (s *storm) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func pick[T any](s *storm, among []T) (one T, ok bool) {
	if len(among) == 0 {
		return one, false
	}
	return among[s.rand.IntN(len(among))], true
}
