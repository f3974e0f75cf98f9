package cluster

import (
	"context"
	"fmt"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// The replicated state keeps its format until every member is known to read the
// new one. That knowledge never goes stale: a release marks the data directory
// when it opens it, older releases refuse the mark, and a wiped directory is
// another node.

const olderRelease = "it runs an older release than the cluster; upgrade it"

// formatTag begins the id of a node that this release made. It spares a new
// cluster the wait to hear from every member.
func formatTag() string { return fmt.Sprintf("f%d-", jobs.FormatVersion) }

func newNodeID() string { return formatTag() + newID() }

// format returns the newest stored format that a coordinator reads.
func (s sighting) format() int32 { return max(1, s.GetFormatVersion()) }

// BeginTerm commits a leader's first command, which gives the state this
// release's format and the jobs an engine. If that must wait for members that may
// run an older release, it returns their addresses, and no task may be run.
func (n *Node) BeginTerm(ctx context.Context, engine int32) (awaited []string, err error) {
	err = n.change(ctx, func(ctx context.Context) error {
		// The flush brings the state's format up to date.
		if err := n.flush(ctx); err != nil {
			return err
		}
		term := &storev1.BeginTerm{}
		if awaited = n.outdated().addresses(); len(awaited) == 0 {
			term.FormatVersion, term.EngineVersion = jobs.FormatVersion, engine
		}
		_, err := n.Commit(ctx, &storev1.Command{Time: timestamppb.Now(), Action: &storev1.Command_BeginTerm{BeginTerm: term}})
		return err
	})
	return awaited, err
}

// AwaitedUpgrades asks the members that BeginTerm waits for what they run, and
// returns the addresses of those that it would still wait for.
func (n *Node) AwaitedUpgrades(ctx context.Context) []string {
	for _, found := range n.peers.survey(ctx, n.outdated().addresses()) {
		if found.format() >= jobs.FormatVersion {
			n.upgraded.Store(found.GetNodeId(), true)
		}
	}
	return n.outdated().addresses()
}

// outdated returns the members that keep the state from this release's format.
func (n *Node) outdated() seats {
	if n.fsm.format.Load() == jobs.FormatVersion {
		return nil
	}
	return n.seats().where(func(s seat) bool {
		_, seen := n.upgraded.Load(s.id)
		return !seen && !s.vacant() && s.id != n.self().id && !strings.HasPrefix(s.id, formatTag())
	})
}

// checkRelease refuses a newcomer that could not read the state.
func (n *Node) checkRelease(ctx context.Context, newcomer sighting) error {
	if newcomer.format() < jobs.FormatVersion && n.fsm.format.Load() <= newcomer.format() {
		// The entry that raises the format may be in the log, and not yet applied.
		if err := n.flush(ctx); err != nil {
			return err
		}
	}
	if newcomer.format() < n.fsm.format.Load() {
		return refused("%s: %s", newcomer.GetAddress(), olderRelease)
	}
	return nil
}
