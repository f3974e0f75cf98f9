package tree_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/pipework/tree"
)

// program writes a tree's sizing in the CPLEX LP format.
func program(t tree.Tree, wholePipes bool) string {
	var costs, rows, bounds, binaries strings.Builder
	for i, node := range t {
		fmt.Fprintf(&bounds, " %v <= h%d <= %v\n", node.MinHead, i, min(node.MaxHead, 1000))
		if node.Parent < 0 {
			continue
		}
		var shares, losses strings.Builder
		for k, o := range node.Options {
			fmt.Fprintf(&costs, " %+g x%d_%d\n", o.Cost, i, k)
			fmt.Fprintf(&shares, " + x%d_%d", i, k)
			fmt.Fprintf(&losses, " %+g x%d_%d", o.Loss, i, k)
			if wholePipes {
				fmt.Fprintf(&binaries, " x%d_%d\n", i, k)
			}
		}
		fmt.Fprintf(&rows, "%s = 1\n h%d - h%d%s = 0\n", &shares, i, node.Parent, &losses)
	}
	if wholePipes {
		fmt.Fprintf(&bounds, "Binary\n%s", &binaries)
	}
	return fmt.Sprintf("Minimize\n%sSubject To\n%sBounds\n%sEnd\n", &costs, &rows, &bounds)
}

// glpk returns the optimum, or infinity if there is none.
func glpk(t *testing.T, text string) float64 {
	t.Helper()
	in, out := filepath.Join(t.TempDir(), "tree.lp"), filepath.Join(t.TempDir(), "tree.txt")
	if err := os.WriteFile(in, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	if log, err := exec.CommandContext(t.Context(), "glpsol", "--lp", in, "--output", out).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	report, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(err)
	}
	found := regexp.MustCompile(`OPTIMAL\nObjective: +obj = (\S+)`).FindSubmatch(report)
	if found == nil {
		return math.Inf(1)
	}
	cost, err := strconv.ParseFloat(string(found[1]), 64)
	if err != nil {
		t.Fatal(err)
	}
	return cost
}

func TestAgreesWithGLPK(t *testing.T) {
	if _, err := exec.LookPath("glpsol"); err != nil {
		t.Skip("glpsol is not installed")
	}
	var s tree.Sizer
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 4))
		small, large := withoutValves(randomTree(r, 25, 5, 6, seed%3 == 0)), randomTree(r, 300, 8, 20, false)
		if got, want := whole(t, &s, small, ample), glpk(t, program(small, true)); got.Cost != want || !got.Proven() {
			t.Errorf("seed %d: whole pipes give %+v, want a proven %v", seed, got, want)
		}
		if got, ok := s.Split(large); !ok || math.Abs(got/glpk(t, program(large, false))-1) > 1e-7 {
			t.Errorf("seed %d: split lines give %v (%v), unlike GLPK", seed, got, ok)
		}
	}
}
