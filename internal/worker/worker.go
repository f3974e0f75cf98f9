// Package worker leases tasks from the leading coordinator and runs them. It
// keeps nothing that matters, so it may be started or killed at any time.
package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/leader"
	"github.com/qanat-project/qanat/internal/problems"
)

// MaxSlots is the most slots that a coordinator accepts from one worker.
const MaxSlots = 4096

// DefaultMemory is Config.Memory unless that is set: 2 GiB, or less if that would
// leave the collector too little of GOMEMLIMIT.
func DefaultMemory() int64 { return min(2<<30, debug.SetMemoryLimit(-1)/3*2) }

// receiveWindow is so wide that the coordinator never waits for leave to send. On a
// slow link that leave would queue behind a report, and the heartbeats behind it.
const receiveWindow = 1 << 30

// Job runs the tasks of one job, as problems.Job does. Its methods must be pure
// and safe for concurrent use, and should return soon after ctx ends.
type Job interface {
	Plan(ctx context.Context, earlier []*qanatv1.StageOutcome) ([]*qanatv1.SearchPlan, error)
	Epoch(ctx context.Context, earlier []*qanatv1.StageOutcome, search int, in *qanatv1.EpochInput) (*qanatv1.EpochResult, error)
	Finish(ctx context.Context, stages []*qanatv1.StageOutcome) (*qanatv1.Result, error)
}

// Config says how to run a Worker. Only Servers is required.
type Config struct {
	// Servers are the host:port addresses of any of the coordinators.
	Servers []string
	// DialOptions apply to every connection.
	DialOptions []grpc.DialOption
	// Slots is how many tasks run at once; zero means one for each core.
	Slots int
	// Memory is the live heap, in bytes, up to which jobs are kept open between
	// their tasks. Zero means DefaultMemory.
	Memory int64
	// DrainTimeout is how long Run, once its context ends, waits for the tasks
	// that are running. Zero abandons them at once.
	DrainTimeout time.Duration
	// Registry receives the worker's metrics; nil keeps none.
	Registry prometheus.Registerer
	// Logger may be nil, for silence.
	Logger *slog.Logger
	// Open reads a spec. Nil means problems.Open.
	Open func(*qanatv1.JobSpec) (Job, error)
	// Fingerprint must equal the coordinator's. Empty means this build's.
	Fingerprint string
}

func (cfg Config) withDefaults() Config {
	if cfg.Slots == 0 {
		cfg.Slots = min(runtime.GOMAXPROCS(0), MaxSlots)
	}
	if cfg.Memory == 0 {
		cfg.Memory = DefaultMemory()
	}
	if cfg.Logger == nil {
		cfg.Logger = slog.New(slog.DiscardHandler)
	}
	if cfg.Open == nil {
		cfg.Open = func(spec *qanatv1.JobSpec) (Job, error) { return problems.Open(spec) }
	}
	if cfg.Fingerprint == "" {
		cfg.Fingerprint = problems.Fingerprint()
	}
	return cfg
}

// Worker runs tasks for a cluster.
type Worker struct {
	cfg     Config
	conn    *leader.Conn
	client  qanatv1.WorkerServiceClient
	hello   *qanatv1.WorkerHello
	cache   *cache
	metrics metrics
	working atomic.Bool // whether a leader has admitted it
}

// New checks a configuration; every error is the fault of cfg. Call Run once on
// the worker that it returns.
func New(cfg Config) (*Worker, error) {
	if cfg.Slots < 0 || cfg.Slots > MaxSlots {
		return nil, fmt.Errorf("a worker cannot have %d slots; give 1 to %d, or 0 for one a core", cfg.Slots, MaxSlots)
	}
	options := []grpc.DialOption{
		leader.WithPatience(leader.Forever), grpc.WithStaticStreamWindowSize(receiveWindow), grpc.WithStaticConnWindowSize(receiveWindow),
	}
	conn, err := leader.Dial(cfg.Servers, append(options, cfg.DialOptions...)...)
	if err != nil {
		return nil, err
	}
	cfg = cfg.withDefaults()
	w := &Worker{
		cfg:     cfg,
		conn:    conn,
		client:  qanatv1.NewWorkerServiceClient(conn),
		hello:   &qanatv1.WorkerHello{Name: name(), Slots: int32(cfg.Slots), Fingerprint: cfg.Fingerprint, Instance: rand.Uint64()},
		metrics: newMetrics(cfg.Registry, cfg.Slots),
	}
	w.cache = newCache(w.client, cfg, w.metrics.specsFetched.Inc)
	return w, nil
}

// Run works until ctx ends, and then drains and returns nil. It outlasts any
// absence of the coordinators, and fails only if one refuses it.
func (w *Worker) Run(ctx context.Context) error {
	defer w.conn.Close()
	waiting := false // whether the log already says so
	err := w.conn.Retry(ctx, func(ctx context.Context) error {
		s := &session{Worker: w, backlog: newBacklog()}
		admitted, err := s.run(ctx)
		if ctx.Err() == nil && !isRefusal(err) && (admitted || !waiting) {
			w.cfg.Logger.Warn("waiting for a coordinator", "servers", w.cfg.Servers, "cause", status.Convert(err).Message())
			waiting = true
		}
		return retryUnlessRefused(err)
	})
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("the coordinator refused this worker: %s", status.Convert(err).Message())
}

// Ready returns nil while a leading coordinator has this worker in its service.
func (w *Worker) Ready() error {
	if !w.working.Load() {
		return errors.New("waiting for a coordinator")
	}
	return nil
}

// name identifies this process in the coordinator's log.
func name() string {
	host, err := os.Hostname()
	if err != nil {
		host = "unknown"
	}
	return fmt.Sprintf("%s/%d", host, os.Getpid())
}
