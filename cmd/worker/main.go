// Worker runs the tasks of Qanat's jobs for a coordinator.
package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/qanat-project/qanat/internal/auth"
	"github.com/qanat-project/qanat/internal/daemon"
	"github.com/qanat-project/qanat/internal/metrics"
	"github.com/qanat-project/qanat/internal/worker"
)

// defaultDrainTimeout fits in the 30 s of notice that a preempted machine gets.
const defaultDrainTimeout = 20 * time.Second

func main() {
	command := &cobra.Command{
		Use:     "worker --server ADDR[,ADDR...] [--slots N]",
		Short:   "Run the tasks of Qanat's jobs for a coordinator",
		Example: "  worker --server 127.0.0.1:7420 --slots 4",
	}
	var cfg worker.Config
	var credentials auth.Credentials
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&cfg.Servers, "server", nil, "the `ADDR` of one or more coordinators, as host:port (required)")
	flags.IntVar(&cfg.Slots, "slots", 0, "run `N` tasks at once (default one for each core)")
	daemon.SizeVar(flags, &cfg.Memory, "cache", worker.DefaultMemory(), 1<<20, "keep jobs open between their tasks while the heap is under `SIZE`")
	flags.DurationVar(&cfg.DrainTimeout, "drain-timeout", defaultDrainTimeout, "after SIGTERM, wait this `DURATION` at most for running tasks")
	credentials.TLS.AddFlags(flags, auth.Worker)
	flags.BoolVar(&credentials.Insecure, "insecure", false, "allow addresses off loopback without TLS")
	cobra.CheckErr(command.MarkFlagRequired("server"))
	os.Exit(daemon.Run(command, func(ctx context.Context, log *slog.Logger, endpoint *metrics.Endpoint) error {
		cfg.Logger, credentials.Logger, cfg.Registry = log, log, endpoint.Registry()
		w, err := newWorker(cfg, credentials)
		if err != nil {
			return daemon.UsageError{Err: err}
		}
		if err := (auth.Config{TLS: credentials.TLS, Logger: log}).Monitor(ctx, auth.Worker, cfg.Registry); err != nil {
			return err
		}
		endpoint.SetReadiness(w.Ready)
		return w.Run(ctx)
	}))
}

func newWorker(cfg worker.Config, credentials auth.Credentials) (w *worker.Worker, err error) {
	if cfg.DrainTimeout < 0 {
		return nil, fmt.Errorf("--drain-timeout is %s; give a time such as 20s, or 0 to stop at once", cfg.DrainTimeout)
	}
	if cfg.DialOptions, err = credentials.DialOptions(auth.Worker); err != nil {
		return nil, err
	}
	if w, err = worker.New(cfg); err != nil {
		return nil, err
	}
	if err := credentials.CheckAddresses(cfg.Servers...); err != nil {
		return nil, fmt.Errorf("--server: %w", err)
	}
	return w, nil
}
