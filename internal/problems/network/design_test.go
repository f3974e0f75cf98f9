package network

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// part is a length of a pipe that is built of one of its options.
type part struct {
	option int
	length float64
}

func (j job) assess(t *testing.T, pipes ...[]part) *qanatv1.Result {
	t.Helper()
	m, d := j.bind(t), &pipework.Design{Pipes: make([][]pipework.Segment, len(pipes))}
	for pipe, parts := range pipes {
		for _, p := range parts {
			d.Pipes[pipe] = append(d.Pipes[pipe], pipework.Segment{Option: m.Scheme.Choices[pipe][p.option], Length: p.length})
		}
	}
	a, err := m.Assess(t.Context(), &m.Scheme, d)
	if err != nil {
		t.Fatal(err)
	}
	return &qanatv1.Result{Cost: a.Cost(), Feasible: len(a.Misses()) == 0, Notes: append(m.Notes, a.Notes...), Files: a.Files, Kind: &qanatv1.Result_Network{Network: a.Result}}
}

func whole(option int, length float64) []part { return []part{{option, length}} }

// The heads are those of EPANET 2.3.5 for the same design, written out separately.
func TestSplitAndParallelPipes(t *testing.T) {
	j := job{inp: line + " 3 R B 9 99 130\n", catalog: threeSizes + "0,0", parallel: "1"}
	split := []part{{2, 125}, {1, 375}}
	result := j.assess(t, nil, split, whole(0, 9), whole(1, 1000))
	network := result.GetNetwork()
	if want := 125*20 + 375*10 + 1000*10.0; result.GetCost() != want || !result.GetFeasible() || network.GetCriticalNode() != "B" {
		t.Errorf("got %v, want a feasible cost of %v", result, want)
	}
	for i, want := range []float64{59.308331, 55.317081, 59.129612} {
		if node := network.GetNodes()[i]; math.Abs(node.GetHeadM()-want) > 1e-5 || (node.MinPressureM != nil) != (i < 2) {
			t.Errorf("got %v, want a head of %v", node, want)
		}
	}
	var got []string
	for _, l := range network.GetLinks() {
		got = append(got, fmt.Sprint(l.GetId(), " ", l.GetLine(), " ", roleName(l.GetRole()), " ", statusName(l.GetStatus()), " ", l.GetDiameterMm(), l.GetCost()))
	}
	for _, m := range network.GetMaterials() {
		got = append(got, fmt.Sprint(m.GetDiameterMm(), m.GetPipes(), m.GetLengthM(), m.GetCost()))
	}
	want := []string{
		"1 1 existing OPEN 200 0", "2 2 sized OPEN 150 2500", "3 3 not_built CLOSED 0 0", "1_new 1 parallel OPEN 100 10000", "2_2 2 sized OPEN 100 3750",
		"100 2 1375 13750", "150 1 125 2500",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// With both pipes at 100 mm, EPANET 2.3.5 gives pressures of 23.291 and 8.208 m.
func TestMissesAreNamed(t *testing.T) {
	limits := &qanatv1.NetworkLimits{MinPressureM: new(20.0), MaxVelocityMps: new(1.5)}
	result := job{limits: limits, byNode: byNode + "A,,22"}.assess(t, whole(0, 1000), whole(0, 500))
	d := Describe(result.GetNetwork())
	want := []string{
		"node B has 8.208 m, 11.792 m short of the minimum pressure of 20 m",
		"node A has 23.291 m, 1.291 m over the maximum pressure of 22 m",
		"pipe 1 has 1.528 m/s, 0.028 m/s over the maximum velocity of 1.5 m/s",
	}
	if result.GetFeasible() || !slices.Equal(d.Misses, want) || len(result.GetNetwork().GetMargins()) != 3 || !strings.HasPrefix(d.Facts[0].Text, "B, ") {
		t.Errorf("got misses %q and facts %q, want misses %q", d.Misses, d.Facts, want)
	}
}

func TestFeasibleWithinTolerance(t *testing.T) {
	design := [][]part{whole(2, 1000), whole(0, 500)}
	pressure := job{}.assess(t, design...).GetNetwork().GetNodes()[1].GetPressureM()
	for excess, want := range map[float64]bool{0.9e-6: true, 1.1e-6: false} {
		j := job{limits: &qanatv1.NetworkLimits{MinPressureM: new(pressure + excess)}}
		if got := j.assess(t, design...).GetFeasible(); got != want {
			t.Errorf("short by %v m: feasible is %v", excess, got)
		}
	}
}

func TestUnbuiltSupplyIsAMiss(t *testing.T) {
	result := job{catalog: threeSizes + "0,0"}.assess(t, whole(3, 1000), whole(0, 500))
	misses, want := Describe(result.GetNetwork()).Misses, []string{"node B is cut off from every source, and lacks its 7 L/s"}
	if result.GetFeasible() || !slices.Equal(misses, want) || result.GetNetwork().GetNodes()[1].HeadM != nil {
		t.Errorf("got %v with misses %q", result, misses)
	}
}

func TestFinishTrustsOnlyItsOwnSolve(t *testing.T) {
	for pressure, feasible := range map[float64]bool{20: true, 39.9: false} {
		model, err := OpenSizing(job{catalog: prices + "200,35", limits: &qanatv1.NetworkLimits{MinPressureM: &pressure}}.input())
		if err != nil {
			t.Fatal(err)
		}
		problems, err := model.Stage(t.Context(), nil)
		if err != nil || len(problems) != 1 {
			t.Fatalf("got %d searches, %v", len(problems), err)
		}
		winner := kind.Winner{Proven: true, LowerBound: new(1.0)}
		winner.Genes = make([]float64, len(problems[0].Variables()))
		r, err := model.Finish(t.Context(), []kind.Winners{{winner}})
		if err != nil || r.GetCost() != 1500*35 || r.GetFeasible() != feasible || r.GetProvenOptimal() != feasible || (r.LowerBound != nil) != feasible {
			t.Errorf("at %v m: got %v, %v", pressure, r, err)
		}
	}
}
