package worker

import (
	"context"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

type specServer struct {
	qanatv1.WorkerServiceClient
	spec []byte
}

func (s specServer) GetSpec(context.Context, *qanatv1.GetSpecRequest, ...grpc.CallOption) (*qanatv1.GetSpecResponse, error) {
	return &qanatv1.GetSpecResponse{Spec: s.spec}, nil
}

type openJob struct{ Job }

func TestJobsThatTakeTurnsStayOpen(t *testing.T) {
	const jobBytes = 20 << 20 // once open
	spec, _ := proto.Marshal(&qanatv1.JobSpec{Files: []*qanatv1.File{{Content: make([]byte, 600_000)}}})
	synctest.Test(t, func(t *testing.T) {
		fetched := 0
		cfg := Config{Slots: 2, Memory: 1 << 30, Open: func(*qanatv1.JobSpec) (Job, error) { return openJob{}, nil }}.withDefaults()
		c := newCache(specServer{spec: spec}, cfg, func() { fetched++ })
		c.liveHeap = func() int64 { return int64(c.jobs.Len()) * jobBytes }
		// lastRound returns the specs fetched in the last of some rounds of jobs.
		lastRound := func(first, jobs int) int {
			for range 5 {
				fetched = 0
				for id := range jobs {
					if _, _, err := c.load(t.Context(), &qanatv1.TaskId{JobId: strconv.Itoa(first + id)}); err != nil || c.liveHeap() > cfg.Memory {
						t.Fatalf("with %d jobs open: %v", c.jobs.Len(), err)
					}
				}
			}
			return fetched
		}
		if n := lastRound(0, 24); n != 0 {
			t.Errorf("of 24 jobs that fit, %d were fetched again", n)
		}
		if n := lastRound(0, 60); n > 15 {
			t.Errorf("of 60 jobs, where 51 fit, %d were fetched again", n)
		}
		time.Sleep(2 * staleAfter)
		if n := lastRound(100, 40); n != 0 {
			t.Errorf("of 40 jobs that followed those, %d were fetched again", n)
		}
	})
}
