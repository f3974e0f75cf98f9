package handmove_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"buf.build/go/protoyaml"
	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/problems/handmove"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// contest is the job of the 2006 Mathematical Contest in Modeling, a field to a line.
const contest = `field: {length_m: 80, width_m: 30}
pipe: {length_m: 20, diameter_mm: 100}
source: {pressure_kpa: 420, flow_lps: 2.5}
nozzles: [{flow_lps: 0.5795, throw_m: 22.673}]
min_depth_mm: 20
period_days: 4
max_rate_mm_per_h: 7.5`

// specOf returns the contest's job with some of its lines replaced, and others added.
func specOf(t *testing.T, changes ...string) *qanatv1.HandMove {
	t.Helper()
	lines := slices.DeleteFunc(strings.Split(contest, "\n"), func(line string) bool {
		key, _, _ := strings.Cut(line, " ")
		return slices.ContainsFunc(changes, func(change string) bool { return strings.HasPrefix(change, key) })
	})
	spec := &qanatv1.HandMove{}
	if err := protoyaml.Unmarshal([]byte(strings.Join(append(lines, changes...), "\n")), spec); err != nil {
		t.Fatal(err)
	}
	return spec
}

func profiles() kind.Files {
	const header = "distance_m,rate_mm_per_h\n"
	return kind.Files{
		{Name: "cone.csv", Content: []byte(header + "0,4\n10,2\n20,0\n25,0\n")},
		{Name: "wet.csv", Content: []byte(header + "0,4\n10,2\n")},
		{Name: "jumbled.csv", Content: []byte(header + "5,4\n1,2\n9,0\n")},
	}
}

func run(t *testing.T, spec *qanatv1.HandMove, evaluations int64) *qanatv1.Result {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	model, err := handmove.Open(spec, profiles())
	must(err)
	searches, err := model.Stage(t.Context(), nil)
	must(err)
	var winners kind.Winners
	for i, problem := range searches {
		plan, err := island.Plan(problem, nil)
		must(err)
		ledger := island.NewLedger(plan, 0, 0, i, &qanatv1.Budget{Evaluations: evaluations})
		must(island.RunDirect(t.Context(), problem, ledger, 1))
		best, err := island.Unpack(ledger.Outcome.GetBest())
		must(err)
		winners = append(winners, kind.Winner{Candidate: best})
	}
	result, err := model.Finish(t.Context(), []kind.Winners{winners})
	must(err)
	return result
}

func first(result *qanatv1.Result) *qanatv1.HandMoveSchedule {
	return result.GetHandmove().GetTradeOff()[0]
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v ± %v", what, got, want, tolerance)
	}
}

func TestThePapersLayoutGivesThePapersFigures(t *testing.T) {
	text, err := os.ReadFile("../../../examples/handmove-paper.yaml")
	if err != nil {
		t.Fatal(err)
	}
	job := &qanatv1.JobSpec{}
	if err := protoyaml.Unmarshal(text, job); err != nil {
		t.Fatal(err)
	}
	for _, s := range job.GetHandmove().GetPlan().GetStations() {
		s.SetHours = new(8.0)
	}
	s := first(run(t, job.GetHandmove(), 0))
	near(t, "CU", s.GetChristiansenUniformity(), 0.7439, 0.001)
	near(t, "least depth", slices.Min(s.GetDepthsMm()), 20.04, 0.15)
	near(t, "greatest depth", slices.Max(s.GetDepthsMm()), 69.80, 0.8)
	near(t, "water used", s.GetWaterUsedM3(), 2*0.5795*3.6*48, 1e-9)
}

// contestRate is the paper's profile in mm/h, written apart from the product's.
func contestRate() func(r float64) float64 {
	const throw, top, step = 22.673, 0.7 * 22.673, 0.001
	shape := func(r float64) float64 {
		past := max(0, r-top) / (throw - top)
		return math.Pow(min(r, top)+1, 0.6) * max(0, 1-past*past)
	}
	var volume float64
	for r := step / 2; r < throw; r += step {
		volume += 2 * math.Pi * r * shape(r) * step
	}
	return func(r float64) float64 { return shape(r) * 0.5795 * 3600 / volume }
}

// audit works a schedule's limits out again from its timetable alone, on a grid of its own.
func audit(t *testing.T, spec *qanatv1.HandMove, s *qanatv1.HandMoveSchedule, inField func(x, y float64) bool) {
	t.Helper()
	rateAt, drift := contestRate(), spec.GetWindDrift()
	least, peakRate := math.Inf(1), 0.0
	for k := range 201 * 76 {
		x, y := float64(k%201)*0.4, float64(k/201)*0.4
		if !inField(x, y) {
			continue
		}
		var depth float64
		for _, set := range s.GetSets() {
			var rate float64
			for _, h := range s.GetHeads() {
				dx, dy := onPipe(set, h.GetPositionM()/20)
				rate += rateAt(math.Hypot(x-dx-drift.GetXM(), y-dy-drift.GetYM()))
			}
			hours := float64(set.GetSetMinutes()) / 60
			depth, peakRate = depth+rate*hours, max(peakRate, rate*min(hours, 1))
		}
		least = min(least, depth)
	}
	if least < 19.999 || s.GetMinDepthMm() > least+0.001 || peakRate > spec.GetMaxRateMmPerH()+0.001 {
		t.Errorf("the least depth is %v mm (reported: %v), and the most in an hour %v", least, s.GetMinDepthMm(), peakRate)
	}
	for i, set := range s.GetSets() {
		for k := range 101 {
			if x, y := onPipe(set, float64(k)/100); !inField(x, y) {
				t.Fatalf("at station %d the pipe passes (%v, %v)", i+1, x, y)
			}
		}
	}
}

func onPipe(set *qanatv1.HandMoveSet, share float64) (x, y float64) {
	a, b := set.GetInlet(), set.GetEnd()
	return a.GetXM() + share*(b.GetXM()-a.GetXM()), a.GetYM() + share*(b.GetYM()-a.GetYM())
}

func inRectangle(x, y float64) bool { return math.Abs(x-40) <= 40.00001 && math.Abs(y-15) <= 15.00001 }

func TestSearchesMeetEveryLimitAndTheirMark(t *testing.T) {
	for name, c := range map[string]struct {
		changes     []string
		evaluations int64
		leastCU     float64
	}{
		"two stations":    {[]string{"stations: {min: 2, max: 2}"}, 10_000, 0.82},
		"six stations":    {[]string{"stations: {min: 6, max: 6}"}, 200_000, 0.92},
		"a low rate":      {[]string{"stations: {min: 3, max: 3}", "max_rate_mm_per_h: 5"}, 10_000, 0.7},
		"a short period":  {[]string{"stations: {min: 2, max: 2}", "period_days: 0.75"}, 10_000, 0.7},
		"wind":            {[]string{"stations: {min: 3, max: 3}", "wind_drift: {x_m: 4, y_m: -2}"}, 10_000, 0.8},
		"paper's uniform": {[]string{"stations: {min: 6, max: 6}", "layout: HAND_MOVE_LAYOUT_UNIFORM", "heads: {min: 2, max: 2}"}, 2000, 0.743},
	} {
		t.Run(name, func(t *testing.T) {
			spec := specOf(t, c.changes...)
			result := run(t, spec, c.evaluations)
			s := first(result)
			if !result.GetFeasible() || s.GetChristiansenUniformity() < c.leastCU || s.GetCycleHours() > 24*spec.GetPeriodDays() {
				t.Errorf("CU %v in %v hours, missing %q", s.GetChristiansenUniformity(), s.GetCycleHours(), s.GetMisses())
			}
			near(t, "the driest point's depth", s.GetMinDepthMm(), 20.1, 0.1+1e-6)
			audit(t, spec, s, inRectangle)
		})
	}
}

func TestStaggeredStationsAlternate(t *testing.T) {
	spec := specOf(t, "stations: {min: 7, max: 7}", "layout: HAND_MOVE_LAYOUT_STAGGERED", "heads: {min: 3, max: 3}")
	s := first(run(t, spec, 2000))
	audit(t, spec, s, inRectangle)
	if cu := s.GetChristiansenUniformity(); cu < 0.8469-0.003 {
		t.Errorf("CU %v, where the paper has 0.8469", cu)
	}
	for i, set := range s.GetSets()[1:] {
		before := s.GetSets()[i]
		near(t, "the sum of two inlets' y", set.GetInlet().GetYM()+before.GetInlet().GetYM(), 10, 1e-6)
		near(t, "the angle", set.GetAngleDeg(), 90, 1e-9)
		near(t, "the set time", float64(set.GetSetMinutes()), float64(before.GetSetMinutes()), 0)
	}
}

func TestAConcaveFieldIsWateredWithinTheFarmersHours(t *testing.T) {
	spec := specOf(t, "stations: {min: 3, max: 3}", "move_hours: [{from_h: 6, to_h: 8}, {from_h: 17, to_h: 19.5}]",
		"field: {corners: [{}, {x_m: 80}, {x_m: 80, y_m: 30}, {x_m: 50, y_m: 30}, {x_m: 50, y_m: 12}, {y_m: 12}, {}]}")
	result := run(t, spec, 10_000)
	if cells := len(result.GetHandmove().GetCells().GetXM()); !result.GetFeasible() || cells != 80*12+30*18 {
		t.Fatalf("%d cells, missing %q", cells, first(result).GetMisses())
	}
	audit(t, spec, first(result), func(x, y float64) bool { return inRectangle(x, y) && (x > 49.99999 || y < 12.00001) })
	var ready int32
	for _, set := range first(result).GetSets() {
		on, off := set.GetStartMinute(), set.GetStartMinute()+set.GetSetMinutes()
		for _, minute := range []int32{on % 1440, off % 1440} {
			if there := 360 <= minute && minute <= 480 || 1020 <= minute && minute <= 1170; !there || on < ready {
				t.Errorf("a set runs from minute %d to %d, and the pipe is ready at %d", on, off, ready)
			}
		}
		ready = off + 30
	}
	if !proto.Equal(result, run(t, spec, 10_000)) {
		t.Error("a second run differs")
	}
}

const (
	coneNozzle = "nozzles: [{flow_lps: 1, profile: {table: cone.csv}}]"
	coneField  = "field: {length_m: 44, width_m: 44}"
	// conePeak is the mm/h at the head: a cone holds a third of its cylinder.
	conePeak = 3 * 3600 / (math.Pi * 20 * 20)
)

func TestWaterIsConserved(t *testing.T) {
	const plan = "plan: {head_positions_m: [10], stations: [{x_m: 22, y_m: 22, set_hours: 2}]}"
	still := first(run(t, specOf(t, coneNozzle, coneField, plan), 0))
	near(t, "water lost in still air", still.GetWaterLostM3(), 0, 1e-3)
	near(t, "mean depth", still.GetMeanDepthMm(), 7200.0/44/44, 1e-3)
	near(t, "highest rate", still.GetMaxRateMmPerH(), conePeak, 1e-3)
	blown := first(run(t, specOf(t, coneNozzle, coneField, plan, "wind_drift: {x_m: 22}"), 0))
	near(t, "water lost with the pattern centred on an edge", blown.GetWaterLostM3(), 3.6, 1e-3)
}

func TestAnHourSpansConsecutiveSets(t *testing.T) {
	const set = "{x_m: 22, y_m: 22, set_hours: 0.5}"
	s := first(run(t, specOf(t, coneNozzle, coneField, "move_minutes: 10", "max_rate_mm_per_h: 7",
		"plan: {head_positions_m: [10], stations: ["+set+", "+set+"]}"), 0))
	near(t, "the most in an hour", s.GetMaxRateMmPerH(), conePeak*50/60, 1e-3)
	if !strings.Contains(strings.Join(s.GetMisses(), "\n"), "in an hour, over the 7 allowed") {
		t.Errorf("misses %q", s.GetMisses())
	}
}

func TestHeadsFollowTheOrificeLawTheSourceAndFriction(t *testing.T) {
	heads := func(positions string, changes ...string) *qanatv1.HandMoveSchedule {
		return first(run(t, specOf(t, append(changes, "cell_m: 5", "plan: {head_positions_m: ["+positions+"], stations: [{x_m: 40, y_m: 15}]}")...), 0))
	}
	const ideal = "nozzles: [{diameter_mm: 6, discharge_coefficient: 1}]"
	one := heads("0", ideal)
	near(t, "an ideal orifice's flow", one.GetFlowLps(), math.Pi*9e-3*math.Sqrt(840), 1e-9)
	near(t, "its throw", one.GetHeads()[0].GetThrowM(), 21.64, 0.01)

	four := heads("0, 5, 10, 20", ideal)
	near(t, "the flow of four", four.GetFlowLps(), 2.5, 1e-9)
	near(t, "their pressure", four.GetInletPressureKpa(), 420*math.Pow(0.625/one.GetFlowLps(), 2), 0.1)

	far := heads("20", "pipe: {length_m: 20, diameter_mm: 20}",
		"nozzles: [{diameter_mm: 6, throws: [{pressure_kpa: 200, throw_m: 15}, {pressure_kpa: 400, throw_m: 21}]}]").GetHeads()[0]
	loss := 9.80665 * 10.67 * 20 * math.Pow(far.GetFlowLps()/1000/130, 1.852) / math.Pow(0.02, 4.871)
	near(t, "pressure after friction", far.GetPressureKpa(), 400-loss, 0.1)
	near(t, "flow there", far.GetFlowLps(), 0.97*one.GetFlowLps()*math.Sqrt(far.GetPressureKpa()/420), 1e-9)
	near(t, "throw there", far.GetThrowM(), 21-0.03*loss, 0.01)
}

func TestTheNozzleThatCanCoverTheFieldIsChosen(t *testing.T) {
	result := run(t, specOf(t, "stations: {min: 1, max: 2}", "cell_m: 2",
		"nozzles: [{name: short, flow_lps: 0.6, throw_m: 9}, {name: long, flow_lps: 0.6, throw_m: 23}, {name: gun, flow_lps: 9, throw_m: 50}]"), 8000)
	notes := strings.Join(result.GetNotes(), "\n")
	if s := first(result); s.GetNozzle() != "long" || s.GetStationCount() != 2 ||
		!strings.Contains(notes, `nozzle "gun"`) || !strings.Contains(notes, "no schedule was found with 1 station") {
		t.Errorf("%d stations of nozzle %q; notes:\n%s", s.GetStationCount(), s.GetNozzle(), notes)
	}
}

func TestAWastefulScheduleIsNoted(t *testing.T) {
	// The corners lie 19.1 m from a head that throws 20.
	result := run(t, specOf(t, coneNozzle, "field: {length_m: 27, width_m: 27}", "max_rate_mm_per_h: 10",
		"plan: {head_positions_m: [10], stations: [{x_m: 13.5, y_m: 13.5}]}"), 0)
	near(t, "the set's hours", float64(first(result).GetSets()[0].GetSetMinutes())/60, 20/(conePeak*(1-13.5*math.Sqrt2/20)), 0.02)
	if notes := strings.Join(result.GetNotes(), "\n"); !result.GetFeasible() || !strings.Contains(notes, "would waste less") {
		t.Errorf("misses %q, notes %q", first(result).GetMisses(), notes)
	}
}

func TestAJobThatCannotBeMetNamesTheCause(t *testing.T) {
	for change, want := range map[string]string{
		"wind_drift: {y_m: 40}":  "the field is not covered",
		"min_depth_mm: 400":      "needs 960 m³ in a period, but the source gives only 864",
		"period_days: 0.3":       "do not fit in the period",
		"max_rate_mm_per_h: 0.5": "over the 0.5 allowed",
	} {
		result := run(t, specOf(t, change, "stations: {min: 2, max: 3}", "cell_m: 2"), 3000)
		if misses := strings.Join(handmove.Describe(result.GetHandmove()).Misses, "\n"); result.GetFeasible() || len(result.GetMisses()) == 0 || !strings.Contains(misses, want) {
			t.Errorf("%s: misses %q, want %q", change, misses, want)
		}
	}
}

func TestBadInputNamesItsPlaceAndCause(t *testing.T) {
	for _, c := range [][2]string{
		{"field: {length_m: 80}", "handmove.field: width_m is missing"},
		{"field: {length_m: 3000, width_m: 3000}", "cannot be covered"},
		{"field: {corners: [{}, {x_m: 80, y_m: 30}, {x_m: 80}, {y_m: 30}]}", "cross"},
		{"field: {corners: [{}, {x_m: 40}, {x_m: 80}]}", "enclose 0 m²"},
		{"field: {corners: [{}, {x_m: 40}]}", "has 2 corners"},
		{"pipe: {length_m: 90, diameter_mm: 100}", "85.4 m across"},
		{"source: {pressure_kpa: 4.2, flow_lps: 2.5}", "handmove.source: pressure_kpa is 4.2"},
		{"nozzles: []", "no nozzle"},
		{"nozzles: [{throw_m: 20}]", "nozzles[0]: the nozzle's flow is not known"},
		{"nozzles: [{flow_lps: 1}]", "throw is not known"},
		{"nozzles: [{flow_lps: 3, throw_m: 20}]", "cannot feed 1 head"},
		{"nozzles: [{flow_lps: 1, throws: [{pressure_kpa: 500, throw_m: 20}, {pressure_kpa: 600, throw_m: 21}]}]", "begins at 500 kPa"},
		{"nozzles: [{flow_lps: 1, profile: {table: wet.csv}}]", "wet.csv:3: the profile ends while it is still wet"},
		{"nozzles: [{flow_lps: 1, profile: {table: jumbled.csv}}]", "jumbled.csv:3: 1 m follows 5"},
		{"min_depth_mm: nan", "min_depth_mm is NaN"},
		{"move_hours: [{from_h: 6, to_h: 6}]", "move_hours[0]: the hours end when they start"},
		{"stations: {min: 5, max: 3}", "handmove.stations: max is 3"},
		{"heads: {min: 30}", "do not fit on the pipe"},
		{"cell_m: 0.1", "raise cell_m to 0.2"},
		{"plan: {head_positions_m: [21], stations: [{}]}", "head_positions_m[0] is 21"},
		{"plan: {head_positions_m: [1], stations: [{}, {set_hours: 2}]}", "stations[1]: only some"},
	} {
		if _, err := handmove.Open(specOf(t, c[0]), profiles()); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s: error %v, want %q", c[0], err, c[1])
		}
	}
}
