//go:build unix

package testbed

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const (
	containerPort = 7420
	// networkTries allows for other clusters taking a subnet that was found free.
	networkTries = 10
)

// docker runs each node in a container, on a network and an image of its own.
type docker struct {
	name string // of the network and the image, and the prefix of the containers
	dir  string
	last netip.Addr // the last address allotted
	undo [][]string // the docker commands that remove what has been made
}

func (d *docker) open(ctx context.Context, bin string) error {
	d.name = "qanat-testbed-" + strings.ToLower(rand.Text()[:8])
	dockerfile := filepath.Join(d.dir, "Dockerfile")
	if err := os.WriteFile(dockerfile, []byte("FROM scratch\nCOPY coordinator worker /bin/\nLABEL testbed="+d.name+"\n"), 0o600); err != nil {
		return err
	}
	if _, err := run(ctx, "docker", "build", "--quiet", "--tag", d.name, "--file", dockerfile, bin); err != nil {
		return err
	}
	d.undo = append(d.undo, []string{"image", "rm", d.name})
	subnet, err := d.createNetwork(ctx)
	for try := 1; err != nil && try < networkTries; try++ {
		subnet, err = d.createNetwork(ctx)
	}
	if err != nil {
		return err
	}
	d.undo = append(d.undo, []string{"network", "rm", d.name})
	d.last = subnet.Addr().Next() // the gateway
	return nil
}

func (d *docker) createNetwork(ctx context.Context) (netip.Prefix, error) {
	subnet, err := d.freeSubnet(ctx)
	if err == nil {
		_, err = run(ctx, "docker", "network", "create", "--subnet", subnet.String(), d.name)
	}
	return subnet, err
}

// freeSubnet has Docker choose one. It gives fixed addresses only on a network
// whose subnet was asked for.
func (d *docker) freeSubnet(ctx context.Context) (netip.Prefix, error) {
	if _, err := run(ctx, "docker", "network", "create", d.name); err != nil {
		return netip.Prefix{}, err
	}
	subnet, inspected := run(ctx, "docker", "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", d.name)
	_, removed := run(ctx, "docker", "network", "rm", d.name)
	if err := errors.Join(inspected, removed); err != nil {
		return netip.Prefix{}, err
	}
	return netip.ParsePrefix(subnet)
}

func (d *docker) allot(context.Context) (address string, err error) {
	d.last = d.last.Next()
	return netip.AddrPortFrom(d.last, containerPort).String(), nil
}

func (d *docker) allotBeside(_ context.Context, n *Node) (address string, err error) {
	return net.JoinHostPort(n.ip, strconv.Itoa(containerPort+1)), nil
}

func (d *docker) container(n *Node) string { return d.name + "-" + n.Name }

func (d *docker) install(ctx context.Context, n *Node) error {
	create := []string{
		"create", "--name", d.container(n), "--network", d.name, "--ip", n.ip,
		"--user", fmt.Sprintf("%d:%d", os.Getuid(), os.Getgid()), "--volume", d.dir + ":" + d.dir, d.name,
	}
	if _, err := run(ctx, "docker", append(create, n.args...)...); err != nil {
		return err
	}
	d.undo = append(d.undo, []string{"rm", "--force", d.container(n)})
	return nil
}

// command lasts as long as the container, and has its stderr and exit code.
func (d *docker) command(n *Node) *exec.Cmd {
	return exec.Command("docker", "start", "--attach", d.container(n))
}

func (d *docker) pid(ctx context.Context, n *Node) (int, error) {
	for {
		pid, err := run(ctx, "docker", "inspect", "--format", "{{.State.Pid}}", d.container(n))
		if err := errors.Join(err, n.crashed()); err != nil {
			return 0, err
		}
		if pid != "0" {
			return strconv.Atoi(pid)
		}
		Pause(ctx, pollInterval)
	}
}

func (d *docker) signal(ctx context.Context, n *Node, signal syscall.Signal) error {
	_, err := run(ctx, "docker", "kill", "--signal", strconv.Itoa(int(signal)), d.container(n))
	return err
}

func (d *docker) close(ctx context.Context) (err error) {
	for _, args := range slices.Backward(d.undo) {
		_, failed := run(ctx, "docker", args...)
		err = errors.Join(err, failed)
	}
	return err
}

// Ignore makes a container drop every packet from some other nodes, until Heed.
// It needs root, nsenter and nft.
func (n *Node) Ignore(ctx context.Context, others ...*Node) error {
	ips := make([]string, len(others))
	for i, other := range others {
		ips[i] = other.ip
	}
	return n.nft(ctx, "add table ip partition; "+
		"add chain ip partition input { type filter hook input priority 0; }; "+
		"add rule ip partition input ip saddr { "+strings.Join(ips, ", ")+" } drop")
}

// Heed undoes Ignore.
func (n *Node) Heed(ctx context.Context) error { return n.nft(ctx, "delete table ip partition") }

// nft changes the firewall of a node's own network namespace.
func (n *Node) nft(ctx context.Context, commands string) error {
	if _, ok := n.site.(*docker); !ok {
		return fmt.Errorf("%s shares this machine's network, and so cannot be cut off; run it in a container", n.Name)
	}
	pid, err := n.PID(ctx)
	if err != nil {
		return err
	}
	_, err = run(ctx, "nsenter", "--target", strconv.Itoa(pid), "--net", "nft", commands)
	return err
}
