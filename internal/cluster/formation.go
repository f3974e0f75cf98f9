package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/raft"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

// seekCluster runs until an empty node has joined or founded a cluster.
func (n *Node) seekCluster(ctx context.Context) {
	var logged string
	for n.clusterID() == "" {
		sightings := n.peers.survey(ctx, n.cfg.Peers)
		obstacle := n.joinOrFound(sightings)
		if obstacle != nil && obstacle.Error() != logged {
			logged = obstacle.Error()
			n.log.Info("waiting for a cluster", "reason", logged)
		}
		if !n.pause(ctx) {
			return
		}
	}
}

func (n *Node) joinOrFound(sightings []sighting) error {
	for _, s := range sightings {
		// Until the seat is this node's alone, its wiped predecessor is a member.
		if held := s.seats().at(n.cfg.Advertise); len(held) == 1 && held[0].id == n.self().id && s.GetClusterId() != "" {
			n.log.Info("joining", "cluster", s.GetClusterId(), "node", n.self().id)
			return n.setCluster(s.GetClusterId())
		}
	}
	if err := n.obstacleToFounding(sightings); err != nil {
		return err
	}
	var founders seats
	for _, s := range sightings {
		founders = append(founders, seat{s.GetNodeId(), s.GetAddress(), true})
	}
	// The membership comes first: a start that finds it with no cluster id makes one.
	if err := n.raft.BootstrapCluster(founders.configuration()).Error(); err != nil {
		return fmt.Errorf("founding the cluster: %w", err)
	}
	id := newID()
	n.log.Info("founding", "cluster", id, "node", n.self().id)
	return n.setCluster(id)
}

// obstacleToFounding returns nil only on the first peer, and only when every
// peer is empty. A majority is not enough: those may have been wiped, while the
// one that is silent holds the jobs.
func (n *Node) obstacleToFounding(sightings []sighting) error {
	for _, s := range sightings {
		switch {
		case s.GetClusterId() == "":
		case len(s.seats().at(n.cfg.Advertise)) == 0:
			return fmt.Errorf("%s is in cluster %s, which has no member at %s; admit it with: qanat cluster add %[3]s",
				s.GetAddress(), s.GetClusterId(), n.cfg.Advertise)
		default:
			return fmt.Errorf("%s is in cluster %s, whose leader must admit this empty coordinator; if most members have lost their data, %s",
				s.GetAddress(), s.GetClusterId(), recoverAdvice)
		}
	}
	for i, s := range sightings {
		switch {
		case s.err != nil:
			return fmt.Errorf("a new cluster needs every peer to answer, and %s does not (%w); start it", n.cfg.Peers[i], s.err)
		case !s.empty():
			return fmt.Errorf("%s is founding the cluster", s.GetAddress())
		case !slices.Equal(s.GetPeers(), n.cfg.Peers):
			return fmt.Errorf("%s was started with --peers %s, and this coordinator with %s; give all the same",
				s.GetAddress(), strings.Join(s.GetPeers(), ","), strings.Join(n.cfg.Peers, ","))
		}
	}
	if first := n.cfg.Peers[0]; first != n.cfg.Advertise {
		return fmt.Errorf("%s is to found the cluster once it can reach every peer", first)
	}
	return nil
}

func (n *Node) setCluster(id string) error {
	return n.setIdentity(&storev1.Identity{NodeId: n.self().id, ClusterId: id})
}

func (n *Node) setIdentity(identity *storev1.Identity) error {
	if err := n.store.writeIdentity(identity); err != nil {
		return err
	}
	n.identity.Store(identity)
	return nil
}

// identify loads the directory's identity, or gives it one. With no peers to
// wait for, it also founds a cluster of one.
func (n *Node) identify() error {
	s := n.store
	identity, err := s.readIdentity()
	if err != nil {
		return err
	}
	used, err := raft.HasExistingState(s.log, s.stable, s.snapshots)
	switch {
	case err != nil:
		return err
	case used && identity.GetNodeId() == "":
		return damaged(errors.New("it has a log but no identity"))
	case identity.GetNodeId() == "":
		identity.NodeId = newNodeID()
	}
	n.identity.Store(identity)
	if identity.GetClusterId() == "" {
		if identity.Lone = !used && len(n.cfg.Peers) < 2; identity.Lone || used {
			identity.ClusterId = newID()
		}
		if err := s.writeIdentity(identity); err != nil {
			return err
		}
	}
	if used || !identity.GetLone() {
		return nil
	}
	return raft.BootstrapCluster(n.settings(), s.log, s.stable, s.snapshots, n.transport, seats{n.self()}.configuration())
}
