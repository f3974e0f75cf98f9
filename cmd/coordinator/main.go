// Coordinator keeps Qanat's jobs and hands their tasks to workers.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/qanat-project/qanat/internal/auth"
	"github.com/qanat-project/qanat/internal/cluster"
	"github.com/qanat-project/qanat/internal/coordinator"
	"github.com/qanat-project/qanat/internal/daemon"
	"github.com/qanat-project/qanat/internal/leader"
	"github.com/qanat-project/qanat/internal/metrics"
	"github.com/qanat-project/qanat/internal/statuspage"
)

func main() {
	coordinator.ServeIfSandbox()
	command := &cobra.Command{
		Use:     "coordinator --data-dir DIR [--listen ADDR] [--peers ADDR,ADDR,ADDR]",
		Short:   "Keep Qanat's jobs and hand their tasks to workers",
		Example: "  coordinator --data-dir state --listen 127.0.0.1:7420",
	}
	var s server
	s.register(command.Flags())
	command.AddCommand(newRestore(), newRecover(), newWipe())
	os.Exit(daemon.Run(command, s.serve))
}

// server is a coordinator as its flags describe it.
type server struct {
	listen       string
	statusListen string
	cfg          coordinator.Config
	security     auth.Config
}

func (s *server) register(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&s.cfg.DataDir, "data-dir", "", "the `DIR` that keeps jobs across restarts (required)")
	flags.StringVar(&s.listen, "listen", "127.0.0.1:7420", "the `ADDR` to serve on, as host:port")
	flags.StringVar(&s.cfg.Advertise, "advertise", "", "the `ADDR` at which others reach this coordinator (default --listen)")
	flags.StringSliceVar(&s.cfg.Peers, "peers", nil, "every coordinator's advertised `ADDR,...`, this one's included")
	flags.DurationVar(&s.cfg.Retention, "retention", 0, "forget a job this `DURATION` after it ends, such as 720h (default never)")
	daemon.SizeVar(flags, &s.cfg.Memory, "memory", coordinator.DefaultMemory, coordinator.LeastMemory, "keep within `SIZE` of memory, by making jobs and calls wait")
	flags.StringVar(&s.statusListen, "status-listen", "", "serve a read-only status page on `ADDR`, under the same TLS and tokens (default off)")
	s.security.TLS.AddFlags(flags, auth.Coordinator)
	flags.StringVar(&s.security.Tokens, "tokens", "", "admit only clients whose token's hash is in `FILE`")
	flags.BoolVar(&s.security.Insecure, "insecure", false, "allow addresses off loopback without TLS")
}

func (s *server) check() error {
	if s.cfg.DataDir == "" {
		return errors.New("--data-dir is required; give a directory in which to keep jobs")
	}
	if s.cfg.Retention < 0 {
		return fmt.Errorf("--retention is %s; give a time such as 720h, or 0 to keep jobs for ever", s.cfg.Retention)
	}
	if s.statusListen != "" {
		if err := s.checkAddresses("--status-listen", s.statusListen); err != nil {
			return err
		}
	}
	return cmp.Or(
		s.checkAddresses("--listen", s.listen),
		s.checkAddresses("--advertise", cmp.Or(s.cfg.Advertise, s.listen)),
		s.checkAddresses("--peers", s.cfg.Peers...),
		cluster.CheckPeers(cmp.Or(s.cfg.Advertise, s.listen), s.cfg.Peers),
	)
}

func (s *server) checkAddresses(flag string, addresses ...string) error {
	for _, address := range addresses {
		if err := cmp.Or(leader.CheckAddress(address), s.security.CheckAddresses(address)); err != nil {
			return fmt.Errorf("%s: %w", flag, err)
		}
	}
	return nil
}

func (s *server) serve(ctx context.Context, log *slog.Logger, endpoint *metrics.Endpoint) (err error) {
	s.cfg.Logger, s.security.Logger, s.cfg.Registry = log, log, endpoint.Registry()
	if err := s.check(); err != nil {
		return daemon.UsageError{Err: err}
	}
	if s.cfg.Policy, err = auth.NewPolicy(s.security); err != nil {
		return daemon.UsageError{Err: err}
	}
	if err := s.security.Monitor(ctx, auth.Coordinator, s.cfg.Registry); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.listen)
	if err != nil {
		return fmt.Errorf("%w; give another --listen", err)
	}
	defer listener.Close()
	s.cfg.Advertise = cmp.Or(s.cfg.Advertise, withBoundPort(s.listen, listener))
	if s.statusListen != "" {
		page, err := statuspage.Listen(ctx, s.statusListen, statuspage.Config{
			Coordinators: append([]string{s.cfg.Advertise}, s.cfg.Peers...), Policy: s.cfg.Policy, Logger: log,
		})
		if err != nil {
			return fmt.Errorf("%w; give another --status-listen", err)
		}
		defer page.Close()
		log.Info("serving the status page", "url", page.URL())
	}
	if s.cfg.Sandbox = true; os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(coordinator.HeapLimit(s.cfg.Memory))
	}
	c, err := coordinator.Open(ctx, s.cfg)
	if err != nil {
		return err
	}
	endpoint.SetReadiness(c.Ready)
	log.Info("listening", "address", listener.Addr().String(), "data_dir", s.cfg.DataDir, "tls", s.security.TLS.Cert != "")
	served := make(chan error, 1)
	go func() { served <- c.Serve(listener) }()
	select {
	case err = <-served:
	case <-ctx.Done():
	}
	return errors.Join(err, c.Close())
}

// withBoundPort puts the port that the system chose in place of port 0.
func withBoundPort(address string, listener net.Listener) string {
	host, _, _ := net.SplitHostPort(address)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return net.JoinHostPort(host, port)
}
