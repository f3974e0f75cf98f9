package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/qanat-project/qanat/client"
	"github.com/qanat-project/qanat/internal/auth"
	"github.com/qanat-project/qanat/internal/daemon"
	"github.com/qanat-project/qanat/internal/embedded"
	"github.com/qanat-project/qanat/internal/leader"
)

const (
	defaultServer = "127.0.0.1:7420"
	// tokenVariable has no flag, as a command line is there for all to see.
	tokenVariable = "QANAT_TOKEN"
	// reachTimeout is how long a cluster has to give its first answer. It is
	// long enough for an election.
	reachTimeout = 5 * time.Second
	// patience is how long a cluster that has answered may then be away.
	patience = 5 * time.Minute
)

// servers are the addresses of a cluster's coordinators, and how to call them.
type servers struct {
	addresses   []string
	credentials auth.Credentials
	flags       *pflag.FlagSet
}

func (s *servers) register(flags *pflag.FlagSet, byDefault string) {
	s.flags = flags
	flags.Func("server", "coordinators, as `ADDR[,ADDR...]` (default: "+byDefault+")", appending(&s.addresses, parseList))
	flags.StringVar(&s.credentials.TLS.CA, "tls-ca", "", "use TLS, and trust the authority in `FILE`")
	flags.StringVar(&s.credentials.TokenFile, "token-file", "", "the `FILE` with your token (default: the token in "+tokenVariable+")")
	flags.BoolVar(&s.credentials.Insecure, "insecure", false, "allow a --server off loopback without TLS")
}

func (s *servers) given() bool { return len(s.addresses) > 0 }

// with calls use with a client of the cluster, once the cluster has answered.
// From then on, calls ride out the loss of a coordinator.
func (s *servers) with(ctx context.Context, use func(*client.Client) error) (err error) {
	cluster, err := s.dial()
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, cluster.Close()) }()
	if err := s.reach(ctx, cluster); err != nil {
		return err
	}
	return use(cluster)
}

func (s *servers) dial() (*client.Client, error) {
	if !s.given() {
		s.addresses = []string{defaultServer}
	}
	for _, address := range s.addresses {
		if err := cmp.Or(leader.CheckAddress(address), s.credentials.CheckAddresses(address)); err != nil {
			return nil, badInputf("--server: %w", err)
		}
	}
	s.credentials.Token = os.Getenv(tokenVariable)
	secured, err := s.credentials.DialOptions(auth.Client)
	if err != nil {
		return nil, badInput(err)
	}
	return client.New(s.addresses, client.WithPatience(patience), client.WithDialOptions(secured...))
}

func (s *servers) reach(ctx context.Context, cluster *client.Client) error {
	ctx, cancel := context.WithTimeout(ctx, reachTimeout)
	defer cancel()
	for _, err := range cluster.List(ctx) {
		switch {
		case leader.Leaderless(err):
			return fmt.Errorf("the cluster at %s has had no leader for %s; see qanat cluster status (%s)",
				strings.Join(s.addresses, ", "), reachTimeout, status.Convert(err).Message())
		case status.Code(err) == codes.DeadlineExceeded:
			return fmt.Errorf("no coordinator answered at %s within %s; check --server, that the coordinator is running, and --tls-ca if it uses TLS (%s)",
				strings.Join(s.addresses, ", "), reachTimeout, status.Convert(err).Message())
		}
		return err
	}
	return nil
}

// idleFlag returns a flag on the command line that is of no use without
// --server, or "". The same setting in the environment may be meant for other commands.
func (s *servers) idleFlag() string {
	for _, name := range []string{"tls-ca", "token-file", "insecure"} {
		if !s.given() && daemon.OnCommandLine(s.flags.Lookup(name)) {
			return name
		}
	}
	return ""
}

// onCluster gives a command the --server flag, and makes it call run with a client.
func onCluster(command *cobra.Command, run func(*cobra.Command, *client.Client, []string) error) *cobra.Command {
	var addresses servers
	addresses.register(command.Flags(), defaultServer)
	command.RunE = func(command *cobra.Command, args []string) error {
		return addresses.with(command.Context(), func(cluster *client.Client) error { return run(command, cluster, args) })
	}
	return command
}

// placeFlags say where a job runs: on a cluster, or inside this process.
type placeFlags struct {
	servers servers
	threads int
	dataDir string
}

func (f *placeFlags) check() error {
	switch {
	case f.threads < 0:
		return badInputf("--threads is %d; give 1 or more, or leave it out to use every core", f.threads)
	case f.servers.given() && f.threads > 0:
		return badInputf("--threads is for a run on this machine; with --server, each worker has its own --slots")
	case f.servers.given() && f.dataDir != "":
		return badInputf("--data-dir is for a run on this machine; with --server, the coordinator keeps the job")
	case f.servers.idleFlag() != "":
		return badInputf("--%s is for a run on a cluster; give --server too, or leave it out", f.servers.idleFlag())
	}
	return nil
}

// with calls use with a client of the cluster at --server, or else of an embedded one.
func (f *placeFlags) with(ctx context.Context, log io.Writer, use func(*client.Client) error) (err error) {
	if f.servers.given() {
		return f.servers.with(ctx, use)
	}
	local, err := embedded.Start(ctx, embedded.Config{
		DataDir: f.dataDir,
		Slots:   f.threads,
		Logger:  slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelError})),
	})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, local.Close()) }()
	cluster, err := client.New([]string{local.Address()}, client.WithDialOptions(local.DialOptions()...))
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, cluster.Close()) }()
	return use(cluster)
}
