package topology

import (
	"math"
	"slices"
	"testing"

	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
)

// boosted has a pump from A to B, and a pressure-reducing valve from C to D.
const boosted = `[OPTIONS]
 Units LPS
[JUNCTIONS]
 A 0
 B 0
 C 5
 D 5
 E 0
[RESERVOIRS]
 R 10
[PIPES]
 1 R A 100 200 130
 2 B C 100 200 130
 3 D E 100 200 130
[PUMPS]
 P A B HEAD curve SPEED 0.9
[VALVES]
 V C D 200 PRV 30
`

func read(t *testing.T, text string) *Graph {
	t.Helper()
	file, err := inp.Read("net.inp", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return NewGraph([]*hydraulics.Network{file.Network})
}

func TestRestingHeads(t *testing.T) {
	const flat = "[CURVES]\n curve 0 100\n curve 10 90\n curve 20 60\n"
	for more, want := range map[string][]float64{
		flat:                                                    {10, 91, 91, 35, 35, 10},
		"[CURVES]\n curve 10 75":                                {10, 91, 91, 35, 35, 10},
		"[CURVES]\n curve 10 90\n curve 20 80":                  {10, 91, 91, 35, 35, 10},
		flat + "[STATUS]\n V Open":                              {10, 91, 91, 91, 91, 10},
		flat + "[STATUS]\n 3 Closed":                            {10, 91, 91, 35, math.Inf(-1), 10},
		flat + "[PIPES]\n 4 A B 1 200 130 0 CV":                 {10, 91, 91, 35, 35, 10},
		flat + "[PIPES]\n 4 A B 1 200 130":                      {91, 91, 91, 35, 35, 10},
		flat + "[RESERVOIRS]\n S 50\n[PIPES]\n 4 S E 1 200 130": {10, 91, 91, 50, 50, 10, 50},
	} {
		g := read(t, boosted+more)
		var heads []float64
		for _, source := range g.Sources {
			heads = append(heads, g.Network.Nodes[source].Head)
		}
		if got := g.RestingHeads(heads, nil); !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-3 }) {
			t.Errorf("with %q: got %v; want %v", more, got, want)
		}
	}
}

func TestTreeCrossesPumpsAndValves(t *testing.T) {
	g := (read(t, boosted+"[CURVES]\n curve 10 75\n[PIPES]\n 4 E R 1 200 130 Closed\n 5 D E 900 200 130"))
	tree := g.Span(g.Sources, nil, g.ByLength)
	if !slices.Equal(tree.Parent, []int{5, 0, 1, 2, 3, -1}) || !slices.Equal(tree.Feeder, []int{0, 5, 1, 6, 2, -1}) || !slices.Equal(tree.Chords(), []int{4}) {
		t.Errorf("got %+v", tree)
	}
}

func TestExchangeTurnsAPathRound(t *testing.T) {
	// Pipe 4 makes a ring of R, A, B and C. It is the longest, and so the chord.
	g := read(t, "[JUNCTIONS]\n A 0\n B 0\n C 0\n[RESERVOIRS]\n R 9\n[PIPES]\n 1 R A 1 9 9\n 2 A B 1 9 9\n 3 B C 1 9 9\n 4 C R 9 9 9")
	f := g.Span(g.Sources, nil, g.ByLength)
	f.Exchange(3, 2, 1)
	f.Reorder()
	counts := []float64{1, 1, 1, 0}
	if f.SumUp(counts, 1); !slices.Equal(f.Parent, []int{3, 2, 3, -1}) || !slices.Equal(f.Chords(), []int{1}) || !slices.Equal(counts, []float64{1, 1, 2, 3}) {
		t.Errorf("got the parents %v, the chords %v and the counts %v", f.Parent, f.Chords(), counts)
	}
	if avoiding := g.Span(g.Sources, []bool{true}, g.ByLength); !slices.Equal(avoiding.Chords(), []int{0}) {
		t.Errorf("got the chords %v, want the pipe that is avoided", avoiding.Chords())
	}
}
