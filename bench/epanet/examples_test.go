package epanet_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/cli"
)

func TestFilesThatExamplesExportOpenInEPANET(t *testing.T) {
	library := libraryOrSkip(t)
	jobs, _ := filepath.Glob("../../examples/*.yaml")
	var opened int
	for _, job := range jobs {
		out := t.TempDir()
		var stderr strings.Builder
		// So short a search may end with no feasible design, which is exported all the same.
		if code := cli.Main(t.Context(), []string{"run", job, "--evaluations", "1", "--islands", "1", "--out", out}, io.Discard, &stderr); code != cli.ExitOK && code != cli.ExitInfeasible {
			t.Fatalf("%s: exit status %d: %s", job, code, stderr.String())
		}
		exported, _ := filepath.Glob(filepath.Join(out, "*.inp"))
		for _, path := range exported {
			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			open(t, library, content).Close()
			opened++
		}
	}
	if t.Logf("%d files of %d examples open", opened, len(jobs)); opened == 0 {
		t.Error("no example exports an EPANET file")
	}
}
