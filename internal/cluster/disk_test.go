package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
	"github.com/qanat-project/qanat/internal/jobs"
)

// These tests stand in for the filesystem. Those of e2e/faults freeze and fill real ones.

// hang keeps a node's writes from returning, until the function that it returns.
func hang(n *Node) (release func()) {
	n.store.bolt.mu.Lock()
	go n.store.stable.SetUint64([]byte("hung"), 1) //nolint:errcheck // It is there only to hang.
	return n.store.bolt.mu.Unlock
}

func (r *rig) awaitHealth(name string, want qanatv1.MemberHealth) {
	r.t.Helper()
	r.eventually(func() error {
		status := r.running[r.leader()].Status(r.t.Context())
		for _, m := range status.GetMembers() {
			if m.GetAddress() == name && m.GetHealth() == want {
				return nil
			}
		}
		return fmt.Errorf("%s is not %s in %v", name, want, status)
	})
}

func TestLeaderWhoseDiskHangsGivesWay(t *testing.T) {
	r := newTrio(t)
	name := r.leader()
	old := r.running[name]
	func() {
		defer hang(old.Node)()
		r.submit(2, 10) // of which the first waits at the old leader
		r.awaitHealth(name, qanatv1.MemberHealth_MEMBER_HEALTH_STALLED)
		wantError(t, old.Ready(), "a write to its disk has taken over 4s")
		if err := old.Barrier(t.Context()); old.Leads() || !errors.Is(err, ErrNotLeader) {
			t.Errorf("it still leads, or a read gives %v", err)
		}
	}()
	r.settle(a, b, c)
}

func TestHungDisksAreNamedAsTheCause(t *testing.T) {
	r := newTrio(t)
	leader, first, second := r.roles()
	func() {
		defer hang(r.running[first].Node)()
		defer hang(r.running[second].Node)()
		r.awaitProblem(leader, "1 of 3 voters have a disk that works")
	}()
	r.settle(a, b, c)
}

func TestFollowerThatLagsIsNotReady(t *testing.T) {
	r := newTrio(t)
	_, name, _ := r.roles()
	follower := r.running[name]
	func() {
		// Heartbeats still pass, and the watchdog sees no write.
		follower.store.bolt.mu.Lock()
		defer follower.store.bolt.mu.Unlock()
		r.submit(2, 10)
		r.awaitHealth(name, qanatv1.MemberHealth_MEMBER_HEALTH_LAGGING)
		r.eventually(func() error {
			if err := follower.Ready(); err == nil || !strings.Contains(err.Error(), "catching up") {
				return fmt.Errorf("its readiness is %w", err)
			}
			return nil
		})
	}()
	r.settle(a, b, c)
}

func TestReadsAndMistakenIDsWriteNothing(t *testing.T) {
	r := newTrio(t)
	r.eventually(func() error { // since an election writes
		n := r.running[r.leader()]
		before := n.raft.LastIndex()
		for range 20 {
			if err := errors.Join(n.Barrier(t.Context()), n.Backup(t.Context(), io.Discard)); err != nil {
				return err
			}
		}
		if _, err := n.Commit(t.Context(), &storev1.Command{Action: &storev1.Command_Cancel{Cancel: "mistaken"}}); !errors.Is(err, jobs.ErrNotFound) {
			return fmt.Errorf("to cancel no job gave %w", err)
		}
		if after := n.raft.LastIndex(); after != before {
			return fmt.Errorf("the log grew from %d entries to %d", before, after)
		}
		return nil
	})
}

func TestACommitCostsNoMoreInAFileThatHasGrown(t *testing.T) {
	t.Parallel()
	n := lead(t, t.TempDir())
	defer n.Close()
	check(t, n.store.stable.Set([]byte("large"), make([]byte, 20<<20)))
	check(t, n.store.stable.Set([]byte("large"), nil))
	before := n.store.bolt.db.Stats()
	commit(t, n, submit("small", nil))
	commit(t, n, submit("other", nil))
	// The list of the free pages alone would take 8 bytes for each.
	after := n.store.bolt.db.Stats()
	if pages := (after.TxStats.GetPageAlloc() - before.TxStats.GetPageAlloc()) / int64(os.Getpagesize()); after.FreeAlloc < 19<<20 || pages > 12 {
		t.Errorf("two small commits wrote %d pages, with %d bytes free", pages, after.FreeAlloc)
	}
}

func TestAWriteTakesNoMoreOfTheReserveThanItNeeds(t *testing.T) {
	d := &disk{dir: t.TempDir(), space: diskSpace, unit: 1 << 20}
	check(t, d.refill())
	needing := func(bytes int64) func() error {
		return func() error {
			if d.unit-d.reserved() < bytes {
				return &fs.PathError{Op: "write", Path: logFile, Err: syscall.ENOSPC}
			}
			return nil
		}
	}
	check(t, d.write(d.lastResort(), needing(100<<10)))
	if d.tick(); d.reserved() != d.unit-128<<10 || d.trouble() != nil {
		t.Errorf("%d bytes are left, and the trouble is %v", d.reserved(), d.trouble())
	}
	wantError(t, d.write(d.lastResort(), needing(d.unit-d.lastResort()/2)), "no space")
	check(t, d.write(0, needing(d.unit-d.lastResort()/2)))
	for range stallTicks {
		d.tick()
		wantError(t, d.trouble(), "no space")
	}
	d.tick()
	check(t, d.trouble())
	if check(t, d.refill()); d.reserved() != d.unit {
		t.Errorf("the reserve was refilled to %d bytes", d.reserved())
	}
}

// bytesIn passes over files that vanish as it goes.
func bytesIn(dir string) (total int64) {
	_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			total += info.Size()
		}
		return nil
	})
	return total
}

func (r *rig) command(command *storev1.Command) error {
	return r.onLeader(func(n *Node) error {
		_, err := n.Commit(r.t.Context(), command)
		return err
	})
}

// discard cancels and deletes the newest job.
func (r *rig) discard() {
	r.t.Helper()
	id := r.acked[len(r.acked)-1]
	check(r.t, r.command(&storev1.Command{Action: &storev1.Command_Cancel{Cancel: id}}))
	if err := r.command(&storev1.Command{Action: &storev1.Command_Delete{Delete: id}}); !errors.Is(err, jobs.ErrNotFound) { // a repeat
		check(r.t, err)
	}
	r.acked = r.acked[:len(r.acked)-1]
}

func TestDeletingJobsFreesTheirSpace(t *testing.T) {
	r := newTrio(t)
	r.submit(6, 200<<10)
	r.settle(a, b, c)
	for range 6 {
		r.discard()
	}
	for _, name := range []string{a, b, c} {
		r.eventually(func() error {
			if bytes := bytesIn(r.dir(name)); bytes > 256<<10 {
				return fmt.Errorf("%s still holds %d bytes, with a snapshot of %d", name, bytes, r.running[name].fsm.lastSnapshot.Load())
			}
			return nil
		})
	}
	r.submit(1, 10)
	r.stop(a, b, c)
	r.start(a, b, c)
	r.settle(a, b, c)
}

func TestFullDisksRefuseJobsAndAllowTheRest(t *testing.T) {
	r := newTrio(t)
	r.setDisks(4<<20, a, b, c)
	var refusal error
	for refusal == nil {
		id := fmt.Sprint("job", len(r.acked))
		if refusal = r.command(request(id, 100<<10)); refusal == nil {
			r.acked = append(r.acked, id)
		}
	}
	if !errors.Is(refusal, ErrNoRoom) || len(r.acked) < 6 || !strings.Contains(refusal.Error(), ".test:7420 has ") {
		t.Fatalf("job %d was refused with %v", len(r.acked), refusal)
	}

	r.setDisks(0, a, b, c)
	r.stop(a, b, c)
	r.start(a, b, c)
	r.settle(a, b, c)
	r.awaitHealth(a, qanatv1.MemberHealth_MEMBER_HEALTH_FULL)
	if err := r.command(request("late", 1)); !errors.Is(err, ErrNoRoom) {
		t.Errorf("a new job gave %v", err)
	}
	check(t, r.command(request("job0", 10))) // a repeat, which must not be told that it was refused
	err := r.onLeader(func(n *Node) error {
		ctx, cancel := context.WithTimeout(t.Context(), testHeartbeat)
		defer cancel()
		_, err := n.Commit(ctx, &storev1.Command{Action: &storev1.Command_Report{Report: &storev1.Report{}}})
		return err
	})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a report did not wait, but gave %v", err)
	}
	if !bytes.Contains(r.backup(), []byte(r.acked[len(r.acked)-1])) {
		t.Error("the backup lacks the last job")
	}

	for len(r.acked) > 3 {
		r.discard()
	}
	r.setDisks(1<<20, a, b, c) // which is less than the jobs had taken
	r.eventually(func() error { return r.command(request("job3", 100<<10)) })
}

func TestOneFullDiskStopsNothing(t *testing.T) {
	r := newTrio(t)
	full := r.leader()
	r.setDisks(0, full)
	r.submit(2, 10)
	if r.leader() == full {
		t.Error("the member with the full disk still leads")
	}
	r.awaitHealth(full, qanatv1.MemberHealth_MEMBER_HEALTH_FULL)
	r.settle(a, b, c)
}

func TestUnfinishedFilesAreSwept(t *testing.T) {
	t.Parallel()
	dir := populated(t)
	check(t, os.Mkdir(filepath.Join(dir, snapshotsDir, "9-9-9.tmp"), 0o700))
	check(t, os.WriteFile(filepath.Join(dir, snapshotsDir, "9-9-9.tmp", "state.bin"), []byte("half"), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, "raft.db.tmp"), []byte("half"), 0o600))
	n := lead(t, dir)
	defer n.Close()

	// A folder in the place of its metadata makes this snapshot fail at its end.
	sink, err := n.store.snapshots.Create(1, 999, 9, n.seats().configuration(), 1, n.transport)
	check(t, err)
	_, err = sink.Write(make([]byte, syncBytes)) // which must find raft's file, to sync it
	check(t, err)
	metadata := filepath.Join(dir, snapshotsDir, sink.ID()+".tmp", "meta.json")
	check(t, errors.Join(os.Remove(metadata), os.Mkdir(metadata, 0o700)))
	wantError(t, sink.Close(), "meta.json")

	for _, pattern := range []string{"*.tmp", "*/*.tmp"} {
		if left, _ := filepath.Glob(filepath.Join(dir, pattern)); len(left) > 0 {
			t.Errorf("%q were left", left)
		}
	}
}

func TestAnyDamagedPageIsRefusedWithoutAPanic(t *testing.T) {
	t.Parallel()
	dir := populated(t)
	sound, err := os.ReadFile(filepath.Join(dir, logFile))
	check(t, err)
	refused, page := 0, os.Getpagesize()
	for at := 2 * page; at < len(sound); at += page {
		spoilt := bytes.Clone(sound)
		clear(spoilt[at : at+page])
		check(t, os.WriteFile(filepath.Join(dir, logFile), spoilt, 0o600))
		if _, err := inspect(&disk{dir: dir}, newRaftLogger(config(dir).Logger)); errors.Is(err, ErrDamaged) {
			refused++
		} else {
			check(t, err) // the page was free
		}
	}
	if refused < 2 {
		t.Errorf("only %d pages mattered", refused)
	}
}
