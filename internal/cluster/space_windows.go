package cluster

import (
	"errors"

	"golang.org/x/sys/windows"
)

// diskSpace returns the bytes of a filesystem that this user has free, and all of them.
func diskSpace(dir string) (free, total int64, err error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, 0, err
	}
	var available, all uint64
	err = windows.GetDiskFreeSpaceEx(path, &available, &all, nil)
	return int64(available), int64(all), err
}

func isNoSpace(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}

// syncDir does nothing, as Windows cannot sync a folder.
func syncDir(string) error { return nil }
