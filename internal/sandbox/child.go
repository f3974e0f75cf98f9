package sandbox

import (
	"bufio"
	"os"
	"os/signal"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"syscall"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	// memoryVariable marks a process as a child, and gives its limit in bytes.
	memoryVariable = "QANAT_SANDBOX_BYTES"
	// A child can overstep its limit by what it writes in watchInterval: some megabytes.
	watchInterval = 2 * time.Millisecond
	// idleBytes is what a child may keep between calls.
	idleBytes = 32 << 20

	exitExhausted = 3
)

// ServeIfChild returns at once, unless a Box started this process. Then it
// answers the box's calls, and exits when the box is gone.
func ServeIfChild(handler Handler) {
	limit, err := strconv.ParseInt(os.Getenv(memoryVariable), 10, 64)
	if err != nil {
		return
	}
	signal.Ignore(os.Interrupt, syscall.SIGTERM) // which reach a whole group, and are for the parent
	debug.SetMemoryLimit(limit / 4 * 3)          // so that garbage does not count
	for calls := bufio.NewReader(os.Stdin); serve(calls, handler, limit) == nil; {
		if memoryInUse() > idleBytes {
			debug.FreeOSMemory()
		}
	}
	os.Exit(0)
}

func serve(calls *bufio.Reader, handler Handler, limit int64) error {
	call, err := readHeader(calls)
	if err != nil {
		return err
	}
	done := make(chan struct{})
	defer close(done)
	go watch(limit, done)
	input, err := readBody(calls, call)
	if err != nil {
		return err
	}
	output, err := answer(handler, input)
	if err != nil {
		return send(os.Stdout, Message{Label: status.Convert(err).Message()}, status.Code(err))
	}
	return send(os.Stdout, output, codes.OK)
}

func answer(handler Handler, input Message) (output Message, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			debug.PrintStack()
			err = status.Errorf(codes.Internal, "the coordinator met a fault of its own: %v", cause)
		}
	}()
	return handler(input)
}

// watch ends the process if, before done, it exceeds its limit or loses its parent.
func watch(limit int64, done <-chan struct{}) {
	for parent := os.Getppid(); memoryInUse() <= limit && os.Getppid() == parent; {
		select {
		case <-done:
			return
		case <-time.After(watchInterval):
		}
	}
	os.Exit(exitExhausted)
}

func memoryInUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
