package jobs

import (
	"slices"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

const (
	// recordBytes is what a job takes besides its spec, its result and its searches.
	recordBytes = 2 << 10
	// outcomeGrowth is how much larger an outcome is in memory than encoded.
	outcomeGrowth = 4
)

// Memory is what jobs take, in bytes. It changes only between their stages.
type Memory struct {
	// Kept is all but the books of searches: specs, results and ended stages.
	Kept int64
	// Stages is the books of the searches in progress, at their largest.
	Stages int64
	// Checkpoints is the same for cancelled jobs. A rewind can free all of it.
	Checkpoints int64
}

// Memory returns what all the jobs take.
func (m *Machine) Memory() Memory { return m.memory }

// MemoryOf returns what one job takes, which is nothing if it is gone.
func (m *Machine) MemoryOf(id string) Memory {
	if j, ok := m.byID[id]; ok {
		return j.memory
	}
	return Memory{}
}

// StageBytes returns the most memory that the books of a planned stage take.
func StageBytes(plan *qanatv1.StagePlan) (bytes int64) {
	for _, search := range plan.GetSearches() {
		bytes += search.GetLedgerBytes()
	}
	return bytes
}

func ledgerBytes(c *storev1.Course) (bytes int64) {
	for _, ledger := range c.GetLedgers() {
		bytes += ledger.GetPlan().GetLedgerBytes()
	}
	return bytes
}

// reweigh follows any change to a job but an epoch within a stage.
func (m *Machine) reweigh(j *job) {
	w := Memory{Kept: int64(recordBytes + len(j.spec) + len(j.result)), Stages: ledgerBytes(j.Course), Checkpoints: ledgerBytes(j.Checkpoint)}
	for _, stage := range slices.Concat(j.Course.GetStages(), j.Checkpoint.GetStages()) {
		w.Kept += outcomeGrowth * int64(proto.Size(stage))
	}
	m.setMemory(j, w)
}

func (m *Machine) setMemory(j *job, w Memory) {
	m.memory.Kept += w.Kept - j.memory.Kept
	m.memory.Stages += w.Stages - j.memory.Stages
	m.memory.Checkpoints += w.Checkpoints - j.memory.Checkpoints
	j.memory = w
}

// rewind frees memory by dropping the searches of cancelled jobs. Tasks are pure,
// so one that is resumed runs its stage again and comes to the same result.
func (m *Machine) rewind(bytes int64) {
	for _, j := range m.all.jobs {
		if c := j.Checkpoint; bytes > 0 && j.memory.Checkpoints > 0 {
			bytes -= j.memory.Checkpoints
			j.Checkpoint = &storev1.Course{Phase: storev1.Phase_PHASE_PLANNING, Stages: c.Stages, Elapsed: c.StageStart}
			m.reweigh(j)
		}
	}
}
