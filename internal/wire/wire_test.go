package wire_test

import (
	"bytes"
	"runtime"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/wire"
)

func TestSplitSharesLargeFieldsAndJoinsToTheEncoding(t *testing.T) {
	state := bytes.Repeat([]byte{7}, 25_000)
	ledger := &qanatv1.SearchLedger{Seed: 3, UntilConverged: true, ProgressedAt: 9, Islands: []*qanatv1.IslandLedger{
		{State: state, Elites: []*qanatv1.Candidate{{Cost: 1}}}, {}, {State: []byte("small"), Ahead: []*qanatv1.EpochResult{{State: state, Proven: true}}},
	}}
	ledger.ProtoReflect().SetUnknown([]byte{0xf8, 0x07, 1})
	pieces, err := wire.Split(ledger)
	want, _ := proto.Marshal(ledger)
	if err != nil || !bytes.Equal(slices.Concat(pieces...), want) || wire.Len(pieces) != len(want) {
		t.Fatalf("got %d bytes and %v, want the %d of proto.Marshal", wire.Len(pieces), err, len(want))
	}
	if shared := slices.DeleteFunc(pieces, func(piece []byte) bool { return len(piece) == 0 || &piece[0] != &state[0] }); len(shared) != 2 {
		t.Errorf("%d pieces share the state, want 2", len(shared))
	}
}

func TestDecodedSizeIsNearWhatDecodingKeeps(t *testing.T) {
	const n = 50_000
	for name, result := range map[string]*qanatv1.Result{
		"empty messages": {Stages: []*qanatv1.StageOutcome{{Searches: slices.Repeat([]*qanatv1.SearchOutcome{{}}, n)}}},
		"empty strings":  {Notes: make([]string, 4*n)},
		"one file":       {Files: []*qanatv1.File{{Content: make([]byte, 100*n)}}},
	} {
		encoded, _ := proto.Marshal(result)
		before, decoded := heapBytes(), &qanatv1.Result{}
		if err := proto.Unmarshal(encoded, decoded); err != nil {
			t.Fatal(err)
		}
		kept := heapBytes() - before
		if got := wire.DecodedSize(encoded, decoded.ProtoReflect().Descriptor()); got < kept*3/4 || got > kept*2 {
			t.Errorf("%s: the estimate is %d bytes, and decoding kept %d", name, got, kept)
		}
		runtime.KeepAlive([]*qanatv1.Result{result, decoded})
	}
}

func heapBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func FuzzWire(f *testing.F) {
	seed, _ := proto.Marshal(&qanatv1.Result{Name: "a", Files: []*qanatv1.File{{Content: make([]byte, 5000)}}, Notes: []string{""}})
	f.Add(seed)
	f.Fuzz(func(t *testing.T, encoded []byte) {
		result, again := &qanatv1.Result{}, &qanatv1.Result{}
		if size := wire.DecodedSize(encoded, result.ProtoReflect().Descriptor()); size <= 0 {
			t.Errorf("the estimate is %d", size)
		}
		if proto.Unmarshal(encoded, result) != nil {
			return
		}
		pieces, err := wire.Split(result)
		if err != nil || proto.Unmarshal(slices.Concat(pieces...), again) != nil || !proto.Equal(result, again) {
			t.Errorf("%v came back as %v, with %v", result, again, err)
		}
	})
}
