package leader

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/auth"
)

const (
	// DefaultPatience outlasts an election or a restart.
	DefaultPatience = 10 * time.Second
	// Forever is a patience that never runs out.
	Forever time.Duration = math.MaxInt64

	shortestPause = 2 * time.Millisecond
	longestPause  = 250 * time.Millisecond
)

// WithPatience is an option of Dial that sets how long calls go on looking for
// a leader.
func WithPatience(patience time.Duration) grpc.DialOption {
	return patienceOption{patience: patience}
}

type patienceOption struct {
	grpc.EmptyDialOption
	patience time.Duration
}

// UnreachableError says that patience ran out. Its gRPC code is UNAVAILABLE.
type UnreachableError struct {
	Addresses []string
	Patience  time.Duration
	// Last is the error of the last attempt.
	Last error
}

func (e *UnreachableError) Error() string {
	if Leaderless(e.Last) {
		return fmt.Sprintf("the coordinators at %s had no leader for %s (%s)", strings.Join(e.Addresses, ", "), e.Patience, status.Convert(e.Last).Message())
	}
	return fmt.Sprintf("no leading coordinator answered at %s within %s; check the address and that a coordinator is running (%s)",
		strings.Join(e.Addresses, ", "), e.Patience, status.Convert(e.Last).Message())
}

// GRPCStatus lets package status read the error.
func (e *UnreachableError) GRPCStatus() *status.Status {
	return status.New(codes.Unavailable, e.Error())
}

// Retry calls attempt until it returns anything but UNAVAILABLE, moving to the
// hinted leader or the next address in between. It gives up when ctx ends, with
// UNAUTHENTICATED when TLS cannot succeed, or with an *UnreachableError when
// patience runs out. Patience starts afresh after an attempt during which a
// stream received a message.
func (c *Conn) Retry(ctx context.Context, attempt func(context.Context) error) error {
	since, pause, failed := time.Now(), shortestPause, failures{}
	var last error // the most telling of the failures
	for {
		address, answers := c.believedLeader(), c.answers.Load()
		err := attempt(ctx)
		if status.Code(err) == codes.DeadlineExceeded && Leaderless(last) && c.answers.Load() == answers {
			return outOfTime(context.DeadlineExceeded, last)
		}
		var gaveUp *UnreachableError
		if status.Code(err) != codes.Unavailable || errors.As(err, &gaveUp) {
			return err
		}
		c.moveOn(address, hint(err))
		if c.answers.Load() != answers {
			since, pause, failed = time.Now(), shortestPause, failures{}
		}
		failed[address] = err
		known, reached := c.acquaintance()
		refusal := failed.refusal(known)
		if refusal != nil && failed.hopeless(known, reached) {
			return refusal
		}
		last = cmp.Or(refusal, failed.leaderless(known), err)
		if time.Since(since) >= c.patience {
			return &UnreachableError{Addresses: known, Patience: c.patience, Last: last}
		}
		select {
		case <-ctx.Done():
			return outOfTime(ctx.Err(), last)
		case <-time.After(pause):
			pause = min(2*pause, longestPause)
		}
	}
}

// outOfTime gives the end of a context the message and details of the last failure.
func outOfTime(end, last error) error {
	answer := status.Convert(last).Proto()
	answer.Code = int32(status.FromContextError(end).Code())
	answer.Message = fmt.Sprintf("%v; the last attempt: %s", end, answer.GetMessage())
	return status.ErrorProto(answer)
}

// failures are the latest error at each address that was tried.
type failures map[string]error

// refusal returns the first failure of trust, or nil.
func (f failures) refusal(known []string) error {
	for _, address := range known {
		if cause, refused := auth.Refusal(f[address]); refused {
			return status.Errorf(codes.Unauthenticated, "no secure connection to %s: %s", address, cause)
		}
	}
	return nil
}

// leaderless returns the fullest answer of a coordinator that there is no leader.
// It returns nil if any names a leader that has not answered, as the fault is
// then in reaching that one.
func (f failures) leaderless(known []string) (answer error) {
	for _, address := range known {
		switch err := f[address]; {
		case hint(err) != "" && notLeader(f[hint(err)]) == nil:
			return nil
		case Leaderless(err) && (answer == nil || len(err.Error()) > len(answer.Error())):
			answer = err
		}
	}
	return answer
}

// hopeless reports whether a refusal is final. In a cluster that has answered,
// one coordinator with a bad certificate is no reason to stop trying the rest.
func (f failures) hopeless(known []string, reached bool) bool {
	for _, address := range known {
		if _, refused := auth.Refusal(f[address]); f[address] == nil || reached && !refused {
			return false
		}
	}
	return true
}

func (c *Conn) acquaintance() (known []string, reached bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.known(), c.reached
}

func (c *Conn) believedLeader() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.current
}

// moveOn leaves an address that failed, unless another call has done so already.
func (c *Conn) moveOn(failed, hinted string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.current != failed:
	case hinted != "" && hinted != failed:
		c.current = hinted
	default:
		known := c.known()
		c.turn = (c.turn + 1) % len(known)
		c.current = known[c.turn]
	}
}

// hint returns the leader's address from a NotLeader detail, or "".
func hint(err error) string {
	if address := notLeader(err).GetLeaderAddress(); callable(address) {
		return address
	}
	return ""
}

// Leaderless reports whether a call failed because the coordinators, though they
// answered, had no leader.
func Leaderless(err error) bool {
	detail := notLeader(err)
	return detail != nil && detail.GetLeaderAddress() == ""
}

func notLeader(err error) *qanatv1.NotLeader {
	for _, detail := range status.Convert(err).Details() {
		if found, ok := detail.(*qanatv1.NotLeader); ok {
			return found
		}
	}
	return nil
}
