package handmove

import (
	"math"
	"slices"
	"testing"

	"github.com/qanat-project/qanat/internal/solvers"
)

func TestSetsKeepToTheFarmersHours(t *testing.T) {
	day := []stretch{{6 * 60, 20 * 60}}
	for name, c := range map[string]struct {
		hours       []stretch
		days        int
		timer       bool
		minutes     []int
		want        []stretch
		wantedCycle int
	}{
		"any hour":              {nil, 4, false, []int{600, 600}, []stretch{{360, 960}, {990, 1590}}, 1260},
		"waits for the morning": {day, 4, false, []int{600, 300}, []stretch{{360, 960}, {1800, 2100}}, 1770},
		"starts late":           {day, 4, false, []int{600, 720}, []stretch{{360, 960}, {1080, 1800}}, 1470},
		"a timer ends the set":  {day, 4, true, []int{600, 300}, []stretch{{360, 960}, {990, 1290}}, 1470},
		"runs on to save a day": {[]stretch{{360, 420}}, 2, false, []int{1200, 1200}, []stretch{{420, 1800}, {1860, 3240}}, 2850},
		"across midnight":       {[]stretch{{1320, 1560}}, 1, false, []int{60, 100}, []stretch{{1320, 1380}, {1410, 1510}}, 220},
	} {
		cal := calendar{period: c.days * minutesPerDay, move: 30, timer: c.timer}
		cal.setHours(c.hours)
		sets := make([]stretch, len(c.minutes))
		if cycle := cal.arrange(c.minutes, sets); !slices.Equal(sets, c.want) || cycle != c.wantedCycle {
			t.Errorf("%s: sets %v in %d minutes, want %v in %d", name, sets, cycle, c.want, c.wantedCycle)
		}
	}
}

func notchedField() *field {
	return newField([]point{{0, 0}, {60, 0}, {60, 30}, {35, 30}, {35, 10}, {25, 10}, {25, 30}, {0, 30}})
}

func TestThePipeMayTouchAnEdgeButNotBridgeANotch(t *testing.T) {
	for _, c := range []struct {
		pipe segment
		want float64
	}{
		{segment{point{20, 20}, point{40, 20}}, 10},
		{segment{point{20, 30}, point{40, 30}}, 10},
		{segment{point{20, 10}, point{40, 10}}, 0},
		{segment{point{60, 0}, point{60, 20}}, 0},
		{segment{point{-5, 5}, point{15, 5}}, 5},
	} {
		if got := notchedField().outside(c.pipe); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%v has %v m outside, want %v", c.pipe, got, c.want)
		}
	}
}

func TestMovesScoreAsAFreshStartDoes(t *testing.T) {
	n := &nozzle{diameter: 6, orifice: orificeFactor(6, 0.97), profile: newProfile(shoulderShape(0.6, 0.7, 20), 20)}
	j := &job{
		field: notchedField(), supply: supply{420, 2.5, 20, 0.01}, nozzles: []*nozzle{n}, rigs: []rig{{n, 2}, {n, 4}},
		minDepth: 20, maxRate: 7.5, headSpacing: 1, calendar: calendar{period: 4 * minutesPerDay, move: 30},
	}
	j.calendar.setHours([]stretch{{360, 480}})
	cells, _ := j.field.cells(3)
	s := &search{job: j, encoding: free{j, 3}, stations: 3, points: cells, cells: len(cells)}
	w, fresh, r := s.newWalker(), s.newWalker(), solvers.NewRand(1)
	w.Start(r)
	for step := range 2000 {
		w.Step(r, 1, 10)
		fresh.Place(w.genes)
		if !solvers.Fits(w.genes, s.Variables()) || math.Abs(w.score.Cost-fresh.score.Cost)+math.Abs(w.score.Violation-fresh.score.Violation) > 1e-6 {
			t.Fatalf("step %d: genes %v score %v, but afresh %v", step, w.genes, w.score, fresh.score)
		}
	}
}
