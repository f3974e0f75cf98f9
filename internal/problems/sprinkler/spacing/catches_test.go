package spacing_test

import (
	"fmt"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
)

const (
	oneSprinkler = "sprinkler_spacing_m: [6], lateral_spacing_m: [6], catch_cans: {grid: t.csv, test: CAN_TEST_SPRINKLER"
	solidSet     = "catch_cans: {grid: t.csv, test: CAN_TEST_SOLID_SET"
)

// listOf returns the cans of TestFormsOfOneTest as a list, column by column, with
// coordinates a step apart and catches in some share of mm/h.
func listOf(header string, step, share float64) string {
	text := header + "\n"
	for x, column := range [][]float64{{1, 2, 4, 1}, {3, 8, 9, 3}, {4, 7, 8, 2}, {1, 3, 2, -1}} {
		for y, catch := range column {
			if catch >= 0 {
				text += fmt.Sprintf("%v,%v,%v\n", float64(x-1)*step, float64(y)*step, catch*share)
			}
		}
	}
	return text
}

func TestFormsOfOneTest(t *testing.T) {
	const spaced = ", can_spacing_m: 3"
	want := mustRun(t, oneSprinkler+spaced+"}", "1,3,4,1\n2,8,7,3\n4,9,8,2\n1,3,2,\n")
	for _, c := range []struct{ keys, table string }{
		{spaced, "Distance (m),A,B,C,D\n0,1,3,4,1\n3,2,8,7,3\n6,4,9,8,2\n9,1,3,2,NA\n"},
		{spaced, "row,1,2,3,4\n1,1,3,4,1\n2,2,8,7,3\n3,4,9,8,2\n4,1,3,2,-\n"},
		{"", "Test of May\n;4,5 m;1,5 m;1,5 m;4,5 m\nA;1;3;4;1\nB;2;8;7;3\nC;4;9;8;2\nD;1;3;2\n"},
		{", duration_h: 2", "Catch (mm)\nm,0,3,6,9\n0,2,6,8,2\n3,4,16,14,6\n6,8,18,16,4\n9,2,6,4,\n"},
		{spaced + ", duration_h: 1", "1 mm,3 mm,4 mm,1 mm\n2 mm,8 mm,7 mm,3 mm\n4 mm,9 mm,8 mm,2 mm\n1 mm,3 mm,2 mm,\n"},
		{spaced, listOf("x,y,mm/h", 3, 1)},
		{spaced, listOf("x,y,catch", 1, 1)},
		{spaced, listOf("Column,Row,Catch", 1, 1)},
		{"", listOf("X (m),Y (m),Application rate (mm/h)", 3, 1) + "6,9,NA\n"},
		{", duration_h: 4", listOf("x_m,y_m,depth_mm", 3, 4)},
	} {
		if got, err := run(t, oneSprinkler+c.keys+"}", c.table); err != nil || !proto.Equal(got.GetSprinklerOverlap(), want) {
			t.Errorf("%q:\n got %v, %v\nwant %v", c.table, got.GetSprinklerOverlap().GetBest(), err, want.GetBest())
		}
	}
	inFeet := mustRun(t, strings.ReplaceAll(oneSprinkler, "[6]", "[6.096]")+"}", listOf("x (ft),y (ft),Catch (in/hr)", 10, 1))
	near(t, "the rate in feet and inches", inFeet.Best.MeanRateMmPerH, 25.4*want.Best.MeanRateMmPerH, 1e-9)
}

func TestDistancesAreNotCatches(t *testing.T) {
	best := mustRun(t, oneSprinkler+", can_spacing_m: 3}", "Distance (m),A,B,C,D\n0,1,3,3,1\n3,3,8,8,3\n6,3,8,8,3\n9,1,3,3,1\n").Best
	near(t, "CU", best.ChristiansenUniformity, 1, 1e-12)
	near(t, "the rate", best.MeanRateMmPerH, 15, 1e-12)
}

func TestSolidSetIsRatedAsCaught(t *testing.T) {
	for job, table := range map[string]string{
		solidSet + ", can_spacing_m: 3}": "4,6,NA\n8,2,\n",
		solidSet + ", can_spacing_m: 3}, sprinkler_spacing_m: [3], lateral_spacing_m: [3]": "4,6\n8,2\n",
		solidSet + "}, sprinkler_spacing_m: [12], lateral_spacing_m: [18]":                 "Can,Catch (mm/h)\n1,4\n2,6\n3,8\n4,2\n",
	} {
		result, err := run(t, job, table)
		if err != nil || strings.Contains(fmt.Sprint(result.GetNotes()), "edge") {
			t.Fatalf("%s: got %q, %v", job, result.GetNotes(), err)
		}
		best := result.GetSprinklerOverlap().GetBest()
		near(t, "CU", best.ChristiansenUniformity, 1-8.0/20, 1e-12)
		near(t, "DU", best.LowQuarterUniformity, 2.0/5, 1e-12)
		near(t, "the rate", best.MeanRateMmPerH, 5, 1e-12)
	}
}

func TestMessagesOnCatches(t *testing.T) {
	const job = oneSprinkler + ", can_spacing_m: 3"
	for _, c := range []struct{ yaml, table, want string }{
		{job + "}", listOf("x,y,catch", 2, 1), `t.csv:1: the cans stand 2 apart under "x", but can_spacing_m is 3`},
		{job + "}", listOf("x,y,catch", 3, 1) + "0,0,5", "t.csv:17: the can stands where that of t.csv:6 does"},
		{job + "}", listOf("x,y,catch", 3, 1) + "0.7,0,5", `the cans do not stand evenly under "x"`},
		{job + "}", listOf("x,y,catch", 3, 1) + "6,9,wet", `t.csv:17: catch is "wet"`},
		{job + "}", listOf("x,y,Trial A", 3, 1), "the list has no column catch"},
		{job + "}", listOf("Este,Norte,Agua", 3, 1), "the table seems to be a list"},
		{job + "}", listOf("x,y,Depth (cm)", 3, 1), `the unit of "Depth (cm)" cannot be used`},
		{job + "}", listOf("x,y,Volume (ml)", 3, 1), "the rates are the catches themselves"},
		{job + ", unit: CATCH_UNIT_IN_PER_H}", listOf("x,y,mm/h", 3, 1), "the file gives the catches in mm_per_h, but the job's unit is in_per_h"},
		{job + "}", "Can,Catch\n1,4\n2,6\n", "does not say where the cans stood"},
		{job + "}", "row,0 ft,5 ft\n1,4,2\n2,6,1\n", "the labels put some cans 1.524 m apart"},
		{oneSprinkler + "}", "4,6\n8,2\n", "can_spacing_m is not given"},
		{solidSet + ", can_spacing_m: 3}, lateral_spacing_m: [6, 9]", "4,6\n8,2\n", "holds only for the layout that it had"},
	} {
		if result, err := run(t, c.yaml, c.table); !strings.Contains(fmt.Sprint(err, result.GetNotes()), c.want) {
			t.Errorf("%q: got %v %q, want %s", c.table, err, result.GetNotes(), c.want)
		}
	}
}

func FuzzCatches(f *testing.F) {
	f.Add(listOf("x (ft),y (ft),Catch (in/hr)", 10, 1))
	f.Add("Catch (mm)\nm,0,3\n0,2 mm,6\n3,4,NA\n")
	f.Fuzz(func(t *testing.T, table string) {
		result, err := run(t, solidSet+"}, sprinkler_spacing_m: [6], lateral_spacing_m: [6]", table)
		if best := result.GetSprinklerOverlap().GetBest(); err == nil && best.GetMinRateMmPerH() < 0 {
			t.Fatalf("got %v", best)
		}
	})
}
