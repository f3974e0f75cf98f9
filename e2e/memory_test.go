//go:build linux

package e2e

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/qanat-project/qanat/client"
	"github.com/qanat-project/qanat/e2e/testbed"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/traffic/traffictest"
)

func grid(t *testing.T, side int, more string) *qanatv1.JobSpec {
	t.Helper()
	spec, err := client.LoadSpec("../examples/hanoi.yaml")
	must(t, err)
	return testbed.OnGrid(spec, side, more)
}

// residentBytes returns the memory of a process and its children.
func residentBytes(pid string) (total int) {
	var size, pages int
	text, _ := os.ReadFile("/proc/" + pid + "/statm") // A child may just have gone.
	if _, err := fmt.Sscan(string(text), &size, &pages); err == nil {
		total = pages * os.Getpagesize()
	}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			// Until it has begun its own program, a child is its parent's memory over again.
			if command, _ := os.ReadFile("/proc/" + child + "/cmdline"); bytes.Contains(command, []byte("sandbox")) {
				total += residentBytes(child)
			}
		}
	}
	return total
}

// peakDuring returns the most memory that a process and its children have while some work is done.
func peakDuring(p *process, work func()) (megabytes int) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	for {
		megabytes = max(megabytes, residentBytes(fmt.Sprint(p.cmd.Process.Pid))/1e6)
		select {
		case <-done:
			return megabytes
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func TestHugeSubmitsStayWithinTheMemory(t *testing.T) {
	huge, faulty := grid(t, 600, ""), grid(t, 3, "X 0 nowhere 100 300 130\n")
	for _, c := range []struct {
		memory                    string
		submits, accepted, mostMB int
	}{{"4GiB", 1, 1, 500}, {"600MB", 12, 2, 600}} {
		coordinator := start(t, "coordinator", "--data-dir", t.TempDir(), "--listen", anyPort, "--memory", c.memory)
		cluster, err := client.New([]string{coordinator.await(`listening.*(127\.0\.0\.1:\d+)`)})
		must(t, err)
		answers := make(chan codes.Code, c.submits)
		peak := peakDuring(coordinator, func() {
			var submitting sync.WaitGroup
			defer submitting.Wait()
			for range c.submits {
				submitting.Go(func() {
					_, err := cluster.Submit(t.Context(), huge)
					answers <- status.Code(err)
				})
			}
			if _, err := cluster.Submit(t.Context(), faulty); status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "network.inp:27") {
				t.Errorf("bad input among the huge submits got %v", err)
			}
		})
		counts := map[codes.Code]int{}
		for range c.submits {
			counts[<-answers]++
		}
		t.Logf("--memory %s: %d MB at most, and the answers %v", c.memory, peak, counts)
		if peak > c.mostMB || counts[codes.OK] != c.accepted || counts[codes.ResourceExhausted] != c.submits-c.accepted {
			t.Errorf("want %d MB at most, and %d accepted", c.mostMB, c.accepted)
		}
		must(t, cluster.Close())
		coordinator.kill()
	}
}

func TestWhatIsTooLargeForACoordinatorIsLeftToOthers(t *testing.T) {
	coordinator := start(t, "coordinator", "--data-dir", t.TempDir(), "--listen", anyPort, "--memory", "512MiB")
	address := coordinator.await(`listening.*(127\.0\.0\.1:\d+)`)
	start(t, "worker", "--server", address)
	cluster, err := client.New([]string{address})
	must(t, err)
	defer func() { must(t, cluster.Close()) }()
	run := func(spec *qanatv1.JobSpec) *qanatv1.Job {
		job, err := cluster.Submit(t.Context(), spec)
		must(t, err)
		job, err = cluster.Wait(t.Context(), job.GetId())
		must(t, err)
		return job
	}
	if job := run(grid(t, 250, "X 0 nowhere 100 300 130\n")); !strings.Contains(job.GetError(), "network.inp:187006") {
		t.Errorf("a huge job with a fault is %v", job)
	}
	for side, want := range map[int]codes.Code{3: codes.OK, 130: codes.ResourceExhausted} {
		spec := grid(t, side, "")
		spec.Kind = &qanatv1.JobSpec_NetworkSimulation{NetworkSimulation: &qanatv1.NetworkSimulation{Network: spec.GetNetworkSizing().GetNetwork()}}
		job := run(spec)
		if _, err := cluster.ResultFile(t.Context(), job.GetId(), "report.xlsx"); status.Code(err) != want {
			t.Errorf("the workbook of a grid of %d gave %v, want %s", side, err, want)
		}
		_, err := cluster.Result(t.Context(), job.GetId())
		must(t, err)
	}
}

func TestAJobAdvancesOverASlowLink(t *testing.T) {
	t.Parallel()
	_, address := startCoordinator(t, t.TempDir(), anyPort)
	near, err := new(net.ListenConfig).Listen(t.Context(), "tcp", anyPort)
	must(t, err)
	defer near.Close()
	go func() {
		var link traffictest.Link
		for conn, err := near.Accept(); err == nil; conn, err = near.Accept() {
			if far, err := new(net.Dialer).DialContext(t.Context(), "tcp", address); err == nil {
				link.Join(conn, far)
			}
		}
	}()
	worker := start(t, "worker", "--server", near.Addr().String())
	worker.await("working")

	cluster, err := client.New([]string{address})
	must(t, err)
	defer func() { must(t, cluster.Close()) }()
	spec := grid(t, 17, "") // 545 pipes, and so over 1 MB of state
	spec.Search = &qanatv1.SearchSettings{Islands: 1, Population: 2000, Algorithms: []*qanatv1.Algorithm{
		{Method: &qanatv1.Algorithm_De{De: &qanatv1.DifferentialEvolution{}}},
	}}
	spec.Budget = &qanatv1.Budget{Evaluations: 4000}
	job, err := cluster.Submit(t.Context(), spec)
	must(t, err)
	_, err = cluster.Wait(t.Context(), job.GetId())
	must(t, err)
	result, err := cluster.Result(t.Context(), job.GetId())
	must(t, err)
	worker.kill()
	if epochs := result.GetStages()[0].GetSearches()[0].GetEpochs(); epochs < 2 || strings.Contains(worker.stderr.String(), "waiting for a coordinator") {
		t.Errorf("after %d epochs, the worker has logged:\n%s", epochs, &worker.stderr)
	}
}
