package inp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

func mustPeriods(t *testing.T, f *File) []Period {
	t.Helper()
	periods, err := f.Periods()
	if err != nil {
		t.Fatal(err)
	}
	return periods
}

func TestPeriods(t *testing.T) {
	const pump = "[PUMPS]\n P R A POWER 5 PATTERN S\n[PATTERNS]\n S 1\n"
	// Each period is its times, the period that it repeats, A's demand, R's head and the links that are closed.
	for extra, want := range map[string]string{
		"":                       "0:00-0:00 0 5 60",
		"[PATTERNS]\n 1 1 2":     "0:00-0:00 0 5 60",
		"[TIMES]\n Duration 1e6": "0:00-1000000:00 0 5 60",
		"[PATTERNS]\n X 1 2\n[TIMES]\n Duration 9":                                                                                      "0:00-9:00 0 5 60",
		"[PATTERNS]\n 1 1 1 2\n[TIMES]\n Duration 3":                                                                                    "0:00-2:00 0 5 60, 2:00-3:00 1 10 60, 3:00-3:00 0 5 60",
		"[PATTERNS]\n 1 1 2 3\n[TIMES]\n Duration 2\n Pattern Start 2:30\n Pattern Timestep 2":                                          "0:00-1:30 0 10 60, 1:30-2:00 1 15 60",
		"[CONTROLS]\n LINK 2 OPEN AT TIME 1\n LINK 2 CLOSED AT TIME 2:15\n LINK 1 CLOSED AT TIME 4\n[TIMES]\n Duration 3":               "0:00-2:15 0 5 60, 2:15-3:00 1 5 60 2",
		"[CONTROLS]\n LINK 2 CLOSED AT CLOCKTIME 6 AM\n LINK 2 OPEN AT CLOCKTIME 7 AM\n[TIMES]\n Duration 26:30\n Start ClockTime 4 AM": "0:00-2:00 0 5 60, 2:00-3:00 1 5 60 2, 3:00-26:00 0 5 60, 26:00-26:30 1 5 60 2",
		pump + " S 0\n[TIMES]\n Duration 1":                                                                                             "0:00-1:00 0 5 60, 1:00-1:00 1 5 60 P",
		pump + "[CONTROLS]\n LINK P CLOSED AT TIME 1\n[TIMES]\n Duration 5\n Hydraulic Timestep 0:30":                                   "0:00-1:00 0 5 60, 1:00-1:30 1 5 60 P, 1:30-5:00 0 5 60",
	} {
		var got []string
		for _, p := range mustPeriods(t, mustRead(t, small+extra)) {
			n := p.Network()
			text := fmt.Sprintf("%v-%v %d %.4g %.4g", p.Start, p.End, p.First, 1000*n.Nodes[0].Demand, n.Nodes[2].Head)
			for link := range n.LinkCount() {
				if j := n.Joint(link); j.Passage == hydraulics.Closed {
					text += " " + j.ID
				}
			}
			got = append(got, text)
		}
		if got := strings.Join(got, ", "); got != want {
			t.Errorf("%q:\n got %s\nwant %s", extra, got, want)
		}
	}
}

func TestRunsThatCannotBeFollowed(t *testing.T) {
	for extra, want := range map[string]string{
		"[PATTERNS]\n 1 1 2\n[TIMES]\n Duration 1e9":                                   "the run has over 200000 steps",
		"[PUMPS]\n P R A POWER 5 PATTERN S\n[PATTERNS]\n S 1 -1\n[TIMES]\n Duration 1": "gives the pump a speed of -1",
	} {
		if _, err := mustRead(t, small+extra).Periods(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", extra, err, want)
		}
	}
}

func TestTypedTimes(t *testing.T) {
	f := mustRead(t, small+"[TIMES]\n Duration 48\n Start ClockTime 8 PM")
	for text, want := range map[string]string{
		"6": "6:00 (2:00 am)", " 6:00 ": "6:00 (2:00 am)", "6.5": "6:30 (2:30 am)", "30:00": "30:00 (2:00 am)", "0:00:20": "0:00:20 (8:00:20 pm)",
		"6am": "10:00 (6:00 am)", "8 P.M.": "0:00 (8:00 pm)", "12am": "4:00 (12:00 am)", "12:30pm": "16:30 (12:30 pm)",
		"90 min": "1:30 (9:30 pm)", "6h": "6:00 (2:00 am)", "2d": "48:00 (8:00 pm)",
	} {
		if got, err := f.ParseTime(text); err != nil || f.FormatTime(got) != want {
			t.Errorf("%q: got %s, %v; want %s", text, f.FormatTime(got), err, want)
		}
	}
	for _, text := range []string{"", "noon", "-1", "6:75", "13pm", "6.30pm", "1:2:3:4", "6 furlongs", "48:01"} {
		if got, err := f.ParseTime(text); err == nil {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func TestTimeCaveat(t *testing.T) {
	const timed, tank = "[TIMES]\n Duration 24\n", "[TANKS]\n T 40 3 1 5 10\n"
	for extra, want := range map[string]string{
		tank: "",
		timed + "[TANKS]\n T 40 3 3 3 0\n[CONTROLS]\n LINK 2 CLOSED AT TIME 3": "",
		timed + tank:               "tanks are held at their initial level",
		timed + "[RULES]\n RULE 1": "rules are not applied",
		timed + "[CONTROLS]\n LINK 2 CLOSED IF NODE A BELOW 3": "controls on a pressure act afresh at each time",
	} {
		if _, got, _ := strings.Cut(mustRead(t, small+extra).TimeCaveat(), ": "); got != want {
			t.Errorf("%q: got %q, want %q", extra, got, want)
		}
	}
}

func TestADesignKeepsItsTimetable(t *testing.T) {
	f := mustRead(t, small+`[PIPES]
 3 R B 9 99 99 0 Closed
 4 R B 9 99 99
[CONTROLS]
 LINK 3 OPEN AT TIME 2
 LINK 4 OPEN AT TIME 2
[PATTERNS]
 1 1 2 3
[TIMES]
 Duration 2`)
	if pipe := f.Pipes[2]; pipe.Closed || pipe.WhenOpen != hydraulics.Closed {
		t.Errorf("a pipe that waits for its turn is %+v", pipe)
	}
	content, _ := f.Write([]Change{{Pipe: 2, Segments: []Segment{segment(0.2, 130, 9)}}, {Pipe: 3}})
	for at, want := range []hydraulics.Passage{hydraulics.Closed, hydraulics.Closed, hydraulics.Open} {
		then, err := f.At(Time(at * hour))
		if err == nil {
			then, err = then.ReadBack("design.inp", content)
		}
		if err != nil {
			t.Fatal(err)
		}
		n := then.Network
		if n.Pipes[2].Passage != want || n.Pipes[3].Passage != hydraulics.Closed || math.Abs(n.Nodes[0].Demand-0.005*float64(at+1)) > 1e-12 {
			t.Errorf("hour %d is %+v, in\n%s", at, n, content)
		}
	}
}

func TestALiftKeepsTheSourcesPattern(t *testing.T) {
	const timed = "[PATTERNS]\n 1 1 2 3\n tide 1 0.5 0.75\n[TIMES]\n Duration 2\n Pattern Start 1\n"
	for _, test := range []struct {
		source string
		lift   Lift
		want   []float64
	}{
		{"R 60 tide", Lift{Head: 10}, []float64{40, 55, 70}},
		{"R 60 tide", Lift{ByPeriod: []float64{1, 2, 3}}, []float64{31, 47, 63}},
		{"R 60", Lift{ByPeriod: []float64{1, 2, 3}}, []float64{61, 62, 63}},
		{"R 50 10 10 10 0", Lift{ByPeriod: []float64{1, 2, 3}}, []float64{61, 62, 63}},
		{"R 50 10 0 20 9", Lift{ByPeriod: []float64{1, 2, 3}}, []float64{63, 63, 63}},
	} {
		test.lift.Node = 2
		content, _ := mustRead(t, strings.Replace(small, "R 60", test.source, 1)+timed).WriteLoading(nil, Loading{Lifts: []Lift{test.lift}})
		var got []float64
		for _, p := range mustPeriods(t, mustRead(t, string(content))) {
			got = append(got, math.Round(p.Head(2)*1e9)/1e9)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("got heads %v, want %v, in\n%s", got, test.want, content)
		}
	}
}

func BenchmarkPeriodsOfAWeek(b *testing.B) {
	var text strings.Builder
	text.WriteString(small + "[TIMES]\n Duration 168\n Pattern Timestep 0:15\n")
	for i := range 5000 {
		fmt.Fprintf(&text, "[JUNCTIONS]\n J%d 0 1 p%d\n[PIPES]\n L%[1]d A J%[1]d 9 99 99\n[PATTERNS]\n p%[2]d %[1]d\n", i, i%7)
	}
	f, err := Read("net.inp", []byte(text.String()))
	for b.Loop() && err == nil {
		_, err = f.Periods()
	}
	if err != nil {
		b.Fatal(err)
	}
}
