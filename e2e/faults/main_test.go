//go:build unix

// Package faults breaks a cluster of real processes while clients use it, and
// checks that no job is lost, doubled or changed. The seed fixes the faults and
// their lengths, though not how the processes interleave. The long form is
//
//	go test ./e2e/faults -v -timeout 30m -faults 200 -clusters 4 -hold 7s -docker -disks -seed 1
package faults

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/signal"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/qanat-project/qanat/e2e/testbed"
	// Ties go test's cache to the code of the binaries, which it cannot see built.
	_ "github.com/qanat-project/qanat/internal/cli"
)

var (
	seed       = flag.Uint64("seed", 1, "the seed of the faults")
	faultCount = flag.Int("faults", 8, "how many faults to inject; 0 for one of each kind")
	clusters   = flag.Int("clusters", 1, "how many clusters share the faults, side by side")
	only       = flag.String("only", "", "inject only the kinds whose names match this `regexp`")
	disks      = flag.Bool("disks", false, "stall and fill the coordinators' disks too; needs Linux, root, mkfs.ext4 and fsfreeze")
	hold       = flag.Duration("hold", 400*time.Millisecond, "the longest that a fault lasts, after any change of leader that it forces")
	containers = flag.Bool("docker", false, "run in containers, and partition them too; needs root, nsenter and nft")
	binaries   = flag.String("bin", "", "a `folder` of static binaries to test, in place of this tree's")
)

const (
	// hangLimit ends a step that hangs. Nothing asserts how long a step takes.
	hangLimit = 2 * time.Minute
	workers   = 2
)

func TestNoFaultLosesOrChangesAJob(t *testing.T) {
	ctx := lifetime(t)
	cfg := testbed.Config{Bin: *binaries, Workers: workers, Containers: *containers, Volumes: *disks}
	if cfg.Bin == "" {
		cfg.Bin = t.TempDir()
		must(t, testbed.Build(ctx, cfg))
	}
	began, local, all := time.Now(), &localRuns{bin: cfg.Bin, dir: t.TempDir(), digests: map[recipe]string{}}, &totals{}
	var storms sync.WaitGroup
	// On loopback, two that started together could choose the same port.
	starting := semaphore.NewWeighted(1)
	if *containers {
		starting = semaphore.NewWeighted(int64(*clusters))
	}
	for number := range *clusters {
		storms.Go(func() {
			t.Run(fmt.Sprint("cluster ", number+1), func(t *testing.T) {
				cfg := cfg
				cfg.Dir = evidenceDir(t)
				must(t, starting.Acquire(ctx, 1))
				limited, stop := context.WithTimeout(ctx, hangLimit)
				defer stop()
				cluster, err := testbed.Start(limited, cfg)
				starting.Release(1)
				must(t, err)
				defer func() { must(t, cluster.Close()) }()
				checkAlertsHaveTheirMetrics(ctx, t, cluster)
				u := weather(ctx, t, cluster, number, all)
				checkJobs(ctx, t, u, local, all)
				checkHistory(t, u, cfg.Dir, all)
			})
		})
	}
	storms.Wait()
	t.Logf("in %s, at a load of %s:\n%s", time.Since(began).Round(time.Second), testbed.Load(), all)
}

// weather puts a cluster through its share of the faults, and returns its users
// once all their jobs have ended.
func weather(ctx context.Context, t *testing.T, cluster *testbed.Cluster, number int, all *totals) *users {
	names, err := regexp.Compile(*only)
	must(t, err)
	chosen := kinds(cluster, names)
	if len(chosen) == 0 {
		t.Fatalf("no kind of fault matches %q; some need -docker or -disks", *only)
	}
	ownSeed := *seed + uint64(number)<<32
	using, leave := context.WithCancel(ctx)
	u := startUsers(using, t, cluster, ownSeed)
	defer u.running.Wait()
	defer leave()

	s := &storm{cluster: cluster, users: u, scratch: t.TempDir(), random: rand.New(rand.NewPCG(ownSeed, 0))}
	faults := deal(chosen, cmp.Or(*faultCount, len(chosen)), rand.New(rand.NewPCG(*seed, math.MaxUint64)))
	for i := number; i < len(faults); i += *clusters {
		t.Logf("%s fault %d: %s", time.Now().Format("15:04:05.000"), i+1, faults[i].name)
		must(t, s.inject(using, faults[i]))
		all.faults.Add(1)
	}
	ending, stop := context.WithTimeout(ctx, hangLimit)
	defer stop()
	must(t, u.awaitBacklog(ending, 0))
	all.kinds.Store(int64(min(len(chosen), len(faults))))
	all.midJob.Add(int64(s.midJob))
	return u
}

// lifetime ends on a signal, or while there is still time to remove the cluster.
func lifetime(t *testing.T) context.Context {
	ctx, stop := signal.NotifyContext(t.Context(), os.Interrupt, syscall.SIGTERM)
	t.Cleanup(stop)
	if deadline, ok := t.Deadline(); ok {
		ctx, stop = context.WithDeadline(ctx, deadline.Add(-time.Until(deadline)/10))
		t.Cleanup(stop)
	}
	return ctx
}

// evidenceDir returns a folder that is kept if the test fails.
func evidenceDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "qanat-faults-") //nolint:usetesting // TempDir is always removed.
	must(t, err)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the logs and disks of -seed %d are in %s", *seed, dir)
			return
		}
		must(t, os.RemoveAll(dir))
	})
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
