package cli

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

func TestFlagsMakeTheSpec(t *testing.T) {
	t.Chdir(t.TempDir())
	const job = "seed: 5\nbudget: {evaluations: 100, time_limit: 1s}\nsearch: {islands: 3, algorithms: [ga]}\nnetwork_simulation: {network: {inp: net.inp}}"
	for name, content := range map[string]string{"job.yaml": job, "net.inp": "", "pipes.csv": "", "limits.csv": ""} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const sizing = `name: "net.inp" budget {} search {} network_sizing { network {inp: "net.inp"} catalog: "pipes.csv" `
	const simulation = ` network_simulation { network {inp: "net.inp"} }`
	for _, test := range []struct{ args, spec, paths string }{
		{"net.inp --catalog pipes.csv --min-pressure 0", sizing + `limits {min_pressure_m: 0} }`, "net.inp pipes.csv"},
		{"net.inp --catalog pipes.csv --limits limits.csv", sizing + `limits {by_node: "limits.csv"} }`, "net.inp pipes.csv limits.csv"},
		{
			"net.inp --catalog pipes.csv --min-pressure 20 --max-pressure 60 --max-velocity 1.5 --size-pipes 1..3,A* --size-pipes 9 " +
				"--existing-pipes 4 --parallel-pipes 5 --start-from-file --allow-split",
			sizing + `limits {min_pressure_m: 20 max_pressure_m: 60 max_velocity_mps: 1.5} sized_pipes: ["1..3", "A*", "9"]
				existing_pipes: "4" parallel_pipes: "5" start_from_file: true allow_split: true }`,
			"net.inp pipes.csv",
		},
		{"job.yaml", `seed: 5 budget {evaluations: 100 time_limit {seconds: 1}} search {islands: 3 algorithms {ga {}}}` + simulation, "job.yaml net.inp"},
		{"job.yaml --seed 0 --evaluations 0 --time-limit 0", `budget {} search {islands: 3 algorithms {ga {}}}` + simulation, "job.yaml net.inp"},
		{
			"job.yaml --evaluations 2e6 --time-limit 2m --islands 8 --population 30 --topology none --algorithm memetic,DE",
			`seed: 5 budget {evaluations: 2000000 time_limit {seconds: 120}}
				search {islands: 8 population: 30 topology: TOPOLOGY_NONE algorithms: [{memetic {}}, {de {}}]}` + simulation,
			"job.yaml net.inp",
		},
	} {
		t.Run(test.args, func(t *testing.T) {
			var spec specFlags
			flags := pflag.NewFlagSet("run", pflag.ContinueOnError)
			spec.register(flags)
			want := &qanatv1.JobSpec{}
			if err := errors.Join(flags.Parse(strings.Fields(test.args)), prototext.Unmarshal([]byte(test.spec), want)); err != nil {
				t.Fatal(err)
			}
			in, err := spec.load(flags.Arg(0))
			if err != nil {
				t.Fatal(err)
			}
			in.spec.Files = nil
			if !proto.Equal(in.spec, want) || !slices.Equal(in.paths, strings.Fields(test.paths)) {
				t.Errorf("got %v from %q\nwant %v from %q", in.spec, in.paths, want, test.paths)
			}
		})
	}
}

func TestParseCountTakesNothingAmbiguous(t *testing.T) {
	for text, want := range map[string]int64{"0": 0, "010": 10, "1,234,567": 1234567, "2.5e6": 2_500_000} {
		if got, err := parseCount(text); err != nil || got != want {
			t.Errorf("parseCount(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-1", "1,5", "200.000", "1e-1", "1e99", "NaN", "many"} {
		if got, err := parseCount(text); err == nil {
			t.Errorf("parseCount(%q) = %d, want an error", text, got)
		}
	}
}

func TestParseColumns(t *testing.T) {
	want := [][2]string{{"diameter_in", "Bore"}, {"cost_per_m", "Price, laid"}}
	for _, text := range []string{`diameter_in=Bore,cost_per_m=Price, laid`, `{diameter_in: Bore, cost_per_m: "Price, laid"}`} {
		if got, err := parseColumns(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
	}
	if _, err := parseColumns("Bore"); err == nil {
		t.Error("a heading with no name is accepted")
	}
}
