package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/raft"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// outdoneRounds is for how many of the steward's rounds a majority must have more
// room than the leader. Disks that fill together are not measured together.
const outdoneRounds = 10

// steward keeps the membership in order while this node leads, and hands over if
// its disk fills. With no leader, it logs why. Each step is decided afresh from
// the replicated seats, so a new leader finishes what an old one began.
func (n *Node) steward(ctx context.Context) {
	n.seekCluster(ctx)
	health := map[string]qanatv1.MemberHealth{}
	for outdone := 0; n.pause(ctx); {
		var problem string
		switch {
		case n.Leads():
			if err := n.tend(ctx, health); err != nil && !errors.Is(err, ErrNotLeader) && ctx.Err() == nil {
				n.log.Warn("the membership could not be changed", "error", err)
			}
		case n.LeaderAddress() == "":
			problem = n.Status(ctx).GetProblem()
		}
		if was := n.problem.Swap(&problem); problem != *was && problem != "" && ctx.Err() == nil {
			n.log.Warn("no leader", "reason", problem)
		}
		if outdone++; !n.Leads() || !n.outdone() {
			outdone = 0
		} else if outdone%outdoneRounds == 0 {
			n.makeWay(ctx)
		}
	}
}

func (n *Node) makeWay(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if successor, err := n.HandOver(ctx); err != nil {
		n.log.Warn("the lead was not handed over", "error", err)
	} else {
		n.log.Info("handed over the lead to a member with more room on its disk", "leader", successor)
	}
}

// tend looks into each seat that is not a voter keeping up. It logs changes
// from the health that it last found at each address.
func (n *Node) tend(ctx context.Context, health map[string]qanatv1.MemberHealth) error {
	if err := n.change(ctx, n.invitePeers); err != nil {
		return err
	}
	all := n.seats()
	doubtful := all.where(func(s seat) bool { return !s.voter || !n.keepsUp(s) }).addresses()
	for _, address := range all.addresses() {
		if _, was := health[address]; was && !slices.Contains(doubtful, address) {
			delete(health, address)
			n.log.Info("member is healthy", "address", address)
		}
	}
	for i, found := range n.peers.survey(ctx, doubtful) {
		address := doubtful[i]
		m := n.describe(all.at(address)[0], found)
		// Lag is normal after every election and restart.
		ailing := m.GetDetail() != "" && m.GetHealth() != qanatv1.MemberHealth_MEMBER_HEALTH_LAGGING
		if ailing && m.GetHealth() != health[address] && ctx.Err() == nil {
			health[address] = m.GetHealth()
			n.log.Warn("member is not healthy", "address", address, "reason", m.GetDetail())
		}
		if err := n.change(ctx, func(ctx context.Context) error { return n.reseat(ctx, address, found) }); err != nil {
			return err
		}
	}
	return nil
}

// reseat gives the seat at an address to the empty node found there, removes
// whoever had it, and lets the newcomer vote once it has caught up. The seat is
// taken before it is given up, since only an address with a seat is looked at:
// that is what keeps a removed member out.
func (n *Node) reseat(ctx context.Context, address string, found sighting) error {
	held := n.seats().at(address)
	occupant, seated := held.find(found.GetNodeId())
	if !seated {
		if len(held) == 0 || !found.empty() {
			return nil
		}
		if err := n.checkRelease(ctx, found); errors.Is(err, ErrRefused) {
			return nil // its health says why
		} else if err != nil {
			return err
		}
		occupant = seat{id: found.GetNodeId(), address: address}
		if err := n.put(ctx, occupant); err != nil {
			return err
		}
	}
	if err := n.unseat(ctx, held.where(func(s seat) bool { return s != occupant })); err != nil {
		return err
	}
	if occupant.voter || !n.keepsUp(occupant) {
		return nil
	}
	occupant.voter = true
	return n.put(ctx, occupant)
}

// invitePeers holds a seat for each peer, once in the life of a lone node.
func (n *Node) invitePeers(ctx context.Context) error {
	if !n.identity.Load().GetLone() {
		return nil
	}
	for _, address := range n.cfg.Peers {
		if address == n.cfg.Advertise || len(n.seats().at(address)) > 0 {
			continue
		}
		if err := n.admit(ctx, vacantSeat(address)); err != nil {
			return err
		}
	}
	if len(n.seats()) == 1 {
		return nil
	}
	return n.setCluster(n.clusterID())
}

// admit adds a seat. A lone node may have moved, so it first records where it is.
func (n *Node) admit(ctx context.Context, s seat) error {
	if !slices.Contains(n.seats(), n.self()) {
		if err := n.put(ctx, n.self()); err != nil {
			return err
		}
	}
	return n.put(ctx, s)
}

func (n *Node) put(ctx context.Context, s seat) error {
	add, server := n.raft.AddNonvoter, s.server()
	if s.voter {
		add = n.raft.AddVoter
	}
	if err := n.await(ctx, func() error { return add(server.ID, server.Address, 0, 0).Error() }); err != nil {
		return fmt.Errorf("seating %s: %w", s.address, err)
	}
	n.log.Info("member seated", "address", s.address, "node", s.id, "voter", s.voter)
	return nil
}

func (n *Node) unseat(ctx context.Context, leaving seats) error {
	for _, s := range leaving {
		if err := n.await(ctx, func() error { return n.raft.RemoveServer(raft.ServerID(s.id), 0, 0).Error() }); err != nil {
			return fmt.Errorf("removing %s: %w", s.address, err)
		}
		n.log.Info("member removed", "address", s.address, "node", s.id)
	}
	return nil
}

// change runs one change of membership or of leader at a time.
func (n *Node) change(ctx context.Context, run func(context.Context) error) error {
	if err := n.changing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer n.changing.Release(1)
	if !n.Leads() {
		return ErrNotLeader
	}
	return run(ctx)
}
