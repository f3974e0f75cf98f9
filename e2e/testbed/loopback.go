//go:build unix

package testbed

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
)

// Ports come from below the range that the kernel deals out, so that no other
// socket takes one while its coordinator is down.
const (
	firstPort = 20_000
	portCount = 10_000
)

// loopback runs nodes as plain processes.
type loopback struct {
	bin   string
	taken []string
}

func (l *loopback) allot(ctx context.Context) (address string, err error) {
	for range 100 {
		address := net.JoinHostPort("127.0.0.1", strconv.Itoa(firstPort+rand.IntN(portCount)))
		if slices.Contains(l.taken, address) {
			continue
		}
		if listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address); err == nil {
			l.taken = append(l.taken, address)
			return address, listener.Close()
		}
	}
	return "", errors.New("found no free port on loopback")
}

func (l *loopback) allotBeside(ctx context.Context, _ *Node) (address string, err error) {
	return l.allot(ctx)
}

func (l *loopback) install(context.Context, *Node) error { return nil }

func (l *loopback) command(n *Node) *exec.Cmd {
	return exec.Command(filepath.Join(cmp.Or(n.Bin, l.bin), n.args[0]), n.args[1:]...)
}

func (l *loopback) pid(_ context.Context, n *Node) (int, error) { return n.process.Process.Pid, nil }

func (l *loopback) signal(_ context.Context, n *Node, signal syscall.Signal) error {
	return n.process.Process.Signal(signal)
}

func (l *loopback) close(context.Context) error { return nil }
