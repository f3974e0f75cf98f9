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
	change, err := f.machine.Apply(entry)
	f.format.Store(f.machine.Format())
	return applied{change, err}
}

// weigh asks for a snapshot once there is as much log as state, which keeps the
// cost of snapshots in proportion to the writes, however large the state.
func (f *fsm) weigh(record *raft.Log) {
	limit := max(f.leastLog, f.lastSnapshot.Load())
	if f.logBytes < limit/2 {
		f.halfway = record.Index
	}
	if f.logBytes += int64(len(record.Data)); f.logBytes < limit {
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
	return snapshot{state, &f.lastSnapshot}, err
}

func (f *fsm) Restore(r io.ReadCloser) error {
	machine, err := jobs.Restore(r)
	if err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.machine, f.logBytes = machine, 0
	f.format.Store(machine.Format())
	return nil
}

type snapshot struct {
	state jobs.Snapshot
	size  *atomic.Int64
}

// Persist leaves it to raft to close or cancel the sink.
func (s snapshot) Persist(sink raft.SnapshotSink) error {
	size, err := s.state.WriteTo(sink)
	s.size.Store(size)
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
