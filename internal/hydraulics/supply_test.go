package hydraulics_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/hydraulics/hydraulicstest"
)

// Heads in these networks are of tens of metres, unless water is forced where it cannot go.
func TestEveryAbsurdHeadIsMarkedUnsupplied(t *testing.T) {
	var marked int
	for seed := range uint64(1500) {
		file, err := inp.Read("random.inp", []byte(hydraulicstest.InputFile(rand.New(rand.NewPCG(seed, 5)))))
		if err != nil {
			t.Fatal(err)
		}
		s, err := hydraulics.Solve(file.Network)
		if err != nil {
			t.Fatal(err)
		}
		for node, head := range s.Heads {
			if s.Unsupplied[node] {
				marked++
			} else if math.Abs(head) > 1e3 {
				t.Errorf("seed %d: %s stands at %.0f m", seed, file.Network.Nodes[node].ID, head)
			}
		}
	}
	if marked == 0 {
		t.Error("no network has a part that is not supplied")
	}
}
