package coordinator

import (
	"slices"
	"time"
)

const (
	// overdueRatio is how many times as long as its job's slowest of late a
	// task may take.
	overdueRatio = 3
	// mostCopies bounds the workers that one slow task can tie up.
	mostCopies = 3
)

// sweep hands out again the tasks that are overdue, the suspects that have
// rested, and the tasks for which there is now room. Call it several times a grace.
func (s *scheduler) sweep() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.admitWaiting()
	var late []*lease
	for e := s.running.Front(); e != nil && e.Value.(*lease).age() >= s.grace; e = e.Next() {
		if l := e.Value.(*lease); l.age() >= overdueRatio*l.ticket.queue.slowest {
			late = append(late, l)
		}
	}
	for _, l := range late {
		if !l.overdue {
			l.overdue = true
			l.worker.overdue++
			s.takeBackPrefetched(l.worker)
			s.rerank(l.worker)
		}
	}
	s.dispatch()
	for _, l := range late {
		if l.ticket.needsCopy() {
			s.copyTask(l)
		}
	}
	s.dispatch()
}

func (t *ticket) needsCopy() bool {
	inTime := slices.ContainsFunc(t.leases, func(l *lease) bool { return !l.overdue })
	return !inTime && t.line == nil && len(t.leases) > 0 && len(t.leases) < mostCopies
}

// copyTask leases a slow task to a second worker. The first to report wins.
func (s *scheduler) copyTask(slow *lease) {
	t := slow.ticket
	if t.isSuspect() {
		t.line, t.place = &s.inquiry.suspects, s.inquiry.suspects.PushBack(t)
		return
	}
	w := s.secondWorker(t)
	if w == nil || s.grant(t, w, true) == nil {
		return
	}
	s.metrics.reissued(causeSlow, 1)
	s.log.Info("a slow task was handed out again", "job", t.task.JobID, "task", describe(t.task),
		"worker", slow.worker.hello.GetName(), "running", slow.age().Round(time.Millisecond).String(), "to", w.hello.GetName())
}

// secondWorker returns a worker with an idle slot, or nil. A busy one will do
// for a job that is owed work and has no other task to offer, or else a cluster
// that is never idle would leave that job stuck.
func (s *scheduler) secondWorker(t *ticket) (best *session) {
	q, next, first := t.queue, s.shares.next(), s.roomy.first()
	owed := q.waiting.Len() == 0 && next != nil && q.hasBetterClaim(next)
	if !owed && (first == nil || !first.hasIdleSlot()) {
		return nil
	}
	for w := range s.workers {
		holdsIt := slices.ContainsFunc(t.leases, func(l *lease) bool { return l.worker == w })
		canRunIt := w.hasIdleSlot() || owed && w.overdue == 0
		if w.takesWork() && canRunIt && !holdsIt && (best == nil || w.before(best)) {
			best = w
		}
	}
	return best
}
