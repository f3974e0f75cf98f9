package inp

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestIDsThatEPANETCannotHold(t *testing.T) {
	long := strings.Repeat("é", 15)
	ids := strings.NewReplacer("$A", `"north well"`, "$B", "north_well", "$1", long+"-1", "$2", long+"-2", "$P", `"[by day]"`)
	const text = `[JUNCTIONS]
 $A 10 5 $P
 $B 20 7
[RESERVOIRS]
 R 60
[PIPES]
 $1 R $A 100 200 130
 $2 $A $B 300 150 130
[PATTERNS]
 $P 2
[TAGS]
 NODE $A "old farm"
[OPTIONS]
 Units LPS
`
	f := mustRead(t, ids.Replace(text))
	first, second := long, strings.Repeat("é", 14)+"-2"
	if len(f.Notes) != 1 || !strings.Contains(f.Notes[0], `has north_well-2 for "north well"`) || f.WrittenID(long+"-1") != first || f.WrittenID(long+"-2") != second {
		t.Errorf("got the notes %q and the ids %q", f.Notes, f.writtenIDs)
	}
	content, laid := f.Write([]Change{{Pipe: 1, Segments: []Segment{segment(0.1, 130, 100), segment(0.1, 130, 200)}}})
	for _, want := range []string{" north_well-2 10 5 _by_day]\t;north well\n", " NODE north_well-2 old_farm\n", " " + first + " R north_well-2 100"} {
		if !strings.Contains(string(content), want) {
			t.Errorf("%q is not in\n%s", want, content)
		}
	}
	// A design that is read back, written again and read again still has the user's ids.
	for range 2 {
		var err error
		if f, err = f.ReadBack("design.inp", content); err != nil {
			t.Fatal(err)
		}
		node, _ := f.NodeIndex("north well")
		pipe, _ := f.PipeIndex(laid[0][0])
		if n := f.Network; n.Nodes[node].ID != "north well" || n.Nodes[node].Demand != 0.01 || n.Pipes[pipe].ID != long+"-2" || len(n.Pipes) != 3 {
			t.Errorf("got %+v", n)
		}
		content, _ = f.Write(nil)
	}
}

func TestMendedLines(t *testing.T) {
	const rule = "[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME >= 6 AM\nAND NODE A PRESSURE BELOW 9\nTHEN PIPE 1 STATUS IS OPEN\nPRIORITY 2\n"
	same := func(text string) [3]string { return [3]string{text, text, ""} }
	for _, test := range [][3]string{ // what is given, what is written, and a part of the note
		{"[PUMPS]\n P R A 45 6 ;old\n", "[PUMPS]\n;old\n P\tR\tA\tHEAD\tP_curve\n[CURVES]\n P_curve\t6\t45\n", "design head and flow"},
		{"[PUMPS]\n P R A 60 45 6 20 9 11\n", "[PUMPS]\n P\tR\tA\tHEAD\tP_curve\n[CURVES]\n P_curve\t0\t60\n P_curve\t6\t45\n P_curve\t9\t20\n", "shut-off head"},
		{"[PUMPS]\n P R A 4.5\n", "[PUMPS]\n P\tR\tA\tPOWER\t4.5\n", "its power"},
		{"[PATTERNS]\n 1" + strings.Repeat(" 2", 48) + "\n", "[PATTERNS]\n" + strings.Repeat(" 1\t2\t2\t2\t2\t2\t2\n", 8), "all 48 factors"},
		{"[PATTERNS]\n P\n", "[PATTERNS]\n P\t1\n", ""},
		{";" + strings.Repeat("x", 999) + "\n", ";;" + strings.Repeat("x", 199) + "\n" + strings.Repeat(";"+strings.Repeat("x", 200)+"\n", 4), ""},
		{"[TAGS]\n NODE A x\n NODE Z x\n LINK A x\n", "[TAGS]\n NODE A x\n;NODE Z x\n;LINK A x\n", "as comments (2 in all)"},
		{"[OPTIONS]\n Solver Fast\n Quality Trace Z\n Required Pressure 0.07\n", "[OPTIONS]\n;Solver Fast\n;Quality Trace Z\n;Required Pressure 0.07\n", "(3 in all)"},
		{"[CURVES]\n K 2 1\n K 1 1\n", "[CURVES]\n;K 2 1\n;K 1 1\n", "(2 in all)"},
		{"[RULES]\nRULE 1\nIF TANK T LEVEL > 3\nTHEN PIPE 1 STATUS IS OPEN\n", "[RULES]\n;RULE 1\n;IF TANK T LEVEL > 3\n;THEN PIPE 1 STATUS IS OPEN\n", "(3 in all)"},
		{"[PIPES]\n \"1 b\" R B 9 99 99\n[STATUS]\n 1 1 Closed\n", "[PIPES]\n 1_b R B 9 99 99\t;1 b\n[STATUS]\n 1\tClosed\n 1_b\tClosed\n", "1_b"},
		{"[TANKS]\n T 1 2 1 3 9 0 V\n", "[TANKS]\n T 1 2 1 3 9 0 V\n", `will not open this file or a design of it: the tank's volume curve "V"`},
		same(rule),
		same("[CONTROLS]\n LINK 2 CLOSED AT TIME 6 DISABLED\n[REPORT]\n Nodes A B\n Pressure Precision 3\n[TIMES]\n Report Start 6 am\n"),
	} {
		f := mustRead(t, small+test[0])
		content, _ := f.Write(nil)
		if got := string(content); !strings.Contains(got, test[1]) || len(got) != len(small+test[1]) {
			t.Errorf("%q:\n got %q\nwant %q", test[0], got, test[1])
		}
		if test[2] != "" && !slices.ContainsFunc(f.Notes, func(note string) bool { return strings.Contains(note, test[2]) }) {
			t.Errorf("%q: got the notes %q, want %s", test[0], f.Notes, test[2])
		}
		if again, err := f.ReadBack("design.inp", content); err != nil || !reflect.DeepEqual(again.Network, f.Network) {
			t.Errorf("%q: the network has changed, in\n%s\n%v", test[0], content, err)
		}
	}
}
