// Package traffic tells a slow link from a dead one. On a slow link a heartbeat
// can wait many seconds behind a large message, or be part of one, so bytes that
// keep arriving on the connection count as a sign of life too.
package traffic

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
)

// Sign is what must arrive to count as a sign of life.
type Sign int

const (
	// AnyByte shows that the other process runs and the link carries.
	AnyByte Sign = iota
	// Bulk is bulkBytes. Probes and pings, which even a peer that is stuck may
	// answer, take a minute to add up to so many.
	Bulk

	bulkBytes = 4 << 10
)

// meter stands in for a connection's local address, which is the only part of a
// connection that gRPC shows to a call.
type meter struct {
	net.Addr
	last [Bulk + 1]atomic.Pointer[time.Time]
}

type meteredConn struct {
	net.Conn
	meter   *meter
	arrived int // since the last Bulk
}

func metered(conn net.Conn) net.Conn {
	return &meteredConn{Conn: conn, meter: &meter{Addr: conn.LocalAddr()}}
}

func (c *meteredConn) LocalAddr() net.Addr { return c.meter }

func (c *meteredConn) Read(data []byte) (int, error) {
	n, err := c.Conn.Read(data)
	now := new(time.Now())
	c.meter.last[AnyByte].Store(now)
	if c.arrived += n; c.arrived >= bulkBytes {
		c.arrived = 0
		c.meter.last[Bulk].Store(now)
	}
	return n, err
}

// Listener makes a server's connections visible to a Watchdog.
func Listener(plain net.Listener) net.Listener { return listener{plain} }

type listener struct{ net.Listener }

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return metered(conn), nil
}

// Credentials makes a client's connections visible to a Watchdog.
func Credentials(plain credentials.TransportCredentials) credentials.TransportCredentials {
	return meteredCredentials{plain}
}

type meteredCredentials struct {
	credentials.TransportCredentials
}

func (c meteredCredentials) ClientHandshake(ctx context.Context, authority string, conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return c.TransportCredentials.ClientHandshake(ctx, authority, metered(conn))
}

func (c meteredCredentials) Clone() credentials.TransportCredentials {
	return Credentials(c.TransportCredentials.Clone())
}

// Watchdog waits for the other end of a call to fall silent. It is safe for
// concurrent use.
type Watchdog struct {
	mu      sync.Mutex
	timer   *time.Timer
	timeout time.Duration
	last    *atomic.Pointer[time.Time] // nil until Follow
	stopped bool
}

// Watch calls onSilence, on a goroutine of its own, after a timeout with no sign of life.
func Watch(timeout time.Duration, onSilence func()) *Watchdog {
	w := &Watchdog{timeout: timeout}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(timeout, func() {
		if w.silent() {
			onSilence()
		}
	})
	return w
}

// Follow counts the traffic on a call's connection as a sign of life.
func (w *Watchdog) Follow(call context.Context, sign Sign) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if other, ok := peer.FromContext(call); ok {
		if m, ok := other.LocalAddr.(*meter); ok {
			w.last = &m.last[sign]
		}
	}
}

// Heard notes a message, and sets the timeout from now on.
func (w *Watchdog) Heard(timeout time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timeout = timeout
	w.timer.Reset(timeout)
}

// Stop ends the watch.
func (w *Watchdog) Stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stopped = true
	w.timer.Stop()
}

// silent waits on if traffic has arrived within the timeout.
func (w *Watchdog) silent() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.last != nil && !w.stopped {
		if last := w.last.Load(); last != nil && time.Since(*last) < w.timeout {
			w.timer.Reset(w.timeout - time.Since(*last))
			return false
		}
	}
	return !w.stopped
}
