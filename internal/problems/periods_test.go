package problems_test

import (
	"math"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/problems"
)

// night draws a tenth of its demand at midnight, and all of it at 1:00.
const night = `[OPTIONS]
 Units LPS
[JUNCTIONS]
 A 0 10 day
[RESERVOIRS]
 R 50
[PIPES]
 1 R A 500 100 140
[PATTERNS]
 day 0.1 1 0.5
[TIMES]
 Duration 5:00
`

const threeSizes = "name,diameter_mm,cost_per_m\nD50,44,5\nD90,79.2,11\nD160,141,28\n"

func sizeFile(t *testing.T, network, keys string) *qanatv1.Result {
	t.Helper()
	if !strings.Contains(keys, "limits:") {
		keys += "\nlimits: {min_pressure_m: 20}"
	}
	return solve(t, 20_000, indented("network_sizing", "network: {inp: net.inp}\ncatalog: sizes.csv\n"+keys), "net.inp", network, "sizes.csv", threeSizes)
}

// lowestPressures returns that of any junction in each period of a result's design.inp.
func lowestPressures(t *testing.T, result *qanatv1.Result) (lowest []float64) {
	t.Helper()
	file, err := inp.Read("design.inp", result.GetFiles()[0].GetContent())
	if err != nil {
		t.Fatal(err)
	}
	periods, err := file.Periods()
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range periods {
		n, least := p.Network(), math.Inf(1)
		solution, err := hydraulics.Solve(n)
		if err != nil {
			t.Fatal(err)
		}
		for i, node := range n.Nodes {
			if !node.Source {
				least = min(least, solution.Heads[i]-node.Elevation)
			}
		}
		lowest = append(lowest, least)
	}
	return lowest
}

func factOf(result *qanatv1.Result, label string) string {
	for _, fact := range problems.Describe(result).Facts {
		if fact.Label == label {
			return fact.Text
		}
	}
	return ""
}

func TestAFileIsSizedForEveryPeriod(t *testing.T) {
	const second = "[RESERVOIRS]\n S 50\n[PIPES]\n 2 S A 500 141 140\n"
	for name, c := range map[string]struct {
		network, keys, hour string
		cost                float64
	}{
		"a pattern":          {night, "", "1:00", 500 * 11},
		"a source's pattern": {strings.Replace(night, "R 50", "R 50 low", 1) + "[PATTERNS]\n low 1 1 1 1 1 0.45\n", "", "5:00", 500 * 28},
		"a timed control":    {night + second + "[CONTROLS]\n LINK 2 CLOSED AT TIME 3.5\n", "existing_pipes: ['2']", "4:00", 500 * 11},
	} {
		result := sizeFile(t, c.network, c.keys)
		if hour := factOf(result, "Critical hour"); !result.GetFeasible() || result.GetCost() != c.cost || !strings.HasPrefix(hour, c.hour) || problems.Describe(result).Caveat != "" {
			t.Errorf("%s: got %v with the critical hour %q, want %v at %s", name, result.GetCost(), hour, c.cost, c.hour)
		}
		if lowest := lowestPressures(t, result); len(lowest) < 6 || min(lowest[1], lowest[len(lowest)-2], lowest[len(lowest)-1]) < 20 {
			t.Errorf("%s: design.inp has the pressures %v", name, lowest)
		}
	}
}

func TestOneTimeCanBeChosen(t *testing.T) {
	for at, want := range map[string]float64{"0": 500 * 5, "1am": 500 * 11} {
		result := sizeFile(t, night, "at: '"+at+"'")
		if result.GetCost() != want || factOf(result, "Time") == "" || !strings.Contains(strings.Join(result.GetNotes(), " "), "only the time") {
			t.Errorf("at %s: got %v with the notes %q, want %v", at, result.GetCost(), result.GetNotes(), want)
		}
	}
}

func TestATankIsOwnedUpTo(t *testing.T) {
	result := sizeFile(t, strings.Replace(night, "[RESERVOIRS]\n R 50", "[TANKS]\n R 45 5 0 9 10", 1), "")
	if caveat := problems.Describe(result).Caveat; !result.GetFeasible() || !strings.Contains(caveat, "tanks") {
		t.Errorf("got the caveat %q", caveat)
	}
}

func TestAStationFollowsThePeriods(t *testing.T) {
	result := sizeFile(t, strings.Replace(night, "R 50", "R 5", 1),
		"sources: [{node: R, pump: {efficiency: 0.8}}]\neconomics: {tariff_per_kwh: 0.1, tariffs: [{hours: 1-2, per_kwh: 0.5}], days_per_year: 100, life_years: 1}")
	for period, pressure := range lowestPressures(t, result) {
		if math.Abs(pressure-20) > 1e-5 {
			t.Errorf("in period %d of design.inp, the pump gives A %v m", period, pressure)
		}
	}
	// The five hours stand for a day. The second is dear, and the fifth is like it but for the tariff.
	periods := result.GetNetwork().GetPeriods()
	want := (2*0.1*periods[0].GetPumpPowerKw() + (0.5+0.1)*periods[1].GetPumpPowerKw() + 0.1*periods[2].GetPumpPowerKw()) * 24 / 5 * 100
	if got := result.GetNetwork().GetCosts().GetEnergy(); !same(got, want, 1e-6) {
		t.Errorf("the energy costs %v, want %v", got, want)
	}
}

func TestNoDesignSucksUnasked(t *testing.T) {
	// The narrowest pipes would give A its pressure, but pull a vacuum on the hill.
	const hill = "[OPTIONS]\n Units LPS\n[JUNCTIONS]\n HILL 95\n A 0 5\n[RESERVOIRS]\n R 100\n[PIPES]\n 1 R HILL 80 100 140\n 2 HILL A 80 100 140\n"
	for limits, want := range map[string]float64{"": 80 * (11 + 5), ", {node: HILL, min_pressure_m: -50}": 80 * (5 + 5)} {
		if result := sizeFile(t, hill, "limits: {nodes: [{node: A, min_pressure_m: 15}"+limits+"]}"); !result.GetFeasible() || result.GetCost() != want {
			t.Errorf("with the limits %q: got %v, want %v", limits, result.GetCost(), want)
		}
	}
}

func TestALimitThatNoPipeCanMeetIsNamedWithNoSearch(t *testing.T) {
	const suction = "[OPTIONS]\n Units LPS\n[JUNCTIONS]\n IN 0\n OUT 0\n A 0 10\n[RESERVOIRS]\n R 2\n[PIPES]\n 1 R IN 5 100 140\n 2 OUT A 500 100 140\n" +
		"[PUMPS]\n P IN OUT HEAD K\n[CURVES]\n K 10 45\n"
	result := sizeFile(t, suction, "")
	misses := problems.Describe(result).Misses
	if result.GetEvaluations() > 2 || len(misses) != 1 || !strings.Contains(misses[0], "node IN") || !strings.Contains(misses[0], "no pipe can help") || !strings.Contains(result.GetNotes()[0], "--limits") {
		t.Errorf("got %d evaluations, the misses %q and the notes %q", result.GetEvaluations(), misses, result.GetNotes())
	}
	if result := sizeFile(t, suction, "limits: {min_pressure_m: 20, nodes: [{node: IN, min_pressure_m: 0}]}"); !result.GetProvenOptimal() {
		t.Errorf("with the remedy it misses %v", result.GetMisses())
	}
}
