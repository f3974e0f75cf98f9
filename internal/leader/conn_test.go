package leader_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/leader"
)

// member answers every call with its error. A watch first sends one message.
type member struct {
	qanatv1.UnimplementedJobServiceServer
	err error
}

func (m member) GetJob(context.Context, *qanatv1.GetJobRequest) (*qanatv1.GetJobResponse, error) {
	return &qanatv1.GetJobResponse{}, m.err
}

func (m member) WatchJob(_ *qanatv1.WatchJobRequest, stream qanatv1.JobService_WatchJobServer) error {
	if err := stream.Send(&qanatv1.WatchJobResponse{}); err != nil {
		return err
	}
	return m.err
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

func serve(t *testing.T, answer error) string {
	t.Helper()
	listener, server := listen(t), grpc.NewServer()
	qanatv1.RegisterJobServiceServer(server, member{err: answer})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String()
}

func follower(t *testing.T, leaderAddress string) string {
	t.Helper()
	redirect, err := status.New(codes.Unavailable, "not the leader").WithDetails(&qanatv1.NotLeader{LeaderAddress: leaderAddress})
	if err != nil {
		t.Fatal(err)
	}
	return serve(t, redirect.Err())
}

func dial(t *testing.T, patience time.Duration, addresses ...string) *leader.Conn {
	t.Helper()
	conn, err := leader.Dial(addresses, leader.WithPatience(patience))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func call(ctx context.Context, conn *leader.Conn) error {
	_, err := qanatv1.NewJobServiceClient(conn).GetJob(ctx, &qanatv1.GetJobRequest{})
	return err
}

func TestCallsReachTheLeader(t *testing.T) {
	leading := serve(t, status.Error(codes.NotFound, "the leader's answer"))
	for name, addresses := range map[string][]string{
		"by a hint":         {follower(t, leading)},
		"by the next":       {follower(t, ""), leading},
		"past a stale hint": {follower(t, follower(t, "")), follower(t, "nonsense"), leading},
	} {
		if err := call(t.Context(), dial(t, leader.DefaultPatience, addresses...)); status.Code(err) != codes.NotFound {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestGivingUpNamesTheAddresses(t *testing.T) {
	a, b := follower(t, ""), follower(t, "")
	err := call(t.Context(), dial(t, 20*time.Millisecond, a, b))
	var unreachable *leader.UnreachableError
	if !errors.As(err, &unreachable) || status.Code(err) != codes.Unavailable || !strings.Contains(err.Error(), a+", "+b) {
		t.Errorf("got %v", err)
	}
}

func TestNoLeaderIsToldFromNoAnswer(t *testing.T) {
	electing, absent := follower(t, ""), serve(t, status.Error(codes.Unavailable, "as from a proxy with nobody behind it"))
	for _, c := range []struct {
		addresses []string
		says      string
	}{
		{[]string{electing, absent}, "had no leader"},
		{[]string{follower(t, electing), electing}, "had no leader"},
		{[]string{absent}, "check the address"},
		{[]string{follower(t, absent)}, "check the address"},
	} {
		if err := call(t.Context(), dial(t, 500*time.Millisecond, c.addresses...)); !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}

func TestContextEndsEndlessPatience(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if err := call(ctx, dial(t, leader.Forever, follower(t, ""))); status.Code(err) != codes.DeadlineExceeded {
		t.Errorf("got %v", err)
	}
}

func TestStreamThatOutlivedPatienceIsReopened(t *testing.T) {
	const patience = 100 * time.Millisecond
	conn := dial(t, patience, follower(t, serve(t, status.Error(codes.NotFound, "the leader's answer"))))
	err := conn.Retry(t.Context(), func(ctx context.Context) error {
		stream, err := qanatv1.NewJobServiceClient(conn).WatchJob(ctx, &qanatv1.WatchJobRequest{})
		for time.Sleep(patience); err == nil; {
			_, err = stream.Recv()
		}
		return err
	})
	if status.Code(err) != codes.NotFound {
		t.Errorf("got %v", err)
	}
}

func TestDialRefusesBadAddresses(t *testing.T) {
	for _, addresses := range [][]string{nil, {""}, {"localhost"}, {"localhost:1", "localhost:99999"}, {"http://localhost:1"}} {
		if _, err := leader.Dial(addresses); err == nil {
			t.Errorf("%q was accepted", addresses)
		}
	}
}
