package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	peerv1 "github.com/qanat-project/qanat/internal/gen/peer/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// ErrNoRoom means that a job was refused, and not stored, for want of disk space.
var ErrNoRoom = errors.New("the disk is full")

// grade says what a disk has room for.
type grade int

const (
	// exhausted has no room for the next snapshot, without which the log would
	// grow for ever. Work waits, and jobs can only be read, cancelled and deleted.
	exhausted grade = iota
	// low has room for the work in hand, but for no new job.
	low
	ample
)

// roomOf takes a disk that was not reported for one with plenty.
func roomOf(d *peerv1.Disk) int64 {
	if d == nil {
		return plenty
	}
	return d.GetRoomBytes()
}

// roomToAccept is what a disk needs in order to take jobs of so many bytes more:
// the next snapshot, a log that may grow to one and a half times that, and a margin.
func (n *Node) roomToAccept(bytes int64) int64 { return 3*(n.fsm.mostBytes.Load()+bytes) + n.disk.unit }

func (n *Node) grade(d *peerv1.Disk) grade {
	switch room := roomOf(d); {
	case room < n.fsm.mostBytes.Load():
		return exhausted
	case room < n.roomToAccept(0):
		return low
	}
	return ample
}

// shortage says what a disk lacks in order to take jobs of so many bytes more.
func (n *Node) shortage(d *peerv1.Disk, bytes int64) string {
	return fmt.Sprintf("has %.1f MB free and needs %.1f MB more",
		float64(d.GetFreeBytes())/1e6, max(0.1, float64(n.roomToAccept(bytes)-roomOf(d))/1e6))
}

// memberDisk is a member's disk, as it last told the leader.
type memberDisk struct {
	address string
	*peerv1.Disk
}

// tightest returns the disk that limits the cluster. A command needs that of the
// leader and those of a majority, so one full follower stops nothing.
func (n *Node) tightest() memberDisk {
	own, voters := memberDisk{n.cfg.Advertise, n.disk.report()}, n.seats().voters()
	var others []memberDisk
	for _, s := range voters {
		if c := n.transport.contact(s.id); c.answers && s.id != n.self().id {
			others = append(others, memberDisk{s.address, c.disk})
		}
	}
	byRoom := func(a, b memberDisk) int { return cmp.Compare(roomOf(a.Disk), roomOf(b.Disk)) }
	slices.SortFunc(others, byRoom)
	roomiest := others[max(0, len(others)-(quorumOf(len(voters))-1)):]
	return slices.MinFunc(append(roomiest, own), byRoom)
}

// outdone reports whether a majority has room for more than this leader has.
func (n *Node) outdone() bool {
	own, voters := n.grade(n.disk.report()), n.seats().voters()
	roomier := voters.where(func(s seat) bool {
		return s.id != n.self().id && n.keepsUp(s) && n.grade(n.transport.contact(s.id).disk) > own
	})
	return len(roomier) >= quorumOf(len(voters))
}

// checkRoom returns an error unless the cluster can take jobs of so many bytes more.
func (n *Node) checkRoom(bytes int64) error {
	n.disk.measure()
	switch d := n.tightest(); {
	case roomOf(d.Disk) >= n.roomToAccept(bytes):
		return nil
	case n.outdone():
		return fmt.Errorf("%w: its disk is full, and it is handing over", ErrNotLeader)
	default:
		return fmt.Errorf("%w: to take this job, the disk of %s %s; delete jobs, or make room on that disk",
			ErrNoRoom, cmp.Or(d.address, n.cfg.DataDir), n.shortage(d.Disk, bytes))
	}
}

// screen returns nothing if a submit may go ahead, among others of so many bytes
// in all. With no room for it, it returns the job that it repeats, or an error.
func (n *Node) screen(ctx context.Context, submit *storev1.Submit, bytes int64) (first jobs.Change, err error) {
	if n.checkRoom(bytes) == nil {
		return first, nil
	}
	// A refusal is the last word, so it waits for the word of every member.
	voters := n.seats().voters()
	if _, err := n.awaitHealthy(ctx, voters, len(voters)); err != nil {
		return first, err
	}
	if err := n.Barrier(ctx); err != nil {
		return first, err
	}
	if n.Read(func(m *jobs.Machine) { first, err = m.Repeated(submit) }); err != nil || first.JobID != "" {
		return first, err
	}
	return first, n.checkRoom(bytes)
}

// awaitRoom holds work back while the disks are exhausted.
func (n *Node) awaitRoom(ctx context.Context) error {
	for n.grade(n.tightest().Disk) == exhausted {
		if !n.Leads() {
			return ErrNotLeader
		}
		if !n.pause(ctx) {
			return ctx.Err()
		}
	}
	return nil
}
