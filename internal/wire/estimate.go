package wire

import (
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// What a decoded message takes in Go, in bytes.
const (
	messageBytes = 48 // its bookkeeping, and the pointer to it
	fieldBytes   = 16 // each field of its struct, on average
	elementBytes = 24 // each string or number in a list
	// deepest is more than the nesting of any message of the API.
	deepest = 64
)

// DecodedSize estimates the memory that a message takes once decoded, which can be
// a hundred times its encoding. It allocates nothing, and stops at malformed bytes.
func DecodedSize(encoded []byte, message protoreflect.MessageDescriptor) int64 {
	return decodedSize(encoded, message, deepest)
}

func decodedSize(encoded []byte, message protoreflect.MessageDescriptor, depth int) int64 {
	size := int64(messageBytes + fieldBytes*message.Fields().Len())
	for len(encoded) > 0 && depth > 0 {
		number, wireType, length := protowire.ConsumeField(encoded)
		if length < 0 {
			break
		}
		switch field := message.Fields().ByNumber(number); {
		case field == nil:
			size += int64(length)
		case wireType != protowire.BytesType:
			if field.IsList() {
				size += elementBytes
			}
		default:
			_, _, tagLength := protowire.ConsumeTag(encoded)
			content, _ := protowire.ConsumeBytes(encoded[tagLength:])
			size += contentSize(content, field, depth)
		}
		encoded = encoded[length:]
	}
	return size
}

func contentSize(content []byte, field protoreflect.FieldDescriptor, depth int) int64 {
	switch field.Kind() {
	case protoreflect.MessageKind:
		return decodedSize(content, field.Message(), depth-1)
	case protoreflect.StringKind, protoreflect.BytesKind, protoreflect.DoubleKind, protoreflect.FloatKind:
		return elementBytes + int64(len(content))
	default: // packed integers, of which each byte may be one
		return 8 * int64(len(content))
	}
}
