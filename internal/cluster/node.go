// Package cluster replicates the state machine of package jobs with raft, keeps
// it on disk, and looks after the membership of the coordinators that hold it.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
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
	// trailingEntries are the fewest that survive a compaction. Raft counts
	// entries, not bytes, and its default of 10,240 could hold 5 GiB.
	trailingEntries = 32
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
	// size of the last snapshot if that is more. Zero means 8 MiB.
	SnapshotBytes int64
	// Registry may be nil, for no metrics.
	Registry prometheus.Registerer
	// Logger is required.
	Logger *slog.Logger
}

// Node is a member of a cluster, or waits to become one.
type Node struct {
	cfg       Config
	log       *slog.Logger
	raft      *raft.Raft
	fsm       *fsm
	store     *store
	peers     *peers
	transport *transport

	identity      atomic.Pointer[storev1.Identity]
	caughtUp      atomic.Bool // with a leader, at some time since the start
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
	if n.store, err = openStore(cfg.DataDir, newRaftLogger(n.log)); err == nil {
		if err = n.start(); err != nil {
			err = errors.Join(err, n.Close())
		}
	}
	if err != nil {
		return nil, fmt.Errorf("data directory %s: %w", cfg.DataDir, err)
	}
	n.measure(cfg.Registry)
	n.running.Go(func() { n.compact(n.life) })
	n.running.Go(func() { n.steward(n.life) })
	return n, nil
}

func newNode(cfg Config) *Node {
	cfg.Peers = slices.Sorted(slices.Values(cfg.Peers))
	cfg.HeartbeatTimeout = cmp.Or(cfg.HeartbeatTimeout, defaultHeartbeatTimeout)
	cfg.SnapshotBytes = cmp.Or(cfg.SnapshotBytes, defaultSnapshotBytes)
	n := &Node{cfg: cfg, log: cfg.Logger, fsm: newFSM(cfg.SnapshotBytes), peers: newPeers(cfg.DialOptions), changing: semaphore.NewWeighted(1)}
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

// Leadership delivers true when the node gains the lead and false when it
// loses it. Two trues in a row mean that it was lost in between.
func (n *Node) Leadership() <-chan bool { return n.raft.LeaderCh() }

// Leads reports whether the node believes that it leads. Only Barrier can prove it.
func (n *Node) Leads() bool { return n.raft.State() == raft.Leader }

// LeaderAddress returns the address of another member that leads, or "".
func (n *Node) LeaderAddress() string {
	address, id := n.raft.LeaderWithID()
	if string(id) == n.self().id {
		return ""
	}
	return hostPort(address)
}

// Commit replicates a command and returns the state machine's answer. If ctx
// ends first, the command may yet be applied.
func (n *Node) Commit(ctx context.Context, command *storev1.Command) (jobs.Change, error) {
	entries, err := jobs.Encode(command, rand.Uint64())
	if err != nil {
		return jobs.Change{}, err
	}
	defer prometheus.NewTimer(n.commitSeconds).ObserveDuration()
	var answer applied
	for _, entry := range entries {
		var future raft.ApplyFuture
		err := await(ctx, func() error {
			future = n.raft.Apply(seal(entry), 0)
			return future.Error()
		})
		if err != nil {
			return jobs.Change{}, err
		}
		if answer, _ = future.Response().(applied); answer.err != nil {
			break
		}
	}
	return answer.change, answer.err
}

// Barrier returns once a Read is sure to see every command acknowledged so far,
// by any leader.
func (n *Node) Barrier(ctx context.Context) error {
	return await(ctx, func() error { return n.raft.Barrier(0).Error() })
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

// compact takes a snapshot whenever the log has grown enough.
func (n *Node) compact(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case recent := <-n.fsm.snapshotDue:
			settings := n.raft.ReloadableConfig()
			settings.TrailingLogs = max(recent, trailingEntries)
			if err := errors.Join(n.raft.ReloadConfig(settings), n.raft.Snapshot().Error()); err != nil {
				n.log.Debug("the log was not compacted", "error", err) // raft has logged any fault
			}
		}
	}
}

// pause waits between two looks at the cluster, and reports whether ctx lives on.
func (n *Node) pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(n.cfg.HeartbeatTimeout / 10):
		return true
	}
}

// await bounds by ctx a wait on a raft future, which has no bound of its own.
func await(ctx context.Context, wait func() error) error {
	done := make(chan error, 1)
	go func() { done <- wait() }()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-done:
		if err != nil {
			return fmt.Errorf("%w: %w", ErrNotLeader, err)
		}
		return nil
	}
}
