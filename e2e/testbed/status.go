//go:build unix

package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/auth"
	"github.com/qanat-project/qanat/internal/leader"
)

// askLimit ends a question that a coordinator leaves unanswered.
const askLimit = 5 * time.Second

// Client returns an admin's client that is given some of the coordinators, and
// whose calls give up only when their context ends.
func (c *Cluster) Client(given ...*Node) (*client.Client, error) {
	return client.New(Addresses(given),
		client.WithTLS(c.Secret("ca.pem")), client.WithTokenFile(c.Secret("admin.token")), client.WithPatience(leader.Forever))
}

// dial gives each coordinator a connection that reaches it and no other.
func (c *Cluster) dial() error {
	options, err := auth.Credentials{TLS: auth.Files{CA: c.Secret("ca.pem")}, TokenFile: c.Secret("admin.token")}.DialOptions(auth.Client)
	if err != nil {
		return err
	}
	options = append(options, grpc.WithConnectParams(grpc.ConnectParams{
		Backoff: backoff.Config{BaseDelay: pollInterval, Multiplier: 1, MaxDelay: pollInterval}, MinConnectTimeout: askLimit,
	}))
	for _, n := range c.Coordinators {
		if n.conn, err = grpc.NewClient(n.Address, options...); err != nil {
			return err
		}
	}
	return nil
}

// AwaitLeader returns the first of some coordinators to serve a read as the leader.
func (c *Cluster) AwaitLeader(ctx context.Context, among ...*Node) (found *Node, err error) {
	err = c.Await(ctx, func(ctx context.Context) (err error) {
		found, err = leaderAmong(ctx, among)
		return err
	})
	return found, err
}

// AwaitWhole returns the leader, once every coordinator votes and keeps up with
// it, and every worker has joined it.
func (c *Cluster) AwaitWhole(ctx context.Context) (found *Node, err error) {
	err = c.Await(ctx, func(ctx context.Context) (err error) {
		var status *qanatv1.ClusterStatus
		if found, status, err = c.status(ctx); err != nil {
			return err
		}
		unfit := slices.ContainsFunc(status.GetMembers(), func(m *qanatv1.Member) bool {
			return !m.GetVoter() || m.GetHealth() != qanatv1.MemberHealth_MEMBER_HEALTH_HEALTHY
		})
		if unfit || status.GetLeaderAddress() != found.Address || len(status.GetMembers()) != coordinators || len(status.GetWorkers()) < len(c.Workers) {
			return fmt.Errorf("the cluster is not whole: %v", status)
		}
		return nil
	})
	return found, err
}

// AwaitHealth waits for the leader to find a coordinator in some health.
func (c *Cluster) AwaitHealth(ctx context.Context, n *Node, health qanatv1.MemberHealth) error {
	return c.Await(ctx, func(ctx context.Context) error {
		_, status, err := c.status(ctx)
		if err == nil && !slices.ContainsFunc(status.GetMembers(), func(m *qanatv1.Member) bool { return m.GetAddress() == n.Address && m.GetHealth() == health }) {
			return fmt.Errorf("%s is not %s: %v", n.Name, health, status)
		}
		return err
	})
}

// status returns the leader, and its account of the cluster.
func (c *Cluster) status(ctx context.Context) (*Node, *qanatv1.ClusterStatus, error) {
	found, err := leaderAmong(ctx, c.Coordinators)
	if err != nil {
		return nil, nil, err
	}
	response, err := qanatv1.NewClusterServiceClient(found.conn).GetClusterStatus(ctx, &qanatv1.GetClusterStatusRequest{})
	return found, response.GetStatus(), err
}

// Page returns a page of a node's --metrics-listen, with an error unless that answers 200.
func (n *Node) Page(ctx context.Context, path string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+n.metrics+path, nil)
	if err != nil {
		return "", err
	}
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request) // past any proxy
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answers %s with %s", n.Name, path, response.Status)
	}
	return string(page), err
}

func leaderAmong(ctx context.Context, nodes []*Node) (found *Node, refusals error) {
	for _, n := range nodes {
		_, err := qanatv1.NewJobServiceClient(n.conn).ListJobs(ctx, &qanatv1.ListJobsRequest{PageSize: 1})
		if err == nil {
			return n, nil
		}
		refusals = errors.Join(refusals, fmt.Errorf("%s: %w", n.Name, err))
	}
	return nil, refusals
}

// Await polls until a check passes, a node crashes or ctx ends.
func (c *Cluster) Await(ctx context.Context, check func(context.Context) error) error {
	for {
		for _, n := range c.Nodes() {
			if err := n.crashed(); err != nil {
				return err
			}
		}
		limited, cancel := context.WithTimeout(ctx, askLimit)
		err := check(limited)
		cancel()
		if err == nil || !Pause(ctx, pollInterval) {
			return err
		}
	}
}
