package coordinator

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/cluster"
)

const backupChunkBytes = 1 << 20

type clusterService struct {
	qanatv1.UnimplementedClusterServiceServer
	c *Coordinator
}

func (s *clusterService) GetClusterStatus(ctx context.Context, _ *qanatv1.GetClusterStatusRequest) (*qanatv1.GetClusterStatusResponse, error) {
	report := s.c.node.Status(ctx)
	if report.GetProblem() != "" && report.GetLeaderAddress() == "" {
		return &qanatv1.GetClusterStatusResponse{Status: report}, nil
	}
	t, err := s.c.leading()
	if err != nil {
		// The probes may have found a leader that raft has not heard from.
		redirect, err := status.New(codes.Unavailable, cluster.ErrNotLeader.Error()).
			WithDetails(&qanatv1.NotLeader{LeaderAddress: report.GetLeaderAddress()})
		if err != nil {
			return nil, err
		}
		return nil, redirect.Err()
	}
	if err := s.c.node.Barrier(ctx); err != nil {
		return nil, s.c.statusOf(err)
	}
	report.AwaitingUpgrade = *t.awaited.Load()
	load := s.c.workload()
	report.Queue = &qanatv1.Queue{
		QueuedJobs: int32(load.QueuedJobs), RunningJobs: int32(load.RunningJobs),
		WaitingTasks: int32(load.WaitingTasks), LeasedTasks: int32(load.LeasedTasks),
	}
	for _, w := range load.Workers {
		report.Workers = append(report.Workers, &qanatv1.ConnectedWorker{
			Name: w.Name, Slots: int32(w.Slots), Leases: int32(w.Leases), Draining: w.Draining, JoinTime: timestamppb.New(w.Joined),
		})
	}
	return &qanatv1.GetClusterStatusResponse{Status: report}, nil
}

func (s *clusterService) AddMember(ctx context.Context, request *qanatv1.AddMemberRequest) (*qanatv1.AddMemberResponse, error) {
	return &qanatv1.AddMemberResponse{}, s.statusOf(s.c.node.Add(ctx, request.GetAddress()))
}

func (s *clusterService) RemoveMember(ctx context.Context, request *qanatv1.RemoveMemberRequest) (*qanatv1.RemoveMemberResponse, error) {
	return &qanatv1.RemoveMemberResponse{}, s.statusOf(s.c.node.Remove(ctx, request.GetAddress()))
}

func (s *clusterService) TransferLeadership(ctx context.Context, _ *qanatv1.TransferLeadershipRequest) (*qanatv1.TransferLeadershipResponse, error) {
	successor, err := s.c.node.HandOver(ctx)
	return &qanatv1.TransferLeadershipResponse{LeaderAddress: successor}, s.statusOf(err)
}

func (s *clusterService) DownloadBackup(_ *qanatv1.DownloadBackupRequest, stream qanatv1.ClusterService_DownloadBackupServer) error {
	buffered := bufio.NewWriterSize(backupWriter{stream}, backupChunkBytes)
	if err := s.c.node.Backup(stream.Context(), buffered); err != nil {
		return s.statusOf(err)
	}
	return buffered.Flush()
}

type backupWriter struct {
	stream qanatv1.ClusterService_DownloadBackupServer
}

func (w backupWriter) Write(data []byte) (int, error) {
	for chunk := range slices.Chunk(data, backupChunkBytes) {
		if err := w.stream.Send(&qanatv1.DownloadBackupResponse{Chunk: bytes.Clone(chunk)}); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

func (s *clusterService) statusOf(err error) error {
	switch {
	case errors.Is(err, cluster.ErrBadAddress):
		return status.Error(codes.InvalidArgument, err.Error())
	case errors.Is(err, cluster.ErrNotMember):
		return status.Error(codes.NotFound, err.Error())
	case errors.Is(err, cluster.ErrRefused):
		return status.Error(codes.FailedPrecondition, err.Error())
	}
	return s.c.statusOf(err)
}
