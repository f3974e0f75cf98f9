package cluster

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/qanat-project/qanat/internal/jobs"
)

// entryOverhead is about what an entry takes, in the log or the state, beyond its own bytes.
const entryOverhead = 64

// fsm adapts jobs.Machine to raft.FSM, and says when a snapshot is due.
type fsm struct {
	mu      sync.RWMutex
	machine *jobs.Machine
	format  atomic.Int32 // the machine's, for those who cannot wait for the lock

	// snapshotDue carries the number of entries in the later half of the log's
	// growth. They are kept, so that a follower a little behind needs no snapshot.
	snapshotDue  chan uint64
	leastLog     int64        // the bytes of log that are worth a snapshot
	logBytes     int64        // since a snapshot was last asked for
	halfway      uint64       // the last entry in the first half of logBytes
	lastSnapshot atomic.Int64 // its size in bytes

	// mostBytes bounds the size of a snapshot now: it is that of the state when
	// last measured, and of every entry since. If none has come, it is exact.
	mostBytes atomic.Int64
	exact     atomic.Bool
	deletions atomic.Uint64 // rises whenever jobs have been deleted
}

// applied is the response of fsm.Apply.
type applied struct {
	change jobs.Change
	err    error
}

func newFSM(snapshotBytes int64) *fsm {
	f := &fsm{machine: jobs.New(), snapshotDue: make(chan uint64, 1), leastLog: snapshotBytes}
	f.format.Store(f.machine.Format())
	return f
}

func (f *fsm) Apply(record *raft.Log) any {
	f.weigh(record)
	entry, err := unseal(record.Data)
	if err != nil {
		return applied{err: err}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	held := f.machine.Len()
	change, err := f.machine.Apply(entry)
	f.format.Store(f.machine.Format())
	if f.machine.Len() < held {
		f.deletions.Add(1)
	}
	f.mostBytes.Add(int64(len(entry)) + entryOverhead)
	f.exact.Store(false)
	return applied{change, err}
}

// weigh asks for a snapshot once there is as much log as state, which keeps the
// cost of snapshots in proportion to the writes, however large the state.
func (f *fsm) weigh(record *raft.Log) {
	limit := max(f.leastLog, f.lastSnapshot.Load())
	if f.logBytes < limit/2 {
		f.halfway = record.Index
	}
	if f.logBytes += int64(len(record.Data)) + entryOverhead; f.logBytes < limit {
		return
	}
	f.logBytes = 0
	select {
	case f.snapshotDue <- record.Index - f.halfway:
	default:
	}
}

func (f *fsm) Snapshot() (raft.FSMSnapshot, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	state, err := f.machine.Snapshot()
	if err != nil {
		return nil, err
	}
	size, err := state.WriteTo(io.Discard)
	f.mostBytes.Store(size)
	f.exact.Store(true)
	return snapshot{state, &f.lastSnapshot}, err
}

// measure returns the size of a snapshot now.
func (f *fsm) measure() (bytes int64, err error) {
	if !f.exact.Load() {
		_, err = f.Snapshot()
	}
	return f.mostBytes.Load(), err
}

func (f *fsm) Restore(r io.ReadCloser) error {
	var size counter
	machine, err := jobs.Restore(io.TeeReader(r, &size))
	if err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if machine.Len() < f.machine.Len() {
		f.deletions.Add(1)
	}
	f.machine, f.logBytes = machine, 0
	f.format.Store(machine.Format())
	f.mostBytes.Store(int64(size))
	f.lastSnapshot.Store(int64(size))
	return nil
}

// counter counts the bytes written to it.
type counter int64

func (c *counter) Write(data []byte) (int, error) {
	*c += counter(len(data))
	return len(data), nil
}

type snapshot struct {
	state jobs.Snapshot
	size  *atomic.Int64
}

// Persist leaves it to raft to close or cancel the sink.
func (s snapshot) Persist(sink raft.SnapshotSink) error {
	size, err := s.state.WriteTo(sink)
	if err == nil {
		s.size.Store(size)
	}
	return err
}

func (snapshot) Release() {}

// seal appends a CRC-32 to an entry, since bolt keeps none of its values.
func seal(entry []byte) []byte {
	return binary.BigEndian.AppendUint32(entry, crc32.ChecksumIEEE(entry))
}

func unseal(data []byte) ([]byte, error) {
	end := len(data) - crc32.Size
	if end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return nil, errors.New("its checksum is wrong")
	}
	return data[:end], nil
}
