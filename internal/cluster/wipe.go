package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Wipe empties a data directory that is not in use, however damaged. It refuses
// one that holds anything which a coordinator did not write. A copy that Recover
// kept is removed with its folder.
func Wipe(dir string) error {
	if err := wipe(dir); err != nil {
		return fmt.Errorf("data directory %s: %w", dir, err)
	}
	return nil
}

func wipe(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("it does not exist, so there is nothing to wipe")
	} else if err != nil {
		return err
	}
	// The log goes first and the mark last, so that a wipe that is cut short leaves
	// a directory that is refused, and not a member that has forgotten its jobs.
	own := []string{logFile, logFile + unfinishedSuffix, snapshotsDir, reserveFile, formatFile + unfinishedSuffix}
	for _, entry := range entries {
		switch name := entry.Name(); {
		case strings.HasPrefix(name, keptPrefix):
			own = append(own, name)
		case name != lostAndFound && name != formatFile && !slices.Contains(own, name):
			return fmt.Errorf("it holds %s, which no coordinator wrote, so nothing was wiped; check --data-dir, or move that away", name)
		}
	}
	if inUse(dir) {
		return ErrLocked
	}
	for _, name := range append(own, formatFile) {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	if strings.HasPrefix(filepath.Base(dir), keptPrefix) {
		return os.Remove(dir)
	}
	return nil
}

// inUse tries the log's lock, which bolt takes before it reads a page.
func inUse(dir string) bool {
	db, err := bbolt.Open(filepath.Join(dir, logFile), 0, &bbolt.Options{Timeout: lockWait, ReadOnly: true})
	if err == nil {
		db.Close()
	}
	return errors.Is(err, bolterrors.ErrTimeout)
}
