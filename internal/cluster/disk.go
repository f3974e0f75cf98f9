package cluster

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	peerv1 "github.com/qanat-project/qanat/internal/gen/peer/v1"
)

const (
	// The disk is timed in ticks of the watchdog, not by the clock, so that a
	// process that was frozen or starved does not blame its disk.
	diskTick   = 100 * time.Millisecond
	probeTicks = 10
	stallTicks = 40

	// reserveFile holds space for the day that the disk fills. Its first
	// probeBytes are never given up, and are rewritten to see that the disk answers.
	reserveFile = "RESERVE"
	probeBytes  = 4 << 10

	// plenty is the room of a disk that cannot be measured.
	plenty = math.MaxInt64 / 2
)

var errStalled = fmt.Errorf("a write to its disk has taken over %s", stallTicks*diskTick)

// disk looks after the filesystem of a data directory. It notices writes that
// hang or fail, measures the room that is left, and keeps a reserve.
type disk struct {
	dir   string // empty for a node that lives in memory
	space func(dir string) (free, total int64, err error)
	// unit is the size of the reserve, of the margin above it, and of the log
	// that is worth a snapshot. It is less on a small disk.
	unit int64

	free, room atomic.Int64
	unfinished atomic.Int64 // the bytes of snapshots that are being written
	verdict    atomic.Pointer[error]
	reserving  sync.Mutex

	mu       sync.Mutex
	now      int   // in ticks
	writes   []int // when each write in progress began
	failure  error
	failedAt int
}

// size fits the unit to the filesystem, once the directory exists.
func (d *disk) size() {
	if _, total, err := d.space(d.dir); d.dir != "" && err == nil && total > 0 {
		d.unit = min(d.unit, total/16)
	}
	d.measure()
}

// measure takes a snapshot in progress for free space, as it will replace another.
func (d *disk) measure() {
	free, total, err := d.space(d.dir)
	if d.dir == "" || err != nil || total == 0 {
		d.free.Store(plenty)
		d.room.Store(plenty)
		return
	}
	d.free.Store(free)
	d.room.Store(free + d.unfinished.Load() + d.reserved() - 2*d.unit)
}

func (d *disk) report() *peerv1.Disk {
	report := &peerv1.Disk{FreeBytes: d.free.Load(), RoomBytes: d.room.Load()}
	if err := d.trouble(); err != nil {
		report.Trouble = err.Error()
	}
	return report
}

// trouble returns an error if the disk hangs, or has lately failed.
func (d *disk) trouble() error {
	if verdict := d.verdict.Load(); verdict != nil {
		return *verdict
	}
	return nil
}

// tick advances the disk's time, and judges it. A failure counts for as long as
// it takes the others to elect a leader.
func (d *disk) tick() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.now++
	var verdict error
	switch {
	case len(d.writes) > 0 && d.now-d.writes[0] > stallTicks:
		verdict = errStalled
	case d.failure != nil && d.now-d.failedAt <= stallTicks:
		verdict = fmt.Errorf("a write to its disk failed: %w", d.failure)
	}
	d.verdict.Store(&verdict)
}

// timed runs a write where the watchdog can see it.
func (d *disk) timed(write func() error) error {
	d.mu.Lock()
	began := d.now
	d.writes = append(d.writes, began)
	d.mu.Unlock()
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		at := slices.Index(d.writes, began)
		d.writes = slices.Delete(d.writes, at, at+1)
	}()
	return write()
}

// write runs a write that raft cannot do without, and that is safe to repeat.
// While the disk is full it gives up the reserve, a little at a time, since
// whatever filled the disk may take what is left over. It leaves keep bytes.
func (d *disk) write(keep int64, write func() error) error {
	err := d.timed(func() error {
		err := write()
		for isNoSpace(err) && d.release(d.unit/16, keep) {
			err = write()
		}
		return err
	})
	if err != nil {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.failure, d.failedAt = err, d.now
	}
	return err
}

// probe finds a disk that hangs or fails while raft has nothing to write.
func (d *disk) probe() {
	_ = d.write(d.unit, func() error { // which records a failure
		if err := d.writeReserve(0, probeBytes); !isNoSpace(err) {
			return err
		}
		return nil
	})
}

// lastResort is the part of the reserve that only votes and compaction may take.
// Raft panics if it cannot record a term.
func (d *disk) lastResort() int64 { return d.unit / 8 }

func (d *disk) reservePath() string { return filepath.Join(d.dir, reserveFile) }

func (d *disk) reserved() int64 {
	info, err := os.Stat(d.reservePath())
	if err != nil {
		return 0
	}
	return info.Size()
}

// release gives up so many bytes of the reserve, or all but keep, and reports
// whether there were any to give.
func (d *disk) release(bytes, keep int64) bool {
	d.reserving.Lock()
	defer d.reserving.Unlock()
	defer d.measure()
	held := d.reserved()
	left := max(held-bytes, keep, probeBytes)
	return left < held && os.Truncate(d.reservePath(), left) == nil
}

// makeRoom reports whether so many bytes are free, if need be out of the reserve.
func (d *disk) makeRoom(bytes int64) bool {
	d.measure()
	lacking := bytes + d.unit/16 - d.free.Load()
	return lacking <= 0 || lacking <= d.reserved()-d.lastResort() && d.release(lacking, d.lastResort())
}

// refill makes the reserve as whole as the disk allows.
func (d *disk) refill() error {
	d.reserving.Lock()
	defer d.reserving.Unlock()
	d.measure()
	held := d.reserved()
	if bytes := min(d.unit-held, d.free.Load()); bytes > 0 {
		defer d.measure()
		return d.writeReserve(held, bytes)
	}
	return nil
}

// writeReserve writes noise, which no filesystem can compress away.
func (d *disk) writeReserve(offset, bytes int64) error {
	file, err := os.OpenFile(d.reservePath(), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if _, err = io.CopyN(io.NewOffsetWriter(file, offset), rand.Reader, bytes); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}
