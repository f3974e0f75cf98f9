package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// listedWorkers is the most that the status lists one by one. Its JSON has all.
const listedWorkers = 20

func newCluster() *cobra.Command {
	command := &cobra.Command{
		Use:     "cluster",
		Short:   "Inspect, change and back up a cluster of coordinators",
		Example: "  qanat cluster status",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	command.AddCommand(newClusterStatus(), newClusterAdd(), newClusterRemove(), newClusterTransfer(), newClusterBackup())
	return command
}

func newClusterStatus() *cobra.Command {
	command := &cobra.Command{
		Use:     "status",
		Short:   "Show the members, the leader, the workers and the queue",
		Example: "  qanat cluster status --json",
		Long:    "Show the members, the leader, the workers and the queue.\n\nWith no leader it shows what can be seen, says what is wrong, and exits 1.",
		Args:    cobra.NoArgs,
	}
	var addresses servers
	addresses.register(command.Flags(), defaultServer)
	asJSON := command.Flags().Bool("json", false, "print JSON, for programs")
	command.RunE = func(command *cobra.Command, _ []string) error {
		report, err := askStatus(command.Context(), &addresses)
		if err != nil {
			return err
		}
		err = printEither(command, *asJSON, report, statusText(report))
		if err == nil && report.GetProblem() != "" {
			return errors.New(report.GetProblem())
		}
		return err
	}
	return command
}

// askStatus does not first wait for a leader, as every other command does.
func askStatus(ctx context.Context, addresses *servers) (report *qanatv1.ClusterStatus, err error) {
	cluster, err := addresses.dial()
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, cluster.Close()) }()
	const timeout = 2 * reachTimeout // a frozen member slows every answer
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if report, err = cluster.ClusterStatus(ctx); status.Code(err) == codes.DeadlineExceeded {
		return nil, fmt.Errorf("no coordinator answered at %s within %s; check --server, that a coordinator is running, and --tls-ca if it uses TLS (%s)",
			strings.Join(addresses.addresses, ", "), timeout, status.Convert(err).Message())
	}
	return report, err
}

func statusText(report *qanatv1.ClusterStatus) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Cluster\t%s\n", cmp.Or(report.GetClusterId(), "none"))
	fmt.Fprintf(table, "Leader\t%s\n", cmp.Or(report.GetLeaderAddress(), "none that "+report.GetReporterAddress()+" can reach"))
	if queue := report.GetQueue(); queue != nil {
		var slots int32
		for _, w := range report.GetWorkers() {
			slots += w.GetSlots()
		}
		fmt.Fprintf(table, "Jobs\t%d running, %d queued\n", queue.GetRunningJobs(), queue.GetQueuedJobs())
		fmt.Fprintf(table, "Tasks\t%d with workers, %d waiting\n", queue.GetLeasedTasks(), queue.GetWaitingTasks())
		fmt.Fprintf(table, "Workers\t%d (slots: %d)\n", len(report.GetWorkers()), slots)
	}
	if awaited := report.GetAwaitingUpgrade(); len(awaited) > 0 {
		fmt.Fprintf(table, "Upgrade\tno task runs until these are upgraded or removed: %s\n", strings.Join(awaited, ", "))
	}
	fmt.Fprintln(table, "\nMEMBER\tROLE\tTERM\tLAST INDEX\tHEALTH")
	for _, m := range report.GetMembers() {
		health := strings.ToLower(strings.TrimPrefix(m.GetHealth().String(), "MEMBER_HEALTH_"))
		if m.GetDetail() != "" {
			health += ": " + m.GetDetail()
		}
		position := "-\t-"
		if m.GetLastIndex() > 0 {
			position = fmt.Sprintf("%d\t%d", m.GetTerm(), m.GetLastIndex())
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", m.GetAddress(), roleOf(m, report), position, health)
	}
	printWorkers(table, report.GetWorkers())
	table.Flush()
	return text.String()
}

func roleOf(m *qanatv1.Member, report *qanatv1.ClusterStatus) string {
	switch {
	case m.GetAddress() == report.GetLeaderAddress():
		return "leader"
	case m.GetVoter():
		return "voter"
	case report.GetClusterId() == "":
		return "peer"
	}
	return "joining"
}

func printWorkers(table io.Writer, workers []*qanatv1.ConnectedWorker) {
	if len(workers) > 0 {
		fmt.Fprintln(table, "\nWORKER\tSLOTS\tTASKS\tSTATE")
	}
	for _, w := range workers[:min(len(workers), listedWorkers)] {
		state := "active"
		if w.GetDraining() {
			state = "draining"
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%s\n", w.GetName(), w.GetSlots(), w.GetLeases(), state)
	}
	if more := len(workers) - listedWorkers; more > 0 {
		fmt.Fprintf(table, "and %d more, which --json lists\n", more)
	}
}

func newClusterAdd() *cobra.Command {
	return onCluster(&cobra.Command{
		Use:     "add ADDR",
		Short:   "Admit a running coordinator, and wait until it votes",
		Example: "  qanat cluster add c4.example:7420",
		Long:    "Admit a running coordinator, and wait until it votes.\n\nStart it first, with an empty --data-dir and with --peers naming the members and itself.",
		Args:    oneArgument("the coordinator's address"),
	}, func(command *cobra.Command, cluster *client.Client, args []string) error {
		if err := cluster.AddMember(command.Context(), args[0]); err != nil {
			return err
		}
		command.Printf("%s is a voting member.\n", args[0])
		return nil
	})
}

func newClusterRemove() *cobra.Command {
	return onCluster(&cobra.Command{
		Use:     "remove ADDR",
		Short:   "Remove a member, running or not",
		Example: "  qanat cluster remove c2.example:7420",
		Args:    oneArgument("the member's address"),
	}, func(command *cobra.Command, cluster *client.Client, args []string) error {
		if err := cluster.RemoveMember(command.Context(), args[0]); err != nil {
			return err
		}
		command.Printf("%s is no longer a member, and may be stopped.\n", args[0])
		return nil
	})
}

func newClusterTransfer() *cobra.Command {
	return onCluster(&cobra.Command{
		Use:     "transfer",
		Short:   "Hand the lead to another member",
		Example: "  qanat cluster transfer",
		Args:    cobra.NoArgs,
	}, func(command *cobra.Command, cluster *client.Client, _ []string) error {
		successor, err := cluster.TransferLeadership(command.Context())
		if err != nil {
			return err
		}
		command.Printf("%s now leads.\n", successor)
		return nil
	})
}

func newClusterBackup() *cobra.Command {
	return onCluster(&cobra.Command{
		Use:     "backup FILE",
		Short:   "Write every job to a new file, for coordinator restore",
		Example: "  qanat cluster backup jobs.backup",
		Args:    oneArgument("the file to write"),
	}, func(command *cobra.Command, cluster *client.Client, args []string) error {
		size, err := cluster.Backup(command.Context(), args[0])
		switch {
		case errors.Is(err, fs.ErrExist):
			return badInputf("%s exists, and a backup overwrites nothing; give another name", args[0])
		case errors.Is(err, fs.ErrNotExist):
			return badInputf("the folder of %s does not exist; make it, or give another name", args[0])
		case err != nil:
			return err
		}
		command.Printf("Wrote %s (%d bytes).\n", args[0], size)
		return nil
	})
}
