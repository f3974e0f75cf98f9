package inp

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/hydraulics"
)

func segment(diameter, roughness, length float64) Segment {
	return Segment{hydraulics.Section{Diameter: diameter, Roughness: roughness}, length}
}

func TestWrite(t *testing.T) {
	const pipe2 = " 2 A B 300 150 130 4 Open ;lane\n"
	resize := Change{Pipe: 1, Segments: []Segment{segment(0.1016, 130, 300)}}
	beside := Change{Pipe: 1, Beside: true, Segments: resize.Segments}
	split := Change{Pipe: 1, Segments: []Segment{segment(0.2, 130, 75), segment(0.1, 140, 225)}}
	edit := func(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }
	windows := edit(small, "\n", "\r\n", "lane", "\xE9\x81") + "[END]\r\n\x00\x00"
	junctions, pipes := strings.Index(small, "[JUNCTIONS]"), strings.Index(small, "[PIPES]")
	tests := []struct {
		name, text string
		change     Change
		want       string
	}{
		{"only the diameter", windows, resize, edit(windows, "150", "101.6")},
		{"US units", edit(small, "LPS", "GPM"), resize, edit(small, "LPS", "GPM", "150", "4")},
		{
			"roughness in thousandths of a foot", edit(small, "LPS", "CFS\n Headloss D-W"),
			Change{Pipe: 1, Segments: []Segment{segment(0.254, 0.0001524, 91.44)}},
			edit(small, "LPS", "CFS\n Headloss D-W", "150 130", "10 0.5"),
		},
		{"mark kept", "\uFEFF[TITLE]\n" + small, resize, "\uFEFF[TITLE]\n" + edit(small, "150", "101.6")},
		{"mark that hides a heading", "\uFEFF" + small, resize, edit(small, "150", "101.6")},
		{
			"sections in EPANET's order", small[pipes:] + small[junctions:pipes] + "[END]", Change{Beside: true},
			small[junctions:pipes] + small[pipes:] + "[END]",
		},
		{"not built, no status", small, Change{Pipe: 0}, edit(small, "200 130", "0.0001 130\tClosed")},
		{
			"not built, opened by [STATUS]", small + "[STATUS]\n 2 open", Change{Pipe: 1},
			edit(small, "150 130 4 Open", "0.0001 130 4 Closed") + "[STATUS]\n 2 Closed",
		},
		{
			"built, closed by a range", small + "[STATUS]\n 2 9 Closed", resize,
			edit(small, "150", "101.6") + "[STATUS]\n 2 9 Closed\n 2\tOpen\n",
		},
		{
			"beside a check valve, id taken", edit(small, "Open", "CV", " 1 R", " 2_new R"), beside,
			edit(small, "Open", "CV", " 1 R", " 2_new R") + " 2_new-2\tA\tB\t300\t101.6\t130\t4\tCV\n",
		},
		{
			"beside a long id", edit(small, " 2 A", ` "a `+strings.Repeat("é", 14)+`" A`), beside,
			edit(small, " 2 A", " a_"+strings.Repeat("é", 14)+" A", " ;lane", "\t;a "+strings.Repeat("é", 14)+" ;lane") + " a_" + strings.Repeat("é", 12) + "_new\tA\tB\t300\t101.6\t130\t4\tOpen\n",
		},
		{
			"split round a bend", small + "[COORDINATES]\n A 0 0\n B 100 300\n[VERTICES]\n 2 40 0\n 2 100 0\n 2 100 200\n",
			Change{Pipe: 1, Segments: []Segment{segment(0.2, 130, 150), segment(0.1, 130, 150)}},
			edit(small, " B 20 7\n", " B 20 7\n 2_joint\t15\t0\n", pipe2, " 2 A 2_joint 150 200 130 2 Open ;lane\n 2_2\t2_joint\tB\t150\t100\t130\t2\tOpen\n") +
				"[COORDINATES]\n A 0 0\n B 100 300\n 2_joint\t100\t100\n[VERTICES]\n 2 40 0\n 2 100 0\n 2_2 100 200\n",
		},
		{
			"split", small, split,
			edit(small, " B 20 7\n", " B 20 7\n 2_joint\t12.5\t0\n", pipe2, " 2 A 2_joint 75 200 130 1 Open ;lane\n 2_2\t2_joint\tB\t225\t100\t140\t3\tOpen\n"),
		},
	}
	for _, test := range tests {
		if got, _ := mustRead(t, test.text).Write([]Change{test.change}); string(got) != test.want {
			t.Errorf("%s:\n got %q\nwant %q", test.name, got, test.want)
		}
	}
}

// Whatever can be read can be given any design, and read again with that design in it.
func FuzzReadAndWrite(f *testing.F) {
	f.Add([]byte("[HYDRANTS]\n A 1\n"+small+" \xB9\xDC R B 2,5 90,25 130\n[END]\n"), uint8(1))
	f.Add([]byte(small), uint8(0))
	f.Add([]byte(small+"[STATUS]\n 1 2 Closed\n 1 Open\n[COORDINATES]\n A 0 0\n B 1 1\n[VERTICES]\n 2 0 1"), uint8(1))
	f.Add([]byte(small+"[TANKS]\n \"T \xE9\" 4 3 1 5 9\n[PIPES]\n 3 \"T \xE9\" B 1 9 9 CV\n[CONTROLS]\n LINK 1 OPEN AT TIME 2\n"), uint8(2))
	f.Add([]byte("[PATTERNS]\n 1 2 3\n[TIMES]\n Pattern Start 1:00 PM\n[DEMANDS]\n A 1\n"+small), uint8(3))
	f.Add([]byte(small+equipped), uint8(4))
	f.Add([]byte(small+"[VALVES]\n V A B 9 GPV K\n W B A 9 PCV 50 1 K\n[PUMPS]\n P R B POWER 2 PATTERN S\n[CURVES]\n K 1 2\n K 3 4\n[PATTERNS]\n S 1\n[OPTIONS]\n Demand Model PDA\n Required Pressure 9"), uint8(5))
	f.Fuzz(func(t *testing.T, data []byte, plan uint8) {
		file, err := Read("f", data)
		if err != nil {
			if _, located := errors.AsType[*formats.Error](err); !located || !utf8.ValidString(err.Error()) {
				t.Fatalf("unfit error %q", err)
			}
			return
		}
		// Absurd figures may fail to solve, but must not panic or hang.
		if s, err := hydraulics.Solve(file.Network); err == nil && slices.ContainsFunc(s.Heads, math.IsNaN) {
			t.Fatalf("got the heads %v", s.Heads)
		}
		var changes []Change
		for i, pipe := range file.Network.Pipes {
			turn := int(plan) + i
			change := Change{Pipe: i, Beside: turn%2 == 1}
			for k := range turn % 3 {
				change.Segments = append(change.Segments, segment(0.1*float64(k+1), pipe.Roughness, pipe.Length/float64(turn%3)))
			}
			changes = append(changes, change)
		}
		content, ids := file.WriteLoading(changes, Loading{Demands: []Demand{{0, 0.001}}})
		again, err := file.ReadBack("design", content)
		if err != nil {
			t.Fatalf("%v in\n%s", err, content)
		}
		for i, change := range changes {
			if old, _ := again.PipeIndex(file.Network.Pipes[i].ID); !change.Beside && again.Pipes[old].Closed != (len(change.Segments) == 0) {
				t.Fatalf("pipe %d has the wrong status in\n%s", i, content)
			}
			for k, id := range ids[i] {
				at, ok := again.PipeIndex(id)
				if !ok || again.Pipes[at].Closed || math.Abs(again.Network.Pipes[at].Diameter-change.Segments[k].Diameter) > 1e-12 {
					t.Fatalf("pipe %q is not as designed in\n%s", id, content)
				}
			}
		}
	})
}
