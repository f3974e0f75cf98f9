//go:build unix

package testbed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"google.golang.org/grpc"
)

// Node is a coordinator or a worker that can be stopped and started again. One
// goroutine at a time may call its methods.
type Node struct {
	Name string
	// Address and DataDir are a coordinator's.
	Address, DataDir string
	// Log is the file of all that the node has written to stderr.
	Log string
	// Bin, if set, replaces Config.Bin from the next Start. It is for loopback only.
	Bin string

	site    site
	ip      string
	metrics string // the address of --metrics-listen
	volume  *volume
	args    []string // the program and its flags
	conn    *grpc.ClientConn
	process *exec.Cmd
	exited  chan struct{}
}

// Start runs a node that is not running.
func (n *Node) Start(ctx context.Context) error {
	log, err := os.OpenFile(n.Log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	process, exited := n.site.command(n), make(chan struct{})
	process.Stderr = log
	if err := process.Start(); err != nil {
		return fmt.Errorf("starting %s: %w", n.Name, err)
	}
	go func() {
		_ = process.Wait() // ProcessState tells all that the error does.
		close(exited)
	}()
	n.process, n.exited = process, exited
	_, err = n.PID(ctx)
	return err
}

// PID returns the id of a running node's process.
func (n *Node) PID(ctx context.Context) (int, error) { return n.site.pid(ctx, n) }

// Kill sends SIGKILL, and waits for the node to be gone.
func (n *Node) Kill(ctx context.Context) error {
	_, err := n.stop(ctx, syscall.SIGKILL)
	return err
}

// Terminate sends SIGTERM, and waits for the node to exit with 0.
func (n *Node) Terminate(ctx context.Context) error {
	state, err := n.stop(ctx, syscall.SIGTERM)
	if err == nil && !state.Success() {
		return fmt.Errorf("%s answered SIGTERM with %s; see %s", n.Name, state, n.Log)
	}
	return err
}

// Freeze sends SIGSTOP. The node's connections stay open, and fall silent.
func (n *Node) Freeze(ctx context.Context) error { return n.signal(ctx, syscall.SIGSTOP) }

// Thaw undoes Freeze.
func (n *Node) Thaw(ctx context.Context) error { return n.signal(ctx, syscall.SIGCONT) }

// Wipe empties the disk of a coordinator that is not running.
func (n *Node) Wipe() error {
	return errors.Join(os.RemoveAll(n.DataDir), os.Mkdir(n.DataDir, 0o700))
}

// DataBytes returns the size of a coordinator's files. It passes over those that
// vanish as it goes, as old snapshots do.
func (n *Node) DataBytes() (size int64, err error) {
	err = filepath.Walk(n.DataDir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			size += info.Size()
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
	return size, err
}

func (n *Node) stop(ctx context.Context, signal syscall.Signal) (*os.ProcessState, error) {
	if err := n.signal(ctx, signal); err != nil {
		return nil, err
	}
	select {
	case <-n.exited:
		state := n.process.ProcessState
		n.process = nil
		return state, nil
	case <-ctx.Done():
		return nil, fmt.Errorf("%s outlived the signal %q: %w", n.Name, signal, ctx.Err())
	}
}

func (n *Node) signal(ctx context.Context, signal syscall.Signal) error {
	if err := n.crashed(); err != nil {
		return err
	}
	return n.site.signal(ctx, n, signal)
}

// crashed returns an error if the node has exited without being told to.
func (n *Node) crashed() error {
	if n.process == nil {
		return nil
	}
	select {
	case <-n.exited:
		return fmt.Errorf("%s exited by itself with %s; see %s", n.Name, n.process.ProcessState, n.Log)
	default:
		return nil
	}
}
