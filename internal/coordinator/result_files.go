package coordinator

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/sandbox"
)

const (
	// tenantTurns is how many files one tenant may have in the making or on
	// their way, so that it cannot keep the others waiting for long.
	tenantTurns = 4
	// downloadStall is how long a client may take over downloadBytes of a file,
	// which holds memory until it is sent.
	downloadStall = time.Minute
)

// press bounds the rendered files that are on their way. Calls beyond the bounds
// wait, and hold nothing while they do.
type press struct {
	sending allowance

	mu    sync.Mutex
	turns map[string]*semaphore.Weighted // by tenant
}

func newPress(m memory) *press {
	return &press{sending: newAllowance(m.downloads()), turns: map[string]*semaphore.Weighted{}}
}

// awaitTurn returns when a tenant may have one more file, until it calls done.
func (p *press) awaitTurn(ctx context.Context, tenant string) (done func(), err error) {
	p.mu.Lock()
	turns, known := p.turns[tenant]
	if !known {
		turns = semaphore.NewWeighted(tenantTurns)
		p.turns[tenant] = turns
	}
	p.mu.Unlock()
	if err := turns.Acquire(ctx, 1); err != nil {
		return nil, status.FromContextError(err).Err()
	}
	return func() { turns.Release(1) }, nil
}

// print makes a call, and holds room for its output until giveBack. If there is
// none, it waits outside the box, which others need, and then calls again.
func (p *press) print(ctx context.Context, box *sandbox.Box, call sandbox.Message) (output sandbox.Message, giveBack func(), err error) {
	var size int64
	noRoom, giveBack := errors.New("no room"), func() {}
	output, err = box.Call(ctx, call, func(outputSize int64) error {
		size = outputSize
		borrowed, ok := p.sending.borrowNow(size)
		if !ok {
			return noRoom
		}
		giveBack = borrowed
		return nil
	})
	if !errors.Is(err, noRoom) {
		return output, giveBack, err
	}
	borrowed, err := p.sending.borrow(ctx, size)
	if err != nil {
		return output, giveBack, err
	}
	output, err = box.Call(ctx, call, nil)
	return output, borrowed, err
}

func (s *jobService) ListResultFiles(ctx context.Context, request *qanatv1.ListResultFilesRequest) (*qanatv1.ListResultFilesResponse, error) {
	response := &qanatv1.ListResultFilesResponse{}
	return response, s.render(ctx, request.GetJobId(), listCall, func(list sandbox.Message) error { return proto.Unmarshal(list.Body, response) })
}

func (s *jobService) DownloadResultFile(request *qanatv1.DownloadResultFileRequest, stream qanatv1.JobService_DownloadResultFileServer) error {
	return s.render(stream.Context(), request.GetJobId(), renderCall+request.GetName(), func(file sandbox.Message) error {
		// Send blocks on a client that has stopped reading, until this call returns.
		stall, sent := time.NewTimer(downloadStall), make(chan error, 1)
		defer stall.Stop()
		go func() { sent <- sendFile(stream, file, func() { stall.Reset(downloadStall) }) }()
		select {
		case err := <-sent:
			return err
		case <-stall.C:
			return status.Errorf(codes.DeadlineExceeded, "the client read too little of the file in %s", downloadStall)
		}
	})
}

func sendFile(stream qanatv1.JobService_DownloadResultFileServer, file sandbox.Message, progressed func()) error {
	content := file.Body
	message := &qanatv1.DownloadResultFileResponse{MediaType: file.Label, SizeBytes: int64(len(content))}
	for {
		size := min(len(content), downloadBytes)
		message.Chunk, content = content[:size], content[size:]
		if err := stream.Send(message); err != nil || len(content) == 0 {
			return err
		}
		progressed()
		message = &qanatv1.DownloadResultFileResponse{}
	}
}

// render makes a call on a job's result, and holds room for the output while it is used.
func (s *jobService) render(ctx context.Context, jobID, call string, use func(sandbox.Message) error) error {
	done, err := s.press.awaitTurn(ctx, scopeOf(ctx))
	if err != nil {
		return err
	}
	defer done()
	encoded, err := s.result(ctx, jobID)
	if err != nil {
		return err
	}
	output, giveBack, err := s.press.print(ctx, s.c.sandboxes.renders, sandbox.Message{Label: call, Body: encoded})
	defer giveBack()
	if m := s.c.memory(); errors.Is(err, sandbox.ErrExhausted) {
		return status.Errorf(codes.ResourceExhausted, "the result of job %q is too large to render here, where %s; "+
			"fetch it with qanat result, which renders it on your machine", jobID, m.allows(m.render()))
	} else if err != nil {
		return s.c.statusOf(err)
	}
	return use(output)
}
