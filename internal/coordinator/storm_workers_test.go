package coordinator

import (
	"slices"
	"testing/synctest"
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// stormWorker is a synthetic worker, which connects when it next looks for mail.
type stormWorker struct {
	instance uint64
	session  *session
	leases   []*qanatv1.Lease
}

// transitReport is a report on its way. It outlives its worker and its leader.
type transitReport struct {
	report  *qanatv1.TaskReport
	leaseID uint64
	from    *stormWorker
	due     time.Time
}

func (s *storm) collectMail() bool {
	w, _ := pick(s, s.workers)
	if w.session != nil && w.session.draining && w.session.load() == 0 {
		s.disconnect(w, false)
	}
	if w.session == nil {
		if w.instance == 0 {
			w.instance = s.rand.Uint64()
		}
		w.session = s.term.scheduler.join(&qanatv1.WorkerHello{Slots: 1 + s.rand.Int32N(3), Instance: w.instance})
	}
	mail := s.term.scheduler.collect(w.session)
	w.leases = slices.DeleteFunc(append(w.leases, mail.GetLeases()...), func(l *qanatv1.Lease) bool {
		return slices.Contains(mail.GetRevokedLeaseIds(), l.GetId())
	})
	return true
}

// takeLease takes one of those that some worker is running out of its hands.
func (s *storm) takeLease() (*stormWorker, *qanatv1.Lease) {
	w, ok := pick(s, slices.DeleteFunc(slices.Clone(s.workers), func(w *stormWorker) bool { return len(w.leases) == 0 }))
	if !ok {
		return nil, nil
	}
	i := s.rand.IntN(min(len(w.leases), w.session.slots()))
	l := w.leases[i]
	w.leases = slices.Delete(w.leases, i, i+1)
	return w, l
}

func (s *storm) runTask() bool {
	w, l := s.takeLease()
	if l == nil {
		return false
	}
	task := jobs.TaskOf(l.GetTask())
	// Like a real worker, it drops a task whose job has moved on.
	if earlier, err := s.machine().Stages(task); err == nil {
		j := s.job(task.JobID)
		r := transitReport{report: j.perform(task, earlier, l.GetInput()), leaseID: l.GetId(), from: w}
		s.transit, j.reports = append(s.transit, r), append(j.reports, r)
	}
	return true
}

// stickTask has a task run for ever, on a worker that lives on.
func (s *storm) stickTask() bool {
	_, l := s.takeLease()
	return l != nil
}

// deliver gives the leader a report that is due. A repeat of it may follow much later.
func (s *storm) deliver(repeat bool) bool {
	if len(s.transit) == 0 {
		return false
	}
	first := s.rand.IntN(len(s.transit))
	for i := range s.transit {
		i = (first + i) % len(s.transit)
		r := s.transit[i]
		if r.due.After(time.Now()) {
			continue
		}
		if s.transit[i].due = s.someTime(); !repeat {
			s.transit = slices.Delete(s.transit, i, i+1)
		}
		go s.term.scheduler.report(r.report, r.leaseID) //nolint:errcheck // It fails only with its term, which ends the session.
		return true
	}
	return false
}

// deliverStale repeats, just when it could do most harm, a report that differs from
// a wanted one only in its generation or its stage.
func (s *storm) deliverStale() bool {
	var stale []transitReport
	for _, j := range s.jobs {
		demand, _ := s.machine().Demand(jobs.Change{JobID: j.id, Search: jobs.AllSearches})
		for _, wanted := range demand.Tasks {
			for _, r := range j.reports {
				id := r.report.GetTask()
				if id.GetKind() == wanted.Kind && int(id.GetSearch()) == wanted.Search && int(id.GetIsland()) == wanted.Island && int(id.GetEpoch()) == wanted.Epoch {
					stale = append(stale, r)
				}
			}
		}
	}
	r, ok := pick(s, stale)
	if ok {
		go s.term.scheduler.report(r.report, r.leaseID) //nolint:errcheck // As in deliver.
	}
	return ok
}

func (s *storm) someTime() time.Time {
	return time.Now().Add(time.Duration(s.rand.IntN(2)*s.rand.IntN(5000)) * time.Millisecond)
}

func (s *storm) delayReport() bool {
	if len(s.transit) > 0 {
		s.transit[s.rand.IntN(len(s.transit))].due = time.Now().Add(time.Duration(s.rand.IntN(5000)) * time.Millisecond)
	}
	return len(s.transit) > 0
}

// loseReport also ends the sender's session, as a real worker does when a report fails.
func (s *storm) loseReport() bool {
	if len(s.transit) == 0 {
		return false
	}
	i := s.rand.IntN(len(s.transit))
	s.disconnect(s.transit[i].from, true)
	s.transit = slices.Delete(s.transit, i, i+1)
	return true
}

// killWorker spares one that is trying a suspect, since a run of those deaths rightly fails a job.
func (s *storm) killWorker() bool {
	w, _ := pick(s, s.workers)
	if w.session == nil || w.session.isolating {
		return false
	}
	s.disconnect(w, true)
	w.instance = 0
	return true
}

func (s *storm) drainWorker() bool {
	w, _ := pick(s, s.workers)
	if w.session != nil {
		s.term.scheduler.drain(w.session)
	}
	return w.session != nil
}

func (s *storm) disconnect(w *stormWorker, lost bool) {
	if w.session != nil {
		s.term.scheduler.leave(w.session, lost)
		w.session, w.leases = nil, nil
		synctest.Wait()
	}
}
