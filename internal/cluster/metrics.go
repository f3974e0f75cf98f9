package cluster

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// measure registers the metrics of raft. The registry may be nil.
func (n *Node) measure(registry prometheus.Registerer) {
	factory := promauto.With(registry)
	n.commitSeconds = factory.NewHistogram(prometheus.HistogramOpts{
		Name:    "qanat_raft_commit_seconds",
		Help:    "Time to replicate and apply a command.",
		Buckets: prometheus.ExponentialBuckets(0.0005, 2, 14),
	})
	gauge := func(name, help string, read func() float64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "qanat_" + name, Help: help}, read)
	}
	gauge("raft_leader", "1 if this coordinator leads.", func() float64 { return indicator(n.Leads()) })
	gauge("raft_has_leader", "1 if this coordinator leads or follows a leader.", func() float64 {
		return indicator(n.Leads() || n.LeaderAddress() != "")
	})
	gauge("raft_term", "The raft term, which rises with each election.", func() float64 { return float64(n.raft.CurrentTerm()) })
	gauge("raft_last_index", "The last entry of the log.", func() float64 { return float64(n.raft.LastIndex()) })
	gauge("raft_applied_index", "The last entry given to the state machine.", func() float64 { return float64(n.raft.AppliedIndex()) })
	gauge("raft_voters", "Members that count towards a quorum.", func() float64 { return float64(len(n.seats().voters())) })
	gauge("raft_healthy_voters", "Voters that keep up with this coordinator, itself included; 0 unless it leads.", func() float64 {
		return indicator(n.Leads()) * float64(len(n.seats().voters().where(n.keepsUp)))
	})
	gauge("raft_snapshot_bytes", "The size of the newest snapshot.", func() float64 { return float64(n.fsm.lastSnapshot.Load()) })
	gauge("disk_free_bytes", "What the filesystem of the data directory has free.", func() float64 { return float64(n.disk.free.Load()) })
	gauge("disk_needed_bytes", "What it must have free for new jobs to be taken.", func() float64 {
		d := n.disk.report()
		return float64(d.GetFreeBytes() - d.GetRoomBytes() + n.roomToAccept(0))
	})
	gauge("disk_stalled", "1 if the disk hangs or fails.", func() float64 { return indicator(n.disk.trouble() != nil) })
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
