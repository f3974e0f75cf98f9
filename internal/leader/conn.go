// Package leader is a gRPC connection that, given any coordinator, learns the
// others, finds the leader and follows it through failovers. Clients and
// workers share it.
package leader

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/qanat-project/qanat/internal/traffic"
)

// maxResponseBytes leaves room for all that a coordinator may have been sent.
const maxResponseBytes = 1 << 30

// Conn sends each call to the coordinator that it believes to lead. It is safe
// for concurrent use.
type Conn struct {
	given    []string
	options  []grpc.DialOption
	patience time.Duration
	answers  atomic.Uint64 // messages received on streams, as a sign of life

	mu      sync.Mutex
	members []string         // as a coordinator last told them
	reached bool             // whether any coordinator has ever answered
	current string           // the address believed to lead
	turn    int              // the index in known of the last one tried
	links   map[string]*link // nil once closed
	calls   int              // how many are in flight
	looking bool             // whether the lookout runs
}

// Dial returns a connection to the coordinators at the given host:port
// addresses. It connects on first use, without TLS unless opts say otherwise.
func Dial(addresses []string, opts ...grpc.DialOption) (*Conn, error) {
	if len(addresses) == 0 {
		return nil, errors.New("no coordinator address; give one such as 127.0.0.1:7420")
	}
	for _, address := range addresses {
		if err := CheckAddress(address); err != nil {
			return nil, err
		}
	}
	c := &Conn{
		given:    slices.Clone(addresses),
		options:  append(defaultOptions(), opts...),
		patience: DefaultPatience,
		current:  addresses[0],
		links:    map[string]*link{},
	}
	for _, opt := range opts {
		if p, ok := opt.(patienceOption); ok {
			c.patience = p.patience
		}
	}
	if _, err := c.linkTo(c.current); err != nil {
		return nil, err
	}
	return c, nil
}

// CheckAddress returns an error unless address has the form host:port.
func CheckAddress(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("address %q is not host:port; give one such as 127.0.0.1:7420", address)
	}
	return nil
}

// defaultOptions replace gRPC's own, which take minutes to notice that a peer
// has gone or come back.
func defaultOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithTransportCredentials(traffic.Credentials(insecure.NewCredentials())),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxResponseBytes)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 5 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{
				BaseDelay: 50 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: 500 * time.Millisecond,
			},
			MinConnectTimeout: 3 * time.Second,
		}),
	}
}

// Invoke makes a unary call under Retry, so the call must be safe to repeat.
func (c *Conn) Invoke(ctx context.Context, method string, request, reply any, opts ...grpc.CallOption) error {
	return c.Retry(ctx, func(ctx context.Context) error {
		ctx, l, done, err := c.begin(ctx)
		if err != nil {
			return err
		}
		defer done()
		var header metadata.MD
		err = l.conn.Invoke(ctx, method, request, reply, append(slices.Clip(opts), grpc.Header(&header))...)
		c.heard(l, header)
		return l.explain(err)
	})
}

// NewStream opens a stream to the coordinator believed to lead. Open and read
// it inside Retry to follow the leader.
func (c *Conn) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, opts ...grpc.CallOption) (grpc.ClientStream, error) {
	ctx, l, done, err := c.begin(ctx)
	if err != nil {
		return nil, err
	}
	done = sync.OnceFunc(done)
	stream, err := l.conn.NewStream(ctx, desc, method, append(slices.Clip(opts), grpc.OnFinish(func(error) { done() }))...)
	if err != nil {
		done()
		return nil, l.explain(err)
	}
	return &followedStream{ClientStream: stream, conn: c, link: l}, nil
}

// Close ends all calls and connections.
func (c *Conn) Close() error {
	c.mu.Lock()
	links := c.links
	c.links = nil
	c.mu.Unlock()
	var err error
	for _, l := range links {
		err = errors.Join(err, l.conn.Close())
	}
	return err
}

// linkTo returns the link to an address. The caller holds c.mu.
func (c *Conn) linkTo(address string) (*link, error) {
	if c.links == nil {
		return nil, status.Error(codes.Canceled, "the connection to the coordinators is closed")
	}
	if l, ok := c.links[address]; ok {
		return l, nil
	}
	l, err := newLink(address, c.options)
	if err == nil {
		c.links[address] = l
	}
	return l, err
}
