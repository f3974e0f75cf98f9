//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems"
)

// pinsFile names an engine, says whether it is released, and then has a line for each job.
const pinsFile = "testdata/engine/pins.txt"

var repin = flag.Bool("pin", false, "rewrite "+pinsFile+", unless this engine is released")

// pins are the results that an engine must give. Workers of one engineVersion
// share jobs, so a released engine's results may never change.
type pins struct {
	engine   int
	released bool

	mu      sync.Mutex
	results map[string]string // by job
}

// openPins reads the pins and, under -pin, writes them back when the test ends.
func openPins(t *testing.T) *pins {
	t.Helper()
	text, err := os.ReadFile(pinsFile)
	must(t, err)
	p := &pins{results: map[string]string{}}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	var state string
	_, err = fmt.Sscanf(lines[0], "engine %d %s", &p.engine, &state)
	must(t, err)
	for _, line := range lines[1:] {
		job, result, _ := strings.Cut(line, " ")
		p.results[job] = result
	}

	engine := int(problems.EngineVersion())
	p.released = state != "unreleased" && engine == p.engine
	switch {
	case engine < p.engine:
		t.Fatalf("engineVersion has fallen from %d to %d", p.engine, engine)
	case *repin && p.released:
		t.Fatalf("engine %d is released and cannot be pinned again; raise engineVersion in internal/problems/digest.go", engine)
	case *repin:
		p.engine = engine
		t.Cleanup(func() { p.write(t) })
	case engine > p.engine:
		t.Fatalf("engineVersion has risen to %d; run scripts/pin", engine)
	}
	return p
}

func (p *pins) check(t *testing.T, job string, result *qanatv1.Result) {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	got := fmt.Sprintf("cost %s digest %.16s", strconv.FormatFloat(result.GetCost(), 'f', -1, 64), result.GetDigest())
	switch want := p.results[job]; {
	case *repin:
		p.results[job] = got
	case got != want && p.released:
		t.Errorf("got %s, want %s; if that is meant, raise engineVersion in internal/problems/digest.go and run scripts/pin", got, want)
	case got != want:
		t.Errorf("got %s, want %s; if that is meant, run scripts/pin", got, want)
	}
}

func (p *pins) write(t *testing.T) {
	t.Helper()
	text := fmt.Appendf(nil, "engine %d unreleased\n", p.engine)
	for _, job := range slices.Sorted(maps.Keys(p.results)) {
		text = fmt.Appendf(text, "%s %s\n", job, p.results[job])
	}
	must(t, os.WriteFile(pinsFile, text, 0o644))
}
