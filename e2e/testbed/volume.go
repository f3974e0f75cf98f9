//go:build unix

package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	volumeBytes = 96 << 20
	fillerFile  = "filler"

	// Linux's FIFREEZE and FITHAW.
	freezeRequest = 0xC0045877
	thawRequest   = 0xC0045878

	// keeperScript thaws and unmounts a volume once its input ends, as it does
	// however this process dies. Descriptor 3 is the volume's root.
	keeperScript = `read -r _; fsfreeze --unfreeze /dev/fd/3 2>/dev/null; exec 3<&-; umount --lazy "$1"`
)

// volume is a small ext4 filesystem in a file. It is frozen and filled only
// through handles on its root, so no other filesystem can be hit by mistake.
type volume struct {
	files  *os.Root
	root   *os.File
	keeper *exec.Cmd
	leash  io.Closer // the keeper's input
}

// mountVolume makes a volume and mounts it at a new folder.
func mountVolume(ctx context.Context, dir string) (*volume, error) {
	image := dir + ".img"
	if err := errors.Join(os.Mkdir(dir, 0o700), os.WriteFile(image, nil, 0o600), os.Truncate(image, volumeBytes)); err != nil {
		return nil, err
	}
	if _, err := run(ctx, "mkfs.ext4", "-q", "-m", "0", "-b", "4096", image); err != nil {
		return nil, err
	}
	ctx = context.WithoutCancel(ctx) // so that whatever is mounted is known to be
	if _, err := run(ctx, "mount", "-o", "loop,noatime", image, dir); err != nil {
		return nil, err
	}
	v := &volume{}
	if err := v.hold(dir, image); err != nil {
		_, unmounted := run(ctx, "umount", "--lazy", dir)
		return nil, errors.Join(err, unmounted)
	}
	return v, nil
}

func (v *volume) hold(dir, image string) (err error) {
	if v.files, err = os.OpenRoot(dir); err != nil {
		return err
	}
	if v.root, err = v.files.Open("."); err != nil {
		return err
	}
	var inner, outer unix.Stat_t
	if err := errors.Join(unix.Fstat(int(v.root.Fd()), &inner), unix.Stat(image, &outer)); err != nil {
		return err
	}
	if inner.Dev == outer.Dev {
		return fmt.Errorf("%s is not a filesystem of its own", dir)
	}
	v.keeper = exec.Command("sh", "-c", keeperScript, "keeper", dir)
	v.keeper.ExtraFiles, v.keeper.SysProcAttr = []*os.File{v.root}, &syscall.SysProcAttr{Setpgid: true}
	if v.leash, err = v.keeper.StdinPipe(); err != nil {
		return err
	}
	return v.keeper.Start()
}

// close thaws the volume, which is gone once no process uses it.
func (v *volume) close() error {
	return errors.Join(v.root.Close(), v.files.Close(), v.leash.Close(), v.keeper.Wait())
}

var errNoVolume = errors.New("the node shares this machine's disk, which is not to be harmed; set Config.Volumes")

// StallDisk makes every write to a coordinator's disk hang, until ResumeDisk.
func (n *Node) StallDisk(context.Context) error { return n.controlDisk(freezeRequest) }

// ResumeDisk undoes StallDisk.
func (n *Node) ResumeDisk(context.Context) error { return n.controlDisk(thawRequest) }

func (n *Node) controlDisk(request uint) error {
	if n.volume == nil {
		return errNoVolume
	}
	return unix.IoctlSetInt(int(n.volume.root.Fd()), request, 0)
}

// FillDisk takes every free block of a coordinator's disk, as another program
// might, until EmptyDisk.
func (n *Node) FillDisk(context.Context) error {
	if n.volume == nil {
		return errNoVolume
	}
	filler, err := n.volume.files.OpenFile(fillerFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer filler.Close()
	zeros := make([]byte, 1<<20)
	for range volumeBytes/len(zeros) + 1 {
		if _, err := filler.Write(zeros); errors.Is(err, syscall.ENOSPC) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return fmt.Errorf("the disk of %s took more than its size", n.Name)
}

// EmptyDisk undoes FillDisk.
func (n *Node) EmptyDisk(context.Context) error {
	if n.volume == nil {
		return errNoVolume
	}
	return n.volume.files.Remove(fillerFile)
}
