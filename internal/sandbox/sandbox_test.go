package sandbox_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/qanat-project/qanat/internal/sandbox"
)

func TestMain(m *testing.M) {
	sandbox.ServeIfChild(func(call sandbox.Message) (sandbox.Message, error) {
		switch call.Label {
		case "hoard": // up to four times the limit
			var hoard [][]byte
			for range 256 {
				hoard = append(hoard, bytes.Repeat([]byte{1}, 1<<20))
			}
			time.Sleep(time.Second)
			return sandbox.Message{Label: strconv.Itoa(len(hoard))}, nil
		case "crash":
			os.Exit(2)
		case "hang":
			time.Sleep(time.Minute)
		case "refuse":
			return sandbox.Message{}, status.Error(codes.InvalidArgument, "net.inp:3: no such\nnode")
		}
		return sandbox.Message{Label: strconv.Itoa(os.Getpid()), Body: call.Body}, nil
	})
	m.Run()
}

func TestAChildThatTakesTooMuchIsReplaced(t *testing.T) {
	box := sandbox.New(64<<20, time.Minute)
	defer box.Close()
	echo := func() (process string) {
		t.Helper()
		body, told := bytes.Repeat([]byte("\n"), 1<<20), int64(0)
		got, err := box.Call(t.Context(), sandbox.Message{Body: body}, func(size int64) error { told = size; return nil })
		if err != nil || !bytes.Equal(got.Body, body) || told != 1<<20 {
			t.Fatalf("got %d bytes, announced as %d, and %v", len(got.Body), told, err)
		}
		return got.Label
	}
	first := echo()
	_, err := box.Call(t.Context(), sandbox.Message{Label: "refuse"}, nil)
	if s := status.Convert(err); s.Code() != codes.InvalidArgument || s.Message() != "net.inp:3: no such\nnode" || echo() != first {
		t.Errorf("a refusal gave %v, or cost the child", err)
	}
	if _, err := box.Call(t.Context(), sandbox.Message{Label: "hoard"}, nil); !errors.Is(err, sandbox.ErrExhausted) || echo() == first {
		t.Errorf("hoarding gave %v, or the child lived on", err)
	}
	if _, err := box.Call(t.Context(), sandbox.Message{Label: "crash"}, nil); err == nil || !strings.Contains(err.Error(), "crashed (exit status 2)") {
		t.Errorf("a crash gave %v", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := box.Call(ctx, sandbox.Message{Label: "hang"}, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a call that was given up gave %v", err)
	}
	echo()
}

func TestAChildThatTakesTooLongIsEnded(t *testing.T) {
	box := sandbox.New(64<<20, 100*time.Millisecond)
	defer box.Close()
	if _, err := box.Call(t.Context(), sandbox.Message{Label: "hang"}, nil); !errors.Is(err, sandbox.ErrExhausted) {
		t.Errorf("got %v", err)
	}
}
