package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// healthyWithin is how lately a healthy member has held every committed entry.
const healthyWithin = time.Second

// The refusals of changes to the membership.
var (
	ErrBadAddress = errors.New("bad address")
	ErrNotMember  = errors.New("no such member")
	ErrRefused    = errors.New("refused")
)

func refused(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrRefused, fmt.Errorf(format, args...))
}

// Add admits the coordinator running at address, and returns once it votes. It
// must be empty, or a former member of this cluster. Adding a member does nothing.
func (n *Node) Add(ctx context.Context, address string) error {
	if err := checkDialable(address); err != nil {
		return fmt.Errorf("%w: %w", ErrBadAddress, err)
	}
	var newcomer seat
	err := n.change(ctx, func(ctx context.Context) (err error) {
		if newcomer, err = n.vet(ctx, address); err != nil {
			return err
		}
		if _, seated := n.seats().find(newcomer.id); seated {
			return nil
		}
		return n.admit(ctx, newcomer)
	})
	if err != nil {
		return err
	}
	return n.awaitVote(ctx, newcomer)
}

// vet returns a seat for the coordinator at address, if it may have one.
func (n *Node) vet(ctx context.Context, address string) (seat, error) {
	if checkDialable(n.cfg.Advertise) != nil {
		return seat{}, refused("the leader advertises %q, which a new member could not dial; restart it with --advertise", n.cfg.Advertise)
	}
	members := n.seats().where(func(s seat) bool { return s.id != n.self().id }).addresses()
	if !slices.Contains(members, address) {
		n.peers.forget(address) // or an earlier failure to connect would be the answer
	}
	members = append(members, n.cfg.Advertise)
	found := n.peers.probe(ctx, address)
	switch {
	case found.err != nil:
		if !slices.Contains(members, address) {
			n.peers.forget(address)
		}
		return seat{}, refused("no coordinator to add at %s (%w); start one there with an empty --data-dir and --peers %s,%[1]s",
			address, found.err, n.cfg.Advertise)
	case !found.empty() && found.GetClusterId() != n.clusterID():
		return seat{}, refused("%s is in another cluster, %s; start it with an empty --data-dir and --peers %s,%[1]s",
			address, found.GetClusterId(), n.cfg.Advertise)
	case found.empty() && !slices.ContainsFunc(found.GetPeers(), func(peer string) bool { return peer != address && slices.Contains(members, peer) }):
		return seat{}, refused("%s has no member of this cluster among its peers; start it with --peers %s,%[1]s", address, n.cfg.Advertise)
	}
	return seat{id: found.GetNodeId(), address: address}, n.checkRelease(ctx, found)
}

// awaitVote waits for the steward to promote a newcomer, for as long as that answers.
func (n *Node) awaitVote(ctx context.Context, newcomer seat) error {
	for heard := time.Now(); ; {
		s, seated := n.seats().find(newcomer.id)
		switch {
		case !n.Leads():
			return ErrNotLeader
		case s.voter:
			return n.flush(ctx)
		case n.transport.contact(s.id).answers:
			heard = time.Now()
		case !seated, time.Since(heard) > 2*callTimeout:
			return refused("%s was admitted but has not caught up; see its log, and qanat cluster status", newcomer.address)
		}
		if !n.pause(ctx) {
			return ctx.Err()
		}
	}
}

// Remove takes away the seat at address. Asked for its own, a leader hands over
// and returns ErrNotLeader, so that the call is repeated at its successor.
func (n *Node) Remove(ctx context.Context, address string) error {
	return n.change(ctx, func(ctx context.Context) error {
		if err := n.flush(ctx); err != nil {
			return err
		}
		all := n.presumedSeats()
		leaving, staying := all.at(address), all.voters().where(func(s seat) bool { return s.address != address })
		switch {
		case len(leaving) == 0:
			return fmt.Errorf("%w: %s is not among %s", ErrNotMember, address, strings.Join(all.addresses(), ", "))
		case len(staying) == 0:
			return refused("%s is the only voter; add another first", address)
		}
		switch healthy, err := n.awaitHealthy(ctx, staying, quorumOf(len(staying))); {
		case err != nil:
			return err
		case len(healthy) < quorumOf(len(staying)):
			return refused("without %s, only %d of %d voters would be healthy, which is no quorum; mend or remove the others first",
				address, len(healthy), len(staying))
		case address != n.cfg.Advertise:
			defer n.peers.forget(address)
			return n.unseat(ctx, leaving)
		}
		if _, err := n.handOver(ctx); err != nil {
			return err
		}
		return ErrNotLeader
	})
}

// HandOver passes the lead to another voter, and returns its address once it leads.
func (n *Node) HandOver(ctx context.Context) (successor string, err error) {
	err = n.change(ctx, func(ctx context.Context) error {
		successor, err = n.handOver(ctx)
		return err
	})
	return successor, err
}

func (n *Node) handOver(ctx context.Context) (string, error) {
	// Left to choose, raft takes the longest log, even that of a dead member.
	fit, err := n.awaitHealthy(ctx, n.seats().voters().where(func(s seat) bool { return s.id != n.self().id }), 1)
	if err != nil {
		return "", err
	} else if len(fit) == 0 {
		return "", refused("no other voter is healthy enough to lead; see qanat cluster status")
	}
	heir := slices.MaxFunc(fit, func(a, b seat) int {
		x, y := n.transport.contact(a.id), n.transport.contact(b.id)
		return cmp.Or(cmp.Compare(n.grade(x.disk), n.grade(y.disk)), x.caughtUp.Compare(y.caughtUp))
	})
	server := heir.server()
	if err := n.await(ctx, func() error { return n.raft.LeadershipTransferToServer(server.ID, server.Address).Error() }); err != nil {
		if n.Leads() && ctx.Err() == nil {
			return "", refused("%s did not take the lead in time; try again", heir.address)
		}
		return "", err
	}
	// The heir may need this node's vote, so the handover is not done until it leads.
	for n.LeaderAddress() == "" {
		if n.Leads() {
			return "", refused("%s lost the election; try again", heir.address)
		}
		if !n.pause(ctx) {
			return "", ctx.Err()
		}
	}
	return n.LeaderAddress(), nil
}

// awaitHealthy returns the members that keep up. If they are not enough it waits
// a little, as a new leader has yet to hear from its followers.
func (n *Node) awaitHealthy(ctx context.Context, members seats, enough int) (seats, error) {
	for began := time.Now(); ; {
		healthy := members.where(n.keepsUp)
		switch {
		case !n.Leads():
			return nil, ErrNotLeader
		case len(healthy) >= enough, len(members) < enough, time.Since(began) > healthyWithin:
			return healthy, nil
		case !n.pause(ctx):
			return nil, ctx.Err()
		}
	}
}

// keepsUp reports whether a member lately held all that this leader had committed.
func (n *Node) keepsUp(s seat) bool {
	return s.id == n.self().id || time.Since(n.transport.contact(s.id).caughtUp) < healthyWithin
}
