package network

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// The examples' figures are right if the best designs known hold in them, at the costs on record.
func TestExamplesAdmitTheRecordDesigns(t *testing.T) {
	for _, c := range []struct {
		name    string
		options []int
		cost    int
	}{
		{"two-loop", []int{10, 6, 9, 3, 9, 6, 6, 0}, 419_000},
		{"hanoi", []int{5, 5, 5, 5, 5, 5, 5, 5, 5, 4, 3, 3, 2, 1, 0, 0, 1, 3, 2, 5, 2, 0, 5, 4, 4, 2, 0, 0, 1, 0, 0, 1, 1, 3}, 6_081_151},
	} {
		folder := filepath.Join("..", "..", "..", "examples", c.name)
		j := job{
			inp:     readFile(t, filepath.Join(folder, "network.inp")),
			catalog: readFile(t, filepath.Join(folder, "catalog.csv")),
			limits:  &qanatv1.NetworkLimits{MinPressureM: new(30.0)},
		}
		var design [][]part
		for i, pipe := range j.bind(t).Scheme.Network.Pipes {
			design = append(design, whole(c.options[i], pipe.Length))
		}
		if r := j.assess(t, design...); !r.GetFeasible() || int(r.GetCost()+0.5) != c.cost || len(r.GetNotes()) > 0 {
			t.Errorf("%s: got a cost of %v, misses %v and notes %q", c.name, r.GetCost(), r.GetNetwork().GetMisses(), r.GetNotes())
		}
	}
}

func solveExample(t *testing.T, name string, edit func(*qanatv1.NetworkSizing)) *qanatv1.Result {
	t.Helper()
	spec, err := client.LoadSpec(filepath.Join("..", "..", "..", "examples", name))
	if err != nil {
		t.Fatal(err)
	}
	if edit != nil {
		edit(spec.GetNetworkSizing())
	}
	return mustSolve(t, spec.GetNetworkSizing(), kind.FilesOf(spec.GetFiles()))
}

// The optima were found by a separate linear program, and by enumeration for whole lines.
func TestIsmailiaOptima(t *testing.T) {
	for want, r := range map[float64]*qanatv1.Result{
		308_888.82: solveExample(t, "ismailia.yaml", nil),
		309_137.46: solveExample(t, "ismailia-crops.yaml", nil),
		310_200:    solveExample(t, "ismailia.yaml", func(s *qanatv1.NetworkSizing) { s.AllowSplit = false }),
	} {
		if math.Abs(r.GetCost()-want) > 0.01 || !r.GetFeasible() || !r.GetProvenOptimal() {
			t.Errorf("got %v (feasible %v, proven %v), want %v", r.GetCost(), r.GetFeasible(), r.GetProvenOptimal(), want)
		}
	}
}

func TestIsmailiaPaperDesigns(t *testing.T) {
	manual := solveExample(t, "ismailia.yaml", nil).GetNetwork().GetGivenDesign()
	if manual.GetCost() != 525_900 || !manual.GetFeasible() || math.Round(100*manual.GetSavingFraction()) != 41 {
		t.Errorf("the manual design: got %v", manual)
	}
	ga := solveExample(t, "ismailia.yaml", func(s *qanatv1.NetworkSizing) {
		s.GivenDesign = parse(t, `given_design: {check_only: true, pipes: [{pipe: pump-b, diameter_mm: 355}, {pipe: b-c, diameter_mm: 180},
  {pipe: b-e, diameter_mm: 305}, {pipe: e-f, diameter_mm: 180}, {pipe: e-h, diameter_mm: 305}, {pipe: e-h, diameter_mm: 250, length_m: 41},
  {pipe: h-i, diameter_mm: 250}, {pipe: h-j, diameter_mm: 250}]}`).GetGivenDesign()
	})
	if ga.GetCost() != 308_970 || !ga.GetFeasible() || ga.GetProvenOptimal() || !ga.GetNetwork().GetCheckOnly() {
		t.Errorf("the GA's design: got a cost of %v and misses %v", ga.GetCost(), ga.GetNetwork().GetMisses())
	}
}

// Under EPANET's constants, each exported file loses what the job's formula gives.
func TestExportsHaveTheEquivalentRoughness(t *testing.T) {
	r := solveExample(t, "ismailia.yaml", func(s *qanatv1.NetworkSizing) { s.HazenWilliams.FlowExponent = 1.9 })
	if len(r.GetFiles()) != 4 || !r.GetFeasible() {
		t.Fatalf("got %d files and the misses %v", len(r.GetFiles()), r.GetNetwork().GetMisses())
	}
	for _, file := range r.GetFiles() {
		for _, link := range mustSimulate(t, string(file.GetContent())).GetNetwork().GetLinks() {
			want := 10.675 * link.GetLengthM() * math.Pow(math.Abs(link.GetFlowLps())/1000/150, 1.9) / math.Pow(link.GetDiameterMm()/1000, 4.87)
			if math.Abs(link.GetHeadLossM()-want) > 1e-3 {
				t.Errorf("%s: pipe %s loses %v m, want %v", file.GetName(), link.GetId(), link.GetHeadLossM(), want)
			}
		}
	}
}

func TestExamplesExportWhatTheyReport(t *testing.T) {
	for _, name := range []string{"pumped.yaml", "on-demand.yaml"} {
		r := solveExample(t, name, nil)
		loadings := r.GetNetwork().GetLoadings()
		if reliability := r.GetNetwork().GetReliability(); reliability != nil {
			loadings = reliability.GetExportedSets()
		}
		if !r.GetFeasible() || !r.GetProvenOptimal() || len(loadings) < 3 || len(r.GetFiles()) != len(loadings)+1 {
			t.Fatalf("%s: feasible %v, proven %v, %d loadings, %d files", name, r.GetFeasible(), r.GetProvenOptimal(), len(loadings), len(r.GetFiles()))
		}
		for _, l := range loadings {
			content, err := kind.FilesOf(r.GetFiles()).Read(l.GetFile())
			if err != nil {
				t.Fatal(err)
			}
			for i, node := range mustSimulate(t, string(content)).GetNetwork().GetNodes() {
				want, open := l.GetNodes()[i], slices.Contains(l.GetOpenNodes(), node.GetId())
				if node.GetHeadM() != want.GetHeadM() || open != (node.GetDemandLps() > 0) || node.X == nil {
					t.Errorf("%s of %s has %v, want %v", l.GetFile(), name, node, want)
				}
			}
		}
	}
}
