package cluster

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hashicorp/raft"
	"github.com/prometheus/client_golang/prometheus"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// Commit replicates a command and returns the state machine's answer. If ctx
// ends first, the command may yet be applied. While the disks are short of room,
// a submit fails with ErrNoRoom and then a report waits. Other commands are
// small, and may use the reserve.
func (n *Node) Commit(ctx context.Context, command *storev1.Command) (jobs.Change, error) {
	if submit := command.GetSubmit(); submit != nil {
		bytes := int64(len(submit.GetSpec()))
		defer n.arriving.Add(-bytes)
		if first, err := n.screen(ctx, submit, n.arriving.Add(bytes)); err != nil || first.JobID != "" {
			return first, err
		}
	}
	if err := n.checkJob(ctx, command); err != nil {
		return jobs.Change{}, err
	}
	entries, err := jobs.Encode(command, rand.Uint64())
	if err != nil {
		return jobs.Change{}, err
	}
	defer prometheus.NewTimer(n.commitSeconds).ObserveDuration()
	var answer applied
	for _, entry := range entries {
		if command.GetReport() != nil || len(entries) > 1 {
			if err := n.awaitRoom(ctx); err != nil {
				return jobs.Change{}, err
			}
		}
		var future raft.ApplyFuture
		err := n.append(ctx, func() error {
			future = n.raft.Apply(seal(entry), 0)
			return future.Error()
		})
		if err != nil {
			return jobs.Change{}, err
		}
		if answer, _ = future.Response().(applied); answer.err != nil {
			break
		}
	}
	return answer.change, answer.err
}

// checkJob spares the log a command on a job that does not exist. Its id may be
// of any length, and would be written out of the reserve of a full disk.
func (n *Node) checkJob(ctx context.Context, command *storev1.Command) error {
	id := cmp.Or(command.GetCancel(), command.GetResume(), command.GetDelete())
	find := func() (err error) {
		n.Read(func(m *jobs.Machine) { err = m.CheckOwner(command.GetOnlyTenant(), id) })
		return err
	}
	if id == "" || find() == nil {
		return nil
	}
	if err := n.Barrier(ctx); err != nil {
		return err
	}
	return find()
}

// append waits for an entry to be applied, and with it all that earlier leaders left.
func (n *Node) append(ctx context.Context, entry func() error) error {
	term := n.raft.CurrentTerm()
	err := n.await(ctx, entry)
	if err == nil {
		n.appliedTerm.Store(term)
	}
	return err
}

// flush returns once every entry so far is committed and applied.
func (n *Node) flush(ctx context.Context) error {
	return n.append(ctx, func() error { return n.raft.Barrier(0).Error() })
}

// Barrier returns once a Read is sure to see every command acknowledged so far,
// by any leader. Once a term has applied an entry, it writes nothing: what this
// leader has acknowledged it has applied, so a majority need only confirm that
// it still leads.
func (n *Node) Barrier(ctx context.Context) error {
	asked, term := time.Now(), n.raft.CurrentTerm()
	if n.appliedTerm.Load() != term {
		return n.flush(ctx)
	}
	confirms := func(s seat) bool {
		c := n.transport.contact(s.id)
		return s.id == n.self().id || c.term == term && c.heeded.After(asked)
	}
	for {
		// This prompts heartbeats. Its verdict is not enough, as it counts answers
		// to those sent earlier, which a leader that was frozen finds waiting.
		if err := n.await(ctx, func() error { return n.raft.VerifyLeader().Error() }); err != nil {
			return err
		}
		switch voters := n.seats().voters(); {
		case n.raft.CurrentTerm() != term:
			return ErrNotLeader
		case len(voters.where(confirms)) >= quorumOf(len(voters)):
			return nil
		}
	}
}

// await bounds a wait on a raft future, which has no bound of its own.
func (n *Node) await(ctx context.Context, wait func() error) error {
	done := make(chan error, 1)
	go func() { done <- wait() }()
	for {
		var err error
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-n.life.Done():
			err = raft.ErrRaftShutdown
		case <-time.After(n.cfg.HeartbeatTimeout):
			err = n.withdrawn()
		case err = <-done:
			if err == nil {
				return nil
			}
		}
		if err != nil {
			return fmt.Errorf("%w: %w", ErrNotLeader, err)
		}
	}
}
