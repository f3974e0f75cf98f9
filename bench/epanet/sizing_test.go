package epanet_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/cli"
	"github.com/qanat-project/qanat/internal/formats/inp"
)

const prices = "diameter_mm,cost_per_m\n44,5\n55.4,7\n79.2,11\n96.8,15\n141,28\n176,42\n220,65\n277,99\n"

// mustHoldOverTime sizes a metric network for a least pressure, and has EPANET run
// the design over its duration. It returns the least margin at any junction and time.
func mustHoldOverTime(t *testing.T, library, network, catalog, keys string, pressure float64) (margin float64) {
	t.Helper()
	dir := t.TempDir()
	job := fmt.Sprintf("network_sizing: {network: {inp: net.inp}, catalog: prices.csv, limits: {min_pressure_m: %v}%s}", pressure, keys)
	for name, content := range map[string]string{"job.yaml": job, "net.inp": network, "prices.csv": catalog} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var said strings.Builder
	args := []string{"run", filepath.Join(dir, "job.yaml"), "--quiet", "--evaluations", "300", "--islands", "1", "--out", filepath.Join(dir, "out")}
	if code := cli.Main(t.Context(), args, &said, &said); code != cli.ExitOK {
		t.Fatalf("exit status %d: %s", code, said.String())
	}
	content, err := os.ReadFile(filepath.Join(dir, "out", "design.inp"))
	if err != nil {
		t.Fatal(err)
	}
	given, err := inp.Read("net.inp", []byte(network))
	if err != nil {
		t.Fatal(err)
	}
	project := open(t, library, content)
	defer project.Close()
	project.SetAccuracy(1e-5)
	margin, end := math.Inf(1), int64(0)
	err = project.Run(func(seconds int64, heads []float64) {
		for _, node := range given.Network.Nodes {
			if !node.Source && inp.Time(seconds) <= given.Duration() {
				margin = min(margin, heads[project.Node(node.ID)]-node.Elevation-pressure)
			}
		}
		end = seconds
	})
	if err != nil || margin < -0.002 || inp.Time(end) < given.Duration() {
		t.Errorf("EPANET runs until %v, with a margin of %.4f m: %v, in\n%.3000s", inp.Time(end), margin, err, content)
	}
	t.Logf("the least margin is %.4f m", margin)
	return margin
}

func TestSizedNetworksHoldInEveryHour(t *testing.T) {
	library := libraryOrSkip(t)
	const (
		tree = `[JUNCTIONS]
 A 10 5 day
 B 18 7 night
 C 8 3
[RESERVOIRS]
 R 60 tide
[PIPES]
 1 R A 900 100 130
 2 A B 600 100 130
 3 A C 500 100 130
[PATTERNS]
 day 0.2 1 2.5 1
 night 2 0.1 0.3
 tide 1 0.95 0.9 0.85 1
[TIMES]
 Duration 24
 Pattern Timestep 2
 Pattern Start 3
 Start ClockTime 5 am
[OPTIONS]
 Units LPS
`
		loop    = tree + "[PIPES]\n 4 B C 400 100 130\n"
		turns   = loop + "[STATUS]\n 4 Closed\n[CONTROLS]\n LINK 4 OPEN AT TIME 5:30\n LINK 2 CLOSED AT CLOCKTIME 1 PM\n LINK 2 OPEN AT TIME 15\n"
		beyond  = tree + "[JUNCTIONS]\n D 0 0\n E 5 6 day\n[PIPES]\n 4 D E 700 100 130\n"
		station = ", economics: {tariff_per_kwh: 0.1, days_per_year: 100, life_years: 20, discount_rate: 0.05}, sources: [{node: R, pump: {efficiency: 0.7, cost_per_kw: 200, variable_speed: %v}}]"
	)
	low := strings.NewReplacer("R 60", "R 20")
	for name, job := range map[string][2]string{
		"tree":               {tree},
		"split pipes":        {tree, ", allow_split: true"},
		"loop":               {loop},
		"timed controls":     {turns},
		"parallel pipes":     {turns, `, parallel_pipes: ["1", "2"]`},
		"PRV":                {beyond + "[VALVES]\n V C D 100 PRV 40\n[CONTROLS]\n LINK V 30 AT TIME 8\n"},
		"pump's pattern":     {beyond + "[PUMPS]\n P C D HEAD K PATTERN speed\n[CURVES]\n K 15 20\n[PATTERNS]\n speed 1 0.7 1.1\n"},
		"fixed station":      {low.Replace(tree), fmt.Sprintf(station, false)},
		"variable station":   {low.Replace(tree), fmt.Sprintf(station, true)},
		"station and turns":  {low.Replace(turns), fmt.Sprintf(station, true)},
		"random timetable 1": {timedFile(rand.New(rand.NewPCG(1, 7)))},
		"random timetable 2": {timedFile(rand.New(rand.NewPCG(2, 7)))},
	} {
		t.Run(name, func(t *testing.T) { mustHoldOverTime(t, library, job[0], prices, job[1], 20) })
	}
}

// No reference file has patterns but no tank, so these are given a day.
func TestSizedReferenceNetworksHoldInEveryHour(t *testing.T) {
	library, data := libraryOrSkip(t), os.Getenv("QANAT_REFERENCE_DATA")
	if data == "" {
		t.Skip("QANAT_REFERENCE_DATA is not set")
	}
	const day = "[PATTERNS]\n day 0.3 0.5 1 0.8 0.9 0.4\n[OPTIONS]\n Pattern day\n[TIMES]\n Duration 24\n Pattern Timestep 4\n"
	for name, pressure := range map[string]float64{"two-loop": 30, "hanoi": 30, "balerma": 20} {
		var texts [2]string
		for i, file := range []string{"network.inp", "catalog.csv"} {
			content, err := os.ReadFile(filepath.Join(data, "sizing", name, file))
			if err != nil {
				t.Fatal(err)
			}
			texts[i], _, _ = strings.Cut(string(content), "[END]")
		}
		t.Run(name, func(t *testing.T) {
			if margin := mustHoldOverTime(t, library, texts[0]+day, texts[1], "", pressure); margin > 10 {
				t.Errorf("the design is needlessly large, with a margin of %.1f m", margin)
			}
		})
	}
}
