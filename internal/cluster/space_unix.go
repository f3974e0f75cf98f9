//go:build unix

package cluster

import (
	"errors"
	"os"
	"syscall"
)

// diskSpace returns the bytes of a filesystem that an ordinary user has free, and all of them.
func diskSpace(dir string) (free, total int64, err error) {
	var fs syscall.Statfs_t
	err = syscall.Statfs(dir, &fs)
	block := uint64(fs.Bsize)
	return int64(fs.Bavail * block), int64(fs.Blocks * block), err
}

func isNoSpace(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// syncDir makes a rename durable.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
