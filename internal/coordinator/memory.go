package coordinator

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/semaphore"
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
func (m memory) check() int64  { return int64(m) / 20 }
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

// borrow waits for some bytes, or for all if there are not so many. What fits in
// a stream's window is not counted, since any call may hold as much.
func (a allowance) borrow(ctx context.Context, bytes int64) (giveBack func(), err error) {
	if bytes <= streamWindow {
		return func() {}, nil
	}
	bytes = min(bytes, a.size)
	if err := a.free.Acquire(ctx, bytes); err != nil {
		return nil, err
	}
	return func() { a.free.Release(bytes) }, nil
}
