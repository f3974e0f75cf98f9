// Package cluster replicates the state machine of package jobs with raft, keeps
// it on disk, and looks after the membership of the coordinators that hold it.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

const (
	defaultHeartbeatTimeout = time.Second
	defaultSnapshotBytes    = 8 << 20
)

// ErrNotLeader means that this node does not lead, or has stopped leading. A
// command that fails with it may yet be applied.
var ErrNotLeader = errors.New("this coordinator does not lead")

// Config says how to run a Node.
type Config struct {
	// DataDir holds the log and snapshots. When empty they are held in memory.
	DataDir string
	// Advertise is the host:port at which others reach this node.
	Advertise string
	// Peers are the addresses, Advertise among them, with which an empty node
	// forms or finds its cluster. With none, it founds a cluster of one.
	Peers []string
	// DialOptions are for calls to peers, which by default have no TLS.
	DialOptions []grpc.DialOption
	// HeartbeatTimeout is the silence after which a leader steps down. A follower
	// stands after one to three times as long. Zero means 1 s.
	HeartbeatTimeout time.Duration
	// SnapshotBytes is how far the log may grow before it is compacted, or the
	// size of the last snapshot if that is more. Zero means 8 MiB. As much is
	// held in reserve, and both are at most a sixteenth of the disk.
	SnapshotBytes int64
	// Registry may be nil, for no metrics.
	Registry prometheus.Registerer
	// Logger is required.
	Logger *slog.Logger

	space func(dir string) (free, total int64, err error) // in place of diskSpace
}

// Node is a member of a cluster, or waits to become one.
type Node struct {
	cfg       Config
	log       *slog.Logger
	raft      *raft.Raft
	fsm       *fsm
	disk      *disk
	store     *store
	peers     *peers
	transport *transport

	identity      atomic.Pointer[storev1.Identity]
	caughtUp      atomic.Pointer[time.Time]         // when it last held all that its leader had committed
	problem       atomic.Pointer[string]            // why there is no leader, as the steward last found
	appliedTerm   atomic.Uint64                     // the last in which it led and applied an entry
	arriving      atomic.Int64                      // the bytes of the submits being committed
	reclaimed     struct{ index, deletions uint64 } // as of the last reclaim
	leadership    chan bool
	changing      *semaphore.Weighted
	upgraded      sync.Map // has the node ids that were seen to read this release's format
	commitSeconds prometheus.Histogram

	life    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Open starts a node. A cluster's only voter elects itself at once; any other
// needs the server given to Register to be serving. Open refuses a data
// directory that is in use, newer than this release, or damaged.
func Open(cfg Config) (*Node, error) {
	if err := CheckPeers(cfg.Advertise, cfg.Peers); err != nil {
		return nil, err
	}
	n := newNode(cfg)
	var err error
	if n.store, err = openStore(n.disk, newRaftLogger(n.log)); err == nil {
		n.fsm.leastLog = n.disk.unit
		if err = n.start(); err != nil {
			err = errors.Join(err, n.Close())
		}
	}
	if err != nil {
		return nil, fmt.Errorf("data directory %s: %w", cfg.DataDir, err)
	}
	n.measure(cfg.Registry)
	chores := []func(context.Context){n.watch, n.compact, n.steward}
	if cfg.DataDir != "" {
		chores = append(chores, n.examine, n.logDisk)
	}
	for _, chore := range chores {
		n.running.Go(func() { chore(n.life) })
	}
	return n, nil
}

func newNode(cfg Config) *Node {
	cfg.Peers = slices.Sorted(slices.Values(cfg.Peers))
	cfg.HeartbeatTimeout = cmp.Or(cfg.HeartbeatTimeout, defaultHeartbeatTimeout)
	cfg.SnapshotBytes = cmp.Or(cfg.SnapshotBytes, defaultSnapshotBytes)
	if cfg.space == nil {
		cfg.space = diskSpace
	}
	n := &Node{
		cfg: cfg, log: cfg.Logger, fsm: newFSM(cfg.SnapshotBytes), peers: newPeers(cfg.DialOptions),
		disk:     &disk{dir: cfg.DataDir, space: cfg.space, unit: cfg.SnapshotBytes},
		changing: semaphore.NewWeighted(1), leadership: make(chan bool, 1),
	}
	n.caughtUp.Store(new(time.Time))
	n.problem.Store(new(""))
	n.transport = newTransport(n)
	return n
}

func (n *Node) settings() *raft.Config {
	settings := raft.DefaultConfig()
	settings.LocalID = raft.ServerID(n.self().id)
	settings.Logger = newRaftLogger(n.log)
	settings.HeartbeatTimeout = n.cfg.HeartbeatTimeout
	settings.ElectionTimeout = n.cfg.HeartbeatTimeout
	settings.LeaderLeaseTimeout = n.cfg.HeartbeatTimeout
	settings.TrailingLogs = trailingEntries
	settings.SnapshotThreshold = math.MaxUint64 // compact decides
	settings.ShutdownOnRemove = false
	settings.NoLegacyTelemetry = true
	return settings
}

func (n *Node) start() (err error) {
	n.life, n.stop = context.WithCancel(context.Background())
	if err := n.identify(); err != nil {
		return err
	}
	s := n.store
	if n.raft, err = raft.NewRaft(n.settings(), n.fsm, guardedLog{s.log}, s.stable, s.snapshots, n.transport); err != nil {
		return fmt.Errorf("starting raft: %w", err)
	}
	close(n.transport.started)
	all := n.seats()
	if own, seated := all.find(n.self().id); seated && len(all) > 1 && own.address != n.cfg.Advertise {
		return fmt.Errorf("it belongs to the member at %s of a cluster of %d; start a coordinator on it with --advertise %[1]s, or give another directory",
			own.address, len(all))
	}
	if n.SoleVoter() {
		return n.standNow()
	}
	return nil
}

// standNow spares a node the wait for a leader that cannot exist: a follower
// stands at once when its heartbeat timeout is shortened.
func (n *Node) standNow() error {
	usual := n.raft.ReloadableConfig()
	longer := usual
	longer.HeartbeatTimeout *= 2
	longer.ElectionTimeout *= 2
	return errors.Join(n.raft.ReloadConfig(longer), n.raft.ReloadConfig(usual))
}

func (n *Node) self() seat { return seat{n.identity.Load().GetNodeId(), n.cfg.Advertise, true} }

// clusterID is empty until the node has joined or founded a cluster.
func (n *Node) clusterID() string { return n.identity.Load().GetClusterId() }

// seats returns the latest membership, which may not be committed yet.
func (n *Node) seats() seats { return seatsOf(n.raft.GetConfiguration().Configuration()) }

// SoleVoter reports whether this node needs no other in order to lead.
func (n *Node) SoleVoter() bool {
	voters := n.seats().voters()
	return len(voters) == 1 && voters[0].id == n.self().id
}

// Leadership delivers Leads whenever that may have changed. Two trues in a row
// mean that the lead was lost in between.
func (n *Node) Leadership() <-chan bool { return n.leadership }

// Leads reports whether the node believes that it leads. Only Barrier can prove it.
func (n *Node) Leads() bool { return n.raft.State() == raft.Leader && n.withdrawn() == nil }

// LeaderAddress returns the address of another member that leads, or "".
func (n *Node) LeaderAddress() string {
	address, id := n.raft.LeaderWithID()
	if string(id) == n.self().id || n.withdrawn() != nil {
		return ""
	}
	return hostPort(address)
}

// Read lends out this node's copy of the state, which view must not keep.
func (n *Node) Read(view func(*jobs.Machine)) {
	n.fsm.mu.RLock()
	defer n.fsm.mu.RUnlock()
	view(n.fsm.machine)
}

// Close stops the node and releases its data directory. Call it once.
func (n *Node) Close() (err error) {
	n.stop()
	n.running.Wait()
	if n.raft != nil {
		err = n.raft.Shutdown().Error()
	}
	return errors.Join(err, n.peers.close(), n.store.close())
}

// pause waits between two looks at the cluster, and reports whether ctx lives on.
func (n *Node) pause(ctx context.Context) bool { return sleep(ctx, n.cfg.HeartbeatTimeout/10) }

func sleep(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}
