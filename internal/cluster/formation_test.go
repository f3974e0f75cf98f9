package cluster

import (
	"fmt"
	"testing"

	"github.com/hashicorp/raft"

	peerv1 "github.com/qanat-project/qanat/internal/gen/peer/v1"
)

func TestPeersFormOneClusterInAnyOrder(t *testing.T) {
	t.Parallel()
	for _, order := range [][]string{{a, b, c}, {b, c, a}, {c, a, b}} {
		t.Run(fmt.Sprint(order), func(t *testing.T) {
			r := newRig(t)
			r.start(order[:2]...)
			r.awaitProblem(order[0], order[2]+" does not")
			r.throughout(r.leaderless(order[:2]...))
			r.start(order[2])
			r.submit(2, 10)
			r.settle(a, b, c)

			id := r.running[a].clusterID()
			r.stop(a, b, c)
			r.start(order[2], order[1])
			r.submit(1, 10)
			r.start(order[0])
			r.settle(a, b, c)
			if got := r.running[a].clusterID(); got != id {
				t.Errorf("cluster %s became %s", id, got)
			}
		})
	}
}

func TestPeersThatDisagreeFormNothing(t *testing.T) {
	r := newRig(t)
	r.start(a, b)
	r.startWith(c, a, c)
	r.awaitProblem(a, "give all the same")
	r.throughout(r.leaderless(a, b, c))
}

func TestEachWipedMemberIsReplacedUnaided(t *testing.T) {
	r := newTrio(t)
	id := r.running[a].clusterID()
	for _, name := range []string{a, b, c} {
		old := r.running[name].self().id
		r.wipe(name)
		r.start(name)
		r.submit(2, 10)
		r.settle(a, b, c)
		if n := r.running[name]; n.self().id == old || n.clusterID() != id {
			t.Errorf("%s came back as node %s of cluster %s", name, n.self().id, n.clusterID())
		}
	}
}

// Only the leader and one follower hold a job. If the follower, once wiped, were
// to vote for the third member, the job would be erased.
func TestWipedMemberElectsNobody(t *testing.T) {
	r := newTrio(t)
	leader, witness, stale := r.roles()
	r.stop(stale)
	r.submit(1, 10)
	r.stop(leader)
	r.wipe(witness)
	r.start(witness, stale)
	r.awaitProblem(stale, "no quorum: 1 of 3")
	r.throughout(r.leaderless(witness))
	r.start(leader)
	r.settle(a, b, c)
}

func TestTwoWipedMembersWaitForRecovery(t *testing.T) {
	r := newTrio(t)
	old := r.running[c].clusterID()
	r.stop(c)
	r.wipe(a, b)
	r.start(a, b)
	r.throughout(r.leaderless(a, b))
	r.start(c)
	r.awaitProblem(c, "coordinator recover")
	r.awaitProblem(a, "coordinator recover")
	r.throughout(r.leaderless(a, b))

	_, err := Recover(r.config(c, a, b, c))
	wantError(t, err, ErrLocked.Error())
	r.stop(c)
	kept, err := Recover(r.config(c, a, b, c))
	check(t, err)
	r.start(c)
	r.submit(1, 10)
	r.settle(a, b, c)

	before := r.config(c)
	before.DataDir = kept
	n, err := Open(before)
	check(t, err)
	if n.clusterID() != old || r.running[c].clusterID() == old {
		t.Errorf("cluster %s was kept as %s and recovered as %s", old, n.clusterID(), r.running[c].clusterID())
	}
	check(t, n.Close())
}

func TestClustersNeverMix(t *testing.T) {
	r := newTrio(t)
	r.wipe(c)
	r.startWith(c) // a cluster of its own, at a member's address
	stranger := r.running[c]
	<-stranger.Leadership()
	check(t, stranger.Barrier(t.Context()))
	last := stranger.raft.LastIndex()
	r.throughout(func() error {
		if _, seated := r.running[a].seats().find(stranger.self().id); seated || !stranger.Leads() || stranger.raft.LastIndex() != last {
			return fmt.Errorf("the stranger was seated (%t), deposed or written to", seated)
		}
		return nil
	})

	// Even a message that names the right node is refused.
	server := stranger.self().server()
	_, err := r.running[a].transport.deliver(server.ID, server.Address, peerv1.Kind_KIND_REQUEST_VOTE,
		&raft.RequestVoteRequest{Term: 99}, &raft.RequestVoteResponse{})
	wantError(t, err, "is in cluster "+stranger.clusterID())
}

func TestMessageForAnotherNodeIsRefused(t *testing.T) {
	r := newTrio(t)
	server := seat{id: "predecessor", address: b}.server()
	err := r.running[a].transport.RequestVote(server.ID, server.Address, &raft.RequestVoteRequest{Term: 99}, &raft.RequestVoteResponse{})
	wantError(t, err, "not predecessor")
}

func TestLoneNodeMovesAndGrows(t *testing.T) {
	r := newRig(t)
	elsewhere := r.config(c)
	elsewhere.Advertise = "127.0.0.1:1"
	n, err := Open(elsewhere)
	check(t, err)
	<-n.Leadership()
	commit(t, n, submit("first", nil))
	check(t, n.Close())
	r.acked = []string{"first"}

	r.start(a, b, c)
	r.submit(1, 10)
	r.settle(a, b, c)

	r.stop(c)
	_, err = Open(elsewhere)
	wantError(t, err, "--advertise "+c)
	r.submit(1, 10)
	r.start(c)
	r.settle(a, b, c)
}

func TestCheckPeers(t *testing.T) {
	for _, test := range []struct {
		peers []string
		want  string
	}{
		{[]string{b, c}, "own address"},
		{[]string{a, b, a}, "twice"},
		{[]string{a, "0.0.0.0:7420"}, "can dial"},
		{[]string{a, ":7420"}, "can dial"},
		{[]string{a, "b.test:0"}, "can dial"},
		{[]string{a, "b.test"}, "can dial"},
		{[]string{a, ""}, "can dial"},
	} {
		wantError(t, CheckPeers(a, test.peers), test.want)
	}
	check(t, CheckPeers(a, []string{"[::1]:7420", a}))
}
