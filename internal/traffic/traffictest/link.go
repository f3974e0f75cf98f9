// Package traffictest has a slow link for tests.
package traffictest

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const bytesPerSecond = 250_000

// Link carries 2 Mbit/s each way. Like a socket's buffers, it takes in megabytes
// at once, and all that is sent later waits behind them.
type Link struct {
	cut     atomic.Bool
	pumping sync.WaitGroup
}

// Join carries traffic between two connections until they close.
func (l *Link) Join(a, b net.Conn) {
	l.pump(a, b)
	l.pump(b, a)
}

// Through returns a connection that reaches another over the link.
func (l *Link) Through(far net.Conn) net.Conn {
	near, middle := net.Pipe()
	l.Join(middle, far)
	return near
}

// Cut drops all traffic from now on, and closes nothing.
func (l *Link) Cut() { l.cut.Store(true) }

// Wait returns once all the connections have closed.
func (l *Link) Wait() { l.pumping.Wait() }

func (l *Link) pump(from, to net.Conn) {
	packets := make(chan []byte, 1024)
	l.pumping.Go(func() {
		defer close(packets)
		for {
			packet := make([]byte, 8<<10)
			n, err := from.Read(packet)
			if packets <- packet[:n]; err != nil {
				return
			}
		}
	})
	l.pumping.Go(func() {
		defer to.Close()
		for packet := range packets {
			if time.Sleep(time.Duration(len(packet)) * time.Second / bytesPerSecond); !l.cut.Load() {
				_, _ = to.Write(packet) // The other pump sees a closed end.
			}
		}
	})
}
