package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func config(dir string) Config {
	return Config{DataDir: dir, SnapshotBytes: 64 << 10, Logger: slog.New(slog.DiscardHandler)}
}

func lead(t *testing.T, dir string) *Node {
	t.Helper()
	n, err := Open(config(dir))
	check(t, err)
	<-n.Leadership()
	check(t, n.Barrier(t.Context()))
	return n
}

func commit(t *testing.T, n *Node, command *storev1.Command) {
	t.Helper()
	_, err := n.Commit(t.Context(), command)
	check(t, err)
}

func submit(id string, spec []byte) *storev1.Command {
	return &storev1.Command{Action: &storev1.Command_Submit{Submit: &storev1.Submit{JobId: id, Spec: spec}}}
}

const lastSpec = "the spec that only the log holds"

// populated returns a closed directory with a compacted log and one job after
// the snapshot.
func populated(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	n := lead(t, dir)
	for i := range 2 * trailingEntries {
		commit(t, n, submit(fmt.Sprint(i), []byte("early")))
	}
	check(t, n.raft.Snapshot().Error())
	commit(t, n, submit("last", []byte(lastSpec)))
	check(t, n.Close())
	return dir
}

func TestRestartKeepsEveryJob(t *testing.T) {
	dir := populated(t)
	large := bytes.Repeat([]byte("0123456789"), 120_000)
	n := lead(t, dir)
	commit(t, n, submit("large", large))
	check(t, n.Close())

	n = lead(t, dir)
	n.Read(func(m *jobs.Machine) {
		if spec, err := m.Spec("large"); !bytes.Equal(spec, large) || len(m.Unended()) != 2*trailingEntries+2 {
			t.Errorf("found %d jobs, and a spec of %d bytes with error %v", len(m.Unended()), len(spec), err)
		}
	})
	check(t, n.Close())
	if _, err := n.Commit(t.Context(), submit("late", nil)); !errors.Is(err, ErrNotLeader) {
		t.Errorf("a commit after Close: %v", err)
	}
}

func TestLogIsCompactedByBytes(t *testing.T) {
	n := lead(t, "")
	const rounds = 300 // 900 entries, far below raft's own threshold of 8,192
	for range rounds {
		commit(t, n, submit("a", make([]byte, 10<<10)))
		commit(t, n, &storev1.Command{Action: &storev1.Command_Cancel{Cancel: "a"}})
		commit(t, n, &storev1.Command{Action: &storev1.Command_Delete{Delete: "a"}})
	}
	check(t, n.Close())
	first, err := n.store.log.FirstIndex()
	check(t, err)
	if first < rounds {
		t.Errorf("the log still begins at entry %d of %d", first, 3*rounds)
	}
}

func TestDirectoryInUseIsRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	n := lead(t, dir)
	if _, err := Open(config(dir)); !errors.Is(err, ErrLocked) {
		t.Errorf("got %v", err)
	}
	check(t, n.Close())
}

func TestUnsoundDirectoryIsRefusedAndLeftAlone(t *testing.T) {
	with := func(text string) func([]byte) []byte { return func([]byte) []byte { return []byte(text) } }
	replace := func(from, to string) func([]byte) []byte {
		return func(b []byte) []byte { return bytes.ReplaceAll(b, []byte(from), []byte(to)) }
	}
	page := os.Getpagesize()
	for _, c := range []struct {
		name, file string
		spoil      func([]byte) []byte // nil removes the file
		want       error
	}{
		{"newer format", formatFile, replace("format 2", "format 3"), ErrNewer},
		{"garbled format", formatFile, with("?"), ErrDamaged},
		{"no format", formatFile, nil, ErrDamaged},
		{"no log", logFile, nil, ErrDamaged},
		{"empty log", logFile, with(""), ErrDamaged},
		{"garbled log", logFile, func(b []byte) []byte { return bytes.Repeat([]byte("?"), len(b)) }, ErrDamaged},
		{"truncated log", logFile, func(b []byte) []byte { return b[:2*page] }, ErrDamaged},
		{"zeroed pages", logFile, func(b []byte) []byte { clear(b[2*page:]); return b }, ErrDamaged},
		{"altered entry", logFile, replace("only the log", "only the fog"), ErrDamaged},
		{"altered snapshot", "snapshots/*/state.bin", replace("early", "earls"), ErrDamaged},
		{"lost snapshot", "snapshots/*/meta.json", nil, ErrDamaged},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := populated(t)
			paths, err := filepath.Glob(filepath.Join(dir, c.file))
			check(t, err)
			content, err := os.ReadFile(paths[0])
			check(t, err)
			check(t, os.Remove(paths[0]))
			if c.spoil != nil {
				check(t, os.WriteFile(paths[0], c.spoil(content), 0o600))
			}
			before, _ := os.ReadFile(filepath.Join(dir, logFile))
			if _, err := Open(config(dir)); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if after, _ := os.ReadFile(filepath.Join(dir, logFile)); !bytes.Equal(before, after) {
				t.Error("the log was written to")
			}
		})
	}
}
