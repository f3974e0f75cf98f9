package coordinator

import (
	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/wire"
)

// sharingCodec sends specs, results and islands' states without copying them, so
// that a thousand callers who fetch one take no more memory than one does.
type sharingCodec struct{ encoding.CodecV2 }

func newSharingCodec() sharingCodec { return sharingCodec{encoding.GetCodecV2(protocodec.Name)} }

func (c sharingCodec) Marshal(response any) (mem.BufferSlice, error) {
	var pieces [][]byte
	switch response := response.(type) {
	case *qanatv1.GetResultResponse:
		// GetResult leaves the result encoded, in place of the unknown fields.
		result := response.ProtoReflect().GetUnknown()
		pieces = [][]byte{protowire.AppendVarint(protowire.AppendTag(nil, 1, protowire.BytesType), uint64(len(result))), result}
	case *qanatv1.GetSpecResponse, *qanatv1.DownloadResultResponse, *qanatv1.WorkResponse:
		var err error
		if pieces, err = wire.Split(response.(proto.Message)); err != nil {
			return nil, err
		}
	default:
		return c.CodecV2.Marshal(response)
	}
	var buffers mem.BufferSlice
	for _, piece := range pieces {
		if len(piece) > 0 {
			buffers = append(buffers, mem.SliceBuffer(piece))
		}
	}
	return buffers, nil
}
