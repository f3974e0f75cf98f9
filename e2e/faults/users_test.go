//go:build unix

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/qanat-project/qanat/client"
	"github.com/qanat-project/qanat/e2e/testbed"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

const (
	// The job sizes a looped network, whose optimum is never proven.
	jobFile   = "../../examples/hanoi.yaml"
	jobBudget = 100_000
	jobSeeds  = 3

	// meddlers call on the newest few jobs, and give up on a call after callLimit.
	meddlers   = 3
	newestJobs = 4
	meddlePace = 60 * time.Millisecond
	callLimit  = 2 * time.Second

	refusalPause = 200 * time.Millisecond
)

// order is a job as its owner knows it.
type order struct {
	number int
	spec   *qanatv1.JobSpec
	id     string        // once it has been acknowledged; under users.mu
	done   chan struct{} // closed when its owner has seen it end
}

// users submit, watch, get and cancel jobs, and keep the history of their calls.
// Each job has a patient owner, while meddlers call at random.
type users struct {
	t       *testing.T
	spec    *qanatv1.JobSpec
	owner   *client.Client
	began   time.Time
	running sync.WaitGroup

	mu         sync.Mutex
	orders     []*order
	history    []porcupine.Operation
	unanswered int
	refused    int // the submits that met full disks
}

// startUsers returns users that stay until ctx ends.
func startUsers(ctx context.Context, t *testing.T, cluster *testbed.Cluster, seed uint64) *users {
	spec, err := client.LoadSpec(jobFile)
	must(t, err)
	u := &users{t: t, spec: spec, owner: connect(t, cluster, cluster.Coordinators...), began: time.Now()}
	for i := range meddlers {
		first := cluster.Coordinators[i%len(cluster.Coordinators)]
		c := connect(t, cluster, append([]*testbed.Node{first}, cluster.Besides(first)...)...)
		u.running.Go(func() { u.meddle(ctx, c, rand.New(rand.NewPCG(seed, uint64(i+1)))) })
	}
	return u
}

func connect(t *testing.T, cluster *testbed.Cluster, coordinators ...*testbed.Node) *client.Client {
	c, err := cluster.Client(coordinators...)
	must(t, err)
	t.Cleanup(func() { must(t, c.Close()) })
	return c
}

// place has the owner submit a new job and watch it to its end, in the background.
func (u *users) place(ctx context.Context) {
	u.mu.Lock()
	defer u.mu.Unlock()
	o := &order{number: len(u.orders), spec: proto.CloneOf(u.spec), done: make(chan struct{})}
	o.spec.Name = fmt.Sprintf("job-%d", o.number)
	o.spec.Seed = uint64(o.number % jobSeeds)
	o.spec.Budget = &qanatv1.Budget{Evaluations: jobBudget}
	u.orders = append(u.orders, o)
	u.running.Go(func() {
		defer close(o.done)
		if err := u.own(ctx, o); err != nil && ctx.Err() == nil {
			u.t.Errorf("the owner of job %d: %v", o.number, err)
		}
	})
}

// own makes one call to submit and one to watch, whatever happens to the cluster.
// Only a job that is refused for want of room is submitted again.
func (u *users) own(ctx context.Context, o *order) error {
	last, err := u.call(ctx, u.owner, submit, o)
	for refusedForRoom(err) && testbed.Pause(ctx, refusalPause) {
		last, err = u.call(ctx, u.owner, submit, o)
	}
	if err != nil {
		return err
	}
	last.revision, last.state, last.evaluations = 0, queued, 0
	for job, err := range u.owner.Watch(ctx, last.id) {
		if err != nil {
			return err
		}
		seen := sightingOf(job)
		if seen == last || !seen.follows(last) {
			return fmt.Errorf("the watch lost its place: it sent %+v after %+v", seen, last)
		}
		last = seen
	}
	return nil
}

func (u *users) meddle(ctx context.Context, c *client.Client, random *rand.Rand) {
	for testbed.Pause(ctx, time.Duration(random.Int64N(int64(2*meddlePace)))) {
		orders := u.placed()
		if len(orders) == 0 {
			continue
		}
		o := orders[len(orders)-1-random.IntN(min(newestJobs, len(orders)))]
		v := get
		switch roll := random.IntN(10); {
		case roll < 2 || u.idOf(o) == "":
			v = submit
		case roll < 6 && o.number%4 == 3:
			v = cancel
		}
		limited, stop := context.WithTimeout(ctx, callLimit)
		_, err := u.call(limited, c, v, o)
		stop()
		if code := status.Code(err); code != codes.OK && code != codes.DeadlineExceeded && code != codes.Canceled && !refusedForRoom(err) {
			u.t.Errorf("%s of job %d: %v", v, o.number, err)
		}
	}
}

// call makes a call and records it.
func (u *users) call(ctx context.Context, c *client.Client, v verb, o *order) (sighting, error) {
	var job *qanatv1.Job
	var err error
	id := u.idOf(o)
	operation := porcupine.Operation{Input: call{v, o.number}, Call: int64(time.Since(u.began))}
	switch v {
	case submit:
		job, err = c.Submit(ctx, o.spec, client.WithRequestID(o.spec.GetName()))
	case get:
		job, err = c.Get(ctx, id)
	case cancel:
		job, err = c.Cancel(ctx, id)
	}
	a := answer{sighting: sightingOf(job), lost: err != nil && status.Code(err) != codes.NotFound}
	operation.Output, operation.Return = a, int64(time.Since(u.began))

	u.mu.Lock()
	defer u.mu.Unlock()
	if o.id == "" {
		o.id = a.id
	}
	switch {
	case refusedForRoom(err) && (!*disks || id != ""):
		u.t.Errorf("job %d, which had the id %q, was wrongly refused: %v", o.number, id, err)
	case refusedForRoom(err):
		u.refused++
	case a.lost:
		u.unanswered++
		operation.Return = never
	}
	// A lost get or submit allows nothing that the calls after it do not.
	if !a.lost || v == cancel {
		u.history = append(u.history, operation)
	}
	return a.sighting, err
}

func (u *users) idOf(o *order) string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return o.id
}

func (u *users) placed() []*order {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Clone(u.orders)
}

// unfinished counts the jobs that their owner has not seen end.
func (u *users) unfinished() (count int) {
	for _, o := range u.placed() {
		select {
		case <-o.done:
		default:
			count++
		}
	}
	return count
}

// awaitBacklog returns once no more than so many jobs are unfinished.
func (u *users) awaitBacklog(ctx context.Context, most int) error {
	for u.unfinished() > most {
		if !testbed.Pause(ctx, 20*time.Millisecond) {
			return fmt.Errorf("%d jobs have not ended: %w", u.unfinished(), ctx.Err())
		}
	}
	return nil
}
