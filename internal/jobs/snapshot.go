package jobs

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

// Snapshot is a machine's state at one moment. It shares specs and results with
// the machine, and may be written while the machine moves on.
type Snapshot struct {
	// Format is the machine's.
	Format int32
	frames [][]byte
}

// Snapshot captures the machine's state.
func (m *Machine) Snapshot() (Snapshot, error) {
	header := &storev1.SnapshotHeader{
		FormatVersion: m.format, EngineVersion: m.engine, Jobs: int64(len(m.all.jobs)), LastSequence: m.lastSequence,
	}
	for _, id := range slices.Sorted(maps.Keys(m.uploads)) {
		header.Uploads = append(header.Uploads, m.uploads[id])
	}
	frame, err := proto.Marshal(header)
	if err != nil {
		return Snapshot{}, fmt.Errorf("encoding the snapshot's header: %w", err)
	}
	frames := [][]byte{frame}
	for _, j := range m.all.jobs {
		if frame, err = proto.Marshal(j.JobRecord); err != nil {
			return Snapshot{}, fmt.Errorf("encoding job %q: %w", j.Id, err)
		}
		frames = append(frames, frame, j.spec, j.result)
	}
	return Snapshot{m.format, frames}, nil
}

// WriteTo writes the snapshot in the form that Restore reads.
func (s Snapshot) WriteTo(w io.Writer) (int64, error) {
	var written int64
	for _, frame := range s.frames {
		for _, part := range [][]byte{binary.AppendUvarint(nil, uint64(len(frame))), frame} {
			n, err := w.Write(part)
			written += int64(n)
			if err != nil {
				return written, err
			}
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
	var frame bytes.Buffer
	if _, err := io.CopyN(&frame, r, int64(min(size, math.MaxInt64))); err != nil {
		return nil, err
	}
	return bytes.Clone(frame.Bytes()), nil
}
