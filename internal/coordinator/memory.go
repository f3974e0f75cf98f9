package coordinator

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/semaphore"

	"github.com/qanat-project/qanat/internal/jobs"
)

// The bounds of Config.Memory.
const (
	DefaultMemory = 4 << 30
	LeastMemory   = 256 << 20
)

// memory is Config.Memory, in bytes. Its methods deal it out; docs/coordinator.md
// has the table. What they leave is for the requests in hand (see newIntake), the
// log, snapshots and garbage.
type memory int64

// stages is for the books of searches, those of cancelled jobs included.
func (m memory) stages() int64 { return int64(m) / 4 }

// kept is for specs and results. Submits may fill only a part of it, so that
// the jobs that were accepted have room for their results.
func (m memory) kept() int64        { return int64(m) / 16 * 3 }
func (m memory) keptSubmits() int64 { return m.kept() / 4 * 3 }

// check is for each of the two processes that check specs, and render for the
// one that renders results.
func (m memory) check() int64  { return max(int64(m)/20, 32<<20) }
func (m memory) render() int64 { return int64(m) / 8 }

// downloads is for rendered files on their way.
func (m memory) downloads() int64 { return int64(m) / 32 }

// HeapLimit returns the part of Config.Memory that is not the child processes'.
func HeapLimit(bytes int64) int64 { return bytes - 2*memory(bytes).check() - memory(bytes).render() }

// allows words a limit, for an error.
func (m memory) allows(share int64) string {
	return fmt.Sprintf("the coordinator's --memory of %s allows %s", sizeText(int64(m)), sizeText(share))
}

func sizeText(bytes int64) string { return humanize.IBytes(uint64(max(0, bytes))) }

// allowance is memory that calls borrow, in the order in which they ask.
type allowance struct {
	size int64
	free *semaphore.Weighted
}

func newAllowance(size int64) allowance { return allowance{size, semaphore.NewWeighted(size)} }

// charge returns what a loan counts for: at most all. What fits in a stream's
// window is not counted, since any call may hold as much.
func (a allowance) charge(bytes int64) int64 {
	if bytes <= streamWindow {
		return 0
	}
	return min(bytes, a.size)
}

// borrow waits for some bytes.
func (a allowance) borrow(ctx context.Context, bytes int64) (giveBack func(), err error) {
	if bytes = a.charge(bytes); bytes > 0 {
		err = a.free.Acquire(ctx, bytes)
	}
	return func() { a.free.Release(bytes) }, err
}

// borrowNow is borrow without the wait.
func (a allowance) borrowNow(bytes int64) (giveBack func(), ok bool) {
	bytes = a.charge(bytes)
	return func() { a.free.Release(bytes) }, bytes == 0 || a.free.TryAcquire(bytes)
}

// returnMemory hands the system back what jobs have freed, until ctx ends. An idle
// process would otherwise keep it for many minutes.
func (c *Coordinator) returnMemory(ctx context.Context) {
	const worthwhile = 32 << 20
	var most jobs.Memory // since the last return
	repeat(ctx, time.Second, func() {
		var now jobs.Memory
		c.node.Read(func(m *jobs.Machine) { now = m.Memory() })
		most = jobs.Memory{Kept: max(most.Kept, now.Kept), Stages: max(most.Stages, now.Stages), Checkpoints: max(most.Checkpoints, now.Checkpoints)}
		if max(most.Kept-now.Kept, most.Stages-now.Stages, most.Checkpoints-now.Checkpoints) >= worthwhile {
			most = now
			debug.FreeOSMemory()
		}
	})
}
