package jobs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

// AllTenants stands for every tenant, where one is asked for.
const AllTenants = ""

// request is a client's request id, which is its tenant's own.
type request struct{ tenant, id string }

// roster lists the jobs of one tenant, or of all, and keeps their totals.
type roster struct {
	jobs      []*job // by sequence
	byState   map[qanatv1.JobState]int
	specBytes int64
}

func newRoster() roster { return roster{byState: map[qanatv1.JobState]int{}} }

// position returns the number of jobs submitted before a sequence number.
func (r *roster) position(sequence int64) int {
	at, _ := slices.BinarySearchFunc(r.jobs, sequence, func(j *job, s int64) int { return cmp.Compare(j.Sequence, s) })
	return at
}

// CheckOwner returns ErrNotFound unless a job exists and is the tenant's.
func (m *Machine) CheckOwner(tenant, id string) error {
	_, err := m.findOf(tenant, id)
	return err
}

// CheckRoom returns ErrQueueFull if a submission would take its tenant over the
// limits that it carries. The repeat of a request needs no room.
func (m *Machine) CheckRoom(s *storev1.Submit) error {
	if _, repeat := m.byRequest[request{s.GetTenant(), s.GetRequestId()}]; repeat {
		return nil
	}
	r := m.rosterOf(s.GetTenant())
	unended := r.byState[qanatv1.JobState_JOB_STATE_QUEUED] + r.byState[qanatv1.JobState_JOB_STATE_RUNNING]
	if limit := s.GetMaxUnendedJobs(); limit > 0 && int64(unended) >= limit {
		return fmt.Errorf("%w: tenant %q has %d unfinished jobs, and the limit is %d; wait for some to end, or cancel them",
			ErrQueueFull, s.GetTenant(), unended, limit)
	}
	if limit := s.GetMaxSpecBytes(); limit > 0 && r.specBytes+int64(len(s.GetSpec())) > limit {
		return fmt.Errorf("%w: this job would take the files of tenant %q's unfinished and cancelled jobs over the limit of %d MiB; "+
			"wait for some to end, or delete cancelled ones", ErrQueueFull, s.GetTenant(), limit>>20)
	}
	return nil
}

// rosterOf returns an empty roster for a tenant with no jobs.
func (m *Machine) rosterOf(tenant string) *roster {
	if r, ok := m.byTenant[tenant]; ok {
		return r
	}
	r := newRoster()
	return &r
}

func (m *Machine) add(j *job) {
	own := m.rosterOf(j.Tenant)
	m.byTenant[j.Tenant] = own
	own.jobs, m.all.jobs = append(own.jobs, j), append(m.all.jobs, j)
	m.tally(j, +1)
	m.reweigh(j)
	m.byID[j.Id] = j
	if j.RequestId != "" {
		m.byRequest[request{j.Tenant, j.RequestId}] = j
	}
}

func (m *Machine) removeIf(doomed func(*job) bool) {
	for _, j := range m.all.jobs {
		if doomed(j) {
			m.tally(j, -1)
			m.setMemory(j, Memory{})
			delete(m.byID, j.Id)
			delete(m.byRequest, request{j.Tenant, j.RequestId})
		}
	}
	m.all.jobs = slices.DeleteFunc(m.all.jobs, doomed)
	maps.DeleteFunc(m.byTenant, func(_ string, r *roster) bool {
		r.jobs = slices.DeleteFunc(r.jobs, doomed)
		return len(r.jobs) == 0
	})
}

// tally adds a job to the totals, or with a sign of -1 takes it out of them.
func (m *Machine) tally(j *job, sign int) {
	for _, r := range [...]*roster{&m.all, m.byTenant[j.Tenant]} {
		r.byState[j.State] += sign
		r.specBytes += int64(sign * len(j.spec))
	}
}
