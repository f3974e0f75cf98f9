package jobs

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/wire"
)

// Snapshot is a machine's state at one moment. It shares specs, results and
// islands' states with the machine, and may be written while the machine moves on.
type Snapshot struct {
	// Format is the machine's.
	Format int32
	pieces [][]byte
}

// Snapshot captures the machine's state.
func (m *Machine) Snapshot() (Snapshot, error) {
	header := &storev1.SnapshotHeader{
		FormatVersion: m.format, EngineVersion: m.engine, Jobs: int64(len(m.all.jobs)), LastSequence: m.lastSequence,
	}
	for _, id := range slices.Sorted(maps.Keys(m.uploads)) {
		header.Uploads = append(header.Uploads, m.uploads[id])
	}
	s := Snapshot{Format: m.format}
	pieces, err := wire.Split(header)
	if err != nil {
		return Snapshot{}, fmt.Errorf("encoding the snapshot's header: %w", err)
	}
	s.addFrame(pieces...)
	for _, j := range m.all.jobs {
		if pieces, err = wire.Split(j.JobRecord); err != nil {
			return Snapshot{}, fmt.Errorf("encoding job %q: %w", j.Id, err)
		}
		s.addFrame(pieces...)
		s.addFrame(j.spec)
		s.addFrame(j.result)
	}
	return s, nil
}

func (s *Snapshot) addFrame(pieces ...[]byte) {
	s.pieces = append(append(s.pieces, binary.AppendUvarint(nil, uint64(wire.Len(pieces)))), pieces...)
}

// WriteTo writes the snapshot in the form that Restore reads.
func (s Snapshot) WriteTo(w io.Writer) (written int64, err error) {
	for _, piece := range s.pieces {
		n, err := w.Write(piece)
		if written += int64(n); err != nil {
			return written, err
		}
	}
	return written, nil
}

// Restore returns the machine that a snapshot captured.
func Restore(snapshot io.Reader) (*Machine, error) {
	r := bufio.NewReader(snapshot)
	header := &storev1.SnapshotHeader{}
	if err := readMessage(r, header); err != nil {
		return nil, fmt.Errorf("the snapshot's header is damaged: %w", err)
	}
	if format := header.GetFormatVersion(); format < firstFormat || format > FormatVersion {
		return nil, fmt.Errorf("the snapshot has format %d, and this release reads formats up to %d", format, FormatVersion)
	}
	m := New()
	m.format, m.engine, m.lastSequence = header.GetFormatVersion(), header.GetEngineVersion(), header.GetLastSequence()
	for _, upload := range header.GetUploads() {
		m.uploads[upload.GetUploadId()] = upload
	}
	for i := range header.GetJobs() {
		j, err := readJob(r)
		if err != nil {
			return nil, fmt.Errorf("the snapshot is damaged at job %d of %d: %w", i+1, header.GetJobs(), err)
		}
		m.add(j)
	}
	if _, err := r.ReadByte(); !errors.Is(err, io.EOF) {
		return nil, errors.New("the snapshot is damaged: it does not end after its last job")
	}
	return m, nil
}

func readJob(r *bufio.Reader) (j *job, err error) {
	j = &job{JobRecord: &storev1.JobRecord{}}
	if err = readMessage(r, j.JobRecord); err != nil {
		return nil, err
	}
	if j.spec, err = readFrame(r); err != nil {
		return nil, err
	}
	j.result, err = readFrame(r)
	return j, err
}

func readMessage(r *bufio.Reader, message proto.Message) error {
	frame, err := readFrame(r)
	if err != nil {
		return err
	}
	return proto.Unmarshal(frame, message)
}

// readFrame allocates as the bytes arrive, so a damaged length costs nothing.
func readFrame(r *bufio.Reader) ([]byte, error) {
	size, err := binary.ReadUvarint(r)
	if err != nil {
		return nil, err
	}
	var pieces [][]byte
	for size > 0 {
		piece := make([]byte, min(size, 1<<20))
		if _, err := io.ReadFull(r, piece); err != nil {
			return nil, err
		}
		pieces, size = append(pieces, piece), size-uint64(len(piece))
	}
	return slices.Concat(pieces...), nil
}
