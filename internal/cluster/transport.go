package cluster

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-msgpack/v2/codec"
	"github.com/hashicorp/raft"

	peerv1 "github.com/qanat-project/qanat/internal/gen/peer/v1"
)

const (
	// A call may take callTimeout, and a second more for each slowestLink bytes.
	callTimeout = 5 * time.Second
	slowestLink = 256 << 10

	snapshotChunkBytes = 256 << 10
	// batchBytes bounds the entries of one message. Raft counts only entries, and
	// 32 MB of them are copied several times, and may look like a stall to write.
	batchBytes = 4 << 20
)

var errVacant = errors.New("the seat is vacant")

// transport is raft.Transport over gRPC. Each message names its cluster and the
// node that it is for, which raft's own transport does not check. This file
// sends, and service.go receives.
type transport struct {
	node  *Node
	inbox chan raft.RPC
	// onHeartbeat takes a heartbeat past the inbox, and so past a slow disk.
	onHeartbeat atomic.Pointer[func(raft.RPC)]
	// started is closed once node.raft is set.
	started chan struct{}
	codec   codec.MsgpackHandle

	mu       sync.Mutex
	contacts map[raft.ServerID]contact
}

// contact is what a leader knows of a follower.
type contact struct {
	answers  bool      // the last call succeeded
	caughtUp time.Time // when it last held every committed entry
	// heeded is when the last message was sent that it took as its leader's, in term.
	heeded time.Time
	term   uint64
	disk   *peerv1.Disk
}

var _ raft.WithPreVote = (*transport)(nil)

func newTransport(n *Node) *transport {
	return &transport{node: n, inbox: make(chan raft.RPC), started: make(chan struct{}), contacts: map[raft.ServerID]contact{}}
}

func (t *transport) Consumer() <-chan raft.RPC { return t.inbox }

func (t *transport) LocalAddr() raft.ServerAddress { return t.node.self().server().Address }

func (t *transport) SetHeartbeatHandler(handle func(raft.RPC)) { t.onHeartbeat.Store(&handle) }

func (*transport) EncodePeer(_ raft.ServerID, address raft.ServerAddress) []byte {
	return []byte(address)
}

func (*transport) DecodePeer(encoded []byte) raft.ServerAddress { return raft.ServerAddress(encoded) }

// AppendEntriesPipeline declines: raft then sends all that has gathered during
// one call in the next.
func (*transport) AppendEntriesPipeline(raft.ServerID, raft.ServerAddress) (raft.AppendPipeline, error) {
	return nil, raft.ErrPipelineReplicationNotSupported
}

func (t *transport) RequestPreVote(id raft.ServerID, to raft.ServerAddress, request *raft.RequestPreVoteRequest, response *raft.RequestPreVoteResponse) error {
	_, err := t.deliver(id, to, peerv1.Kind_KIND_REQUEST_PRE_VOTE, request, response)
	return err
}

func (t *transport) RequestVote(id raft.ServerID, to raft.ServerAddress, request *raft.RequestVoteRequest, response *raft.RequestVoteResponse) error {
	_, err := t.deliver(id, to, peerv1.Kind_KIND_REQUEST_VOTE, request, response)
	return err
}

func (t *transport) TimeoutNow(id raft.ServerID, to raft.ServerAddress, request *raft.TimeoutNowRequest, response *raft.TimeoutNowResponse) error {
	_, err := t.deliver(id, to, peerv1.Kind_KIND_TIMEOUT_NOW, request, response)
	return err
}

// AppendEntries holds on to entries for a follower that is away, until it
// answers a heartbeat. Told of each failure, raft would back off for up to 10 s,
// during which a follower that had come back could not make up a quorum.
func (t *transport) AppendEntries(id raft.ServerID, to raft.ServerAddress, request *raft.AppendEntriesRequest, response *raft.AppendEntriesResponse) error {
	request.Entries = firstBatch(request.Entries) // raft goes by the request for what was sent
	for {
		sent := time.Now()
		disk, err := t.deliver(id, to, peerv1.Kind_KIND_APPEND_ENTRIES, request, response)
		if err == nil {
			t.record(id, sent, request, response, disk)
			return nil
		}
		t.forget(id)
		if isHeartbeat(request) || !t.awaitReturn(id, request.Term) {
			return err
		}
		// Much may have been committed since, so this no longer catches it up.
		request.LeaderCommitIndex = 0
	}
}

// firstBatch returns the entries that fit in batchBytes, and at least one.
func firstBatch(entries []*raft.Log) []*raft.Log {
	bytes := 0
	for i, entry := range entries {
		if bytes += len(entry.Data); bytes > batchBytes && i > 0 {
			return entries[:i]
		}
	}
	return entries
}

// awaitReturn reports whether a follower answered again while it still had a
// seat and this node still led in term.
func (t *transport) awaitReturn(id raft.ServerID, term uint64) bool {
	<-t.started
	n := t.node
	for n.pause(n.life) {
		if _, seated := n.seats().find(string(id)); !seated || !n.Leads() || n.raft.CurrentTerm() != term {
			return false
		}
		if t.contact(string(id)).answers {
			return true
		}
	}
	return false
}

func isHeartbeat(request *raft.AppendEntriesRequest) bool {
	return request.PrevLogEntry == 0 && len(request.Entries) == 0 && request.LeaderCommitIndex == 0
}

// catchesUp reports whether a follower that accepts request holds every entry
// that was committed when it was sent.
func catchesUp(request *raft.AppendEntriesRequest) bool {
	return request.LeaderCommitIndex > 0 && request.PrevLogEntry+uint64(len(request.Entries)) >= request.LeaderCommitIndex
}

// record notes a follower's answer to a request.
func (t *transport) record(id raft.ServerID, sent time.Time, request *raft.AppendEntriesRequest, response *raft.AppendEntriesResponse, disk *peerv1.Disk) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c := t.contacts[id]
	c.answers, c.disk = true, disk
	if response.Success && catchesUp(request) {
		c.caughtUp = time.Now()
	}
	if response.Term == request.Term && sent.After(c.heeded) {
		c.heeded, c.term = sent, request.Term
	}
	t.contacts[id] = c
}

func (t *transport) forget(id raft.ServerID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.contacts, id)
}

func (t *transport) contact(id string) contact {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.contacts[raft.ServerID(id)]
}

// deliver fills in response, and returns what the receiver said of its disk.
func (t *transport) deliver(id raft.ServerID, to raft.ServerAddress, kind peerv1.Kind, request, response raft.WithRPCHeader) (*peerv1.Disk, error) {
	client, envelope, err := t.prepare(id, to, request)
	if err != nil {
		return nil, err
	}
	ctx, cancel := t.timeToSend(int64(len(envelope.GetMessage())))
	defer cancel()
	answer, err := client.Deliver(ctx, &peerv1.DeliverRequest{Kind: kind, Envelope: envelope})
	if err != nil {
		return nil, err
	}
	return answer.GetDisk(), t.decode(answer.GetMessage(), response)
}

// InstallSnapshot, like AppendEntries, waits for a follower that is away.
func (t *transport) InstallSnapshot(id raft.ServerID, to raft.ServerAddress, request *raft.InstallSnapshotRequest, response *raft.InstallSnapshotResponse, data io.Reader) error {
	err := t.sendSnapshot(id, to, request, response, data)
	if err != nil {
		t.forget(id)
		t.awaitReturn(id, request.Term)
	}
	return err
}

func (t *transport) sendSnapshot(id raft.ServerID, to raft.ServerAddress, request *raft.InstallSnapshotRequest, response *raft.InstallSnapshotResponse, data io.Reader) error {
	client, envelope, err := t.prepare(id, to, request)
	if err != nil {
		return err
	}
	ctx, cancel := t.timeToSend(request.Size)
	defer cancel()
	stream, err := client.InstallSnapshot(ctx)
	if err != nil {
		return err
	}
	err = stream.Send(&peerv1.InstallSnapshotRequest{Envelope: envelope})
	for left := request.Size; left > 0 && err == nil; left -= snapshotChunkBytes {
		chunk := make([]byte, min(left, snapshotChunkBytes))
		if _, err := io.ReadFull(data, chunk); err != nil {
			return err
		}
		err = stream.Send(&peerv1.InstallSnapshotRequest{Chunk: chunk})
	}
	answer, err := stream.CloseAndRecv() // also gives the cause of a failed Send
	if err != nil {
		return err
	}
	return t.decode(answer.GetMessage(), response)
}

func (t *transport) prepare(id raft.ServerID, to raft.ServerAddress, request raft.WithRPCHeader) (peerv1.RaftServiceClient, *peerv1.Envelope, error) {
	if (seat{id: string(id)}).vacant() {
		return nil, nil, errVacant
	}
	if err := t.node.withdrawn(); err != nil {
		return nil, nil, err
	}
	message, err := t.encode(request)
	if err != nil {
		return nil, nil, err
	}
	client, err := t.node.peers.client(hostPort(to))
	return client, &peerv1.Envelope{
		ClusterId: t.node.clusterID(), NodeId: string(id), FormatVersion: t.node.fsm.format.Load(), Message: message,
	}, err
}

func (t *transport) timeToSend(bytes int64) (context.Context, context.CancelFunc) {
	return context.WithTimeout(t.node.life, callTimeout+time.Duration(bytes/slowestLink)*time.Second)
}

func (t *transport) encode(message raft.WithRPCHeader) (encoded []byte, err error) {
	err = codec.NewEncoderBytes(&encoded, &t.codec).Encode(message)
	return encoded, err
}

func (t *transport) decode(encoded []byte, message raft.WithRPCHeader) error {
	return codec.NewDecoderBytes(encoded, &t.codec).Decode(message)
}
