package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	unfinishedSuffix = ".tmp"
	// copyBatchBytes bounds the memory that the rewriting of the log takes.
	copyBatchBytes = 8 << 20
)

// writable has bolt find its free pages when it opens, where it would otherwise
// write a list of them all with every commit.
func writable() *bbolt.Options {
	return &bbolt.Options{Timeout: lockWait, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType}
}

// readOnly loads the free pages, which checks them.
func readOnly() *bbolt.Options {
	return &bbolt.Options{Timeout: lockWait, ReadOnly: true, PreLoadFreelist: true}
}

// boltStore is raft's log and stable store in one bolt file. Its writes are
// watched and may use the disk's reserve, and the file can be made to shrink.
type boltStore struct {
	disk *disk

	mu sync.RWMutex // held alone only to replace db
	db *raftboltdb.BoltStore
	// renamed is set until the file's new name is durable. A power cut before then
	// would undo any write.
	renamed atomic.Bool
}

func (b *boltStore) path() string { return filepath.Join(b.disk.dir, logFile) }

func (b *boltStore) open(options *bbolt.Options) error {
	db, err := raftboltdb.New(raftboltdb.Options{Path: b.path(), BoltOptions: options, MsgpackUseNewTimeFormat: true})
	if err == nil {
		b.db = db
	}
	return explainBolt(err)
}

func explainBolt(err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return ErrLocked
	case err == nil, errors.As(err, new(*fs.PathError)), isNoSpace(err):
		return err
	}
	return damaged(fmt.Errorf("%s: %w", logFile, err))
}

// visitPages reads every page in use, so that a bad one panics here. Bolt looks
// for its free pages in a goroutine of its own, where nobody could recover.
func visitPages(path string) error {
	db, err := bbolt.Open(path, 0, &bbolt.Options{Timeout: lockWait, ReadOnly: true})
	if err != nil {
		return explainBolt(err)
	}
	defer db.Close()
	return db.View(func(tx *bbolt.Tx) error {
		return tx.ForEach(func(_ []byte, bucket *bbolt.Bucket) error {
			bucket.Stats()
			return nil
		})
	})
}

func (b *boltStore) Close() error {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.db.Close()
}

func (b *boltStore) FirstIndex() (uint64, error) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.db.FirstIndex()
}

func (b *boltStore) LastIndex() (uint64, error) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.db.LastIndex()
}

func (b *boltStore) GetLog(index uint64, record *raft.Log) error {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.db.GetLog(index, record)
}

func (b *boltStore) Get(key []byte) ([]byte, error) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.db.Get(key)
}

func (b *boltStore) GetUint64(key []byte) (uint64, error) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.db.GetUint64(key)
}

func (b *boltStore) StoreLog(record *raft.Log) error { return b.StoreLogs([]*raft.Log{record}) }

func (b *boltStore) StoreLogs(records []*raft.Log) error {
	return b.write(b.disk.lastResort(), func() error { return b.db.StoreLogs(records) })
}

func (b *boltStore) DeleteRange(first, last uint64) error {
	return b.write(0, func() error { return b.db.DeleteRange(first, last) })
}

func (b *boltStore) Set(key, value []byte) error {
	return b.write(0, func() error { return b.db.Set(key, value) })
}

func (b *boltStore) SetUint64(key []byte, value uint64) error {
	return b.write(0, func() error { return b.db.SetUint64(key, value) })
}

func (b *boltStore) write(keep int64, transaction func() error) error {
	return b.disk.write(keep, func() error {
		b.mu.RLock()
		defer b.mu.RUnlock()
		if b.renamed.Load() {
			if err := syncDir(b.disk.dir); err != nil {
				return err
			}
			b.renamed.Store(false)
		}
		return transaction()
	})
}

// shrink gives the filesystem back the pages that bolt has freed, if they are
// many. It copies those in use, and holds raft up meanwhile.
func (b *boltStore) shrink() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if int64(b.db.Stats().FreeAlloc) < b.disk.unit/16 || !b.disk.makeRoom(b.disk.unit/4) {
		return nil
	}
	return b.disk.timed(func() error {
		b.renamed.Store(true)
		return errors.Join(b.db.Close(), rewrite(b.path()), b.open(writable()))
	})
}

// rewrite replaces a bolt file by a copy with no free pages, or leaves it be.
func rewrite(path string) error {
	defer os.Remove(path + unfinishedSuffix)
	source, err := bbolt.Open(path, 0, writable())
	if err != nil {
		return err
	}
	target, err := bbolt.Open(path+unfinishedSuffix, 0o600, writable())
	if err == nil {
		err = errors.Join(bbolt.Compact(target, source, copyBatchBytes), target.Close())
	}
	if err := errors.Join(err, source.Close()); err != nil {
		return err
	}
	return os.Rename(path+unfinishedSuffix, path)
}
