package coordinator_test

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/coordinator"
	"github.com/qanat-project/qanat/internal/leader"
	"github.com/qanat-project/qanat/internal/traffic/traffictest"
	"github.com/qanat-project/qanat/internal/worker"
)

// bulky is a job whose islands each have 1 MB of state.
type bulky struct{ synthetic }

func (b bulky) Epoch(ctx context.Context, earlier []*qanatv1.StageOutcome, search int, in *qanatv1.EpochInput) (*qanatv1.EpochResult, error) {
	result, err := b.synthetic.Epoch(ctx, earlier, search, in)
	result.State = append(result.State, make([]byte, 1e6)...)
	return result, err
}

func (b bulky) Plan(ctx context.Context, earlier []*qanatv1.StageOutcome) ([]*qanatv1.SearchPlan, error) {
	plans, err := b.synthetic.Plan(ctx, earlier)
	return plans[:1-len(earlier)], err
}

// Times here are on the fake clock of package synctest.
func TestAJobAdvancesOverASlowLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := slog.New(slog.NewTextHandler(t.Output(), nil))
		c, err := coordinator.Open(t.Context(), coordinator.Config{
			Advertise: "leader:1", Fingerprint: fingerprint, Logger: log, Check: func(*qanatv1.JobSpec) error { return nil },
		})
		check(t, err)
		listener, slow := bufconn.Listen(1<<16), &traffictest.Link{}
		go func() { _ = c.Serve(listener) }()
		dial := func(carry func(net.Conn) net.Conn) grpc.DialOption {
			return grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
				conn, err := listener.DialContext(ctx)
				if err != nil {
					return nil, err
				}
				return carry(conn), nil
			})
		}
		w, err := worker.New(worker.Config{
			Servers: []string{"leader:1"}, DialOptions: []grpc.DialOption{dial(slow.Through)}, Slots: 1, Logger: log, Fingerprint: fingerprint,
			Open: func(spec *qanatv1.JobSpec) (worker.Job, error) { return bulky{synthetic{spec: spec}}, nil },
		})
		check(t, err)
		conn, err := leader.Dial([]string{"leader:1"}, dial(func(conn net.Conn) net.Conn { return conn }))
		check(t, err)
		ctx, stop := context.WithCancel(t.Context())
		go func() { _ = w.Run(ctx) }()
		defer func() {
			stop()
			time.Sleep(time.Minute)
			check(t, errors.Join(conn.Close(), c.Close()))
			slow.Wait()
			time.Sleep(time.Minute)
		}()
		workers := func() []*qanatv1.ConnectedWorker {
			response, err := qanatv1.NewClusterServiceClient(conn).GetClusterStatus(ctx, &qanatv1.GetClusterStatusRequest{})
			check(t, err)
			return response.GetStatus().GetWorkers()
		}

		r, began := &rig{t: t, JobServiceClient: qanatv1.NewJobServiceClient(conn)}, time.Now()
		spec := newSpec("", 3)
		spec.Files = []*qanatv1.File{{Name: "net.inp", Content: make([]byte, 4e6)}} // which the result carries back
		id := r.submit(spec)
		for job := (*qanatv1.Job)(nil); !client.Ended(job); time.Sleep(time.Second) {
			response, err := r.GetJob(ctx, &qanatv1.GetJobRequest{JobId: id})
			if job = response.GetJob(); err != nil || job.GetState() == failed || time.Since(began) > 3*time.Minute {
				t.Fatalf("the job is %v (%v)", job, err)
			}
		}
		t.Logf("the job took %s", time.Since(began))
		if joined := workers(); len(joined) != 1 || joined[0].GetJoinTime().AsTime().Sub(began) > time.Second {
			t.Errorf("the worker did not stay connected: %v", joined)
		}

		r.submit(newSpec("", 0))
		time.Sleep(30 * time.Second)
		slow.Cut()
		if time.Sleep(5100 * time.Millisecond); len(workers()) > 0 || w.Ready() == nil {
			t.Error("a link that was cut in mid-message went unnoticed")
		}
	})
}
