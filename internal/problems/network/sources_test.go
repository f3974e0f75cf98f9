package network

import (
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	// twoSources is a line from HIGH through A, B and C to LOW. B draws nothing.
	twoSources = "[OPTIONS]\n Units LPS\n[JUNCTIONS]\n A 0 10\n B 0 0\n C 0 10\n[RESERVOIRS]\n HIGH 50\n LOW 10\n" +
		"[PIPES]\n 1 HIGH A 300 150 150\n 2 A B 300 150 150\n 3 B C 300 150 150\n 4 LOW C 100 150 150\n"
	checkFile = "given_design: {from_file: true, check_only: true}\n"
	energy    = "economics: {tariff_per_kwh: 0.1, days_per_year: 100, life_years: 10}\n"
)

func sourcesJob(t *testing.T, network, keys string) (*qanatv1.NetworkSizing, kind.Files) {
	t.Helper()
	if !strings.Contains(keys, "limits") {
		keys += "limits: {min_pressure_m: 20}\n"
	}
	return parse(t, "network: {inp: net.inp}\ncatalog: sizes.csv\n"+keys), kind.FilesOf([]*qanatv1.File{
		{Name: "net.inp", Content: []byte(network)},
		{Name: "sizes.csv", Content: []byte("diameter_mm,cost_per_m,pressure_class_bar\n150,10,6\n140,15,10\n")},
	})
}

// assessUnder checks the file's own pipes under a plan.
func assessUnder(t *testing.T, network, keys string, plan pipework.Plan) *Assessment {
	t.Helper()
	m, err := ReadSizing(sourcesJob(t, network, checkFile+keys))
	if err != nil {
		t.Fatal(err)
	}
	a, err := m.Assess(t.Context(), &m.Scheme, &pipework.Design{Plan: plan, Pipes: m.Given})
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestASourceGivesOnlyWhatItsHeadAllows(t *testing.T) {
	topsUp, inflow := pipework.Plan{Roles: []pipework.Role{pipework.Apart, pipework.TopsUp}}, strings.Replace(twoSources, "C 0 10", "C 0 -10", 1)
	for _, c := range []struct {
		network, source string
		plan            pipework.Plan
		miss            string
	}{
		{twoSources, "max_flow_lps: 5", topsUp, "so high a head"},
		{twoSources, "max_flow_lps: 5, pump: {efficiency: 0.7, max_head_m: 30}", topsUp, "so high a head"},
		{twoSources, "max_flow_lps: 5, pump: {efficiency: 0.7, max_head_m: 45}", topsUp, ""},
		{inflow, "pump: {efficiency: 0.7}", pipework.Plan{}, "run back"},
	} {
		misses := kind.DescribeMisses(assessUnder(t, c.network, energy+"sources: [{node: LOW, "+c.source+"}]\n", c.plan).Misses())
		if got := strings.Join(misses, "; "); !strings.Contains(got, c.miss) || c.miss == "" && got != "" {
			t.Errorf("with %s the misses are %q, want %q", c.source, got, c.miss)
		}
	}
}

func TestAGivenDesignIsRunAsSuitsIt(t *testing.T) {
	// LOW is the nearest source to C, but is too low to feed it.
	for _, source := range []string{"max_flow_lps: 50", "pump: {efficiency: 0.7, fixed_cost: 1000}"} {
		spec, files := sourcesJob(t, twoSources, checkFile+energy+"sources: [{node: HIGH, max_flow_lps: 25}, {node: LOW, "+source+"}]\n")
		if r := mustSolve(t, spec, files); !r.GetFeasible() || r.GetCost() != 10_000 {
			t.Errorf("with %s it costs %v, and misses %v", source, r.GetCost(), r.GetMisses())
		}
	}
	spec, files := sourcesJob(t, strings.Replace(twoSources, "LOW 10", "LOW 50", 1), checkFile+"sources: [{node: LOW, max_flow_lps: 50}]\n")
	if r := mustSolve(t, spec, files); !r.GetFeasible() || hasNote(r, "closed") || hasNote(r, "valve") {
		t.Errorf("sources that work together as built are not left so: %q", r.GetNotes())
	}
}

func TestAJunctionWithItsOwnMinimumIsNotLeftWithAnUnusedSource(t *testing.T) {
	network, keys := strings.Replace(twoSources, "C 0 10", "C 0 0", 1), "sources: [{node: LOW, max_flow_lps: 5}]\n"
	if misses := assessUnder(t, network, keys, pipework.Plan{}).Misses(); len(misses) > 0 {
		t.Errorf("a junction that asks for nothing misses %v", misses)
	}
	keys += "limits: {min_pressure_m: 0, nodes: [{node: C, min_pressure_m: 20}]}\n"
	if misses := assessUnder(t, network, keys, pipework.Plan{}).Misses(); len(misses) != 1 || misses[0].GetId() != "C" {
		t.Errorf("with 10 m of its 20 at C, the misses are %v", misses)
	}
}

func TestClassesCoverASourceAtItsHighest(t *testing.T) {
	const network = "[OPTIONS]\n Units LPS\n[JUNCTIONS]\n A 0\n[RESERVOIRS]\n R 50 level\n[PIPES]\n 1 R A 300 150 150\n[PATTERNS]\n level 1.4 1\n[TIMES]\n Duration 2:00\n"
	spec, files := sourcesJob(t, network, "irrigation: {outlets: [{node: A, flow_lps: 5, turns: ['0-8']}]}\n")
	if link := mustSolve(t, spec, files).GetNetwork().GetLinks()[0]; link.GetHighestPressureM() != 70 || link.GetDiameterMm() != 140 {
		t.Errorf("under 70 m the pipe is %v", link)
	}
}

func TestZonesThatMeetAtAValveArePartedAtAPipe(t *testing.T) {
	const network = "[OPTIONS]\n Units LPS\n[JUNCTIONS]\n A 40 10\n B 0 0\n C 0 10\n[RESERVOIRS]\n UP 30\n DOWN 0\n" +
		"[PIPES]\n 1 UP A 900 150 150\n 2 B C 100 150 150\n 3 DOWN C 200 150 150\n[VALVES]\n V A B 150 PRV 30\n"
	a := assessUnder(t, network, energy+"sources: [{node: UP, pump: {efficiency: 0.7}}, {node: DOWN, pump: {efficiency: 0.7}}]\n", pipework.Plan{})
	if pumps := a.Result.GetPumps(); len(a.Misses()) > 0 || pumps[0].GetHeadM() < 30 || pumps[1].GetHeadM() > 21 {
		t.Errorf("the pumps are %v, and the misses %v", pumps, a.Misses())
	}
}

func TestAPumpedSourceStaysOnItsGround(t *testing.T) {
	r := assessUnder(t, twoSources, energy+"sources: [{node: LOW, pump: {efficiency: 0.7}}]\n", pipework.Plan{}).Result
	if low := r.GetNodes()[4]; low.GetElevationM() != 10 || low.GetPressureM() < 10 {
		t.Errorf("a source at 10 m that is lifted above 20 is shown as %v", low)
	}
}
