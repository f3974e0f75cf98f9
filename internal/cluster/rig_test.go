package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// The coordinators of the tests, in the order in which peers are sorted.
const (
	a = "a.test:7420"
	b = "b.test:7420"
	c = "c.test:7420"
	d = "d.test:7420"

	testHeartbeat = 200 * time.Millisecond
)

// rig runs nodes on loopback. It is their DNS, and gives a name a new port at
// every start, as a restarted pod has a new address.
type rig struct {
	t       *testing.T
	root    string
	running map[string]*instance
	acked   []string // the ids of the jobs that were acknowledged
	// largestMessage is what the nodes that start next will take.
	largestMessage int

	mu       sync.Mutex
	ports    map[string]string
	isolated string
	disks    map[string]int64 // the sizes of those that are not the real one
}

type instance struct {
	*Node
	server *grpc.Server
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{t: t, root: t.TempDir(), largestMessage: 64 << 20, running: map[string]*instance{}, ports: map[string]string{}, disks: map[string]int64{}}
	t.Cleanup(func() {
		for name := range r.running {
			r.stop(name)
		}
	})
	return r
}

// newTrio returns a cluster of a, b and c that holds a few jobs.
func newTrio(t *testing.T) *rig {
	r := newRig(t)
	r.start(a, b, c)
	r.submit(3, 10)
	r.settle(a, b, c)
	return r
}

func (r *rig) dir(name string) string { return filepath.Join(r.root, name[:1]) }

func (r *rig) config(name string, peers ...string) Config {
	cfg := config(r.dir(name))
	cfg.Advertise, cfg.Peers, cfg.HeartbeatTimeout = name, peers, testHeartbeat
	cfg.Logger = slog.New(slog.NewTextHandler(r.t.Output(), nil)).With("at", name)
	cfg.DialOptions = []grpc.DialOption{grpc.WithContextDialer(func(ctx context.Context, to string) (net.Conn, error) {
		r.mu.Lock()
		port, ok := r.ports[to]
		r.mu.Unlock()
		if !ok {
			return nil, errors.New("no such host")
		}
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", port)
		return wire{conn, r, name, to}, err
	})}
	cfg.space = func(dir string) (free, total int64, err error) {
		r.mu.Lock()
		size, set := r.disks[name]
		r.mu.Unlock()
		if !set {
			return diskSpace(dir)
		}
		return max(0, size-bytesIn(dir)), 1 << 30, nil
	}
	return cfg
}

// setDisks tells some nodes that their directories may hold only so many bytes.
func (r *rig) setDisks(bytes int64, names ...string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, name := range names {
		r.disks[name] = bytes
	}
}

// wire holds back traffic, and breaks nothing, while either end is isolated.
type wire struct {
	net.Conn
	r        *rig
	from, to string
}

func (w wire) Write(data []byte) (int, error) {
	for w.r.cut(w.from, w.to) {
		if _, err := w.Conn.Write(nil); err != nil {
			return 0, err
		}
		time.Sleep(5 * time.Millisecond)
	}
	return w.Conn.Write(data)
}

func (r *rig) cut(from, to string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.isolated == from || r.isolated == to
}

// isolate cuts one node off, or none if name is empty.
func (r *rig) isolate(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.isolated = name
}

// start starts nodes with the peers a, b and c.
func (r *rig) start(names ...string) {
	for _, name := range names {
		r.startWith(name, c, a, b)
	}
}

func (r *rig) startWith(name string, peers ...string) {
	r.t.Helper()
	n, err := Open(r.config(name, peers...))
	check(r.t, err)
	listener, err := new(net.ListenConfig).Listen(r.t.Context(), "tcp", "127.0.0.1:0")
	check(r.t, err)
	server := grpc.NewServer(grpc.MaxRecvMsgSize(r.largestMessage), grpc.WaitForHandlers(true))
	n.Register(server)
	go server.Serve(listener) //nolint:errcheck // It ends with Stop.
	r.running[name] = &instance{n, server}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ports[name] = listener.Addr().String()
}

// stop gives no warning and hands nothing over.
func (r *rig) stop(names ...string) {
	for _, name := range names {
		r.mu.Lock()
		delete(r.ports, name)
		r.mu.Unlock()
		r.running[name].server.Stop()
		check(r.t, r.running[name].Close())
		delete(r.running, name)
	}
}

func (r *rig) wipe(names ...string) {
	r.stop(names...)
	for _, name := range names {
		check(r.t, os.RemoveAll(r.dir(name)))
	}
}

// eventually waits for a condition. Its deadline only ends a test that hangs.
func (r *rig) eventually(condition func() error) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			r.t.Fatal(err)
		}
	}
}

// throughout checks a condition over many rounds of probes and elections.
func (r *rig) throughout(condition func() error) {
	r.t.Helper()
	for range 60 {
		check(r.t, condition())
		time.Sleep(testHeartbeat / 10)
	}
}

// onLeader repeats a call, as a client does, until a leader answers it.
func (r *rig) onLeader(call func(*Node) error) (err error) {
	r.t.Helper()
	r.eventually(func() error {
		for name, n := range r.running {
			if n.Leads() && !r.cut(name, name) {
				if err = call(n.Node); !errors.Is(err, ErrNotLeader) {
					return nil
				}
			}
		}
		return errors.New("no leader answered")
	})
	return err
}

func (r *rig) leader() (name string) {
	r.t.Helper()
	check(r.t, r.onLeader(func(n *Node) error {
		name = n.cfg.Advertise
		return n.Barrier(r.t.Context())
	}))
	return name
}

// roles returns the leader of a, b and c, and the other two.
func (r *rig) roles() (leader, first, second string) {
	leader = r.leader()
	others := slices.DeleteFunc([]string{a, b, c}, func(name string) bool { return name == leader })
	return leader, others[0], others[1]
}

// request returns a submit that is safe to repeat.
func request(id string, bytes int) *storev1.Command {
	command := submit(id, make([]byte, bytes))
	command.GetSubmit().RequestId = id
	return command
}

func (r *rig) submit(count, bytes int) {
	r.t.Helper()
	for range count {
		id := fmt.Sprint("job", len(r.acked))
		check(r.t, r.command(request(id, bytes)))
		r.acked = append(r.acked, id)
	}
}

// settle waits until the named nodes are the only members of one cluster, all
// vote, and each holds exactly the acknowledged jobs.
func (r *rig) settle(names ...string) {
	r.t.Helper()
	r.eventually(func() error {
		var want seats
		for _, name := range slices.Sorted(slices.Values(names)) {
			want = append(want, r.running[name].self())
		}
		for _, name := range names {
			n := r.running[name]
			var held []string
			n.Read(func(m *jobs.Machine) { held = m.Unended() })
			if err := n.Ready(); err != nil || !slices.Equal(n.seats(), want) || !slices.Equal(held, r.acked) ||
				n.clusterID() != r.running[names[0]].clusterID() {
				return fmt.Errorf("%s has seats %v and jobs %v (%w); want %v and %v", name, n.seats(), held, err, want, r.acked)
			}
		}
		return nil
	})
}

// leaderless is the condition that nobody leads, and that the named nodes have
// been untouched by any cluster.
func (r *rig) leaderless(empty ...string) func() error {
	return func() error {
		for name, n := range r.running {
			if n.Leads() {
				return fmt.Errorf("%s leads", name)
			}
		}
		return r.outside(empty...)()
	}
}

func (r *rig) outside(names ...string) func() error {
	return func() error {
		for _, name := range names {
			if n := r.running[name]; n.clusterID() != "" || n.raft.CurrentTerm() != 0 || n.Ready() == nil {
				return fmt.Errorf("%s is in cluster %q at term %d", name, n.clusterID(), n.raft.CurrentTerm())
			}
		}
		return nil
	}
}

func (r *rig) awaitProblem(name, want string) {
	r.t.Helper()
	r.eventually(func() error {
		if got := r.running[name].Status(r.t.Context()).GetProblem(); !strings.Contains(got, want) {
			return fmt.Errorf("the problem at %s is %q, want %q", name, got, want)
		}
		return nil
	})
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}
