package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/qanat-project/qanat/internal/cluster"
	"github.com/qanat-project/qanat/internal/daemon"
)

const afterRescue = "Start this coordinator as usual, and any others with empty data directories."

var errNoDataDir = daemon.UsageError{Err: errors.New("--data-dir is required; give the coordinator's directory")}

func newRestore() *cobra.Command {
	command := &cobra.Command{
		Use:     "restore --data-dir DIR --from FILE [--advertise ADDR --peers ADDR,...]",
		Short:   "Begin a new cluster from a backup, in an empty directory",
		Example: "  coordinator restore --data-dir state --from jobs.backup",
	}
	from := command.Flags().String("from", "", "the `FILE` that qanat cluster backup wrote, or - for standard input (required)")
	return offline(command, func(cfg cluster.Config) (string, error) {
		if *from == "" {
			return "", daemon.UsageError{Err: errors.New("--from is required; give a file that qanat cluster backup wrote")}
		}
		if *from != "-" {
			return fmt.Sprintf("Restored %s into %s.", *from, cfg.DataDir), cluster.Restore(cfg, *from)
		}
		backup, err := io.ReadAll(command.InOrStdin())
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("Restored the backup into %s.", cfg.DataDir),
			cluster.RestoreFrom(cfg, "standard input", io.NewSectionReader(bytes.NewReader(backup), 0, int64(len(backup))))
	})
}

func newRecover() *cobra.Command {
	return offline(&cobra.Command{
		Use:     "recover --data-dir DIR [--advertise ADDR --peers ADDR,...]",
		Short:   "Begin a new cluster from one survivor of a lost quorum",
		Example: "  coordinator recover --data-dir state",
		Long: `Begin a new cluster from one survivor of a lost quorum.

Stop every coordinator first, and run this on one only: the survivor with the
highest term and last index in qanat cluster status. Whatever only the lost
members held is lost.`,
	}, func(cfg cluster.Config) (string, error) {
		kept, err := cluster.Recover(cfg)
		return fmt.Sprintf("Recovered %s. Its former contents are in %s; once the cluster is well, delete them with: coordinator wipe --yes --data-dir %[2]s",
			cfg.DataDir, kept), err
	})
}

func newWipe() *cobra.Command {
	command := &cobra.Command{
		Use:     "wipe --data-dir DIR --yes",
		Short:   "Empty the directory of a stopped coordinator",
		Example: "  coordinator wipe --data-dir state --yes",
		Long: `Empty the directory of a stopped coordinator.

Started again, it is filled by the other members if a majority of them has the
jobs. Check that in qanat cluster status first: a wipe cannot be undone.`,
		Args:                  cobra.NoArgs,
		DisableFlagsInUseLine: true,
	}
	dir := command.Flags().String("data-dir", "", "the coordinator's `DIR` (required)")
	sure := command.Flags().Bool("yes", false, "confirm that this copy of the jobs is to be deleted")
	command.RunE = func(command *cobra.Command, _ []string) error {
		switch {
		case *dir == "":
			return errNoDataDir
		case !*sure:
			return daemon.UsageError{Err: fmt.Errorf("a wipe deletes the jobs in %s for good; give --yes if other members or a backup hold them", *dir)}
		}
		if err := cluster.Wipe(*dir); err != nil {
			return err
		}
		_, err := fmt.Fprintf(command.OutOrStdout(), "Wiped %s.\n", *dir)
		return err
	}
	return command
}

// offline gives a command the flags that describe a new cluster's first member.
func offline(command *cobra.Command, run func(cluster.Config) (done string, err error)) *cobra.Command {
	cfg := cluster.Config{Logger: slog.New(slog.DiscardHandler)}
	flags := command.Flags()
	flags.StringVar(&cfg.DataDir, "data-dir", "", "the coordinator's `DIR` (required)")
	flags.StringVar(&cfg.Advertise, "advertise", "", "this coordinator's `ADDR` among --peers")
	flags.StringSliceVar(&cfg.Peers, "peers", nil, "the new cluster's coordinators, as `ADDR,...` (default: those given at its first start)")
	command.Args, command.DisableFlagsInUseLine = cobra.NoArgs, true
	command.RunE = func(command *cobra.Command, _ []string) error {
		if cfg.DataDir == "" {
			return errNoDataDir
		}
		if err := cluster.CheckPeers(cfg.Advertise, cfg.Peers); err != nil {
			return daemon.UsageError{Err: err}
		}
		done, err := run(cfg)
		if err == nil {
			_, err = fmt.Fprintf(command.OutOrStdout(), "%s\n%s\n", done, afterRescue)
		}
		return err
	}
	return command
}
