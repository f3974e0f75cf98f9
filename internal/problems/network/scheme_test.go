package network

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"buf.build/go/protoyaml"
	"google.golang.org/protobuf/reflect/protoreflect"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	// classed has bores for three nominal sizes, in classes of 40.8, 61.2 and 102 m.
	classed = `material,nominal_mm,pressure_class_bar,diameter_mm,cost_per_m
PVC,90,4,86,5
PVC,90,6,84,7
PVC,90,10,81,10
PVC,125,4,120,9
PVC,125,6,118,12
PVC,125,10,113,18
PVC,160,4,154,14
PVC,160,6,151,19
PVC,160,10,145,28
`
	twoShifts = "irrigation: {outlets: [{node: A, flow_lps: 12, turns: [0-6]}, {node: B, flow_lps: 6, turns: [6-9]}]}\n"
	onDemand  = "on_demand: {specific_flow_lps_per_ha: 0.5, use_coefficient: 1, hydrant_area_ha: 4"
	pumpTerms = "pump: {efficiency: 0.7, tariff_per_kwh: 0.1, hours_per_year: 1500, life_years: 10, discount_rate: 0.05, cost_per_kw: 200, fixed_cost: 900"
)

func parse(t *testing.T, text string) *qanatv1.NetworkSizing {
	t.Helper()
	spec := &qanatv1.NetworkSizing{}
	if err := protoyaml.Unmarshal([]byte(text), spec); err != nil {
		t.Fatal(err)
	}
	return spec
}

// scheme is a job with more keys, which replace its own. A table is in table.csv.
type scheme struct {
	job
	keys, table string
}

func (s scheme) input(t *testing.T) (*qanatv1.NetworkSizing, kind.Files) {
	t.Helper()
	spec, files := s.job.input()
	parse(t, s.keys).ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		spec.ProtoReflect().Set(field, value)
		return true
	})
	return spec, append(files, &kind.File{Name: "table.csv", Content: []byte(s.table)})
}

func (s scheme) solve(t *testing.T) *qanatv1.Result {
	t.Helper()
	spec, files := s.input(t)
	return mustSolve(t, spec, files)
}

// mustSolve sizes a branched network by the exact method, or checks a given design.
func mustSolve(t *testing.T, spec *qanatv1.NetworkSizing, files kind.Files) *qanatv1.Result {
	t.Helper()
	model, err := OpenSizing(spec, files)
	if err != nil {
		t.Fatal(err)
	}
	problems, err := model.Stage(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	var stages []kind.Winners
	for _, problem := range problems {
		s, err := problem.(solvers.Solvable).SolveExactly(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		stages = append(stages, kind.Winners{{Candidate: s.Candidate, Proven: s.Proven, LowerBound: &s.LowerBound}})
	}
	result, err := model.Finish(t.Context(), stages)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestWhichPressureHoldsWhen(t *testing.T) {
	// C draws at all times, D has a limit of its own, and E is a plain junction.
	const network = line + " 3 B C 9 99 130\n 4 B D 9 99 130\n 5 B E 9 99 130\n[JUNCTIONS]\n C 0 1\n D 0\n E 0\n"
	b, err := ReadSizing(scheme{job: job{inp: network}, keys: twoShifts +
		"limits: {min_pressure_m: 20, min_idle_pressure_m: 3, nodes: [{node: B, min_pressure_m: 25}, {node: D, min_pressure_m: 9}]}"}.input(t))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, l := range b.Scheme.Loadings {
		var demands []float64
		for _, node := range l.Network.Nodes {
			demands = append(demands, node.Demand)
		}
		got = append(got, fmt.Sprintf("%.3f %v", demands, l.MinPressure))
	}
	want := []string{"[0.012 0.000 0.001 0.000 0.000 0.000] [20 3 20 9 3 -Inf]", "[0.000 0.006 0.001 0.000 0.000 0.000] [3 25 20 9 3 -Inf]"}
	notes := &qanatv1.Result{Notes: b.Notes}
	if !slices.Equal(got, want) || !hasNote(notes, `replace the demand at 2 junctions ("A", "B")`) || !hasNote(notes, `the demand at junction "C", where`) {
		t.Errorf("got %q with notes %q, want %q", got, b.Notes, want)
	}
}

func TestTablesShowTheWorstShift(t *testing.T) {
	r := scheme{keys: twoShifts}.solve(t).GetNetwork()
	var got []string
	for _, n := range r.GetNodes() {
		got = append(got, fmt.Sprintf("%s %s %.0f", n.GetId(), n.GetLoading(), n.GetDemandLps()))
	}
	for _, l := range r.GetLinks() {
		got = append(got, fmt.Sprintf("%s %s %.0f", l.GetId(), l.GetLoading(), l.GetFlowLps()))
	}
	want := []string{"A 00:00-06:00 12", "B 06:00-09:00 6", "R 00:00-06:00 -12", "1 00:00-06:00 12", "2 06:00-09:00 6"}
	if !slices.Equal(got, want) || r.GetDesignFileLoading() != "00:00-06:00" {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyTheClassThatIsNeededIsOffered(t *testing.T) {
	// At rest A has 50 m and B 40 m.
	for keys, want := range map[string]string{
		"limits: {min_pressure_m: 5}":                        "[84 118 151]",
		"limits: {min_pressure_m: 5, surge_allowance_m: 12}": "[81 113 145]",
		pumpTerms + "}": "[81 84 113 118 145 151]",
	} {
		b, err := ReadSizing(scheme{job: job{catalog: classed}, keys: keys}.input(t))
		if err != nil {
			t.Fatal(err)
		}
		var bores []float64
		for _, o := range b.Scheme.Choices[1] {
			bores = append(bores, o.Size.DiameterMM)
		}
		if got := fmt.Sprint(bores); got != want {
			t.Errorf("%s: got %s, want %s", keys, got, want)
		}
	}
}

func TestGivenDesignMissesAreNamed(t *testing.T) {
	r := scheme{job: job{catalog: classed}, table: "pipe,size_name\n1,pvc 125 PN4\n2,PVC 160 PN6", keys: twoShifts + `taper: true
limits: {min_pressure_m: 38, max_loss_m_per_km: 10, surge_allowance_m: 1}
given_design: {table: table.csv, check_only: true}`}.solve(t)
	// By the Hazen-Williams formula, pipe 1 loses 10.989 m at 12 L/s and 3.05 m at 6 L/s.
	want := []string{
		"node B has 36.43", "pipe 1 has 10.989", "pipe 1 must bear 51 m, 10.211 m over the pressure class of 40.789 m",
		"pipe 2 has 160 mm, 35 mm over the feeder's width of 125 mm",
	}
	misses := Describe(r.GetNetwork()).Misses
	if !slices.EqualFunc(misses, want, strings.HasPrefix) || r.GetFeasible() || r.GetCost() != 1000*9+500*19 {
		t.Fatalf("got a cost of %v and %q, want %q", r.GetCost(), misses, want)
	}
	if !strings.HasSuffix(misses[0], ", in shift 06:00-09:00") || !strings.HasSuffix(misses[1], "maximum loss of 10 m/km, in shift 00:00-06:00") {
		t.Errorf("got %q, without their shifts", misses)
	}
}

func TestReplaceablePipes(t *testing.T) {
	// As they stand, the pipes give B 37.2 m; with 150 mm in the second, 38.3 m.
	for pressure, want := range map[int]string{30: "0 existing existing", 38: "10000 existing replacement"} {
		r := scheme{keys: fmt.Sprintf("replaceable_pipes: ['*']\nlimits: {min_pressure_m: %d}\ngiven_design: {from_file: true}", pressure)}.solve(t)
		links, given := r.GetNetwork().GetLinks(), r.GetNetwork().GetGivenDesign()
		got := fmt.Sprint(r.GetCost(), " ", roleName(links[0].GetRole()), " ", roleName(links[1].GetRole()))
		if got != want || !r.GetFeasible() || given.GetCost() != 0 || given.GetFeasible() != (pressure == 30) {
			t.Errorf("at %d m: got %s against %v, want %s", pressure, got, given, want)
		}
	}
}

func TestGivenPumpHead(t *testing.T) {
	r := scheme{keys: twoShifts + pumpTerms + "}\ngiven_design: {from_file: true, pump_head_m: 10, check_only: true}"}.solve(t).GetNetwork()
	// 12 L/s for two thirds of 1,500 hours and 6 L/s for the rest; an annuity of 7.7217.
	power, energy := 9.80665*0.012*10/0.7, 9.80665*0.010*10/0.7*1500
	got := []float64{r.GetCosts().GetPipes(), r.GetCosts().GetPumpCapital(), r.GetCosts().GetEnergy(), r.GetPump().GetPowerKw(), r.GetPump().GetEnergyKwhPerYear()}
	want := []float64{40_000, 900 + 200*power, energy * 0.1 * 7.721735, power, energy}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadScheme(t *testing.T) {
	const (
		given   = "given_design: {pipes: [{pipe: '1', diameter_mm: 200}, "
		outlet  = "irrigation: {outlets: [{node: A, flow_lps: 5, shifts: [one]}, "
		weather = "irrigation: {climate: {weather: table.csv, latitude_deg: 30, method: ETO_METHOD_HARGREAVES}, hours_per_day: 9, outlets: [{node: A, area_ha: 1, crop: {kc: 1, efficiency: 0.8}}]}"
		powered = line + "[JUNCTIONS]\n C 0\n[PUMPS]\n P B C POWER 5"
	)
	loop, high := job{inp: line + " 3 R B 9 99 130"}, job{catalog: classed, inp: strings.Replace(line, "R 60", "R 120", 1)}
	for want, s := range map[string]scheme{
		`irrigation.outlets[1]: outlet "B" is in no shift; name one`:   {keys: outlet + "{node: B, flow_lps: 5}]}"},
		`irrigation.outlets[0]: outlet "A" |; `:                        {keys: "irrigation: {outlets: [{node: A, flow_lps: 5, volume_m3_per_day: 500, turns: [0-2]}]}"},
		`table.csv:2: tmax_c is 95|tmax_f`:                             {keys: weather, table: "month,tmax_c,tmin_c\n7,95,70"},
		`irrigation.outlets[1]: "R" is not a junction of net.inp`:      {keys: outlet + "{node: R, flow_lps: 5, shifts: [one]}]}"},
		`irrigation.outlets[1]: junction "B" draws water, but has no`:  {keys: twoShifts + "limits: {nodes: [{node: A, min_pressure_m: 9}]}"},
		`net.inp:5: junction "B" has a demand, but closed`:             {keys: twoShifts, job: job{inp: strings.Replace(line, "20 7", "20", 1) + "[STATUS]\n 2 Closed"}},
		"the job has both irrigation and on_demand":                    {keys: twoShifts + onDemand + "}"},
		`net.inp:9: pipe "1" closes a loop|close or delete`:            {keys: onDemand + "}", job: loop},
		`table.csv:2: the hydrant at "A" gives 1 L/s, but its 4 ha`:    {keys: onDemand + ", hydrant_table: table.csv}", table: "node,flow_lps\nA,1"},
		`on_demand.hydrants[0]: the hydrant at "A" has no flow`:        {keys: onDemand + ", hydrants: [{node: A}]}"},
		`net.inp:9: pipe "1" must bear 110 m|add a stronger class`:     {job: high},
		`net.inp:9: pipe "1" must bear 105 m|least pump head`:          {job: job{catalog: classed}, keys: pumpTerms + "}\nlimits: {min_pressure_m: 95}"},
		`net.inp: pump "P" has a constant power`:                       {job: job{catalog: classed, inp: powered}},
		"limits.surge_allowance_m: the catalogue has no pressure":      {keys: "limits: {min_pressure_m: 5, surge_allowance_m: 5}"},
		"limits.min_idle_pressure_m is for jobs with":                  {keys: "limits: {min_pressure_m: 5, min_idle_pressure_m: 1}"},
		"pump: net.inp has 2 sources|under sources":                    {keys: pumpTerms + "}", job: job{inp: line + " 3 S B 9 99 130\n[RESERVOIRS]\n S 50"}},
		"pump: this is the older form":                                 {keys: pumpTerms + "}\nsources: [{node: R}]"},
		`economics.tariffs: shift "one" has no time of day`:            {keys: outlet + "]}\nsources: [{node: R, pump: {efficiency: 0.7}}]\neconomics: {tariffs: [{hours: 0-24}]}"},
		"net.inp: a pipe has one feeder only in a branched":            {keys: "taper: true", job: loop},
		"hazen_williams: net.inp uses another":                         {keys: "hazen_williams: {coefficient: 10}", job: job{inp: line + "[OPTIONS]\n Headloss D-W"}},
		`pipe "1" is in both parallel_pipes and replaceable_pipes`:     {keys: "replaceable_pipes: ['1']", job: job{parallel: "1"}},
		`given_design: pipe "2" has no size`:                           {keys: given + "]}"},
		`given_design.pipes[1]: pipe "9" is not in net.inp`:            {keys: given + "{pipe: '9', diameter_mm: 100}]}"},
		`given_design.pipes[1]: pipe "1" is also at given_design.pipe`: {keys: given + "{pipe: '1', diameter_mm: 100}]}"},
		`given_design.pipes[1]: the catalogue lacks|such as 100 mm`:    {keys: given + "{pipe: '2', diameter_mm: 110}]}"},
		`given_design.pipes[1]: the lengths|come to 400 m`:             {keys: given + "{pipe: '2', diameter_mm: 100, length_m: 400}]}"},
		`given_design.pipes[0]: pipe "1" exists`:                       {keys: given + "]}", job: job{existing: "1"}},
		`net.inp:9: pipe "1" has a diameter of 200 mm, which`:          {keys: "given_design: {from_file: true}", job: job{catalog: classed}},
		"given_design.pump_head_m: the job has no pump":                {keys: "given_design: {from_file: true, pump_head_m: 3}"},
	} {
		start, remedy, _ := strings.Cut(want, "|")
		if _, err := OpenSizing(s.input(t)); err == nil || !strings.HasPrefix(err.Error(), start) || !strings.Contains(err.Error(), remedy) {
			t.Errorf("\n got %v\nwant %s", err, want)
		}
	}
}
