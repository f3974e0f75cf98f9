package worker

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems"
	"github.com/qanat-project/qanat/internal/traffic"
)

const (
	// greetingTimeout bounds the wait for a coordinator's first message. It can
	// be short, since a connection that is slow to open goes on opening.
	greetingTimeout      = 1500 * time.Millisecond
	heartbeatsPerTimeout = 5
	// missedHeartbeats is how many a coordinator may miss before it is left.
	missedHeartbeats = 3
	// partingTimeout bounds the wait of a worker that is stopping for the
	// coordinator to note it, and again for abandoned tasks to return.
	partingTimeout = 500 * time.Millisecond
)

// session is one Work stream, with the tasks leased through it. When it breaks
// they are all abandoned, since the coordinator hands them out again.
type session struct {
	*Worker
	backlog *backlog
	end     context.CancelCauseFunc
	running sync.WaitGroup
}

// run returns why the session ended. When stop ends it drains, and then parts.
func (s *session) run(stop context.Context) (admitted bool, err error) {
	ctx, end := context.WithCancelCause(context.WithoutCancel(stop))
	s.end = end
	silence := traffic.Watch(greetingTimeout, func() { end(errors.New("the coordinator fell silent")) })
	defer silence.Stop()

	// Sending can block on a coordinator that is frozen, so stopping has a
	// deadline that does not depend on it.
	go func() {
		if outlasts(stop, s.cfg.DrainTimeout+partingTimeout, ctx.Done()) {
			end(errors.New("the worker is stopping"))
		}
	}()
	abortGreeting := context.AfterFunc(stop, func() { end(stop.Err()) })
	stream, heartbeat, err := s.greet(ctx, silence)
	abortGreeting()
	if admitted = err == nil; admitted {
		s.cfg.Logger.Info("working", "slots", s.cfg.Slots)
		s.metrics.connected.Set(1)
		s.working.Store(true)
		s.cache.forgetStages()
		s.running.Go(func() { s.send(ctx, stop, stream, heartbeat) })
		for range s.cfg.Slots {
			s.running.Go(func() { s.fillSlot(ctx) })
		}
		err = s.receive(ctx, stream, func() { silence.Heard(missedHeartbeats * heartbeat) })
		s.metrics.connected.Set(0)
		s.working.Store(false)
	}
	end(err)
	s.backlog.close()
	s.awaitSlots(stop)
	return admitted, context.Cause(ctx)
}

// awaitSlots keeps the next session from running more tasks than there are
// slots. A task that ignores its context cannot keep the worker from stopping.
func (s *session) awaitSlots(stop context.Context) {
	done := make(chan struct{})
	go func() {
		s.running.Wait()
		close(done)
	}()
	outlasts(stop, partingTimeout, done)
}

// outlasts waits for done, but returns true if that is still to come when the
// grace after stop's end is over.
func outlasts(stop context.Context, grace time.Duration, done <-chan struct{}) bool {
	select {
	case <-done:
		return false
	case <-stop.Done():
	}
	select {
	case <-done:
		return false
	case <-time.After(grace):
		return true
	}
}

func (s *session) greet(ctx context.Context, silence *traffic.Watchdog) (stream qanatv1.WorkerService_WorkClient, heartbeat time.Duration, err error) {
	if stream, err = s.client.Work(ctx); err != nil {
		return nil, 0, err
	}
	silence.Follow(stream.Context(), traffic.Bulk)
	// After io.EOF from Send, it is Recv that tells why the stream ended.
	if err := stream.Send(&qanatv1.WorkRequest{Hello: s.hello}); err != nil && !errors.Is(err, io.EOF) {
		return nil, 0, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, 0, err
	}
	return stream, first.GetTimeout().AsDuration() / heartbeatsPerTimeout, nil
}

func (s *session) receive(ctx context.Context, stream qanatv1.WorkerService_WorkClient, heard func()) error {
	for {
		heard()
		mail, err := stream.Recv()
		if err != nil {
			return err
		}
		s.backlog.update(ctx, mail.GetLeases(), mail.GetRevokedLeaseIds())
		for _, id := range mail.GetEndedJobIds() {
			s.cache.forget(id)
		}
	}
}

// send sends heartbeats and, once stop ends, asks to drain. The coordinator ends
// the stream when the running tasks are in; closing this side gives them up. It
// is left to the receiver to say why a stream broke.
func (s *session) send(ctx, stop context.Context, stream qanatv1.WorkerService_WorkClient, heartbeat time.Duration) {
	stopping := stop.Done()
	var outOfTime <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-outOfTime:
			_ = stream.CloseSend() // never fails
			return
		case <-stopping:
			s.cfg.Logger.Info("draining", "timeout", s.cfg.DrainTimeout.String())
			stopping, outOfTime = nil, time.After(s.cfg.DrainTimeout)
		case <-time.After(heartbeat):
		}
		if stream.Send(&qanatv1.WorkRequest{Drain: outOfTime != nil}) != nil {
			return
		}
	}
}

// isRefusal reports whether trying again would only be refused again. A
// coordinator with an older engine is about to be upgraded, so it is waited for.
func isRefusal(err error) bool {
	code := status.Code(err)
	if code == codes.FailedPrecondition {
		return !problems.NamesOlderEngine(err.Error())
	}
	return code == codes.InvalidArgument || code == codes.Unimplemented ||
		code == codes.Unauthenticated || code == codes.PermissionDenied
}

// retryUnlessRefused recasts the end of a session for leader.Conn.Retry.
func retryUnlessRefused(err error) error {
	if isRefusal(err) || status.Code(err) == codes.Unavailable {
		return err
	}
	return status.Error(codes.Unavailable, status.Convert(err).Message())
}
