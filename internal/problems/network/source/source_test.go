package source

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"buf.build/go/protoyaml"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	tables = "node_table: n.csv, pipe_table: p.csv"
	nodes  = "id,elevation_m,demand_lps,head_m,x,y\nR,,,50,0,0\n007,10,5,,9,9\nfar end,12,2.5,,,\n"
	pipes  = "id,from,to,length_m,diameter_mm,roughness,minor_loss,status\n1,R,007,1000,150,130,2,\n,007,far end,500,100,,,CV\n"
	epanet = "[JUNCTIONS]\n007 10 5\n\"far end\" 12 2.5\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R 007 1000 150 130 2\n" +
		"\"007-far end\" 007 \"far end\" 500 100 150 0 CV\n[OPTIONS]\nUNITS LPS\n"
)

// job is a network's spec in YAML, and its tables. What is empty is as above.
type job struct{ yaml, nodes, pipes string }

func (j job) read(t *testing.T) (*inp.File, error) {
	t.Helper()
	spec := &qanatv1.NetworkSource{}
	if err := protoyaml.Unmarshal([]byte("{"+cmp.Or(j.yaml, tables)+"}"), spec); err != nil {
		t.Fatal(err)
	}
	return Read(spec, kind.Files{
		{Name: "n.csv", Content: []byte(cmp.Or(j.nodes, nodes))},
		{Name: "p.csv", Content: []byte(cmp.Or(j.pipes, pipes))},
		{Name: "p.csv#windows-1256", Content: []byte(strings.Replace(pipes, "\n1,", "\n\xC8\xC6\xD1,", 1))},
		{Name: "net.inp", Content: []byte(epanet)},
	}, "network")
}

func (j job) mustRead(t *testing.T) *inp.File {
	t.Helper()
	file, err := j.read(t)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestEveryFormGivesTheSameNetwork(t *testing.T) {
	want := job{yaml: "inp: net.inp"}.mustRead(t).Network
	for j, places := range map[job]string{
		{}: "n.csv:3 p.csv:3",
		{nodes: "Nodes\nNode;Elevation (m);Demand (m³/h);Head (m)\n007;10;18\nfar end;12;9\nR;;;50,0"}: "n.csv:3 p.csv:3",
		{yaml: `node_table: n.csv, pipes: [{id: "1", from: R, to: "007", length_m: 1000, diameter_mm: 150, roughness: 130, minor_loss: 2},
			{from: "007", to: far end, length_m: 500, diameter_mm: 100, status: cv}]`}: "n.csv:3 network.pipes[1]",
	} {
		file := j.mustRead(t)
		if !reflect.DeepEqual(file.Network, want) {
			t.Errorf("%v:\n got %+v\nwant %+v", j, file.Network, want)
		}
		if got := fmt.Sprint(file.Nodes[0].Place, " ", file.Pipes[1].Place); got != places {
			t.Errorf("%v: got places %s, want %s", j, got, places)
		}
	}
}

func TestIDsFromANamedCodePage(t *testing.T) {
	if id := (job{yaml: `node_table: n.csv, pipe_table: "p.csv#windows-1256"`}).mustRead(t).Network.Pipes[0].ID; id != "بئر" {
		t.Errorf("got %q", id)
	}
}

func TestSourceKeepsItsGroundAndPipesTheirDefaults(t *testing.T) {
	file := job{
		yaml:  tables + ", head_loss: HEAD_LOSS_FORMULA_DARCY_WEISBACH, roughness: 0.5",
		nodes: "id,elevation_m,head_m\nR,8,50\na,3,", pipes: "from,to,length_ft\nR,a,1000",
	}.mustRead(t)
	source, pipe := file.Network.Nodes[1], file.Network.Pipes[0]
	got := fmt.Sprintf("%v %v %v %s %.5g %.3g %.3g", source.Source, source.Elevation, source.Head, pipe.ID, pipe.Length, pipe.Diameter, pipe.Roughness)
	if want := "true 8 50 R-a 304.8 1e-06 0.0005"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRefusalsNameTheUsersPlace(t *testing.T) {
	for j, want := range map[job]string{
		{yaml: " "}:                                "network: no network is given",
		{yaml: "inp: net.inp, roughness: 140"}:     "network: inp gives the whole network",
		{yaml: "node_table: n.csv"}:                "network: the network has no pipe",
		{yaml: tables + ", roughness: 0.01"}:       "network: roughness is 0.01; give a Hazen-Williams C",
		{yaml: tables + ", nodes: [{id: R}]"}:      `n.csv:2: node "R" is also defined at network.nodes[0]`,
		{nodes: "id\nR"}:                           "n.csv: the network has no source of water",
		{nodes: "id,head_m\nR,0"}:                  "n.csv: every node has a head_m",
		{nodes: nodes + "z,1"}:                     `n.csv:5: junction "z" is cut off`,
		{nodes: nodes + "z,,1"}:                    `n.csv:5: node "z" has no elevation_m`,
		{nodes: nodes + "z,1,1,30"}:                `n.csv:5: node "z" has both a demand and a head_m`,
		{nodes: nodes + "z,1,,,4"}:                 `n.csv:5: node "z" has no usable position`,
		{yaml: tables + `, nodes: [{id: "a\tb"}]`}: `network.nodes[0]: the id is "a\tb"`,
		{pipes: pipes + "3,R,7,10"}:                `p.csv:4: pipe "3" joins node "7", which is not among the nodes`,
		{pipes: pipes + "3,R,R,10"}:                `p.csv:4: pipe "3" starts and ends at node "R"`,
		{pipes: pipes + "1,R,007,10"}:              `p.csv:4: pipe "1" is also defined at p.csv:2`,
		{pipes: pipes + "3,R,007,-10"}:             "p.csv:4: the length is -10",
		{pipes: pipes + "3,R,007,10,0.15"}:         "p.csv:4: diameter_mm is 0.15",
		{pipes: pipes + "3,R,007,10,,,,new"}:       `p.csv:4: status is "new"`,
	} {
		if _, err := j.read(t); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%v:\n got %v\nwant %s", j, err, want)
		}
	}
}

func TestLayings(t *testing.T) {
	const priced = "id,from,to,length_m,cost_factor,extra_cost_per_m\n1,R,007,9,1.5,2\n2,007,far end,9,,\n"
	for _, test := range []struct{ inp, costs, want string }{
		{"", "", "[{1.5 2} {1 0}]"},
		{"", "pipe,extra_cost_per_m\n1,0\n2,7", "[{1.5 0} {1 7}]"},
		{"net.inp", "pipe,cost_factor\n1,3", "[{3 0} {1 0}]"},
		{"", "pipe,cost_factor\n1,0", "c.csv:2: cost_factor is 0"},
		{"", "pipe,extra_cost_per_m\n1,-1", "c.csv:2: extra_cost_per_m is -1"},
		{"", "pipe,cost_factor\n9,2", `c.csv:2: pipe "9" is not in p.csv`},
		{"", "pipe,cost_factor\n1,2\n1,3", `c.csv:3: pipe "1" is also at c.csv:2`},
	} {
		spec := &qanatv1.NetworkSource{Inp: test.inp}
		if test.inp == "" {
			spec.NodeTable, spec.PipeTable = "n.csv", "p.csv"
		}
		if test.costs != "" {
			spec.CostTable = "c.csv"
		}
		files := kind.Files{
			{Name: "n.csv", Content: []byte(nodes)}, {Name: "p.csv", Content: []byte(priced)},
			{Name: "net.inp", Content: []byte(epanet)}, {Name: "c.csv", Content: []byte(test.costs)},
		}
		file, err := Read(spec, files, "network")
		if err != nil {
			t.Fatal(err)
		}
		layings, _, err := ReadLayings(spec, files, "network", file)
		if got := fmt.Sprint(layings); got != test.want && (err == nil || !strings.HasPrefix(err.Error(), test.want)) {
			t.Errorf("%+v: got %s, %v", test, got, err)
		}
	}
}

func FuzzTables(f *testing.F) {
	f.Add(nodes, pipes)
	f.Add(strings.ReplaceAll(nodes, "far end", `[a; 6" riser by the well at the far end]`), strings.ReplaceAll(pipes, "far end", `[a; 6" riser by the well at the far end]`))
	f.Fuzz(func(t *testing.T, nodes, pipes string) {
		file, err := job{nodes: nodes, pipes: pipes}.read(t)
		if err != nil {
			if _, placed := errors.AsType[*formats.Error](err); !placed {
				t.Fatalf("unplaced error %v", err)
			}
			return
		}
		content, _ := file.Write(nil)
		if again, err := file.ReadBack("again", content); err != nil || !reflect.DeepEqual(again.Network, file.Network) {
			t.Fatalf("the exported file differs: %v\n%s", err, content)
		}
	})
}
