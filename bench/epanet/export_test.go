package epanet_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/formats/inp"
)

// design splits every pipe of a file, and returns that with the file that it reads back as.
func design(t *testing.T, file *inp.File) ([]byte, *inp.File) {
	t.Helper()
	var changes []inp.Change
	for i, pipe := range file.Network.Pipes {
		half := inp.Segment{Section: pipe.Section, Length: pipe.Length / 2}
		changes = append(changes, inp.Change{Pipe: i, Beside: i%5 == 4, Segments: []inp.Segment{half, half}})
	}
	content, _ := file.Write(changes)
	again, err := file.ReadBack("design.inp", content)
	if err != nil {
		t.Fatalf("%v, in\n%.9000s", err, content)
	}
	return content, again
}

// mustOpen checks that EPANET opens a design, and knows each node in it.
func mustOpen(t *testing.T, library string, file *inp.File) {
	t.Helper()
	content, again := design(t, file)
	project := open(t, library, content)
	defer project.Close()
	for i, node := range again.Network.Nodes {
		if id := again.WrittenID(node.ID); project.Node(id) != i && !strings.ContainsFunc(id, func(r rune) bool { return r > 127 }) {
			t.Errorf("%s: EPANET has node %q at %d, want %d", file.Name, id, project.Node(id), i)
		}
	}
}

func TestDesignsOfReferenceFilesOpenInEPANET(t *testing.T) {
	library, data := libraryOrSkip(t), os.Getenv("QANAT_REFERENCE_DATA")
	if data == "" {
		t.Skip("QANAT_REFERENCE_DATA is not set")
	}
	paths, _ := filepath.Glob(filepath.Join(data, "*", "*.inp"))
	deeper, _ := filepath.Glob(filepath.Join(data, "*", "*", "*.inp"))
	if paths = append(paths, deeper...); len(paths) == 0 {
		t.Fatal("there are no reference files")
	}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		file, err := inp.Read(path, content)
		if err != nil {
			t.Fatal(err)
		}
		if i := slices.IndexFunc(file.Notes, func(note string) bool { return strings.Contains(note, "as comments") }); i >= 0 {
			t.Errorf("a line that EPANET takes is dropped: %s", file.Notes[i])
		}
		mustOpen(t, library, file)
	}
	t.Logf("%d files", len(paths))
}

const tidy = `[TITLE]
A farm
[JUNCTIONS]
 $A 10 5 $day
 $B 20 7
[RESERVOIRS]
 $R 60
[TANKS]
 $T 40 3 1 5 10 0 $volume
[PIPES]
 $1 $R $A 100 200 130
 $2 $A $B 300 150 130 0 CV
 $3 $B $T 300 150 130
[PUMPS]
 $P $R $B HEAD $duty PATTERN $day
[VALVES]
 $V $A $B 100 GPV $volume
[PATTERNS]
 $day 1 1.1
[CURVES]
 $duty 10 30
 $volume 0 0
 $volume 9 90
[STATUS]
 $1 Open
[CONTROLS]
 LINK $3 CLOSED IF NODE $T ABOVE 4
 LINK $P 0.9 AT CLOCKTIME 6 AM DISABLED
[RULES]
 RULE night
 IF SYSTEM CLOCKTIME >= 10 PM
 OR TANK $T LEVEL ABOVE 4
 THEN PUMP $P STATUS IS CLOSED
 ELSE VALVE $V STATUS IS OPEN
 PRIORITY 1
[DEMANDS]
 $B 2 $day
[EMITTERS]
 $B 0.1
[ENERGY]
 Global Efficiency 75
 Pump $P Efficiency $duty
 Pump $P Pattern $day
 Demand Charge 0
[QUALITY]
 $A 0.5
[SOURCES]
 $R CONCEN 1 $day
[MIXING]
 $T 2COMP 0.5
[REACTIONS]
 Order Wall 1
 Global Bulk -0.5
 Wall $1 -1
[TIMES]
 Duration 24
 Hydraulic Timestep 30 min
 Report Start 0:00
 Statistic None
[REPORT]
 Page 0
 Nodes $A $B
 Links $1
 Pressure Below 20
[OPTIONS]
 Units LPS
 Quality Trace $R
 Pattern $day
 Trials 40
 Unbalanced Continue 10
 Demand Model DDA
 Minimum Pressure 0
 Required Pressure 20
 Pressure Exponent 0.5
 Backflow Allowed Yes
[COORDINATES]
 $A 0 0
 $B 1 1
[VERTICES]
 $2 0 1
[TAGS]
 NODE $A hydrant
 LINK $1 PVC
[LABELS]
 0 0 "The farm" $A
`

// untidy returns tidy with awkward ids, and with some of its lines spoilt.
func untidy(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var names []string
	for _, id := range []string{"A", "B", "R", "T", "1", "2", "3", "P", "V", "day", "duty", "volume"} {
		names = append(names, "$"+id, fmt.Sprintf(pick("%s", "%s", `"%s"`, `"old %s"`, `"[%s]"`, `6"%s`, strings.Repeat("x", 31)+"%s", strings.Repeat("é", 20)+"%s"), id))
	}
	lines := strings.Split(tidy, "\n")
	for range random.IntN(4) {
		i := random.IntN(len(lines))
		words := strings.Fields(lines[i])
		if len(words) == 0 || words[0][0] == '[' {
			lines[i] = pick("[HYDRANTS]\n 1 2\n", "[PUMPS]\n old $R $A 45 6\n", "[PATTERNS]\n long"+strings.Repeat(" 1.0000001", 120)+"\n") + lines[i]
			continue
		}
		k := random.IntN(len(words))
		switch other := strings.Fields(tidy); random.IntN(5) {
		case 0:
			words = words[:k]
		case 1:
			words[k] = other[random.IntN(len(other))]
		case 2:
			words = append(words, pick("x", "1", ";"+strings.Repeat("remark ", 200), strings.Repeat(" ", 1100)+";x"))
		default:
			words[k] = pick("gone", `"not here"`, `""`, "-1", "0", "0.05", "300", "$A", "$2", "$V", "$T")
		}
		lines[i] = strings.Join(words, " ")
	}
	text := strings.NewReplacer(names...).Replace(strings.Join(lines, pick("\n", "\r\n")))
	if before, after, _ := strings.Cut(text, pick("[TITLE]", "[PIPES]", "[OPTIONS]", "[TAGS]")); after != "" {
		text = text[len(before):] + "\n" + before
	}
	return pick("", "\uFEFF") + text
}

func TestDesignsOfUntidyFilesOpenInEPANET(t *testing.T) {
	library := libraryOrSkip(t)
	var opened, warned uint64
	for seed := range *networks * 2 {
		file, err := inp.Read(fmt.Sprint("seed ", seed), []byte(untidy(rand.New(rand.NewPCG(seed, 9)))))
		switch {
		case err != nil && strings.Contains(err.Error(), "cannot be put in a form"):
			t.Error(err)
		case err != nil:
		case slices.ContainsFunc(file.Notes, func(note string) bool { return strings.Contains(note, "EPANET will not open") }):
			warned++
		default:
			t.Run(file.Name, func(t *testing.T) { mustOpen(t, library, file) })
			opened++
		}
	}
	if t.Logf("%d designs open, and %d have a note that they will not", opened, warned); opened < *networks {
		t.Error("too few files are read")
	}
}
