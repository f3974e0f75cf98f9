package cli

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/report"
)

func newJobs() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:     "jobs",
		Short:   "List the jobs, newest first",
		Example: "  qanat jobs --server 127.0.0.1:7420",
		Args:    cobra.NoArgs,
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the jobs as JSON")
	return onCluster(command, func(command *cobra.Command, cluster *client.Client, _ []string) error {
		jobs, err := listJobs(command.Context(), cluster)
		if err != nil {
			return err
		}
		return printEither(command, asJSON, &qanatv1.ListJobsResponse{Jobs: jobs}, jobTable(jobs))
	})
}

func newWatch() *cobra.Command {
	var out output
	command := &cobra.Command{
		Use:     "watch JOB-ID",
		Short:   "Follow a job to its end, and print its summary",
		Long:    "Follow a job to its end, and print its summary. Ctrl-C leaves the job running.",
		Example: `  qanat watch "$(qanat submit job.yaml)"`,
		Args:    oneArgument("a job's id"),
	}
	out.register(command.Flags())
	return onCluster(command, func(command *cobra.Command, cluster *client.Client, args []string) error {
		return out.collect(command, cluster, args[0], true)
	})
}

func newResult() *cobra.Command {
	var out output
	var wait bool
	command := &cobra.Command{
		Use:     "result JOB-ID",
		Short:   "Write a job's files, and print its summary",
		Example: `  qanat result "$id" --wait --out farm`,
		Args:    oneArgument("a job's id"),
	}
	command.Flags().BoolVar(&wait, "wait", false, "wait for the job to end")
	out.registerFolder(command.Flags())
	out.register(command.Flags())
	return onCluster(command, func(command *cobra.Command, cluster *client.Client, args []string) error {
		if err := out.folder.Check(); err != nil {
			return badInput(err)
		}
		return out.collect(command, cluster, args[0], wait)
	})
}

// collect delivers the result of a job that was submitted earlier.
func (o *output) collect(command *cobra.Command, cluster *client.Client, id string, wait bool) error {
	ctx := command.Context()
	job, err := cluster.Get(ctx, id)
	if err != nil {
		return err
	}
	if !wait && !client.Ended(job) {
		return fmt.Errorf("job %s is still %s; add --wait, or cancel it to get its best design so far", id, stateName(job))
	}
	if job, err = o.display(command).follow(ctx, cluster, job); ctx.Err() != nil {
		return fmt.Errorf("stopped watching; job %s carries on", id)
	} else if err != nil {
		return err
	}
	return o.deliver(ctx, command, cluster, job)
}

func newCancel() *cobra.Command {
	return onCluster(&cobra.Command{
		Use:     "cancel JOB-ID",
		Short:   "Stop a job, keeping its best design so far",
		Example: `  qanat cancel "$id" && qanat result "$id" --wait`,
		Args:    oneArgument("a job's id"),
	}, func(command *cobra.Command, cluster *client.Client, args []string) error {
		job, err := cluster.Cancel(command.Context(), args[0])
		if err != nil {
			return err
		}
		if !client.Ended(job) {
			// The check takes a moment, unless no worker is there to do it.
			ctx, cancel := context.WithTimeout(command.Context(), reachTimeout)
			defer cancel()
			if ended, err := cluster.Wait(ctx, job.GetId()); err == nil {
				job = ended
			}
		}
		_, err = fmt.Fprintf(command.OutOrStdout(), "Job %s %s.\n", job.GetId(), afterCancel(job))
		return err
	})
}

func afterCancel(job *qanatv1.Job) string {
	switch {
	case !client.Ended(job):
		return "is stopping; its best design so far is waiting to be checked"
	case job.GetState() != qanatv1.JobState_JOB_STATE_CANCELLED:
		return "had already " + stateName(job)
	case job.GetHasResult():
		return "is cancelled; 'qanat result' writes its best design so far"
	}
	return "is cancelled; it had not found any design"
}

func newDelete() *cobra.Command {
	return onCluster(&cobra.Command{
		Use:     "delete JOB-ID",
		Short:   "Forget a job that has ended or is cancelled, with its result",
		Example: `  qanat result "$id" && qanat delete "$id"`,
		Args:    oneArgument("a job's id"),
	}, func(command *cobra.Command, cluster *client.Client, args []string) error {
		if err := cluster.Delete(command.Context(), args[0]); err != nil {
			return err
		}
		_, err := fmt.Fprintf(command.OutOrStdout(), "Job %s is deleted.\n", args[0])
		return err
	})
}

func listJobs(ctx context.Context, cluster *client.Client) ([]*qanatv1.Job, error) {
	var jobs []*qanatv1.Job
	for job, err := range cluster.List(ctx) {
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, job)
	}
	return jobs, nil
}

func jobTable(jobs []*qanatv1.Job) string {
	rows := [][]string{{"ID", "STATE", "SUBMITTED", "EVALUATIONS", "BEST COST", "NAME"}}
	for _, job := range jobs {
		name := job.GetName()
		if job.GetWaitingForMemory() {
			name = strings.TrimSpace(name + " (waits for memory)")
		}
		rows = append(rows, []string{
			job.GetId(),
			stateName(job),
			job.GetCreateTime().AsTime().Local().Format(time.DateTime), //nolint:gosmopolitan // It is read on this machine.
			report.Count(job.GetProgress().GetEvaluations()),
			bestCost(job.GetProgress()),
			name,
		})
	}
	return report.Columns("", rows, []bool{false, false, false, true, true, false})
}

func stateName(job *qanatv1.Job) string {
	return strings.ToLower(strings.TrimPrefix(job.GetState().String(), "JOB_STATE_"))
}

// printEither prints message as JSON, or else text.
func printEither(command *cobra.Command, asJSON bool, message proto.Message, text string) error {
	if asJSON {
		encoded, err := report.MessageJSON(message)
		if err != nil {
			return err
		}
		text = string(encoded)
	}
	_, err := io.WriteString(command.OutOrStdout(), text)
	return err
}
