package coordinator

import (
	"context"
	"encoding/binary"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/traffic"
	"github.com/qanat-project/qanat/internal/wire"
)

const (
	// streamWindow is what a caller may send before its request is read.
	streamWindow = 64 << 10
	// smallSpecBytes parts the submits that never wait behind large ones from those.
	smallSpecBytes = 1 << 20
	// uploadStall is the silence after which a request that holds room is given up.
	uploadStall = 10 * time.Second
	// readBytes is how much of a request is asked for at a time, each at the cost of a round trip.
	readBytes = 8 << 20
)

// intake bounds the memory of the API's requests, however many arrive. gRPC would
// take in each one whole before any interceptor saw it. Instead, a request is
// left with its sender until the caller has been admitted and there is room.
type intake struct {
	memory                             memory
	smallSubmits, largeSubmits, others lane
	waitingSubmits                     *semaphore.Weighted
}

// lane is the room for one sort of request, as it is sent and once decoded.
type lane struct{ encoded, decoded allowance }

func newIntake(m memory) *intake {
	part := func(n int64) allowance { return newAllowance(int64(m) / n) }
	return &intake{
		memory:       m,
		smallSubmits: lane{encoded: part(512), decoded: part(64)},
		largeSubmits: lane{encoded: part(128), decoded: part(16)},
		others:       lane{encoded: part(32), decoded: part(8)},
		// Each holds a window while it waits.
		waitingSubmits: semaphore.NewWeighted(int64(m) / 32 / streamWindow),
	}
}

// unreadRegistrar registers services whose unary requests reach the interceptors
// empty, for intake.intercept to fill.
type unreadRegistrar struct{ grpc.ServiceRegistrar }

func (r unreadRegistrar) RegisterService(desc *grpc.ServiceDesc, service any) {
	unread := *desc
	unread.Methods = slices.Clone(desc.Methods)
	for i, method := range desc.Methods {
		unread.Methods[i].Handler = func(service any, ctx context.Context, _ func(any) error, chain grpc.UnaryServerInterceptor) (any, error) {
			return method.Handler(service, ctx, func(any) error { return nil }, chain)
		}
	}
	r.ServiceRegistrar.RegisterService(&unread, service)
}

// frameReader is the part of gRPC's transport that gives a request's length
// before its content.
type frameReader interface {
	ReadMessageHeader(header []byte) error
	Read(n int) (mem.BufferSlice, error)
}

func (in *intake) intercept(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	if !strings.HasPrefix(info.FullMethod, apiPrefix) {
		return handle(ctx, request)
	}
	frames, size, err := openFrame(ctx)
	if err != nil {
		return nil, err
	}
	lane := in.others
	if info.FullMethod == qanatv1.JobService_SubmitJob_FullMethodName {
		if !in.waitingSubmits.TryAcquire(1) {
			return nil, status.Error(codes.Unavailable, "too many submits are waiting; try again")
		}
		defer in.waitingSubmits.Release(1)
		if lane = in.smallSubmits; size > smallSpecBytes {
			lane = in.largeSubmits
		}
	}
	giveBack, err := lane.encoded.borrow(ctx, int64(size))
	if err != nil {
		return nil, status.FromContextError(err).Err()
	}
	defer giveBack()
	encoded, err := receive(ctx, frames, size)
	if err != nil {
		return nil, err
	}
	message := request.(proto.Message)
	decodedSize := wire.DecodedSize(encoded, message.ProtoReflect().Descriptor())
	if decodedSize > lane.decoded.size {
		return nil, status.Errorf(codes.ResourceExhausted, "the request would take %s once read, and %s; split the job, or raise that",
			sizeText(decodedSize), in.memory.allows(lane.decoded.size))
	}
	if giveBack, err = lane.decoded.borrow(ctx, decodedSize); err != nil {
		return nil, status.FromContextError(err).Err()
	}
	defer giveBack()
	if err := proto.Unmarshal(encoded, message); err != nil {
		return nil, status.Errorf(codes.Internal, "the request is malformed: %v", err)
	}
	return handle(ctx, request)
}

// openFrame reads the five bytes before a request: a flag of compression, which
// gRPC has already refused, and the length.
func openFrame(ctx context.Context) (frames frameReader, size int, err error) {
	frames, ok := grpc.ServerTransportStreamFromContext(ctx).(frameReader)
	if !ok {
		return nil, 0, status.Error(codes.Internal, "this version of gRPC does not give the length of a request")
	}
	var header [5]byte
	if err := frames.ReadMessageHeader(header[:]); err != nil {
		return nil, 0, status.Errorf(codes.Unavailable, "the request did not arrive: %v", err)
	}
	length := binary.BigEndian.Uint32(header[1:])
	if length > maxRequestBytes {
		return nil, 0, status.Errorf(codes.ResourceExhausted, "the request has %s, and the limit is %s", sizeText(int64(length)), sizeText(maxRequestBytes))
	}
	return frames, int(length), nil
}

// receive reads a request for as long as it keeps coming.
func receive(ctx context.Context, frames frameReader, size int) ([]byte, error) {
	encoded := make([]byte, size)
	done := make(chan error, 2)
	read := func() { done <- readFull(frames, encoded) }
	if size <= streamWindow { // it holds no room
		read()
		return encoded, <-done
	}
	stall := traffic.Watch(uploadStall, func() { done <- status.Errorf(codes.Unavailable, "nothing of the request came for %s", uploadStall) })
	defer stall.Stop()
	// The sender may be waiting for a window that is itself behind a large message.
	stall.Follow(ctx, traffic.AnyByte)
	go read() // which ends with the call, if not before
	return encoded, <-done
}

func readFull(frames frameReader, into []byte) error {
	for part := range slices.Chunk(into, readBytes) {
		buffers, err := frames.Read(len(part))
		if err != nil {
			return status.Errorf(codes.Unavailable, "the request did not arrive: %v", err)
		}
		buffers.CopyTo(part)
		buffers.Free()
	}
	return nil
}
