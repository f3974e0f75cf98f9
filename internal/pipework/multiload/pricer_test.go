package multiload_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

func TestPricerComesClose(t *testing.T) {
	for _, f := range []features{
		{split: true},
		{pump: true},
		{pump: true, oneLift: true, maxHeads: true},
		{valves: true},
		{pump: true, classes: true, valves: true},
		{split: true, pump: true, taper: true, classes: true},
	} {
		p := district(rand.New(rand.NewPCG(1, 10)), 500, 6, f)
		if d := solve(t, new(multiload.Pricer).Solve, p, 40_000_000); !(gap(d) < 0.015) {
			t.Errorf("%+v: cost %v, bound %v", f, d.Cost, d.Bound)
		}
	}
}

func TestPricerStartsFromItsLastPrices(t *testing.T) {
	p := district(rand.New(rand.NewPCG(1, 12)), 500, 4, features{pump: true})
	var pricer multiload.Pricer
	solve(t, pricer.Solve, p, 20_000_000)
	for i := 1; i < len(p.Nodes); i += 50 {
		for s := range p.Nodes[i].MinHead {
			p.Nodes[i].MinHead[s] = math.Inf(-1)
		}
	}
	warm, warmWork, _ := pricer.Solve(t.Context(), p, 0)
	cold, coldWork, _ := new(multiload.Pricer).Solve(t.Context(), p, 0)
	if !(gap(warm) < gap(cold)) || warmWork >= coldWork {
		t.Errorf("the gap is %v for %d from the last prices, and %v for %d from none", gap(warm), warmWork, gap(cold), coldWork)
	}
}
