//go:build unix

package faults

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/qanat-project/qanat/e2e/testbed"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

const (
	stalled = qanatv1.MemberHealth_MEMBER_HEALTH_STALLED
	full    = qanatv1.MemberHealth_MEMBER_HEALTH_FULL

	// bulkBytes pads a job, of which a dozen or so fill a volume.
	bulkBytes = 2 << 20
)

// diskFaults freeze and fill real filesystems, which the testbed has made.
func diskFaults() []fault {
	stall, resume := (*testbed.Node).StallDisk, (*testbed.Node).ResumeDisk
	fill, empty := (*testbed.Node).FillDisk, (*testbed.Node).EmptyDisk
	return []fault{
		{name: "stall the leader's disk", victims: theLeader, harm: stall, repair: resume, deposes: true, meanwhile: stallShows},
		{name: "stall a follower's disk", victims: aFollower, harm: stall, repair: resume, meanwhile: stallShows},
		{name: "stall every disk", victims: allCoordinators, harm: stall, repair: resume, meanwhile: clientsHearOfTheStall},
		{name: "fill the leader's disk", victims: theLeader, harm: fill, repair: empty, deposes: true, meanwhile: workGoesOn},
		{name: "fill a follower's disk", victims: aFollower, harm: fill, repair: empty, meanwhile: workGoesOn},
		{name: "fill every disk, and restart", victims: allCoordinators, spares: 2, harm: fill, repair: empty, meanwhile: jobsStayInReach},
		{name: "fill every disk with jobs, and delete them", victims: nobody, meanwhile: deletionMakesRoom},
	}
}

// stallShows checks the victim's health, readiness, metric and log.
func stallShows(ctx context.Context, s scene) error {
	victim := s.victims[0]
	if err := s.cluster.AwaitHealth(ctx, victim, stalled); err != nil {
		return err
	}
	if answer, err := victim.Page(ctx, "/readyz"); err == nil || !strings.Contains(answer, "stalled") {
		return fmt.Errorf("the readiness of %s is %q", victim.Name, answer)
	}
	if metrics, err := victim.Page(ctx, "/metrics"); !strings.Contains(metrics, "\nqanat_disk_stalled 1\n") {
		return errors.Join(fmt.Errorf("the metrics of %s do not show its stall", victim.Name), err)
	}
	return s.cluster.Await(ctx, func(context.Context) error {
		log, err := os.ReadFile(victim.Log)
		if bytes.LastIndex(log, []byte("the disk is stalled")) <= bytes.LastIndex(log, []byte("the disk is no longer stalled")) {
			return errors.Join(fmt.Errorf("%s does not tell of the stall", victim.Log), err)
		}
		return nil
	})
}

func clientsHearOfTheStall(ctx context.Context, s scene) error {
	return s.cluster.Await(ctx, func(ctx context.Context) error {
		ctx, stop := context.WithTimeout(ctx, time.Second)
		defer stop()
		if _, err := s.users.owner.Get(ctx, "any"); err == nil || !strings.Contains(err.Error(), "mend the disks") {
			return fmt.Errorf("a client is told: %w", err)
		}
		return nil
	})
}

// workGoesOn checks that one full disk shows, and holds no job up.
func workGoesOn(ctx context.Context, s scene) error {
	if err := s.cluster.AwaitHealth(ctx, s.victims[0], full); err != nil {
		return err
	}
	return s.users.awaitBacklog(ctx, 0)
}

// jobsStayInReach checks, before and after a restart, that a new job is refused
// with the cause, and that an old one can be read, backed up and deleted.
func jobsStayInReach(ctx context.Context, s scene) error {
	c, backup := s.users.owner, filepath.Join(s.scratch, "jobs.backup")
	for round, id := range s.spares {
		if round > 0 {
			// The disks are topped up, so that the restart gains nothing from what was freed.
			for _, step := range []action{(*testbed.Node).Kill, (*testbed.Node).FillDisk, (*testbed.Node).Start} {
				if err := step.apply(ctx, s.victims); err != nil {
					return err
				}
			}
		}
		for _, n := range s.victims {
			if err := s.cluster.AwaitHealth(ctx, n, full); err != nil {
				return err
			}
		}
		if _, err := c.Submit(ctx, s.users.bulkySpec()); !refusedForRoom(err) {
			return fmt.Errorf("a submit to full disks gave: %w", err)
		}
		_, unread := c.Result(ctx, id)
		_, unsaved := c.Backup(ctx, backup)
		if err := errors.Join(unread, unsaved, os.Remove(backup), s.users.discard(ctx, id)); err != nil {
			return err
		}
	}
	return nil
}

// deletionMakesRoom checks that jobs are refused before any write fails, and
// that to delete them gives the filesystem its space back.
func deletionMakesRoom(ctx context.Context, s scene) error {
	c := s.users.owner
	var ids []string
	for {
		job, err := c.Submit(ctx, s.users.bulkySpec())
		if refusedForRoom(err) && len(ids) > 3 {
			break
		} else if err != nil {
			return fmt.Errorf("after %d bulky jobs: %w", len(ids), err)
		}
		ids = append(ids, job.GetId())
		if _, err := c.Cancel(ctx, job.GetId()); err != nil { // which keeps its files
			return err
		}
	}
	for _, id := range ids {
		if _, err := c.Wait(ctx, id); err != nil {
			return err
		}
		if err := s.users.discard(ctx, id); err != nil {
			return err
		}
	}
	return s.cluster.Await(ctx, func(context.Context) error {
		for _, n := range s.cluster.Coordinators {
			// The reserve is a sixteenth of the volume, or about three bulky jobs.
			if held, err := n.DataBytes(); err != nil || held > 6*bulkBytes {
				return errors.Join(fmt.Errorf("%s still holds %d bytes, after %d bulky jobs were deleted", n.Name, held, len(ids)), err)
			}
		}
		return nil
	})
}

func refusedForRoom(err error) bool {
	return status.Code(err) == codes.ResourceExhausted && strings.Contains(err.Error(), "the disk is full")
}

// bulkySpec returns an endless job whose network begins with a long comment.
func (u *users) bulkySpec() *qanatv1.JobSpec {
	spec := proto.CloneOf(u.spec)
	spec.Budget = &qanatv1.Budget{Evaluations: 1e15}
	line := ";" + strings.Repeat("-", 254) + "\n"
	for _, file := range spec.GetFiles() {
		if strings.HasSuffix(file.GetName(), ".inp") {
			file.Content = slices.Concat(bytes.Repeat([]byte(line), bulkBytes/len(line)), file.GetContent())
		}
	}
	return spec
}

// finishSpares runs jobs that are no part of the history, for a fault to delete.
func (u *users) finishSpares(ctx context.Context, count int) (ids []string, err error) {
	spec := proto.CloneOf(u.spec)
	spec.Budget = &qanatv1.Budget{Evaluations: 1}
	for range count {
		job, err := u.owner.Submit(ctx, spec)
		if err == nil {
			job, err = u.owner.Wait(ctx, job.GetId())
		}
		if err != nil {
			return nil, err
		}
		ids = append(ids, job.GetId())
	}
	return ids, nil
}

// discard deletes a job. A delete that is repeated after a change of leader may
// find it gone, and checkJobs finds any that is not.
func (u *users) discard(ctx context.Context, id string) error {
	if err := u.owner.Delete(ctx, id); status.Code(err) != codes.NotFound {
		return err
	}
	return nil
}
