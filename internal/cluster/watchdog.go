package cluster

import (
	"context"
	"time"
)

// withdrawn returns the trouble of a disk that keeps this node out of raft. Raft
// would go on leading, as its heartbeats pass the disk by. So the node neither
// sends nor takes a message, and the others carry on as if it had died. A sole
// voter has nobody to give way to.
func (n *Node) withdrawn() error {
	if trouble := n.disk.trouble(); trouble != nil && !n.SoleVoter() {
		return trouble
	}
	return nil
}

// watch judges the disk, and tells Leadership of every change to Leads. It never
// touches the disk itself, or logs, since the log may be on that disk.
func (n *Node) watch(ctx context.Context) {
	ticks := time.NewTicker(diskTick)
	defer ticks.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-n.raft.LeaderCh():
			n.announce()
		case <-ticks.C:
			was := n.withdrawn() != nil
			if n.disk.tick(); was != (n.withdrawn() != nil) {
				n.announce()
			}
		}
	}
}

// announce replaces any news that has not been read.
func (n *Node) announce() {
	select {
	case <-n.leadership:
	default:
	}
	n.leadership <- n.Leads()
}

// examine measures and probes the disk, and hangs when that does.
func (n *Node) examine(ctx context.Context) {
	for tick := 1; sleep(ctx, diskTick); tick++ {
		n.disk.measure()
		if tick%probeTicks == 0 {
			n.disk.probe()
		}
	}
}

// logDisk logs each change in the state of the disk.
func (n *Node) logDisk(ctx context.Context) {
	troubled, was := false, ample
	for sleep(ctx, diskTick) {
		d := n.disk.report()
		switch {
		case d.GetTrouble() != "" && !troubled:
			n.log.Error("the disk is stalled, and this coordinator gives way to any others", "cause", d.GetTrouble(), "data_dir", n.cfg.DataDir)
		case d.GetTrouble() == "" && troubled:
			n.log.Info("the disk is no longer stalled")
		}
		now := n.grade(d)
		switch now {
		case was:
		case exhausted:
			n.log.Error("the disk is too full for running jobs; delete jobs, or make room on it", "free_bytes", d.GetFreeBytes(), "data_dir", n.cfg.DataDir)
		case low:
			n.log.Warn("the disk is too full for new jobs; delete jobs, or make room on it", "free_bytes", d.GetFreeBytes(), "data_dir", n.cfg.DataDir)
		default:
			n.log.Info("the disk has room again", "free_bytes", d.GetFreeBytes())
		}
		troubled, was = d.GetTrouble() != "", now
	}
}
