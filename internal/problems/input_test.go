package problems_test

import (
	"fmt"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems"
)

func TestEveryEntryOfColumnsMustFitATable(t *testing.T) {
	for extra, want := range map[[2]string]string{
		{"length_ft", "Largo"}:  "<nil>",
		{"demand_lps", "Gasto"}: "<nil>",
		{"demand_lps", "Gsto"}:  `nodes.csv:1: columns gives demand_lps: "Gsto", which is not among the headings`,
		{"demnd_lps", "Gasto"}:  "the nearest is demand_lps",
	} {
		columns := map[string]string{"id": "Nudo", "length_ft": "Largo", extra[0]: extra[1]}
		_, err := problems.Open(&qanatv1.JobSpec{
			Files: []*qanatv1.File{
				{Name: "nodes.csv", Content: []byte("Nudo,elevation_m,head_m,Gasto\nR,NA,50,\nHill\u00A0top,1,-,2"), Columns: columns},
				{Name: "pipes.csv", Content: []byte("from,to,Largo,diameter_mm,roughness\nR,Hill top,100,50,140"), Columns: columns},
			},
			Kind: &qanatv1.JobSpec_NetworkSimulation{NetworkSimulation: &qanatv1.NetworkSimulation{Network: &qanatv1.NetworkSource{
				NodeTable: "nodes.csv", PipeTable: "pipes.csv",
				Nodes: []*qanatv1.NetworkNode{{Id: "End", ElevationM: new(0.0)}},
				Pipes: []*qanatv1.NetworkPipe{{From: "Hill\u202Ftop\u200B", To: "End", LengthM: 1, DiameterMm: new(50.0), Roughness: new(140.0)}},
			}}},
		})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", extra, err, want)
		}
	}
}

func TestFaultsOfNodesAndPipesAreListedTogether(t *testing.T) {
	_, err := problems.Open(&qanatv1.JobSpec{
		Files: []*qanatv1.File{
			{Name: "nodes.csv", Content: []byte("id,elevation_m,head_m\nR,,50\nA,1,\nA,2,\nB,,")},
			{Name: "pipes.csv", Content: []byte("from,to,length_m,status\nR,X,100,\nR,A,100,ajar")},
		},
		Kind: &qanatv1.JobSpec_NetworkSimulation{NetworkSimulation: &qanatv1.NetworkSimulation{
			Network: &qanatv1.NetworkSource{NodeTable: "nodes.csv", PipeTable: "pipes.csv"},
		}},
	})
	for _, place := range []string{"nodes.csv:4: ", "nodes.csv:5: ", "pipes.csv:2: ", "pipes.csv:3: "} {
		if !strings.Contains(fmt.Sprint(err), place) {
			t.Errorf("no fault at %s in %v", place, err)
		}
	}
}
