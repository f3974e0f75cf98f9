package cluster

import (
	"errors"
	"testing"

	"github.com/hashicorp/raft"

	storev1 "github.com/qanat-project/qanat/internal/gen/store/v1"
)

func TestCutOffLeaderNeitherReadsNorWrites(t *testing.T) {
	r := newTrio(t)
	old := r.running[r.leader()]
	r.isolate(old.cfg.Advertise)
	// It still believes that it leads.
	write := make(chan error)
	go func() {
		_, err := old.Commit(t.Context(), submit("never acknowledged", nil))
		write <- err
	}()
	if read, write := old.Barrier(t.Context()), <-write; !errors.Is(read, ErrNotLeader) || !errors.Is(write, ErrNotLeader) {
		t.Errorf("the read gave %v, and the write %v", read, write)
	}
	r.submit(2, 10)
	r.isolate("") // which delivers its stale messages
	r.settle(a, b, c)
}

func TestFollowerFarBehindGetsASnapshot(t *testing.T) {
	r := newTrio(t)
	_, behind, other := r.roles()
	last := r.running[behind].raft.LastIndex()
	r.stop(behind)
	r.submit(3*trailingEntries, 3<<10) // two chunks of snapshot
	for _, n := range r.running {
		r.eventually(func() error { return n.raft.Snapshot().Error() })
		if first, err := n.store.log.FirstIndex(); err != nil || first <= last+1 {
			t.Fatalf("a log still begins at %d (%v), and the follower has %d", first, err, last)
		}
	}
	r.start(behind)
	r.stop(other)
	r.submit(1, 10) // which needs the follower
	r.start(other)
	r.stop(behind)
	r.start(behind)
	r.settle(a, b, c)
}

func TestFollowerCatchesUpInBatches(t *testing.T) {
	r := newTrio(t)
	_, behind, _ := r.roles()
	r.stop(behind)
	r.submit(1, 10) // which the leader holds for it, while the rest gather
	r.submit(1, batchBytes+1<<20)
	r.largestMessage = batchBytes + 64<<10
	r.start(behind)
	r.settle(a, b, c)
}

func TestDiskStaysBounded(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	n := lead(t, dir)
	const rounds, size = 150, 50 << 10
	for range rounds {
		commit(t, n, submit("churn", make([]byte, size)))
		commit(t, n, &storev1.Command{Action: &storev1.Command_Cancel{Cancel: "churn"}})
		commit(t, n, &storev1.Command{Action: &storev1.Command_Delete{Delete: "churn"}})
	}
	check(t, n.Close())
	if total := bytesIn(dir); total > rounds*size*2/3 {
		t.Errorf("the directory holds %d bytes after %d were written and deleted", total, rounds*size)
	}
}

func TestLogRefusesDamageAndKeepsNoGap(t *testing.T) {
	log := guardedLog{raft.NewInmemStore()}
	entry := func(index uint64) []*raft.Log { return []*raft.Log{{Index: index, Data: seal([]byte("entry"))}} }
	check(t, log.StoreLogs(entry(1)))
	check(t, log.StoreLogs(entry(2)))
	check(t, log.GetLog(1, &raft.Log{}))

	damaged := entry(3)
	damaged[0].Data[0]++
	wantError(t, log.StoreLogs(damaged), "checksum")

	check(t, log.StoreLogs(entry(9)))
	if first, err := log.FirstIndex(); first != 9 || err != nil {
		t.Errorf("the log begins at %d (%v)", first, err)
	}
}
