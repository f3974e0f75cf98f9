//go:build unix

package faults

import (
	"context"
	"errors"
	"math/rand/v2"
	"regexp"
	"slices"

	"github.com/qanat-project/qanat/e2e/testbed"
)

// target is the cast of one fault.
type target struct {
	cluster                  *testbed.Cluster
	leader, follower, worker *testbed.Node
}

// action is something done to a node.
type action func(*testbed.Node, context.Context) error

// fault is a way to break a cluster, and to mend it.
type fault struct {
	name         string
	victims      func(target) []*testbed.Node
	harm, repair action
	// deposes is set where the other coordinators must carry on without the leader.
	deposes bool
	// meanwhile, if set, checks the cluster while the fault lasts. So many spare
	// jobs are finished for it beforehand.
	meanwhile func(context.Context, scene) error
	spares    int
}

func theLeader(t target) []*testbed.Node       { return []*testbed.Node{t.leader} }
func aFollower(t target) []*testbed.Node       { return []*testbed.Node{t.follower} }
func aMajority(t target) []*testbed.Node       { return []*testbed.Node{t.leader, t.follower} }
func aWorker(t target) []*testbed.Node         { return []*testbed.Node{t.worker} }
func allWorkers(t target) []*testbed.Node      { return t.cluster.Workers }
func allCoordinators(t target) []*testbed.Node { return t.cluster.Coordinators }
func nobody(target) []*testbed.Node            { return nil }
func everything(t target) []*testbed.Node      { return t.cluster.Nodes() }

func processFaults() []fault {
	kill, terminate, start := (*testbed.Node).Kill, (*testbed.Node).Terminate, (*testbed.Node).Start
	freeze, thaw := (*testbed.Node).Freeze, (*testbed.Node).Thaw
	wipe := func(n *testbed.Node, ctx context.Context) error {
		if err := n.Kill(ctx); err != nil {
			return err
		}
		return n.Wipe()
	}
	return []fault{
		{name: "SIGKILL the leader", victims: theLeader, harm: kill, repair: start, deposes: true},
		{name: "SIGKILL a follower", victims: aFollower, harm: kill, repair: start},
		{name: "SIGKILL a worker", victims: aWorker, harm: kill, repair: start},
		{name: "SIGSTOP the leader", victims: theLeader, harm: freeze, repair: thaw, deposes: true},
		{name: "SIGSTOP a follower", victims: aFollower, harm: freeze, repair: thaw},
		{name: "SIGSTOP a worker", victims: aWorker, harm: freeze, repair: thaw},
		{name: "SIGKILL everything", victims: everything, harm: kill, repair: start},
		{name: "wipe the leader's disk", victims: theLeader, harm: wipe, repair: start},
		// The short form stops here.
		{name: "wipe a follower's disk", victims: aFollower, harm: wipe, repair: start},
		{name: "SIGKILL a majority", victims: aMajority, harm: kill, repair: start},
		{name: "SIGTERM the leader", victims: theLeader, harm: terminate, repair: start, deposes: true},
		{name: "SIGTERM a worker", victims: aWorker, harm: terminate, repair: start},
		{name: "submit a huge job, with no worker", victims: allWorkers, harm: kill, repair: start, meanwhile: hugeJobComesAndGoes},
	}
}

// hugeJobComesAndGoes submits a job that is too large for a coordinator to check.
func hugeJobComesAndGoes(ctx context.Context, s scene) error {
	job, err := s.users.owner.Submit(ctx, testbed.OnGrid(s.users.spec, 250, ""))
	if err != nil {
		return err
	}
	if _, err := s.users.owner.Cancel(ctx, job.GetId()); err != nil {
		return err
	}
	return s.users.discard(ctx, job.GetId())
}

// partitions drop packets between containers. Clients still reach every
// coordinator, so one that has been cut off has the chance to mislead them.
func partitions(cluster *testbed.Cluster) []fault {
	ignoring := func(whom func(*testbed.Node) []*testbed.Node) action {
		return func(n *testbed.Node, ctx context.Context) error { return n.Ignore(ctx, whom(n)...) }
	}
	peers := ignoring(cluster.Besides)
	onePeer := ignoring(func(n *testbed.Node) []*testbed.Node { return cluster.Besides(n)[:1] })
	all := ignoring(func(*testbed.Node) []*testbed.Node { return cluster.Nodes() })
	heed := (*testbed.Node).Heed
	return []fault{
		{name: "cut the leader from its peers", victims: theLeader, harm: peers, repair: heed, deposes: true},
		{name: "cut the leader from its peers and workers", victims: theLeader, harm: all, repair: heed, deposes: true},
		{name: "cut the leader from one peer", victims: theLeader, harm: onePeer, repair: heed},
		{name: "cut a follower from its peers", victims: aFollower, harm: peers, repair: heed},
		{name: "cut every coordinator from its peers", victims: allCoordinators, harm: peers, repair: heed},
		{name: "cut off a worker", victims: aWorker, harm: all, repair: heed},
	}
}

// kinds returns the faults that the flags allow and ask for.
func kinds(cluster *testbed.Cluster, only *regexp.Regexp) []fault {
	all := processFaults()
	if *containers {
		all = append(all, partitions(cluster)...)
	}
	if *disks {
		all = append(all, diskFaults()...)
	}
	return slices.DeleteFunc(all, func(f fault) bool { return !only.MatchString(f.name) })
}

// deal returns so many faults, going through the kinds in shuffled rounds.
func deal(kinds []fault, count int, random *rand.Rand) (faults []fault) {
	for len(faults) < count {
		for _, i := range random.Perm(min(len(kinds), count-len(faults))) {
			faults = append(faults, kinds[i])
		}
	}
	return faults
}

// apply acts on all the nodes at once.
func (a action) apply(ctx context.Context, nodes []*testbed.Node) (err error) {
	results := make(chan error)
	for _, n := range nodes {
		go func() { results <- a(n, ctx) }()
	}
	for range nodes {
		err = errors.Join(err, <-results)
	}
	return err
}
