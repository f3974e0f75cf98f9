//go:build unix

// Package testbed runs three real coordinators and their workers under TLS, for
// tests and benchmarks to break. It touches only processes that it started, on
// loopback or in containers on a network that it made, and only filesystems that
// it made.
package testbed

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	coordinators = 3
	pollInterval = 20 * time.Millisecond
	closeLimit   = time.Minute
)

// Config describes a Cluster.
type Config struct {
	// Bin holds the programs, as Build leaves them.
	Bin string
	// Dir is an empty folder for certificates, data and logs. Its path is absolute.
	Dir string
	// Workers is how many workers to run, each with one slot.
	Workers int
	// Containers puts each node in a Docker container, so that it can be cut off.
	Containers bool
	// Volumes gives each coordinator a small filesystem, so that it can be stalled
	// and filled. It needs Linux, root, mkfs.ext4 and fsfreeze.
	Volumes bool
}

// site is where nodes run.
type site interface {
	// allot returns a host:port for one more node.
	allot(ctx context.Context) (address string, err error)
	// allotBeside returns another host:port for a node.
	allotBeside(ctx context.Context, n *Node) (address string, err error)
	// install is called once for each node, before its first command.
	install(ctx context.Context, n *Node) error
	command(n *Node) *exec.Cmd
	// pid waits for a node that has been started to be running.
	pid(ctx context.Context, n *Node) (int, error)
	signal(ctx context.Context, n *Node, signal syscall.Signal) error
	close(ctx context.Context) error
}

// Cluster is a running cluster.
type Cluster struct {
	Coordinators, Workers []*Node

	cfg  Config
	site site
}

// Build writes the three programs to cfg.Bin. For containers they are static.
func Build(ctx context.Context, cfg Config) error {
	build := []string{"go", "build", "-buildvcs=false", "-o", cfg.Bin, "github.com/qanat-project/qanat/cmd/..."}
	if cfg.Containers {
		build = append([]string{"env", "CGO_ENABLED=0"}, build...)
	}
	_, err := run(ctx, build[0], build[1:]...)
	return err
}

// Start returns a cluster once it has formed.
func Start(ctx context.Context, cfg Config) (*Cluster, error) {
	c := &Cluster{cfg: cfg, site: &loopback{bin: cfg.Bin}}
	if err := c.start(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (c *Cluster) start(ctx context.Context) (err error) {
	if c.cfg.Containers {
		containers := &docker{dir: c.cfg.Dir}
		c.site = containers
		if err := containers.open(ctx, c.cfg.Bin); err != nil {
			return err
		}
	}
	if c.Coordinators, err = c.allot(ctx, "coordinator", coordinators); err != nil {
		return err
	}
	if c.Workers, err = c.allot(ctx, "worker", c.cfg.Workers); err != nil {
		return err
	}
	if err := c.configure(ctx); err != nil {
		return err
	}
	if err := c.dial(); err != nil {
		return err
	}
	for _, n := range c.Nodes() {
		if err := c.site.install(ctx, n); err != nil {
			return err
		}
		if err := n.Start(ctx); err != nil {
			return err
		}
	}
	_, err = c.AwaitWhole(ctx)
	return err
}

func (c *Cluster) allot(ctx context.Context, program string, count int) ([]*Node, error) {
	nodes := make([]*Node, count)
	for i := range nodes {
		name := fmt.Sprintf("%s-%d", program, i+1)
		n := &Node{Name: name, Log: filepath.Join(c.cfg.Dir, name+".log"), site: c.site, args: []string{
			program, "--tls-ca", c.Secret("ca.pem"), "--tls-cert", c.Secret(program + ".pem"), "--tls-key", c.Secret(program + "-key.pem"),
		}}
		var err error
		if n.Address, err = c.site.allot(ctx); err != nil {
			return nil, err
		}
		if n.ip, _, err = net.SplitHostPort(n.Address); err != nil {
			return nil, err
		}
		if n.metrics, err = c.site.allotBeside(ctx, n); err != nil {
			return nil, err
		}
		n.args = append(n.args, "--metrics-listen", n.metrics)
		nodes[i] = n
	}
	return nodes, nil
}

// configure completes the command lines, and makes the files that they name.
func (c *Cluster) configure(ctx context.Context) (err error) {
	peers := strings.Join(Addresses(c.Coordinators), ",")
	for _, n := range c.Workers {
		n.args = append(n.args, "--server", peers, "--slots", "1")
	}
	var hosts []string
	for _, n := range c.Coordinators {
		n.DataDir = filepath.Join(c.cfg.Dir, n.Name)
		if c.cfg.Volumes {
			if n.volume, err = mountVolume(ctx, n.DataDir); err != nil {
				return err
			}
			n.DataDir = filepath.Join(n.DataDir, "data")
		}
		n.args = append(n.args, "--data-dir", n.DataDir, "--listen", n.Address, "--peers", peers, "--tokens", c.Secret("tokens.txt"))
		hosts = append(hosts, n.ip)
	}
	_, err = run(ctx, filepath.Join(c.cfg.Bin, "qanat"), "certs", "--out", c.Secret(""), "--hosts", strings.Join(slices.Compact(hosts), ","))
	return err
}

// Secret returns the path of a file of "qanat certs".
func (c *Cluster) Secret(name string) string { return filepath.Join(c.cfg.Dir, "certs", name) }

// Nodes returns the coordinators and the workers.
func (c *Cluster) Nodes() []*Node { return slices.Concat(c.Coordinators, c.Workers) }

// Besides returns all the coordinators but one.
func (c *Cluster) Besides(one *Node) []*Node {
	return slices.DeleteFunc(slices.Clone(c.Coordinators), func(n *Node) bool { return n == one })
}

// Close kills every node, and removes all but the files. It reports any node
// that had crashed.
func (c *Cluster) Close() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), closeLimit)
	defer cancel()
	for _, n := range c.Nodes() {
		if n.volume != nil { // first, since a process cannot die in a frozen write
			err = errors.Join(err, n.volume.close())
		}
		if n.conn != nil {
			err = errors.Join(err, n.conn.Close())
		}
		if n.process != nil {
			err = errors.Join(err, n.Kill(ctx))
		}
	}
	return errors.Join(err, c.site.close(ctx))
}

// Addresses returns where some coordinators listen.
func Addresses(nodes []*Node) []string {
	addresses := make([]string, len(nodes))
	for i, n := range nodes {
		addresses[i] = n.Address
	}
	return addresses
}

// Pause sleeps, and reports whether ctx lasted.
func Pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

// Load returns the machine's one-minute load average, to go with a measurement.
func Load() string {
	text, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return "unknown"
	}
	return strings.Fields(string(text))[0]
}

// run returns a command's output, less the space around it.
func run(ctx context.Context, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Stderr = &stderr
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", command, err, &stderr)
	}
	return string(bytes.TrimSpace(output)), nil
}
