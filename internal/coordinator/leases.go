package coordinator

import (
	"slices"
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// grant leases a task to a worker; an urgent one goes before those that the
// worker has prefetched. It returns nil if the task is no longer wanted.
func (s *scheduler) grant(t *ticket, w *session, urgent bool) *lease {
	var input *qanatv1.EpochInput
	var wanted bool
	s.books.read(func(m *jobs.Machine) { input, wanted = m.Input(t.task) })
	if !wanted { // the state is ahead of a refresh that is on its way
		s.drop(t)
		return nil
	}
	q := t.queue
	s.lastLease++
	l := &lease{id: s.lastLease, ticket: t, worker: w, charged: q.pace}
	t.leases = append(t.leases, l)
	t.stopWaiting()
	q.workers[w] = true
	q.addOut(+1)
	s.shares.charge(q, l.charged)
	s.shares.review(q)

	l.place = s.prefetched.PushBack(l)
	if urgent {
		w.prefetched = slices.Insert(w.prefetched, 0, l)
	} else {
		w.prefetched = append(w.prefetched, l)
	}
	s.advance(w)
	mail := w.post()
	mail.Leases = append(mail.Leases, &qanatv1.Lease{Id: l.id, Task: t.task.ID(), Input: input, Urgent: urgent})
	return l
}

// advance begins a worker's next lease if a slot is idle, as the worker does.
func (s *scheduler) advance(w *session) {
	if w.hasIdleSlot() && len(w.prefetched) > 0 {
		l := w.prefetched[0]
		w.prefetched, w.running = slices.Delete(w.prefetched, 0, 1), append(w.running, l)
		s.prefetched.Remove(l.place)
		l.began, l.place = time.Now(), s.running.PushBack(l)
	}
	s.rerank(w)
}

// rerank follows a change to a worker.
func (s *scheduler) rerank(w *session) {
	if w.load() == 0 {
		w.isolating = false
		if s.inquiry.emptying == w {
			s.inquiry.emptying = nil
		}
		if w.draining {
			w.drained.raise()
		}
	}
	s.touches++
	w.touched = s.touches
	s.roomy.update(w, w.hasRoom())
}

// release ends a lease that the worker has finished with.
func (s *scheduler) release(l *lease) {
	w, t := l.worker, l.ticket
	if l.isRunning() {
		s.running.Remove(l.place)
		w.running = without(w.running, l)
	} else {
		s.prefetched.Remove(l.place)
		w.prefetched = without(w.prefetched, l)
	}
	if l.overdue {
		w.overdue--
	}
	t.leases = without(t.leases, l)
	t.queue.addOut(-1)
	s.shares.charge(t.queue, l.age()-l.charged)
	s.advance(w)
}

// revoke ends a lease that the worker may still be working on.
func (s *scheduler) revoke(l *lease) {
	s.release(l)
	mail := l.worker.post()
	// Behind a slow link it may not have been sent yet, and then need not be.
	mail.Leases = slices.DeleteFunc(mail.Leases, func(unsent *qanatv1.Lease) bool { return unsent.GetId() == l.id })
	mail.RevokedLeaseIds = append(mail.RevokedLeaseIds, l.id)
}

// takeBack revokes a lease whose task is still wanted.
func (s *scheduler) takeBack(l *lease) {
	s.revoke(l)
	s.requeue(l.ticket)
}

func (s *scheduler) takeBackPrefetched(w *session) {
	for len(w.prefetched) > 0 {
		s.takeBack(w.prefetched[len(w.prefetched)-1])
	}
}

// requeue makes a ticket the next of its job, or a suspect, unless it is in hand.
func (s *scheduler) requeue(t *ticket) {
	if t.claimed || t.line != nil || len(t.leases) > 0 {
		return
	}
	t.line = &t.queue.waiting
	if t.isSuspect() {
		t.line = &s.inquiry.suspects
	}
	t.place = t.line.PushFront(t)
	s.shares.review(t.queue)
}

// recall leaves a ticket neither waiting nor leased.
func (s *scheduler) recall(t *ticket) {
	for len(t.leases) > 0 {
		s.revoke(t.leases[0])
	}
	t.stopWaiting()
	s.shares.review(t.queue)
}

// drop forgets a ticket.
func (s *scheduler) drop(t *ticket) {
	q := t.queue
	q.remove(t)
	s.recall(t)
	if t.need > 0 { // The stage that it planned, if any, now counts in place of its promise.
		s.room.book(q, booking{passed: q.booking.passed})
	}
}
