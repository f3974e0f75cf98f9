package cluster

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/qanat-project/qanat/internal/jobs"
)

// A backup is this line, a snapshot of the jobs, and the SHA-256 of both.
const backupHeader = "qanat backup, format %d\n"

// Backup writes every job acknowledged so far. Work goes on meanwhile.
func (n *Node) Backup(ctx context.Context, w io.Writer) error {
	err := n.Barrier(ctx)
	if err != nil {
		return err
	}
	var state jobs.Snapshot
	n.Read(func(m *jobs.Machine) { state, err = m.Snapshot() })
	if err != nil {
		return err
	}
	hash := sha256.New()
	hashed := io.MultiWriter(w, hash)
	if _, err := fmt.Fprintf(hashed, backupHeader, state.Format); err != nil {
		return err
	}
	if _, err := state.WriteTo(hashed); err != nil {
		return err
	}
	_, err = w.Write(hash.Sum(nil))
	return err
}

// openBackup checks a whole backup, and returns the snapshot in it.
func openBackup(backup *io.SectionReader) (*io.SectionReader, error) {
	line, _ := bufio.NewReader(io.NewSectionReader(backup, 0, 2*int64(len(backupHeader)))).ReadString('\n')
	var version int
	if _, err := fmt.Sscanf(line, backupHeader, &version); err != nil || version < 1 {
		return nil, errors.New("it is not a backup; give a file written by qanat cluster backup")
	}
	if version > jobs.FormatVersion {
		return nil, fmt.Errorf("it has format %d, and this release reads formats up to %d; upgrade", version, jobs.FormatVersion)
	}
	start, end := int64(len(line)), backup.Size()-sha256.Size
	hash, want := sha256.New(), make([]byte, sha256.Size)
	if end >= start {
		if _, err := io.Copy(hash, io.NewSectionReader(backup, 0, end)); err != nil {
			return nil, err
		}
		if _, err := io.ReadFull(io.NewSectionReader(backup, end, sha256.Size), want); err != nil {
			return nil, err
		}
	}
	if !bytes.Equal(hash.Sum(nil), want) {
		return nil, errors.New("its checksum is wrong, so it is damaged or cut short; give another backup")
	}
	if _, err := jobs.Restore(io.NewSectionReader(backup, start, end-start)); err != nil {
		return nil, err
	}
	return io.NewSectionReader(backup, start, end-start), nil
}
