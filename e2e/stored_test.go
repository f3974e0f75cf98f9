//go:build unix

package e2e

import (
	"archive/zip"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/report"
)

// storedArchive holds a data directory ("data"), a backup of it ("backup"), and a
// folder with the result.json of each job that had ended, all as the release wrote them.
const storedArchive = releaseDir + "/stored.zip"

// storedJobs are the jobs in the archive, in the order in which they were submitted.
var storedJobs = []storedJob{
	{"finished", "two-loop", 20_000},
	{"finished", "two-loop-missed", 20_000},
	{"finished", "pumped", 20_000},
	{"finished", "district", 20_000},
	{"finished", "district-missed", 20_000},
	{"finished", "demand", 20_000},
	{"finished", "subunit-design-missed", 20_000},
	{"finished", "sprinkler-fit", 20_000},
	{"finished", "sprinkler-cans", 20_000},
	{"finished", "handmove-missed", 20_000},
	{"cancelled", "hanoi", 1e12},
	{"running", "hanoi", 300_000},
	{"running", "district", 100_000},
	{"queued", "two-loop", 20_000},
	{"queued", "district", 20_000},
}

type storedJob struct {
	state, file string
	evaluations int64
}

func (j storedJob) name() string { return j.state + "-" + j.file }
func (j storedJob) ended() bool  { return j.state == "finished" || j.state == "cancelled" }

func TestWhatTheReleaseStoredOpens(t *testing.T) {
	t.Parallel()
	if *record != "" {
		recordStored(t)
		return
	}
	t.Run("data directory", func(t *testing.T) {
		t.Parallel()
		dir := unpackStored(t)
		wantStoredJobs(t, dir, filepath.Join(dir, "data"))
	})
	t.Run("backup", func(t *testing.T) {
		t.Parallel()
		dir, restored := unpackStored(t), t.TempDir()
		start(t, "coordinator", "restore", "--from", filepath.Join(dir, "backup"), "--data-dir", restored).wantExit(0)
		wantStoredJobs(t, dir, restored)
	})
	t.Run("result.json", func(t *testing.T) {
		t.Parallel()
		dir := unpackStored(t)
		for _, job := range storedJobs {
			if job.ended() {
				files, err := report.Of(readResult(t, filepath.Join(dir, job.name()))).Files()
				must(t, err)
				wantSameResult(t, filepath.Join(dir, job.name()), files[len(files)-1].GetContent())
			}
		}
	})
}

func unpackStored(t *testing.T) string {
	t.Helper()
	archive, err := zip.OpenReader(storedArchive)
	must(t, err)
	defer func() { must(t, archive.Close()) }()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, archive))
	return dir
}

// wantStoredJobs checks that each job that had ended is as it was, and that the others finish.
func wantStoredJobs(t *testing.T, unpacked, dataDir string) {
	t.Helper()
	_, address := startCoordinator(t, dataDir, anyPort)
	start(t, "worker", "--server", address)
	ctx, cluster := connect(t, address)
	ids := map[string]string{}
	for job, err := range cluster.List(ctx) {
		must(t, err)
		ids[job.GetName()] = job.GetId()
	}
	for _, stored := range storedJobs {
		job, err := cluster.Wait(ctx, ids[stored.name()])
		must(t, err)
		want := qanatv1.JobState_JOB_STATE_SUCCEEDED
		if stored.state == "cancelled" {
			want = qanatv1.JobState_JOB_STATE_CANCELLED
		}
		if job.GetState() != want {
			t.Fatalf("%s is %v, want %v: %s", stored.name(), job.GetState(), want, job.GetError())
		}
		out := t.TempDir()
		start(t, "qanat", "result", job.GetId(), "--server", address, "--out", out).wantExit(exitCodeOf(stored.file))
		wantAllReleased(t, "outputs/"+stored.file+".txt", outputsIn(t, out))
		if stored.ended() {
			text, err := os.ReadFile(filepath.Join(out, "result.json"))
			must(t, err)
			wantSameResult(t, filepath.Join(unpacked, stored.name()), text)
		}
	}
}

func connect(t *testing.T, address string) (context.Context, *client.Client) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), hangLimit)
	cluster, err := client.New([]string{address})
	must(t, err)
	t.Cleanup(func() {
		cancel()
		must(t, cluster.Close())
	})
	return ctx, cluster
}

// wantSameResult checks that a result.json has every value of the one in a folder.
func wantSameResult(t *testing.T, releasedDir string, text []byte) {
	t.Helper()
	released, err := os.ReadFile(filepath.Join(releasedDir, "result.json"))
	must(t, err)
	var got, want any
	must(t, json.Unmarshal(text, &got))
	must(t, json.Unmarshal(released, &want))
	if difference := firstLost(got, want); difference != "" {
		t.Errorf("%s: result.json%s", filepath.Base(releasedDir), difference)
	}
}

// firstLost names a value of a JSON document that another, which may have more fields, lacks.
func firstLost(got, want any) string {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for key, field := range want {
			if lost := firstLost(fields[key], field); lost != "" {
				return "." + key + lost
			}
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			return fmt.Sprintf(" has %d entries, want %d", len(list), len(want))
		}
		for i := range want {
			if lost := firstLost(list[i], want[i]); lost != "" {
				return fmt.Sprintf("[%d]%s", i, lost)
			}
		}
	default:
		if got != want {
			return fmt.Sprintf(" is %v, want %v", got, want)
		}
	}
	return ""
}

// recordStored has the released programs bring the jobs into their states, and archives what they wrote.
func recordStored(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	coordinator := start(t, program("coordinator"), "--data-dir", filepath.Join(dir, "data"), "--listen", anyPort)
	address := coordinator.await(`listening.*(127\.0\.0\.1:\d+)`)
	ctx, cluster := connect(t, address)
	var worker *process
	for _, stored := range storedJobs {
		if worker == nil && stored.state != "queued" {
			worker = start(t, program("worker"), "--server", address, "--slots", "1")
		}
		id := stored.submit(ctx, t, cluster)
		if stored.state == "running" || stored.state == "cancelled" {
			for job, err := range cluster.Watch(ctx, id) {
				must(t, err)
				if job.GetProgress().GetEvaluations() > 10_000 {
					break
				}
			}
		}
		switch stored.state {
		case "running":
			worker.kill()
			worker = nil
		case "cancelled":
			_, err := cluster.Cancel(ctx, id)
			must(t, err)
		}
		if stored.ended() {
			_, err := cluster.Wait(ctx, id)
			must(t, err)
			text, err := cluster.ResultFile(ctx, id, "result.json")
			must(t, err)
			must(t, os.Mkdir(filepath.Join(dir, stored.name()), 0o755))
			must(t, os.WriteFile(filepath.Join(dir, stored.name(), "result.json"), text, 0o644))
		}
	}
	for job, err := range cluster.List(ctx) {
		must(t, err)
		state := strings.ToLower(strings.TrimPrefix(job.GetState().String(), "JOB_STATE_"))
		if !strings.HasPrefix(job.GetName(), strings.Replace(state, "succeeded", "finished", 1)) {
			t.Fatalf("%s is %s; record it again", job.GetName(), state)
		}
	}
	start(t, program("qanat"), "cluster", "backup", filepath.Join(dir, "backup"), "--server", address).wantExit(0)
	coordinator.kill()

	file, err := os.Create(storedArchive)
	must(t, err)
	archive := zip.NewWriter(file)
	must(t, archive.AddFS(os.DirFS(dir)))
	must(t, archive.Close())
	must(t, file.Close())
}

func (j storedJob) submit(ctx context.Context, t *testing.T, cluster *client.Client) (id string) {
	t.Helper()
	spec, err := client.LoadSpec(filepath.Join(releaseDir, "jobs", j.file+".yaml"))
	must(t, err)
	spec.Name, spec.Seed, spec.Budget = j.name(), 7, &qanatv1.Budget{Evaluations: j.evaluations}
	job, err := cluster.Submit(ctx, spec)
	must(t, err)
	return job.GetId()
}
