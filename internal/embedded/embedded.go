// Package embedded runs one coordinator and one worker inside the calling
// process. They and their client speak the usual gRPC services, over memory
// and with no open port.
package embedded

import (
	"context"
	"errors"
	"log/slog"
	"net"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/qanat-project/qanat/internal/coordinator"
	"github.com/qanat-project/qanat/internal/worker"
)

const (
	address     = "in-process:0"
	bufferBytes = 256 << 10
	// unbounded leaves it to the user, whose jobs and machine they are, to judge what fits.
	unbounded = 1 << 50
)

// Config says how to run a Cluster. The zero value is ready to use.
type Config struct {
	// DataDir keeps jobs across restarts. When empty they are held in memory.
	DataDir string
	// Slots is how many tasks run at once; zero means one for each core.
	Slots int
	// Logger receives the servers' logs; nil is silent.
	Logger *slog.Logger
}

// Cluster is a running coordinator and worker.
type Cluster struct {
	listener    *bufconn.Listener
	coordinator *coordinator.Coordinator
	stopWorker  context.CancelFunc
	working     errgroup.Group
	serving     errgroup.Group
}

// Start returns a cluster that is ready for jobs, and already at work on those
// left in cfg.DataDir. The context bounds only the start: the cluster runs
// until Close, so that an interrupted caller can still collect a result.
func Start(ctx context.Context, cfg Config) (*Cluster, error) {
	server, err := coordinator.Open(ctx, coordinator.Config{DataDir: cfg.DataDir, Memory: unbounded, Logger: cfg.Logger})
	if err != nil {
		return nil, err
	}
	c := &Cluster{listener: bufconn.Listen(bufferBytes), coordinator: server}
	w, err := worker.New(worker.Config{
		Servers: []string{address}, DialOptions: c.DialOptions(), Slots: cfg.Slots, Memory: unbounded, Logger: cfg.Logger,
	})
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	ctx, c.stopWorker = context.WithCancel(context.WithoutCancel(ctx))
	c.serving.Go(func() error { return server.Serve(c.listener) })
	c.working.Go(func() error { return w.Run(ctx) })
	return c, nil
}

// Address returns the address to dial with DialOptions.
func (c *Cluster) Address() string { return address }

// DialOptions returns the options that connect a client to the cluster.
func (c *Cluster) DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			return c.listener.DialContext(ctx)
		}),
	}
}

// Close abandons the tasks in hand, stops both servers and releases the data
// directory. It may be called more than once.
func (c *Cluster) Close() error {
	c.stopWorker()
	return errors.Join(c.working.Wait(), c.coordinator.Close(), c.serving.Wait())
}
