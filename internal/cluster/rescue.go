package cluster

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hashicorp/raft"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

const (
	// keptPrefix begins the name of the copy that Recover keeps.
	keptPrefix = "before-recovery-"
	// lostAndFound is in the root of a new volume.
	lostAndFound = "lost+found"
)

// Restore makes cfg.DataDir, which must be empty, the only voter of a new
// cluster that holds the jobs of a backup. Its peers join once they start empty.
func Restore(cfg Config, backupPath string) error {
	file, err := os.Open(backupPath)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return RestoreFrom(cfg, backupPath, io.NewSectionReader(file, 0, info.Size()))
}

// RestoreFrom is Restore for a backup that is not a file. Its name is for errors.
func RestoreFrom(cfg Config, name string, backup *io.SectionReader) error {
	if err := CheckPeers(cfg.Advertise, cfg.Peers); err != nil {
		return err
	}
	state, err := openBackup(backup)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if err := newNode(cfg).restore(state); err != nil {
		return fmt.Errorf("data directory %s: %w", cfg.DataDir, err)
	}
	return nil
}

func (n *Node) restore(state io.Reader) (err error) {
	dir := n.cfg.DataDir
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() != lostAndFound {
			return fmt.Errorf("it holds %s, and a restore overwrites nothing; give an empty directory, or empty this one with coordinator wipe", entry.Name())
		}
	}
	if n.store, err = openFiles(n.disk, writable(), newRaftLogger(n.log)); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, n.store.close()) }()
	members, err := n.beginAnew()
	if err != nil {
		return err
	}
	sink, err := n.store.snapshots.Create(raft.SnapshotVersionMax, 1, 1, members, 1, n.transport)
	if err != nil {
		return err
	}
	if _, err := io.Copy(sink, state); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	if err := sink.Close(); err != nil {
		return err
	}
	return writeFormat(dir)
}

// Recover makes cfg.DataDir, a survivor of a cluster that has lost its quorum,
// the only voter of a new cluster. Its peers join once they start empty. It first
// copies the directory into a folder within it, whose path it returns.
func Recover(cfg Config) (kept string, err error) {
	if err := CheckPeers(cfg.Advertise, cfg.Peers); err != nil {
		return "", err
	}
	if kept, err = newNode(cfg).recover(); err != nil {
		return "", fmt.Errorf("data directory %s: %w", cfg.DataDir, err)
	}
	return kept, nil
}

func (n *Node) recover() (kept string, err error) {
	dir, log := n.cfg.DataDir, newRaftLogger(n.log)
	var last uint64
	format, err := checkFormat(dir)
	if format > 0 {
		last, err = inspect(n.disk, log)
	}
	if err != nil {
		return "", err
	} else if last == 0 {
		return "", errors.New("it holds nothing to recover; give the directory of a member that has the jobs")
	}
	if n.store, err = openStore(n.disk, log); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, n.store.close()) }()
	if kept, err = keepCopy(dir); err != nil {
		return "", fmt.Errorf("keeping a copy: %w", err)
	}
	members, err := n.beginAnew()
	if err != nil {
		return "", err
	}
	s := n.store
	return kept, raft.RecoverCluster(n.settings(), n.fsm, s.log, s.stable, s.snapshots, n.transport, members)
}

// beginAnew gives the directory a new cluster id, so that no member of the old
// cluster can reach it, and returns that cluster's first membership.
func (n *Node) beginAnew() (raft.Configuration, error) {
	err := n.setIdentity(&storev1.Identity{NodeId: newNodeID(), ClusterId: newID(), Lone: len(n.cfg.Peers) < 2})
	members := seats{n.self()}
	for _, address := range n.cfg.Peers {
		if address != n.cfg.Advertise {
			members = append(members, vacantSeat(address))
		}
	}
	return members.configuration(), err
}

// keepCopy makes a durable copy of a data directory in a new folder within it.
func keepCopy(dir string) (string, error) {
	kept, err := os.MkdirTemp(dir, keptPrefix)
	if err != nil {
		return "", err
	}
	for _, name := range []string{logFile, snapshotsDir, formatFile} {
		err := fs.WalkDir(os.DirFS(dir), name, func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.IsDir():
				return os.Mkdir(filepath.Join(kept, path), 0o700)
			}
			return copyFile(filepath.Join(dir, path), filepath.Join(kept, path))
		})
		if err != nil {
			return "", err
		}
	}
	return kept, nil
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Sync(), target.Close())
}
