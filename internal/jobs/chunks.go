package jobs

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

// chunkBytes keeps an entry, with its framing, under raft's suggested 512 KiB.
const chunkBytes = 500 << 10

// largestCommand bounds the room that is made for a command before it has arrived.
const largestCommand = 65 << 20

// Encode returns the entries that carry a command: one, unless it is large.
// They must be applied in order, and the last gives the command's outcome.
// Other entries may come between them if uploadID is unique.
func Encode(command *storev1.Command, uploadID uint64) ([][]byte, error) {
	whole, err := proto.Marshal(command)
	if err != nil {
		return nil, fmt.Errorf("encoding a command: %w", err)
	}
	if len(whole) <= chunkBytes {
		return [][]byte{whole}, nil
	}
	var entries [][]byte
	for offset := 0; offset < len(whole); offset += chunkBytes {
		entry, err := proto.Marshal(&storev1.Command{Action: &storev1.Command_Chunk{Chunk: &storev1.Chunk{
			UploadId: uploadID,
			Offset:   int64(offset),
			Total:    int64(len(whole)),
			Data:     whole[offset:min(offset+chunkBytes, len(whole))],
		}}})
		if err != nil {
			return nil, fmt.Errorf("encoding a chunk: %w", err)
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

func (m *Machine) addChunk(chunk *storev1.Chunk) (Change, error) {
	id := chunk.GetUploadId()
	received := m.uploads[id].GetData()
	delete(m.uploads, id)
	if chunk.GetOffset() != int64(len(received)) {
		return Change{}, ErrChunkMissing
	}
	if received == nil {
		received = make([]byte, 0, min(max(0, chunk.GetTotal()), largestCommand))
	}
	received = append(received, chunk.GetData()...)
	if int64(len(received)) < chunk.GetTotal() {
		m.uploads[id] = &storev1.Chunk{UploadId: id, Total: chunk.GetTotal(), Data: received}
		return Change{}, nil
	}
	return m.Apply(received)
}
