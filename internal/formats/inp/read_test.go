package inp

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// small has 10 lines, so that what is appended to it has its first data on line 12.
const small = `[OPTIONS]
 Units LPS
[JUNCTIONS]
 A 10 5
 B 20 7
[RESERVOIRS]
 R 60
[PIPES]
 1 R A 100 200 130
 2 A B 300 150 130 4 Open ;lane
`

func mustRead(t *testing.T, text string) *File {
	t.Helper()
	f, err := Read("net.inp", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestFormsOfOneFile(t *testing.T) {
	want := mustRead(t, small).Network
	pipes := strings.Index(small, "[PIPES]")
	for name, text := range map[string]string{
		"mark":         "\uFEFF" + small,
		"CRLF":         strings.ReplaceAll(small, "\n", "\r\n"),
		"UTF-16":       "\xFF\xFE" + strings.Join(strings.Split(small, ""), "\x00") + "\x00",
		"padding":      small + "[END]\x00\x00\n\x00[PUMPS]\n P R A",
		"order":        small[pipes:] + small[:pipes],
		"letter case":  strings.NewReplacer("[PIPES]", " [pipes] ;", "Units LPS", "UNIT\tlps").Replace(small),
		"quotes":       strings.ReplaceAll(small, " A ", ` "A" `),
		"idle entries": small + "[EMITTERS]\n A 0\n[LEAKAGE]\n 1 0 0\n[PUMPS]\n;none\n[OPTIONS]\n Demand Model DDA\n Trials 9",
	} {
		if got := mustRead(t, text).Network; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestDemandsAtTimeZero(t *testing.T) {
	for extra, want := range map[string][2]float64{
		"":                                {5, 7},
		"[OPTIONS]\n Demand Multiplier 2": {10, 14},
		"[PATTERNS]\n 1 3 9":              {15, 21},
		"[PATTERNS]\n P 3":                {5, 7},
		"[PATTERNS]\n P 3\n[OPTIONS]\n Pattern P":                                       {15, 21},
		"[DEMANDS]\n A 1\n A 2 P\n R 9\n[PATTERNS]\n P 10":                              {21, 7},
		"[PATTERNS]\n 1 1 2\n 1 3\n[TIMES]\n Pattern Start 5:30":                        {15, 21},
		"[PATTERNS]\n 1 1 2 3\n[TIMES]\n Pattern Start 1 PM\n Pattern Timestep 180 min": {10, 14},
	} {
		nodes := mustRead(t, small+extra).Network.Nodes
		for i, demand := range want {
			if got := nodes[i].Demand * 1000; math.Abs(got-demand) > 1e-12 {
				t.Errorf("%q: %s draws %v L/s, want %v", extra, nodes[i].ID, got, demand)
			}
		}
	}
}

func TestSourceHeads(t *testing.T) {
	nodes := mustRead(t, small+"[PATTERNS]\n 1 9\n P 0.5\n[RESERVOIRS]\n S 80 P\n[TANKS]\n T 40 3 1 5 10 0").Network.Nodes
	if got, want := []float64{nodes[2].Head, nodes[3].Head, nodes[4].Head}, []float64{60, 40, 43}; !slices.Equal(got, want) {
		t.Errorf("got heads %v, want %v", got, want)
	}
}

func TestPassage(t *testing.T) {
	const toTank, fromTank = "[PIPES]\n 3 B T 1 99 99\n[TANKS]\n", "[PIPES]\n 3 T B 1 99 99\n[TANKS]\n"
	for extra, want := range map[string]hydraulics.Passage{
		"[PIPES]\n 3 R B 1 99 99 CV":                         hydraulics.NoBackward,
		"[PIPES]\n 3 R B 1 99 99 0 closed":                   hydraulics.Closed,
		"[PIPES]\n 3 R B 1 99 99 Closed\n[STATUS]\n 3 Open":  hydraulics.Open,
		"[PIPES]\n 3 R B 1 99 99\n[STATUS]\n 3 10 Closed":    hydraulics.Closed,
		"[PIPES]\n 3 R B 1 99 99 CV\n[STATUS]\n 3 10 Closed": hydraulics.NoBackward,
		"[PIPES]\n xb R B 1 99 99\n[STATUS]\n xa xc Closed":  hydraulics.Closed,
		toTank + " T 40 3 1 5 10":                            hydraulics.Open,
		toTank + " T 40 5 1 5 10":                            hydraulics.NoForward,
		toTank + " T 40 5 1 5 10 0 * YES":                    hydraulics.Open,
		toTank + " T 40 5 1 5 0":                             hydraulics.Open,
		toTank + " T 40 1 1 5 10":                            hydraulics.NoBackward,
		fromTank + " T 40 5 1 5 10":                          hydraulics.NoBackward,
		fromTank + " T 40 1 1 5 10":                          hydraulics.NoForward,
	} {
		if got := mustRead(t, small+extra).Network.Pipes[2].Passage; got != want {
			t.Errorf("%q: got passage %d, want %d", extra, got, want)
		}
	}
}

func TestNotes(t *testing.T) {
	if notes := mustRead(t, small).Notes; len(notes) > 0 {
		t.Errorf("a plain file has the notes %q", notes)
	}
	for text, want := range map[string]string{
		small + "[RULES]\n RULE 1\n IF SYSTEM TIME = 6\n THEN PIPE 1 STATUS IS CLOSED": "net.inp:12: [RULES] are not applied",
		small + "[CONTROLS]\n LINK 2 CLOSED AT TIME 6":                                 "net.inp: patterns or controls change the network later",
		small + "[PATTERNS]\n 1 1 2":                                                   "net.inp: patterns or controls change the network later",
		small + "[DEMANDS]\n R 1":                                                      `net.inp:12: "R" is not a junction`,
		small + "[OPTIONS]\n Quality Age":                                              "net.inp:12: water quality",
		small + "[COORDINATES]\n A NaN 1\n Z 1 1":                                      "net.inp:12: map lines",
		small + "[PIPES]\n \xE9 R B 1 99 99":                                           `net.inp:12: the file is not Unicode, so names such as "é"`,
		"Export\n" + small:                                                             "net.inp:1: the text before",
		strings.Replace(small, "Units LPS", "", 1):                                     "net.inp: there is no UNITS option",
	} {
		if notes := mustRead(t, text).Notes; len(notes) != 1 || !strings.HasPrefix(notes[0], want) {
			t.Errorf("got notes %q, want %s", notes, want)
		}
	}
}

func TestRefusedLines(t *testing.T) {
	for extra, want := range map[string]string{
		"[PUMPS]\n P R A HEAD 1":                               `curve "1" is not in [CURVES]`,
		"[PUMPS]\n P R A 10 20 30":                             "the pump has figures in place of keywords",
		"[PUMPS]\n P R A CURVE 20":                             `"CURVE" is not a keyword of a pump`,
		"[OPTIONS]\n Flow Units LPS":                           `"Flow" is not an option`,
		"[OPTIONS]\n Formula D-W":                              `"Formula" is not an option`,
		"[PUMPS]\n P R A SPEED 1":                              `pump "P": it has neither a curve nor a power`,
		"[PUMPS]\n P R A POWER 5 SPEED":                        "the pump's speed is missing",
		"[PUMPS]\n P R A POWER 5 PATTERN":                      "the pattern is missing",
		"[PUMPS]\n P R A POWER 5 PATTERN X\n[PATTERNS]\n X -1": `pattern "X" gives the pump a speed of -1`,
		"[PUMPS]\n 1 R A POWER 5":                              `pipe "1" is also defined on line 9`,
		"[PUMPS]\n P R A HEAD C\n[CURVES]\n C 1 9\n C 2 10":    `pump "P": the head on its curve must`,
		"[PUMPS]\n P R A HEAD C\n[CURVES]\n C 0 9":             `pump "P": the head on its curve must`,
		"[VALVES]\n V A B 100 XYZ 20":                          `the valve's type is "XYZ"`,
		"[VALVES]\n V A B 100 FCV -2":                          "the valve's flow is -2",
		"[VALVES]\n V R B 100 PRV 20":                          `PRV "V" is joined straight to the reservoir or tank "R"`,
		"[VALVES]\n V A B 100 GPV C\n[CURVES]\n C 1 1":         `valve "V": its curve needs at least two points`,
		"[EMITTERS]\n A -1":                                    "the emitter's coefficient is -1",
		"[LEAKAGE]\n 2 0 -1":                                   "the leak's expansion is -1",
		"[STATUS]\n 2 0.5":                                     `the status is "0.5"; give Open or Closed`,
		"[OPTIONS]\n Demand Model PDD":                         `the demand model is "PDD"`,
		"[OPTIONS]\n Pressure atm":                             `the pressure unit is "atm"`,
		"[OPTIONS]\n Emitter 0.5":                              "EPANET would ignore this option",
		"[OPTIONS]\n Required Pressure 5\n Minimum Pressure 9\n Demand Model PDA": "the required pressure is 5",
		"[CONTROLS]\n LINK 9 CLOSED AT TIME 4":                                    `link "9" is not among`,
		"[CONTROLS]\n LINK 2 SHUT AT TIME 4":                                      `the status is "SHUT"`,

		"\n[DEMAND]":                                    `"[DEMAND]" is not a section`,
		"[OPTIONS]\n Units m3/h":                        `the flow unit is "m3/h"`,
		"[OPTIONS]\n Headloss Darcy":                    `the head-loss formula is "Darcy"`,
		"[OPTIONS]\n Hedloss D-W":                       `"Hedloss" is not an option`,
		"[OPTIONS]\n Demand Multiplier 0":               "the demand multiplier is 0; give a number above zero",
		"[TIMES]\n Pattern Start noon":                  "the line does not end in a time",
		"[JUNCTIONS]\n A 1":                             `node "A" is also defined on line 4`,
		"[JUNCTIONS]\n C 1 1":                           `junction "C" is cut off`,
		"[JUNCTIONS]\n C NaN":                           `the elevation is "NaN"; give a number`,
		"[JUNCTIONS]\n C 1 Inf":                         `the demand is "Inf"`,
		"[JUNCTIONS]\n C 1e300":                         "the elevation is 1e300; give a number from",
		"[JUNCTIONS]\n C 1,5,0":                         `the elevation is "1,5,0"; write it with a decimal point`,
		"[JUNCTIONS]\n C 1 1 P":                         `pattern "P" is not in [PATTERNS]`,
		"[JUNCTIONS]\n C 1\x00 1":                       "the line holds NUL bytes",
		"[RESERVOIRS]\n S":                              "the head is missing",
		"[TANKS]\n T 40 3 1":                            "the line has 4 values",
		"[TANKS]\n T 40 6 1 5 10":                       `the initial level of tank "T" is 6`,
		"[DEMANDS]\n Z 1":                               `node "Z" is not among`,
		"[PIPES]\n 2 R B 1 99 99":                       `pipe "2" is also defined on line 10`,
		"[PIPES]\n 3 R b 1 99 99":                       `node "b" is not among`,
		"[PIPES]\n 3 B B 1 99 99":                       `pipe "3" starts and ends at node "B"`,
		"[PIPES]\n 3 R B 1":                             "the line has 4 values",
		"[PIPES]\n 3 R B -1 99 99":                      "the length is -1; give a number above zero",
		"[PIPES]\n 3 R B 1 0 99":                        "the diameter is 0; give a number above zero",
		"[PIPES]\n 3 R B 1 99 0.0015":                   "the Hazen-Williams C is 0.0015",
		"[PIPES]\n 3 R B 1 99 99 -1":                    "the minor loss is -1",
		"[PIPES]\n 3 R B 1 99 99 0 Shut":                `the status is "Shut"`,
		"[STATUS]\n 9 Closed":                           `link "9" is not among`,
		"[STATUS]\n 3 Open\n[PIPES]\n 3 R B 1 99 99 CV": `pipe "3" has a check valve`,

		"[JUNCTIONS]\n " + strings.Repeat("é", 128): "the id",
	} {
		if _, err := Read("net.inp", []byte(small+extra)); err == nil || !strings.HasPrefix(err.Error(), "net.inp:12: "+want) {
			t.Errorf("%q:\n got %v\nwant net.inp:12: %s", extra, err, want)
		}
	}
}

func TestRefusedFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "net.inp: there is no section",
		"diameter_mm,cost_per_m": "net.inp: there is no section",
		"[RESERVOIRS]\n R 1":     "net.inp: the network has no junction",
		"[JUNCTIONS]\n A 1":      "net.inp: the network has no source",
		"[OPTIONS]\nFLOW_UNITS CMS\n[FILES]\n[CONDUITS]\nC1 J1 O1 100": "net.inp: this is a file of SWMM",
	} {
		if _, err := Read("net.inp", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
