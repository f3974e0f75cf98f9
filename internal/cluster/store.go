package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

const (
	logFile    = "raft.db"
	formatFile = "FORMAT"
	formatText = "qanat data directory, format %d\n"

	identityKey = "QanatIdentity"

	// lockWait lets a process that was just killed let go of the directory.
	lockWait = 500 * time.Millisecond
)

// The reasons for which a data directory is refused.
var (
	ErrLocked  = errors.New("another process is using it; stop that one or give another directory")
	ErrNewer   = errors.New("a newer release wrote it; upgrade, or give another directory")
	ErrDamaged = errors.New("it is damaged; give an empty directory, which other members will fill, or restore a backup into one")
)

// store is where raft keeps its state.
type store struct {
	log       raft.LogStore
	stable    raft.StableStore
	snapshots raft.SnapshotStore
	bolt      *boltStore // nil in memory
}

func (s *store) close() error {
	if s.bolt == nil {
		return nil
	}
	return s.bolt.Close()
}

func openStore(d *disk, log hclog.Logger) (*store, error) {
	dir := d.dir
	if dir == "" {
		d.size()
		memory := raft.NewInmemStore()
		return &store{log: memory, stable: memory, snapshots: raft.NewInmemSnapshotStore()}, nil
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	d.size()
	format, err := checkFormat(dir)
	if err != nil {
		return nil, err
	}
	marked := format > 0
	// The log is created first, then the mark, then the first entry. So with no
	// mark, only a log that has entries is wrong.
	last, err := inspect(d, log)
	switch {
	case marked && err != nil, errors.Is(err, ErrLocked):
		return nil, err
	case !marked && last > 0:
		return nil, damaged(fmt.Errorf("%s is missing", formatFile))
	}
	s, err := openFiles(d, writable(), log)
	if err != nil {
		return nil, err
	}
	// An older directory needs only the new mark, which keeps older releases out.
	if err = sweep(dir); err == nil && format != jobs.FormatVersion {
		err = writeFormat(dir)
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

// sweep removes what a process that died had not finished.
func sweep(dir string) error {
	return errors.Join(sweepSnapshots(dir, ""), os.RemoveAll(filepath.Join(dir, logFile+unfinishedSuffix)))
}

// checkFormat returns the format that dir is marked with, or zero, and refuses
// a mark that this release cannot honour. It writes nothing.
func checkFormat(dir string) (version int, err error) {
	text, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil || version < 1 {
		return 0, damaged(fmt.Errorf("%s names no format", formatFile))
	}
	if version > jobs.FormatVersion {
		return 0, fmt.Errorf("%w (it has format %d, and this release reads formats up to %d)", ErrNewer, version, jobs.FormatVersion)
	}
	if info, err := os.Stat(filepath.Join(dir, logFile)); err != nil || info.Size() == 0 {
		return 0, damaged(fmt.Errorf("%s is missing or empty", logFile))
	}
	return version, nil
}

func openFiles(d *disk, options *bbolt.Options, log hclog.Logger) (*store, error) {
	db := &boltStore{disk: d}
	if err := db.open(options); err != nil {
		return nil, err
	}
	snapshots, err := raft.NewFileSnapshotStoreWithLogger(d.dir, 1, log)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &store{db, db, tidySnapshots{snapshots, d}, db}, nil
}

// inspect returns the last index stored, and checks that the newest snapshot and
// the log after it are whole. Raft would panic, or start with jobs missing.
func inspect(d *disk, log hclog.Logger) (last uint64, err error) {
	// Bolt meets a bad page with a panic, and a truncated file with a fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(fmt.Errorf("%s: %v", logFile, cause))
		}
	}()
	if err := visitPages(filepath.Join(d.dir, logFile)); err != nil {
		return 0, err
	}
	s, err := openFiles(d, readOnly(), log)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, s.close()) }()
	if last, err = s.log.LastIndex(); err != nil {
		return 0, damaged(fmt.Errorf("%s: %w", logFile, err))
	}
	covered, err := s.verifySnapshot()
	if err != nil {
		return last, damaged(fmt.Errorf("the newest snapshot: %w", err))
	}
	for index := covered + 1; index <= last; index++ {
		if err := s.verifyEntry(index); err != nil {
			return last, damaged(fmt.Errorf("entry %d, which no snapshot covers: %w", index, err))
		}
	}
	return max(last, covered), nil
}

func (s *store) verifyEntry(index uint64) error {
	var record raft.Log
	if err := s.log.GetLog(index, &record); err != nil {
		return err
	}
	return verify(&record)
}

func verify(record *raft.Log) (err error) {
	if record.Type == raft.LogCommand {
		_, err = unseal(record.Data)
	}
	return err
}

// verifySnapshot returns the last index in the newest snapshot, or zero.
func (s *store) verifySnapshot() (uint64, error) {
	snapshots, err := s.snapshots.List()
	if err != nil || len(snapshots) == 0 {
		return 0, err
	}
	_, contents, err := s.snapshots.Open(snapshots[0].ID) // checks the CRC
	if err != nil {
		return 0, err
	}
	return snapshots[0].Index, contents.Close()
}

// readIdentity returns an empty identity for a directory that has none.
func (s *store) readIdentity() (*storev1.Identity, error) {
	identity := &storev1.Identity{}
	sealed, err := s.stable.Get([]byte(identityKey))
	if err != nil && err.Error() == raftboltdb.ErrKeyNotFound.Error() { // raft's contract is the text
		return identity, nil
	} else if err != nil {
		return nil, err
	}
	encoded, err := unseal(sealed)
	if err != nil {
		return nil, damaged(fmt.Errorf("the identity: %w", err))
	}
	return identity, proto.Unmarshal(encoded, identity)
}

func (s *store) writeIdentity(identity *storev1.Identity) error {
	encoded, err := proto.Marshal(identity)
	if err != nil {
		return err
	}
	return s.stable.Set([]byte(identityKey), seal(encoded))
}

// guardedLog keeps a follower's log whole.
type guardedLog struct{ raft.LogStore }

// StoreLogs refuses an entry that was damaged on the leader's disk. It also drops
// what lies before a gap: raft leaves that behind when it installs a snapshot,
// though it may never have been committed, and would pass it on as leader.
func (l guardedLog) StoreLogs(records []*raft.Log) error {
	for _, record := range records {
		if err := verify(record); err != nil {
			return fmt.Errorf("entry %d: %w", record.Index, err)
		}
	}
	last, err := l.LastIndex()
	if err == nil && last > 0 && len(records) > 0 && records[0].Index > last+1 {
		err = l.clear(last)
	}
	if err != nil {
		return err
	}
	return l.LogStore.StoreLogs(records)
}

func (l guardedLog) clear(last uint64) error {
	first, err := l.FirstIndex()
	if err != nil {
		return err
	}
	return l.DeleteRange(first, last)
}

func writeFormat(dir string) error {
	path := filepath.Join(dir, formatFile)
	file, err := os.Create(path + unfinishedSuffix)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, formatText, jobs.FormatVersion)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

func damaged(cause error) error { return fmt.Errorf("%w (%w)", ErrDamaged, cause) }
