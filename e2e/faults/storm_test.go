//go:build unix

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/qanat-project/qanat/e2e/testbed"
)

// longestLeadIn is the most time from placing jobs to the fault that they meet.
const longestLeadIn = 100 * time.Millisecond

// storm injects faults into one cluster, one after another.
type storm struct {
	cluster *testbed.Cluster
	users   *users
	scratch string // a folder
	random  *rand.Rand
	midJob  int // the faults that came with jobs unfinished
}

// scene is a fault in progress.
type scene struct {
	*storm
	victims []*testbed.Node
	spares  []string // the ids of the jobs that were finished for it
}

// inject breaks a whole cluster and mends it. Jobs are placed just before the
// fault and during it, and they last as long as ctx.
func (s *storm) inject(ctx context.Context, f fault) error {
	step, stop := context.WithTimeout(ctx, hangLimit)
	defer stop()
	if err := s.users.awaitBacklog(step, 2); err != nil {
		return err
	}
	spares, err := s.users.finishSpares(step, f.spares)
	if err != nil {
		return err
	}
	leader, err := s.cluster.AwaitWhole(step)
	if err != nil {
		return err
	}
	others := s.cluster.Besides(leader)
	victims := f.victims(target{s.cluster, leader, others[s.random.IntN(len(others))], s.cluster.Workers[s.random.IntN(workers)]})

	s.users.place(ctx)
	s.users.place(ctx)
	s.pauseUpTo(step, longestLeadIn)
	if s.users.unfinished() > 0 {
		s.midJob++
	}
	if err := f.harm.apply(step, victims); err != nil {
		return err
	}
	s.users.place(ctx)
	if f.deposes {
		if _, err := s.cluster.AwaitLeader(step, others...); err != nil {
			return fmt.Errorf("without %s: %w", leader.Name, err)
		}
	}
	if f.meanwhile != nil {
		if err := f.meanwhile(step, scene{s, victims, spares}); err != nil {
			return err
		}
	}
	s.pauseUpTo(step, *hold)
	if err := f.repair.apply(step, victims); err != nil {
		return err
	}
	_, err = s.cluster.AwaitWhole(step)
	return err
}

// pauseUpTo favours short pauses, so that many faults end while the cluster is
// still reacting to them.
func (s *storm) pauseUpTo(ctx context.Context, longest time.Duration) {
	share := s.random.Float64()
	testbed.Pause(ctx, time.Duration(share*share*float64(longest)))
}
