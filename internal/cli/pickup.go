package cli

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/report"
)

// pickUp submits spec to an embedded cluster that keeps its jobs. The request
// id is a hash of the spec, so the same command finds the same job again.
func pickUp(ctx context.Context, cluster *client.Client, spec *qanatv1.JobSpec, screen *display) (*qanatv1.Job, error) {
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(spec)
	if err != nil {
		return nil, fmt.Errorf("encoding the job: %w", err)
	}
	sameRequest := client.WithRequestID(fmt.Sprintf("%x", sha256.Sum256(encoded)))
	earlier, err := listJobs(ctx, cluster)
	if err != nil {
		return nil, err
	}
	job, err := cluster.Submit(ctx, spec, sameRequest)
	if err != nil {
		return nil, err
	}
	if err := setAside(ctx, cluster, earlier, job.GetId()); err != nil {
		return nil, err
	}
	known := slices.ContainsFunc(earlier, func(other *qanatv1.Job) bool { return other.GetId() == job.GetId() })
	switch {
	case len(earlier) == 0:
	case !known:
		screen.say("Starting afresh: the files or flags differ from those of earlier runs in --data-dir.")
	case job.GetState() == qanatv1.JobState_JOB_STATE_SUCCEEDED:
		screen.say("This run has already finished; writing its result again.")
	case job.GetState() == qanatv1.JobState_JOB_STATE_FAILED:
		screen.say("Starting afresh: the last run failed.")
		if err := cluster.Delete(ctx, job.GetId()); err != nil {
			return nil, err
		}
		return cluster.Submit(ctx, spec, sameRequest)
	default:
		done := job.GetProgress().GetEvaluations()
		if job, err = cluster.Resume(ctx, job.GetId()); err != nil {
			return nil, err
		}
		if job.GetRestarted() && job.GetProgress().GetEvaluations() == 0 {
			screen.say("Starting afresh: another version of the engine began the last run.")
		} else {
			screen.say(fmt.Sprintf("Picking up where the last run stopped, after %s evaluations.", report.Count(done)))
		}
	}
	return job, nil
}

// setAside cancels the jobs that killed runs left unfinished, which would take
// threads from this one. Their own commands can still pick them up.
func setAside(ctx context.Context, cluster *client.Client, jobs []*qanatv1.Job, keep string) error {
	for _, job := range jobs {
		if job.GetId() == keep || client.Ended(job) {
			continue
		}
		if _, err := cluster.Cancel(ctx, job.GetId()); err != nil {
			return err
		}
	}
	return nil
}
