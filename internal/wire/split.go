// Package wire bounds the memory that encoding and decoding protobuf messages takes.
package wire

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// leastShared is the size from which a value is worth sharing, not copying.
const leastShared = 4 << 10

// Split encodes a message as pieces that are to be joined in order. The pieces
// share the message's large byte fields, which must not change while they live.
func Split(message proto.Message) ([][]byte, error) {
	var s splitter
	err := s.addMessage(message.ProtoReflect(), proto.Size(message))
	return append(s.pieces, s.open), err
}

// Len returns the length of the joined pieces.
func Len(pieces [][]byte) (n int) {
	for _, piece := range pieces {
		n += len(piece)
	}
	return n
}

type splitter struct {
	pieces [][]byte
	open   []byte // what has been copied since the last shared piece
}

func (s *splitter) addMessage(m protoreflect.Message, size int) (err error) {
	if size < leastShared {
		return s.addCopy(m)
	}
	var fields []protoreflect.FieldDescriptor
	m.Range(func(field protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		fields = append(fields, field)
		return true
	})
	slices.SortFunc(fields, func(a, b protoreflect.FieldDescriptor) int { return cmp.Compare(a.Number(), b.Number()) })
	for _, field := range fields {
		if err := s.addField(m, field); err != nil {
			return err
		}
	}
	s.addBytes(m.GetUnknown())
	return nil
}

func (s *splitter) addField(m protoreflect.Message, field protoreflect.FieldDescriptor) error {
	value := m.Get(field)
	switch {
	case field.Kind() == protoreflect.BytesKind && !field.IsList():
		s.addHeader(field, len(value.Bytes()))
		s.addBytes(value.Bytes())
	case field.Kind() != protoreflect.MessageKind || field.IsMap():
		alone := m.New()
		alone.Set(field, value)
		return s.addCopy(alone)
	case !field.IsList():
		return s.addNested(field, value.Message())
	default:
		for i := range value.List().Len() {
			if err := s.addNested(field, value.List().Get(i).Message()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *splitter) addNested(field protoreflect.FieldDescriptor, m protoreflect.Message) error {
	size := proto.Size(m.Interface())
	s.addHeader(field, size)
	return s.addMessage(m, size)
}

func (s *splitter) addHeader(field protoreflect.FieldDescriptor, size int) {
	s.open = protowire.AppendVarint(protowire.AppendTag(s.open, field.Number(), protowire.BytesType), uint64(size))
}

func (s *splitter) addCopy(m protoreflect.Message) (err error) {
	s.open, err = proto.MarshalOptions{Deterministic: true}.MarshalAppend(s.open, m.Interface())
	return err
}

func (s *splitter) addBytes(data []byte) {
	if len(data) < leastShared {
		s.open = append(s.open, data...)
	} else {
		s.pieces, s.open = append(s.pieces, s.open, data), nil
	}
}
