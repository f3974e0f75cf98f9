// Package coordinator serves the job and worker APIs over the replicated
// state, and leases tasks to workers while it leads. It never simulates.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/auth"
	"github.com/qanat-project/qanat/internal/cluster"
	"github.com/qanat-project/qanat/internal/problems"
	"github.com/qanat-project/qanat/internal/traffic"
)

const (
	defaultLeaseTimeout = 5 * time.Second
	// handoverTimeout bounds the passing of the lead at Close.
	handoverTimeout = 3 * time.Second
	// termRetry is the pause before another attempt to begin a term.
	termRetry = 50 * time.Millisecond
)

// Config says how to run a Coordinator. The zero value is ready to use.
type Config struct {
	// DataDir keeps jobs across restarts. When empty they are held in memory.
	DataDir string
	// Advertise is the address at which others reach this coordinator, and
	// Peers are those of all the coordinators.
	Advertise string
	Peers     []string
	// Policy admits callers. Nil means no security.
	Policy *auth.Policy
	// Retention is how long a job that has ended is kept. Zero means for ever.
	Retention time.Duration
	// Memory bounds the bytes that jobs and calls take. Zero means DefaultMemory.
	Memory int64
	// Sandbox checks specs and renders results in child processes, without which
	// Memory does not bound those. See ServeIfSandbox.
	Sandbox bool
	// Registry receives the metrics; nil keeps none.
	Registry prometheus.Registerer
	// Logger may be nil, for silence.
	Logger *slog.Logger
	// LeaseTimeout is the silence after which a worker loses its tasks. Zero
	// means 5 s.
	LeaseTimeout time.Duration
	// Check refuses a bad spec, if there is no Sandbox. Nil means the check of package problems.
	Check func(*qanatv1.JobSpec) error
	// Fingerprint is what workers must present. Empty means this build's.
	Fingerprint string
}

func (cfg Config) withDefaults() Config {
	if cfg.Logger == nil {
		cfg.Logger = slog.New(slog.DiscardHandler)
	}
	if cfg.LeaseTimeout == 0 {
		cfg.LeaseTimeout = defaultLeaseTimeout
	}
	if cfg.Check == nil {
		cfg.Check = openSpec
	}
	if cfg.Memory == 0 {
		cfg.Memory = DefaultMemory
	}
	if cfg.Fingerprint == "" {
		cfg.Fingerprint = problems.Fingerprint()
	}
	return cfg
}

// Coordinator is one member of the cluster, with its gRPC server.
type Coordinator struct {
	cfg    Config
	node   *cluster.Node
	server *grpc.Server
	health *health.Server
	term   atomic.Pointer[term] // nil unless it leads

	metrics   *workMetrics
	sandboxes sandboxes

	stop      context.CancelFunc
	following sync.WaitGroup
	closing   atomic.Bool
	close     func() error
}

// Open starts a coordinator that is ready to Serve. If it needs no other in order
// to lead, it leads by the time Open returns. The context bounds only that wait.
func Open(ctx context.Context, cfg Config) (*Coordinator, error) {
	c := &Coordinator{cfg: cfg.withDefaults(), health: health.NewServer()}
	var err error
	if c.server, err = c.newServer(); err != nil {
		return nil, err
	}
	c.node, err = cluster.Open(cluster.Config{
		DataDir:     cfg.DataDir,
		Advertise:   cfg.Advertise,
		Peers:       cfg.Peers,
		DialOptions: cfg.Policy.PeerDialOptions(),
		Registry:    cfg.Registry,
		Logger:      c.cfg.Logger,
	})
	if err != nil {
		return nil, err
	}
	c.metrics = newWorkMetrics(cfg.Registry, c.workload)
	c.node.Register(c.server)
	c.sandboxes = newSandboxes(c.cfg)
	api := unreadRegistrar{c.server}
	qanatv1.RegisterClusterServiceServer(api, &clusterService{c: c})
	qanatv1.RegisterJobServiceServer(api, &jobService{c: c, press: newPress(c.memory())})
	qanatv1.RegisterWorkerServiceServer(api, &workerService{c: c})
	healthv1.RegisterHealthServer(c.server, c.health)
	reflection.Register(c.server)
	c.setServing(healthv1.HealthCheckResponse_NOT_SERVING)

	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	c.stop, c.close = stop, sync.OnceValue(c.shutDown)
	c.following.Go(func() { c.returnMemory(life) })
	leading := make(chan struct{})
	c.following.Go(func() { c.followLeadership(life, sync.OnceFunc(func() { close(leading) })) })
	if !c.node.SoleVoter() {
		return c, nil
	}
	select {
	case <-leading:
		return c, nil
	case <-ctx.Done():
		return nil, errors.Join(fmt.Errorf("starting the coordinator: %w", ctx.Err()), c.Close())
	}
}

func (c *Coordinator) memory() memory { return memory(c.cfg.Memory) }

// Serve answers calls on the listener until Close, and then returns nil.
func (c *Coordinator) Serve(listener net.Listener) error {
	if err := c.server.Serve(traffic.Listener(listener)); !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// Ready returns nil if the coordinator can serve callers or send them to a leader.
func (c *Coordinator) Ready() error {
	if c.closing.Load() {
		return errors.New("this coordinator is stopping")
	}
	return c.node.Ready()
}

// Close hands over the lead, if it can, and stops without draining: all that was
// acknowledged is already durable, and callers repeat whatever was not. It may
// be called more than once.
func (c *Coordinator) Close() error { return c.close() }

func (c *Coordinator) shutDown() error {
	c.closing.Store(true)
	c.health.Shutdown()
	c.handOver()
	c.stop()
	c.following.Wait()
	c.server.Stop()
	c.sandboxes.close()
	return c.node.Close()
}

// handOver spares the cluster the wait for an election.
func (c *Coordinator) handOver() {
	if !c.node.Leads() || c.node.SoleVoter() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), handoverTimeout)
	defer cancel()
	if successor, err := c.node.HandOver(ctx); err != nil {
		c.cfg.Logger.Warn("the lead was not handed over", "error", err)
	} else {
		c.cfg.Logger.Info("handed over the lead", "leader", successor)
	}
}

// followLeadership runs a term for each spell of leadership, until ctx ends.
func (c *Coordinator) followLeadership(ctx context.Context, began func()) {
	defer c.endTerm()
	var retry <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.node.Leadership():
		case <-retry:
		}
		c.endTerm()
		if retry = nil; !c.node.Leads() {
			continue
		}
		t, err := c.beginTerm(ctx)
		if err != nil { // as during a handover, which may yet fail
			c.cfg.Logger.Debug("the term did not begin", "error", err)
			retry = time.After(termRetry)
			continue
		}
		c.term.Store(t)
		c.setServing(healthv1.HealthCheckResponse_SERVING)
		began()
	}
}

func (c *Coordinator) endTerm() {
	if t := c.term.Swap(nil); t != nil {
		c.setServing(healthv1.HealthCheckResponse_NOT_SERVING)
		t.end()
	}
}

// setServing sets the health of the two services. That of the server as a
// whole, named "", does not depend on leading.
func (c *Coordinator) setServing(state healthv1.HealthCheckResponse_ServingStatus) {
	c.health.SetServingStatus(qanatv1.JobService_ServiceDesc.ServiceName, state)
	c.health.SetServingStatus(qanatv1.WorkerService_ServiceDesc.ServiceName, state)
}

// leading returns the present term, or the status that redirects a caller.
func (c *Coordinator) leading() (*term, error) {
	if t := c.term.Load(); t != nil {
		return t, nil
	}
	return nil, c.statusOf(cluster.ErrNotLeader)
}
