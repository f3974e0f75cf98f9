// Package sandbox runs a function in a child process with a limit on its memory.
// No reader can foretell what every input will take, and Go cannot stop a
// goroutine that takes too much; but a process can be ended.
package sandbox

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// ErrExhausted means that a call took more memory or time than its Box allows.
var ErrExhausted = errors.New("it takes more than is allowed")

// Message is the input or the output of a call.
type Message struct {
	Label string
	Body  []byte
}

// Handler answers calls. The gRPC status of its error reaches the caller.
type Handler func(Message) (Message, error)

// header precedes each body in the pipes, as a line of JSON.
type header struct {
	Label string
	Size  int64
	Code  codes.Code // if it is not OK, the label is the error
}

// Box makes one call at a time to a child: this program, which must begin with
// ServeIfChild. The child is started at need, and kept for the next call.
type Box struct {
	memory  int64
	timeout time.Duration
	turn    *semaphore.Weighted
	local   Handler
	child   *child
}

// New returns a box whose calls may each take so many bytes and so long.
func New(memory int64, timeout time.Duration) *Box {
	return &Box{memory: memory, timeout: timeout, turn: semaphore.NewWeighted(1)}
}

// Local returns a box that calls a handler in this process, without limits.
func Local(handler Handler) *Box { return &Box{turn: semaphore.NewWeighted(1), local: handler} }

// Call waits its turn and makes a call. Unless it is nil, makeRoom is told the
// size of the output's body before this process takes the body in.
func (b *Box) Call(ctx context.Context, input Message, makeRoom func(size int64) error) (Message, error) {
	if err := b.turn.Acquire(ctx, 1); err != nil {
		return Message{}, err
	}
	defer b.turn.Release(1)
	if b.local != nil {
		return b.local(input)
	}
	if b.child == nil || b.child.life.Err() != nil {
		child, err := startChild(b.memory)
		if err != nil {
			return Message{}, fmt.Errorf("starting a child process: %w", err)
		}
		b.child = child
	}
	child := b.child
	defer context.AfterFunc(ctx, child.kill)()
	overdue := time.AfterFunc(b.timeout, child.kill)
	answer, err := child.ask(input)
	switch inTime := overdue.Stop(); {
	case err != nil && inTime:
		return Message{}, cmp.Or(ctx.Err(), child.causeOfDeath())
	case err != nil:
		return Message{}, b.abandon(ctx, ErrExhausted)
	}
	if answer.Code != codes.OK {
		return Message{}, status.Error(answer.Code, answer.Label)
	}
	if makeRoom != nil {
		if err := makeRoom(answer.Size); err != nil {
			return Message{}, b.abandon(ctx, err)
		}
	}
	output, err := readBody(child.answers, answer)
	if err != nil {
		return Message{}, cmp.Or(ctx.Err(), child.causeOfDeath())
	}
	return output, nil
}

// abandon ends the child, and returns ctx's error in preference to another.
func (b *Box) abandon(ctx context.Context, err error) error {
	b.child.kill()
	<-b.child.gone
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// Close waits for the call in hand, and ends the child.
func (b *Box) Close() {
	_ = b.turn.Acquire(context.Background(), 1) // fails only when its context ends
	defer b.turn.Release(1)
	if b.child != nil {
		b.child.kill()
		<-b.child.gone
	}
}

type child struct {
	life    context.Context
	kill    context.CancelFunc
	gone    chan struct{}
	ending  *os.ProcessState // once it is gone
	calls   io.Writer
	answers *bufio.Reader
}

func startChild(memory int64) (*child, error) {
	program, err := "/proc/self/exe", error(nil) // which outlasts the replacement of the file
	if runtime.GOOS != "linux" {
		if program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	c := &child{gone: make(chan struct{})}
	c.life, c.kill = context.WithCancel(context.Background())
	command := exec.CommandContext(c.life, program)
	command.Args = []string{os.Args[0] + " (sandbox)"}
	command.Env, command.Stderr = append(os.Environ(), fmt.Sprintf("%s=%d", memoryVariable, memory)), os.Stderr
	calls, inErr := command.StdinPipe()
	answers, outErr := command.StdoutPipe()
	if err = errors.Join(inErr, outErr); err == nil {
		err = command.Start()
	}
	if err != nil {
		c.kill()
		return nil, err
	}
	c.calls, c.answers = calls, bufio.NewReader(answers)
	go func() {
		_ = command.Wait() // ProcessState tells all that the error does.
		c.ending = command.ProcessState
		c.kill()
		close(c.gone)
	}()
	return c, nil
}

// causeOfDeath waits for a child whose pipes have broken. One that was killed
// is taken to have met the system's own limit on memory.
func (c *child) causeOfDeath() error {
	defer time.AfterFunc(time.Second, c.kill).Stop() // in case only a pipe is broken
	<-c.gone
	if c.ending.Exited() && c.ending.ExitCode() != exitExhausted {
		return fmt.Errorf("a child process crashed (%s); see the coordinator's log", c.ending)
	}
	return ErrExhausted
}

func (c *child) ask(input Message) (header, error) {
	if err := send(c.calls, input, codes.OK); err != nil {
		return header{}, err
	}
	return readHeader(c.answers)
}

func send(w io.Writer, m Message, code codes.Code) error {
	if err := json.NewEncoder(w).Encode(header{m.Label, int64(len(m.Body)), code}); err != nil {
		return err
	}
	_, err := w.Write(m.Body)
	return err
}

func readHeader(r *bufio.Reader) (h header, err error) {
	line, err := r.ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &h)
	}
	return h, err
}

func readBody(r io.Reader, h header) (Message, error) {
	body := make([]byte, h.Size)
	_, err := io.ReadFull(r, body)
	return Message{h.Label, body}, err
}
