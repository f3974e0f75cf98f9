package coordinator

import (
	"bytes"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

var errDeposed = errors.New("the leader was deposed")

// replicated stands in for raft: one log, which replicas apply at their own pace.
type replicated struct {
	log      [][]byte
	replicas []*replica
	term     *stormTerm
	// stored is a snapshot that was taken at storedAt, and is written out only when needed.
	stored   jobs.Snapshot
	storedAt int
}

type replica struct {
	machine *jobs.Machine
	applied int
}

// stormTerm is the scheduler's books for one spell of leadership.
type stormTerm struct {
	leader    *replica
	scheduler *scheduler

	mu        sync.Mutex // for goroutines that one step wakes together, or that a timer starts
	proposals []*proposal
	over      bool
}

// proposal is a command whose proposer waits for the answer.
type proposal struct {
	command  *storev1.Command
	key      []byte
	applied  bool
	change   jobs.Change
	err      error
	answered chan struct{}
}

func (t *stormTerm) read(view func(*jobs.Machine)) { view(t.leader.machine) }

func (t *stormTerm) commit(command *storev1.Command) (jobs.Change, error) {
	command.Time = timestamppb.Now()
	p := &proposal{command: command, answered: make(chan struct{})}
	p.key, p.err = proto.Marshal(command)
	t.mu.Lock()
	if t.over {
		t.mu.Unlock()
		return jobs.Change{}, errDeposed
	}
	t.proposals = append(t.proposals, p)
	t.mu.Unlock()
	if <-p.answered; p.err == nil && p.change.JobID != "" {
		t.scheduler.refresh(p.change)
	}
	return p.change, p.err
}

// pending returns the proposals that are applied or not, in an order of their own.
func (t *stormTerm) pending(applied bool) []*proposal {
	t.mu.Lock()
	defer t.mu.Unlock()
	pending := slices.DeleteFunc(slices.Clone(t.proposals), func(p *proposal) bool { return p.applied != applied })
	slices.SortStableFunc(pending, func(a, b *proposal) int { return bytes.Compare(a.key, b.key) })
	return pending
}

func (s *storm) machine() *jobs.Machine { return s.term.leader.machine }

func (s *storm) propose(command *storev1.Command) {
	go s.term.commit(command) //nolint:errcheck // The checks look at the state.
	synctest.Wait()
}

func (s *storm) encode(command *storev1.Command) [][]byte {
	entries, err := jobs.Encode(command, uint64(len(s.log)))
	s.check(err)
	return entries
}

// apply applies the log to a replica up to an index, and returns the last answer.
func (s *storm) apply(r *replica, index int) (change jobs.Change, err error) {
	for ; r.applied < index; r.applied++ {
		change, err = r.machine.Apply(s.log[r.applied])
	}
	return change, err
}

func (s *storm) applyProposal() bool {
	p, ok := pick(s, s.term.pending(false))
	if ok {
		s.log = append(s.log, s.encode(p.command)...)
		p.change, p.err = s.apply(s.term.leader, len(s.log))
		s.check(p.err)
		p.applied = true
		s.checkApplied(p)
	}
	return ok
}

// answerProposal lets the scheduler hear of a change, which others may have followed.
func (s *storm) answerProposal() bool {
	p, ok := pick(s, s.term.pending(true))
	if ok {
		s.term.mu.Lock()
		s.term.proposals = slices.DeleteFunc(s.term.proposals, func(other *proposal) bool { return other == p })
		s.term.mu.Unlock()
		close(p.answered)
	}
	return ok
}

func (s *storm) replicate() bool {
	r, _ := pick(s, s.replicas)
	_, _ = s.apply(r, r.applied+s.rand.IntN(len(s.log)-r.applied+1))
	return true
}

// snapshot takes one of any replica, or restores a follower from the last taken.
func (s *storm) snapshot() bool {
	r, _ := pick(s, s.replicas)
	var err error
	if r == s.term.leader || s.storedAt == 0 {
		s.stored, err = r.machine.Snapshot()
		s.storedAt = r.applied
	} else {
		r.machine, err = jobs.Restore(bytes.NewReader(s.written(s.stored)))
		r.applied = s.storedAt
	}
	s.check(err)
	return true
}

func (s *storm) written(snapshot jobs.Snapshot) []byte {
	var encoded bytes.Buffer
	_, err := snapshot.WriteTo(&encoded)
	s.check(err)
	return encoded.Bytes()
}

// depose fails every proposal, though any of them may yet be committed, or begin to be.
func (s *storm) depose() {
	t := s.term
	if t == nil {
		return
	}
	t.over = true
	for _, p := range t.pending(false) {
		entries := s.encode(p.command)
		s.log = append(s.log, entries[:s.rand.IntN(len(entries)+1)]...)
	}
	for _, p := range t.proposals {
		p.err = errDeposed
		close(p.answered)
		synctest.Wait()
	}
	for _, w := range s.workers {
		s.disconnect(w, false)
	}
	synctest.Wait()
}

func (s *storm) changeLeader() bool {
	s.depose()
	leader, _ := pick(s, s.replicas)
	s.term = &stormTerm{leader: leader}
	s.term.scheduler = newScheduler(s.term, stormMemory, 2*time.Second, slog.New(slog.DiscardHandler), newWorkMetrics(nil, nil))
	begin := &storev1.BeginTerm{FormatVersion: jobs.FormatVersion, EngineVersion: 2}
	s.log = append(s.log, s.encode(&storev1.Command{Action: &storev1.Command_BeginTerm{BeginTerm: begin}})...)
	_, err := s.apply(leader, len(s.log))
	s.check(err)
	for _, id := range leader.machine.Unended() {
		s.term.scheduler.refresh(jobs.Change{JobID: id, Search: jobs.AllSearches})
	}
	for _, j := range s.jobs {
		s.checkJob(j)
	}
	return true
}

// checkReplicas compares every replica with one that applied the whole log and
// never saw a snapshot.
func (s *storm) checkReplicas() {
	var want []byte
	for i, r := range append([]*replica{{machine: jobs.New()}}, s.replicas...) {
		_, _ = s.apply(r, len(s.log))
		snapshot, err := r.machine.Snapshot()
		s.check(err)
		if got := s.written(snapshot); i == 0 {
			want = got
		} else if !bytes.Equal(got, want) || r.machine.Memory() != s.machine().Memory() {
			s.t.Errorf("replica %d has diverged", i)
		}
	}
}
