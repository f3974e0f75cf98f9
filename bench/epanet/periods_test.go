package epanet_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/bench/epanet"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
)

// timedFile returns a looped network without tanks, under random patterns, times
// and timed controls. Whatever they close, every junction is still fed.
func timedFile(random *rand.Rand) string {
	var text strings.Builder
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text.WriteString(`[JUNCTIONS]
 A 10 5
 B 12 7 day
 C 8 3
 D 5 2 day
[RESERVOIRS]
 R 80 tide
 S 30
[PIPES]
 1 R A 900 200 130
 2 A B 600 150 130
 3 B C 500 150 130
 4 C D 400 100 130
 5 A C 700 100 130 0 Closed
 6 B D 700 100 130
[VALVES]
 V A D 80 TCV 40
[CURVES]
 K 10 60
[DEMANDS]
 C 2 day
 C 1
[OPTIONS]
 Units LPS
 Demand Multiplier 1.2
`)
	fmt.Fprintf(&text, "[PUMPS]\n P S B HEAD K %s\n[PATTERNS]\n", pick("", "PATTERN speed"))
	for _, id := range []string{"1", "day", "tide", "speed"} {
		for range 1 + random.IntN(7) {
			fmt.Fprintf(&text, " %s %s\n", id, pick("0.9", "1", "1.1", "1.25"))
		}
	}
	fmt.Fprintf(&text, "[TIMES]\n Duration %s\n Pattern Timestep %s\n Pattern Start %s\n Start ClockTime %s\n Hydraulic Timestep %s\n[CONTROLS]\n",
		pick("12", "24:00", "2 days"), pick("1:00", "2", "30 min"), pick("0", "3:00", "0:45"), pick("12 am", "6:30 am", "20:00"), pick("1:00", "0:20"))
	for range random.IntN(9) {
		fmt.Fprintf(&text, " LINK %s AT %s\n", pick("5 OPEN", "5 CLOSED", "6 CLOSED", "6 OPEN", "V 5", "V OPEN", "V CLOSED", "P CLOSED", "P OPEN", "P 1.2"),
			pick("TIME 0", "TIME 2.5", "TIME 7:10", "TIME 30", "CLOCKTIME 6:30 AM", "CLOCKTIME 9 PM", "CLOCKTIME 0:15"))
	}
	return text.String()
}

// Every time that EPANET solves has the heads of the period that it lies in, in a
// file as it was given and in a design with a split pipe and a lifted source.
func TestPeriodsMatchEPANETOverTime(t *testing.T) {
	library := libraryOrSkip(t)
	var compared int
	for seed := range *networks / 5 {
		file, err := inp.Read("timed.inp", []byte(timedFile(rand.New(rand.NewPCG(seed, 7)))))
		if err != nil {
			t.Fatal(err)
		}
		half := inp.Segment{Section: hydraulics.Section{Diameter: 0.12, Roughness: 140}, Length: 350}
		given, _ := file.Write(nil)
		design, _ := file.WriteLoading([]inp.Change{{Pipe: 4, Segments: []inp.Segment{half, half}}}, inp.Loading{Lifts: []inp.Lift{{Node: 4, Head: 7}}})
		compared += compareOverTime(t, library, given) + compareOverTime(t, library, design)
	}
	t.Logf("%d times compared", compared)
}

func compareOverTime(t *testing.T, library string, content []byte) (compared int) {
	t.Helper()
	file, err := inp.Read("timed.inp", content)
	if err != nil {
		t.Fatal(err)
	}
	periods, err := file.Periods()
	if err != nil {
		t.Fatal(err)
	}
	project := open(t, library, content)
	defer project.Close()
	project.SetAccuracy(1e-5)
	err = project.Run(func(seconds int64, heads []float64) {
		at := inp.Time(seconds)
		if at > file.Duration() {
			return
		}
		i, found := slices.BinarySearchFunc(periods, at, func(p inp.Period, at inp.Time) int { return int(p.Start - at) })
		if !found {
			i--
		}
		ours, err := hydraulics.Solve(periods[periods[i].First].Network())
		if err != nil {
			t.Fatal(err)
		}
		for node, want := range heads {
			if math.Abs(ours.Heads[node]-want) > 0.001 {
				t.Fatalf("at %v, %s stands at %.4f m, and in EPANET at %.4f, in\n%s", at, file.Network.Nodes[node].ID, ours.Heads[node], want, content)
			}
		}
		compared++
	})
	if err != nil {
		t.Fatalf("%v, in\n%s", err, content)
	}
	return compared
}

func open(t *testing.T, library string, content []byte) *epanet.Project {
	t.Helper()
	path := filepath.Join(t.TempDir(), "network.inp")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	project, err := epanet.Open(library, path)
	if err != nil {
		t.Fatalf("%v, in\n%.9000s", err, content)
	}
	return project
}
