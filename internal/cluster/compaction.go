package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hashicorp/raft"
)

const (
	snapshotsDir = "snapshots"
	stateFile    = "state.bin" // of a snapshot, as raft names it
	// A snapshot is synced every syncBytes. All at its end, it could keep the log's
	// writes waiting for long enough to be a stall, and on every member at once.
	syncBytes = 16 << 20
	// trailingEntries are the fewest that survive a routine compaction. Raft
	// counts entries, not bytes, and its default of 10,240 could hold 5 GiB.
	trailingEntries = 32
)

// compact takes a snapshot whenever the log has grown enough. In between, it
// frees the space of deleted jobs and keeps the disk's reserve whole.
func (n *Node) compact(ctx context.Context) {
	chores := time.After(0)
	for {
		var err error
		select {
		case <-ctx.Done():
			return
		case recent := <-n.fsm.snapshotDue:
			err = n.snapshot(max(recent, trailingEntries))
		case <-chores:
			if n.store.bolt != nil {
				err = errors.Join(n.reclaim(), n.disk.refill())
				chores = time.After(n.cfg.HeartbeatTimeout)
			}
		}
		if err != nil { // raft logs its own faults, and the watchdog those of the disk
			n.log.Debug("the log was not compacted", "error", err)
		}
	}
}

// snapshot replaces all of the log but so many entries. It begins none that
// would not fit, as that would fill the disk for nothing.
func (n *Node) snapshot(trailing uint64) error {
	if !n.disk.makeRoom(n.fsm.mostBytes.Load()) {
		return errors.New("the disk has no room for a snapshot")
	}
	settings := n.raft.ReloadableConfig()
	settings.TrailingLogs = trailing
	return errors.Join(n.raft.ReloadConfig(settings), n.raft.Snapshot().Error())
}

// reclaim cuts the directory down to what the jobs need, after a deletion or
// while room is short. That costs a snapshot, so it waits for an eighth to gain,
// unless jobs are being deleted to make room.
func (n *Node) reclaim() error {
	applied, deletions := n.raft.AppliedIndex(), n.fsm.deletions.Load()
	deleted, short := deletions != n.reclaimed.deletions, n.grade(n.disk.report()) != ample
	if !deleted && (!short || applied == n.reclaimed.index) {
		return nil
	}
	needed, err := n.fsm.measure()
	if err != nil {
		return err
	}
	log, err := os.Stat(n.store.bolt.path())
	if err != nil {
		return err
	}
	if gain := log.Size() + n.fsm.lastSnapshot.Load() - needed; deleted && short || gain >= max(needed, n.disk.unit)/8 {
		if err := n.snapshot(n.lastEntries(n.disk.unit / 32)); err != nil {
			return err
		}
		if err := n.store.bolt.shrink(); err != nil {
			n.log.Warn("the log's file was not shrunk", "error", err)
		}
	}
	n.reclaimed.index, n.reclaimed.deletions = applied, deletions
	return nil
}

// lastEntries returns how many of the newest entries fit in so many bytes.
func (n *Node) lastEntries(bytes int64) (count uint64) {
	for last := n.raft.LastIndex(); count < min(last, trailingEntries); count++ {
		var record raft.Log
		err := n.store.log.GetLog(last-count, &record)
		if bytes -= int64(len(record.Data)); err != nil || bytes < 0 {
			break
		}
	}
	return count
}

// tidySnapshots leaves nothing behind of a snapshot that fails. Raft's own store
// leaves the whole folder if the disk is full.
type tidySnapshots struct {
	raft.SnapshotStore
	disk *disk
}

func (s tidySnapshots) Create(version raft.SnapshotVersion, index, term uint64, members raft.Configuration, membersIndex uint64, transport raft.Transport) (raft.SnapshotSink, error) {
	sink, err := s.SnapshotStore.Create(version, index, term, members, membersIndex, transport)
	if err != nil {
		return nil, errors.Join(err, sweepSnapshots(s.disk.dir, fmt.Sprintf("%d-%d-", term, index)))
	}
	return &tidySink{SnapshotSink: sink, disk: s.disk}, nil
}

type tidySink struct {
	raft.SnapshotSink
	disk    *disk
	written int64
}

func (s *tidySink) Write(data []byte) (int, error) {
	count, err := s.SnapshotSink.Write(data)
	s.written += int64(count)
	s.disk.unfinished.Add(int64(count))
	if err == nil && s.written/syncBytes > (s.written-int64(count))/syncBytes {
		err = s.sync()
	}
	return count, err
}

func (s *tidySink) sync() error {
	file, err := os.OpenFile(filepath.Join(s.disk.dir, snapshotsDir, s.ID()+unfinishedSuffix, stateFile), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

func (s *tidySink) Close() error { return s.end(s.SnapshotSink.Close()) }

func (s *tidySink) Cancel() error { return s.end(s.SnapshotSink.Cancel()) }

func (s *tidySink) end(err error) error {
	s.disk.unfinished.Add(-s.written)
	s.written = 0
	if err == nil {
		return nil
	}
	return errors.Join(err, sweepSnapshots(s.disk.dir, s.ID()))
}

// sweepSnapshots removes the unfinished snapshots whose names have a prefix.
func sweepSnapshots(dir, prefix string) error {
	entries, err := os.ReadDir(filepath.Join(dir, snapshotsDir))
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, prefix) && strings.HasSuffix(name, unfinishedSuffix) {
			folder := filepath.Join(dir, snapshotsDir, name)
			// Raft leaves this open after a failure, and so its space taken. It may not exist.
			_ = os.Truncate(filepath.Join(folder, stateFile), 0)
			err = errors.Join(err, os.RemoveAll(folder))
		}
	}
	return err
}
