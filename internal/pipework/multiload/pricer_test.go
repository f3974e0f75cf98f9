package multiload_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

func TestPricerComesClose(t *testing.T) {
	for _, f := range []features{
		{split: true},
		{pump: true},
		{pump: true, oneLift: true, maxHeads: true},
		{split: true, pump: true, taper: true, classes: true},
	} {
		p := district(rand.New(rand.NewPCG(1, 10)), 500, 6, f)
		if d := solve(t, new(multiload.Pricer).Solve, p, 40_000_000); !(gap(d) < 0.015) {
			t.Errorf("%+v: cost %v, bound %v", f, d.Cost, d.Bound)
		}
	}
}

func TestPricesForetellTheCostOfHead(t *testing.T) {
	const rise = 0.1 // m
	p := district(rand.New(rand.NewPCG(1, 11)), 200, 3, features{split: true})
	var pricer multiload.Pricer
	solve(t, pricer.Solve, p, ample)
	before, foretold := solve(t, multiload.Solve, p, ample), 0.0
	for s := range 3 {
		sum := 0.0
		for i := 1; i < len(p.Nodes); i++ {
			p.Nodes[i].MinHead[s] += rise
			sum += pricer.LimitPrice(i, s)
		}
		if foretold += rise * sum; !near(sum, pricer.PipePrice(0, s), 1e-9) {
			t.Errorf("shift %d: the limits' prices add up to %v, but the source's is %v", s, sum, pricer.PipePrice(0, s))
		}
	}
	if extra := solve(t, multiload.Solve, p, ample).Cost - before.Cost; !near(extra, foretold, 0.1) {
		t.Errorf("the head costs %v, but the prices foretold %v", extra, foretold)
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
	if pricer.Reset(); !reflect.DeepEqual(solve(t, pricer.Solve, p, 0), cold) {
		t.Error("Reset left something behind")
	}
}
