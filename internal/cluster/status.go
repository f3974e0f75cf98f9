package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

const recoverAdvice = "stop them all and run coordinator recover on the one with the highest term and last index"

// Ready returns nil if this node votes, has a disk that works, and either leads
// or keeps up with a leader. One with a full disk is ready, as jobs are deleted
// through it.
func (n *Node) Ready() error {
	switch s, seated := n.seats().find(n.self().id); {
	case !seated:
		return errors.New("this coordinator is not a member of a cluster")
	case n.disk.trouble() != nil:
		return fmt.Errorf("this coordinator is stalled: %w", n.disk.trouble())
	case n.Leads():
		return nil
	case n.LeaderAddress() == "":
		return errors.New("this coordinator knows no leader")
	case !s.voter || time.Since(*n.caughtUp.Load()) >= healthyWithin:
		return errors.New("this coordinator is catching up")
	}
	return nil
}

// Problem returns why this node can find no leader, or "". It asks nobody.
func (n *Node) Problem() string { return *n.problem.Load() }

// Members returns the addresses of the members or, until it has any, the peers.
func (n *Node) Members() []string { return n.presumedSeats().addresses() }

func (n *Node) presumedSeats() seats {
	all := n.seats()
	switch {
	case len(all) == 0:
		for _, address := range n.cfg.Peers {
			all = append(all, seat{id: vacant, address: address})
		}
	case len(all) == 1 && all[0].id == n.self().id:
		return seats{n.self()} // which may have moved
	}
	return all
}

// Status probes the members and describes them. It needs no quorum, and names a
// leader only if one answers.
func (n *Node) Status(ctx context.Context) *qanatv1.ClusterStatus {
	status := &qanatv1.ClusterStatus{ClusterId: n.clusterID(), ReporterAddress: n.cfg.Advertise}
	all := n.presumedSeats()
	sightings := n.survey(ctx, all.addresses())
	for _, s := range all {
		found := sightings[slices.Index(all.addresses(), s.address)]
		status.Members = append(status.Members, n.describe(s, found))
		if found.GetLeads() && (found.GetClusterId() == status.GetClusterId() || status.GetClusterId() == "") {
			status.LeaderAddress = s.address
		}
	}
	if status.GetLeaderAddress() == "" {
		status.Problem = n.diagnose(status.GetMembers(), sightings)
	} else if _, seated := sightings[slices.Index(all.addresses(), status.GetLeaderAddress())].seats().find(n.self().id); !seated {
		status.Problem = n.outsider()
	}
	return status
}

// survey is that of the peers, but takes this node's word for itself.
func (n *Node) survey(ctx context.Context, addresses []string) []sighting {
	i := slices.Index(addresses, n.cfg.Advertise)
	if i < 0 {
		return n.peers.survey(ctx, addresses)
	}
	others := n.peers.survey(ctx, slices.Delete(slices.Clone(addresses), i, i+1))
	return slices.Insert(others, i, sighting{ProbeResponse: n.account()})
}

// describe compares a seat with what was found at its address.
func (n *Node) describe(s seat, found sighting) *qanatv1.Member {
	m := &qanatv1.Member{
		Address: s.address, Voter: s.voter, LastIndex: found.GetLastIndex(), Term: found.GetTerm(),
		Health: qanatv1.MemberHealth_MEMBER_HEALTH_HEALTHY,
	}
	if !s.vacant() {
		m.NodeId = s.id
	}
	switch {
	case found.err != nil:
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_UNREACHABLE, found.err.Error()
	case found.format() < n.fsm.format.Load():
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_STRANGER, olderRelease
	case found.empty():
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_EMPTY, "it has no data, and waits to be admitted"
	case len(n.seats()) == 0: // with no membership of its own, this node cannot judge
		own, _ := found.seats().find(found.GetNodeId())
		m.NodeId, m.Voter = found.GetNodeId(), own.voter
	case found.GetClusterId() != n.clusterID():
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_STRANGER, "it is in cluster "+found.GetClusterId()+"; empty its data directory to have it join this one"
	case found.GetNodeId() != s.id:
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_STRANGER, "node "+found.GetNodeId()+" answers in its place"
	case found.GetDisk().GetTrouble() != "":
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_STALLED, found.GetDisk().GetTrouble()
	case n.grade(found.GetDisk()) != ample:
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_FULL, "its disk "+n.shortage(found.GetDisk(), 0)
	case n.Leads() && !n.keepsUp(s):
		m.Health, m.Detail = qanatv1.MemberHealth_MEMBER_HEALTH_LAGGING, "it lacks committed entries"
	}
	return m
}

// diagnose says why no leader answers.
func (n *Node) diagnose(members []*qanatv1.Member, sightings []sighting) string {
	if len(n.seats()) == 0 {
		if n.clusterID() == "" {
			if err := n.obstacleToFounding(sightings); err != nil {
				return err.Error()
			}
		}
		return "the cluster is forming"
	}
	if _, seated := n.seats().find(n.self().id); !seated {
		return n.outsider()
	}
	voters, present := len(n.seats().voters()), 0
	var stalls []string
	for _, m := range members {
		switch health := m.GetHealth(); {
		case !m.GetVoter():
		case health == qanatv1.MemberHealth_MEMBER_HEALTH_HEALTHY, health == qanatv1.MemberHealth_MEMBER_HEALTH_FULL:
			present++
		case health == qanatv1.MemberHealth_MEMBER_HEALTH_STALLED:
			stalls = append(stalls, fmt.Sprintf("at %s, %s", m.GetAddress(), m.GetDetail()))
		}
	}
	switch {
	case present >= quorumOf(voters):
		return "an election is under way"
	case present+len(stalls) >= quorumOf(voters):
		return fmt.Sprintf("no quorum: %d of %d voters have a disk that works, and %d are needed; mend the disks (%s)",
			present, voters, quorumOf(voters), strings.Join(stalls, "; "))
	}
	return fmt.Sprintf("no quorum: %d of %d voters can be reached with their data, and %d are needed; bring the others back or, if they are lost for good, %s",
		present, voters, quorumOf(voters), recoverAdvice)
}

func (n *Node) outsider() string {
	return fmt.Sprintf("%s is not a member of the cluster; stop it, or admit it with: qanat cluster add %[1]s", n.cfg.Advertise)
}
