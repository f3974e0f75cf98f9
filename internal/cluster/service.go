package cluster

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	peerv1 "github.com/qanat-project/qanat/internal/gen/peer/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// snapshotStall is the longest wait for a snapshot's next bytes. Raft does
// nothing else meanwhile, not even vote for a frozen sender's successor.
const snapshotStall = 2 * time.Second

// Register makes a server take this node's traffic from its peers.
func (n *Node) Register(server grpc.ServiceRegistrar) {
	peerv1.RegisterRaftServiceServer(server, &raftService{n: n})
}

type raftService struct {
	peerv1.UnimplementedRaftServiceServer
	n *Node
}

func (s *raftService) Probe(context.Context, *peerv1.ProbeRequest) (*peerv1.ProbeResponse, error) {
	return s.n.account(), nil
}

func (n *Node) account() *peerv1.ProbeResponse {
	account := &peerv1.ProbeResponse{
		NodeId:    n.self().id,
		ClusterId: n.clusterID(),
		Address:   n.cfg.Advertise,
		Peers:     n.cfg.Peers,
		Leads:     n.Leads(),
		LastIndex: n.raft.LastIndex(),
		Term:      n.raft.CurrentTerm(),
		Disk:      n.disk.report(),

		FormatVersion: jobs.FormatVersion,
	}
	for _, s := range n.seats() {
		account.Seats = append(account.Seats, &peerv1.Seat{NodeId: s.id, Address: s.address, Voter: s.voter})
	}
	return account
}

func (s *raftService) Deliver(ctx context.Context, delivery *peerv1.DeliverRequest) (*peerv1.DeliverResponse, error) {
	var request raft.WithRPCHeader
	switch delivery.GetKind() {
	case peerv1.Kind_KIND_APPEND_ENTRIES:
		request = &raft.AppendEntriesRequest{}
	case peerv1.Kind_KIND_REQUEST_PRE_VOTE:
		request = &raft.RequestPreVoteRequest{}
	case peerv1.Kind_KIND_REQUEST_VOTE:
		request = &raft.RequestVoteRequest{}
	case peerv1.Kind_KIND_TIMEOUT_NOW:
		request = &raft.TimeoutNowRequest{}
	default:
		return nil, status.Errorf(codes.InvalidArgument, "%s is not a raft message that this release knows", delivery.GetKind())
	}
	if err := s.open(delivery.GetEnvelope(), request); err != nil {
		return nil, err
	}
	answer, err := s.handle(ctx, request, nil)
	return &peerv1.DeliverResponse{Message: answer, Disk: s.n.disk.report()}, err
}

func (s *raftService) InstallSnapshot(stream peerv1.RaftService_InstallSnapshotServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	request := &raft.InstallSnapshotRequest{}
	if err := s.open(first.GetEnvelope(), request); err != nil {
		return err
	}
	data, sink := io.Pipe()
	defer data.Close()
	go func() { sink.CloseWithError(receiveChunks(stream, sink)) }()
	answer, err := s.handle(stream.Context(), request, data)
	if err != nil {
		return err
	}
	return stream.SendAndClose(&peerv1.InstallSnapshotResponse{Message: answer})
}

// receiveChunks returns io.EOF after the last.
func receiveChunks(stream peerv1.RaftService_InstallSnapshotServer, sink *io.PipeWriter) error {
	for {
		stall := time.AfterFunc(snapshotStall, func() { sink.CloseWithError(errors.New("the snapshot's sender fell silent")) })
		next, err := stream.Recv()
		stall.Stop()
		if err != nil {
			return err
		}
		if _, err := sink.Write(next.GetChunk()); err != nil {
			return err
		}
	}
}

// open decodes a message only if it is for this very data directory. An empty
// one would vote for anyone, and so could erase what its predecessor acknowledged.
func (s *raftService) open(envelope *peerv1.Envelope, request raft.WithRPCHeader) error {
	switch cluster := s.n.clusterID(); {
	case cluster == "":
		return status.Error(codes.FailedPrecondition, "this coordinator has not joined a cluster")
	case envelope.GetClusterId() != cluster:
		return status.Errorf(codes.FailedPrecondition, "this coordinator is in cluster %s, not %s", cluster, envelope.GetClusterId())
	case envelope.GetNodeId() != s.n.self().id:
		return status.Errorf(codes.FailedPrecondition, "this coordinator is node %s, not %s", s.n.self().id, envelope.GetNodeId())
	case envelope.GetFormatVersion() > jobs.FormatVersion:
		return status.Errorf(codes.FailedPrecondition, "this coordinator reads formats up to %d, not %d; upgrade it", jobs.FormatVersion, envelope.GetFormatVersion())
	}
	if err := s.n.transport.decode(envelope.GetMessage(), request); err != nil {
		return status.Errorf(codes.InvalidArgument, "decoding a raft message: %v", err)
	}
	return nil
}

// handle passes a request to raft and returns its encoded answer.
func (s *raftService) handle(ctx context.Context, request raft.WithRPCHeader, data io.Reader) ([]byte, error) {
	if err := s.n.withdrawn(); err != nil {
		return nil, status.Error(codes.Unavailable, err.Error())
	}
	t, answers := s.n.transport, make(chan raft.RPCResponse, 1)
	call, inbox := raft.RPC{Command: request, Reader: data, RespChan: answers}, t.inbox
	if s.routine(request) {
		(*t.onHeartbeat.Load())(call)
		inbox = nil
	}
	for {
		select {
		case inbox <- call:
			inbox = nil
		case answer := <-answers:
			if answer.Error != nil {
				return nil, status.Error(codes.Internal, answer.Error.Error())
			}
			s.noteProgress(request, answer)
			response, _ := answer.Response.(raft.WithRPCHeader)
			return t.encode(response)
		case <-ctx.Done():
			return nil, status.FromContextError(ctx.Err()).Err()
		case <-s.n.life.Done():
			return nil, status.Error(codes.Unavailable, "this coordinator is stopping")
		}
	}
}

// routine reports whether a request is a heartbeat that changes neither term nor
// role. Only those may overtake the inbox: another could raise a deposed leader's
// term just as it stamps that term on entries of its own.
func (s *raftService) routine(request raft.WithRPCHeader) bool {
	entries, ok := request.(*raft.AppendEntriesRequest)
	return ok && isHeartbeat(entries) && s.n.raft.State() == raft.Follower && entries.Term == s.n.raft.CurrentTerm()
}

func (s *raftService) noteProgress(request raft.WithRPCHeader, answer raft.RPCResponse) {
	entries, _ := request.(*raft.AppendEntriesRequest)
	if response, ok := answer.Response.(*raft.AppendEntriesResponse); ok && response.Success && catchesUp(entries) {
		s.n.caughtUp.Store(new(time.Now()))
	}
}
