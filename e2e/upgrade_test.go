//go:build unix

package e2e

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/qanat-project/qanat/client"
	"github.com/qanat-project/qanat/e2e/testbed"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// upgrade is a cluster that began on the release's programs.
type upgrade struct {
	*testbed.Cluster
	t      *testing.T
	ctx    context.Context
	client *client.Client
	newBin string
}

// The steps are those of "Upgrading" in docs/operations.md, with the lead and a
// wiped member passed between the two releases on the way.
func TestUpgradeFromTheRelease(t *testing.T) {
	u := startRelease(t)
	finished, cancelled, running := u.submit(1000, 0), u.submit(4*budget, 0), u.submit(4*budget, 0)
	oldResult := u.result(finished)
	u.awaitProgress(cancelled)
	_, err := u.client.Cancel(u.ctx, cancelled)
	must(t, err)
	oldBest := u.result(cancelled)
	u.awaitProgress(running)
	oldWorker := u.Workers[0]
	must(t, oldWorker.Freeze(u.ctx)) // So that the job is still in flight, however slow the rest.
	u.Workers = nil
	defer func() { u.Workers = append(u.Workers, oldWorker) }()

	first, second, last := u.Coordinators[0], u.Coordinators[1], u.Coordinators[2]
	u.restart(first, u.newBin)
	u.lead(first)
	queued := u.submit(1000, 9<<20) // Enough for a snapshot, which the wiped member then needs.
	must(t, last.Kill(u.ctx))
	must(t, last.Wipe())
	must(t, last.Start(u.ctx))
	u.awaitWhole()
	u.wantOneState("qanat backup, format 1\n")

	u.restart(second, u.newBin)
	u.lead(second)
	u.awaitStatus(func(s *qanatv1.ClusterStatus) bool {
		return slices.Equal(s.GetAwaitingUpgrade(), []string{last.Address})
	})
	u.lead(last)
	u.restart(last, u.newBin)
	u.awaitStatus(func(s *qanatv1.ClusterStatus) bool { return len(s.GetAwaitingUpgrade()) == 0 })
	u.wantOneState("qanat backup, format 2\n")

	must(t, oldWorker.Kill(u.ctx))
	oldWorker.Bin = u.newBin
	must(t, oldWorker.Start(u.ctx))
	if !proto.Equal(u.result(finished), oldResult) || !proto.Equal(u.result(cancelled), oldBest) {
		t.Error("a result of the release has changed")
	}
	_, err = u.client.Resume(u.ctx, cancelled)
	must(t, err)
	fresh := u.result(u.submit(4*budget, 0))
	for id, restarted := range map[string]bool{running: true, cancelled: true, queued: false} {
		got := u.result(id)
		says := strings.Contains(strings.Join(got.GetNotes(), "\n"), "restarted")
		if got.GetRestarted() != restarted || says != restarted || got.GetEngineVersion() != fresh.GetEngineVersion() || got.GetFormatVersion() != 2 {
			t.Errorf("job %s has engine %d, restarted = %t and the notes %q", id, got.GetEngineVersion(), got.GetRestarted(), got.GetNotes())
		}
		if restarted && got.GetDigest() != fresh.GetDigest() {
			t.Errorf("job %s has the digest %s, and a fresh run has %s", id, got.GetDigest(), fresh.GetDigest())
		}
	}

	// The release is kept out of an upgraded directory, and out of the cluster.
	must(t, last.Terminate(u.ctx))
	refused := start(t, filepath.Join(releaseBin(t), "coordinator"), "--data-dir", last.DataDir, "--listen", anyPort)
	refused.await("a newer release wrote it")
	must(t, last.Wipe())
	last.Bin = ""
	must(t, last.Start(u.ctx))
	u.awaitStatus(func(s *qanatv1.ClusterStatus) bool {
		return slices.ContainsFunc(s.GetMembers(), func(m *qanatv1.Member) bool { return strings.Contains(m.GetDetail(), "older release") })
	})
	u.restart(last, u.newBin)
}

func TestWorkersAcrossTheUpgrade(t *testing.T) {
	dir := t.TempDir()
	old := start(t, filepath.Join(releaseBin(t), "coordinator"), "--data-dir", dir, "--listen", anyPort)
	address := old.await(`listening.*(127\.0\.0\.1:\d+)`)
	oldWorker, newWorker := start(t, filepath.Join(releaseBin(t), "worker"), "--server", address), start(t, "worker", "--server", address)
	newWorker.await("waiting for a coordinator.*fingerprint")
	run := start(t, append([]string{filepath.Join(releaseBin(t), "qanat")}, hanoi(t, "--server", address, "--evaluations", "2000000")[1:]...)...)
	run.await(progress)
	old.kill()
	startCoordinator(t, dir, address)
	oldWorker.wantExit(1)
	if run.wantExit(0); !strings.Contains(run.stdout.String(), "restarted") {
		t.Errorf("the release's client was not told of the restart:\n%s", &run.stdout)
	}
}

// releaseBin returns the folder of the release's three programs.
func releaseBin(t *testing.T) string {
	t.Helper()
	bin := os.Getenv("QANAT_RELEASE_BIN")
	if bin == "" {
		t.Skip("QANAT_RELEASE_BIN does not name the release's programs")
	}
	return bin
}

func startRelease(t *testing.T) *upgrade {
	t.Helper()
	program, err := exec.LookPath("coordinator")
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 3*hangLimit)
	t.Cleanup(cancel)
	u := &upgrade{t: t, ctx: ctx, newBin: filepath.Dir(program)}
	u.Cluster, err = testbed.Start(ctx, testbed.Config{Bin: releaseBin(t), Dir: t.TempDir(), Workers: 1})
	must(t, err)
	t.Cleanup(func() { must(t, u.Close()) })
	u.client, err = u.Client(u.Coordinators...)
	must(t, err)
	t.Cleanup(func() { must(t, u.client.Close()) })
	return u
}

func (u *upgrade) submit(evaluations int64, paddingBytes int) string {
	u.t.Helper()
	spec, err := client.LoadSpec("../examples/hanoi.yaml")
	must(u.t, err)
	spec.Budget = &qanatv1.Budget{Evaluations: evaluations}
	spec.Files = append(spec.Files, &qanatv1.File{Name: "padding", Content: make([]byte, paddingBytes)})
	job, err := u.client.Submit(u.ctx, spec)
	must(u.t, err)
	return job.GetId()
}

func (u *upgrade) awaitProgress(id string) {
	u.t.Helper()
	for job, err := range u.client.Watch(u.ctx, id) {
		if must(u.t, err); job.GetProgress().GetEvaluations() > 0 && !client.Ended(job) {
			return
		}
	}
	u.t.Fatalf("job %s ended before it could be interrupted", id)
}

func (u *upgrade) result(id string) *qanatv1.Result {
	u.t.Helper()
	_, err := u.client.Wait(u.ctx, id)
	must(u.t, err)
	result, err := u.client.Result(u.ctx, id)
	must(u.t, err)
	return result
}

func (u *upgrade) restart(n *testbed.Node, bin string) {
	u.t.Helper()
	must(u.t, n.Terminate(u.ctx))
	n.Bin = bin
	must(u.t, n.Start(u.ctx))
	u.awaitWhole()
}

func (u *upgrade) awaitWhole() *testbed.Node {
	u.t.Helper()
	leader, err := u.AwaitWhole(u.ctx)
	must(u.t, err)
	return leader
}

// lead passes the lead on until it reaches a coordinator.
func (u *upgrade) lead(n *testbed.Node) {
	u.t.Helper()
	for u.awaitWhole() != n {
		if _, err := u.client.TransferLeadership(u.ctx); err != nil {
			u.t.Log(err)
		}
	}
}

func (u *upgrade) awaitStatus(met func(*qanatv1.ClusterStatus) bool) {
	u.t.Helper()
	for {
		status, err := u.client.ClusterStatus(u.ctx)
		if err == nil && status.GetQueue() != nil && met(status) {
			return
		}
		if !testbed.Pause(u.ctx, 20*time.Millisecond) {
			u.t.Fatalf("the status stayed %v (%v)", status, err)
		}
	}
}

// wantOneState takes a backup from each coordinator in turn, while no task runs.
func (u *upgrade) wantOneState(header string) {
	u.t.Helper()
	var first []byte
	for _, n := range u.Coordinators {
		u.lead(n)
		path := filepath.Join(u.t.TempDir(), "backup")
		_, err := u.client.Backup(u.ctx, path)
		must(u.t, err)
		backup, err := os.ReadFile(path)
		must(u.t, err)
		if first == nil {
			first = backup
		}
		if !bytes.HasPrefix(backup, []byte(header)) || !bytes.Equal(backup, first) {
			u.t.Fatalf("the backup of %s begins %q and has %d bytes; want %q and the %d of the first", n.Name, backup[:len(header)], len(backup), header, len(first))
		}
	}
}
