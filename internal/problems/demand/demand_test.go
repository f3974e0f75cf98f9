package demand

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"buf.build/go/protoyaml"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// job is an irrigation in YAML, with the text of the file t.csv.
type job struct{ yaml, table string }

func (j job) work(t *testing.T) (*qanatv1.DemandResult, string, error) {
	t.Helper()
	spec := &qanatv1.Irrigation{}
	if err := protoyaml.Unmarshal([]byte("{"+j.yaml+"}"), spec); err != nil {
		t.Fatal(err)
	}
	result, notes, err := Work(spec, kind.Files{{Name: "t.csv", Content: []byte(j.table)}}, "demand")
	return result, strings.Join(notes, "\n"), err
}

func (j job) mustWork(t *testing.T) *qanatv1.DemandResult {
	t.Helper()
	result, _, err := j.work(t)
	if err != nil {
		t.Fatalf("%v: %v", j, err)
	}
	return result
}

// listed returns a job whose outlets are in a table, with any more keys.
func listed(table string, keys ...string) job {
	return job{strings.Join(append(keys, "outlet_table: t.csv"), ", "), table}
}

const peak = "climate: {peak_eto_mm_per_day: 8}"

func sets(result *qanatv1.DemandResult) string {
	var all []string
	for _, set := range result.Sets {
		all = append(all, fmt.Sprintf("%s %v %.4g h %.4g L/s", set.Name, set.Outlets, set.HoursPerDay, set.FlowLps))
	}
	return strings.Join(all, "; ")
}

// The farm is that of El-Zahaby, El-Nashar and Abd El-Rahman, Mansoura Engineering Journal 39(1).
func TestIsmailia(t *testing.T) {
	result := listed("node,area_feddans,kc,efficiency,turns\nc,150,0.84,0.95,0 to 12\nf,100,0.93,0.95,0 to 10\ni,125,0.56,0.85,0 to 6\nj,125,0.455,0.85,6 to 12", peak).mustWork(t)
	printed := []float64{4453.5, 3280.0, 2767.0, 2248.2}
	byFormula := []float64{4456.421, 3289.263, 2767.059, 2248.235}
	for i, o := range result.Outlets {
		if math.Abs(o.VolumeM3PerDay-byFormula[i]) > 1e-3 || math.Abs(o.VolumeM3PerDay/printed[i]-1) > 0.003 {
			t.Errorf("%s: got %v m³, want %v", o.Node, o.VolumeM3PerDay, byFormula[i])
		}
	}
	if got, want := sets(result), "00:00-06:00 [0 1 2] 6 h 322.6 L/s; 06:00-10:00 [0 1 3] 4 h 298.6 L/s; 10:00-12:00 [0 3] 2 h 207.2 L/s"; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	// The crops use 11,621.4 m³, which is half of what surface irrigation draws.
	if got, want := result.Saving.Fraction, 1-12760.978/23242.8; math.Abs(got-want) > 1e-6 {
		t.Errorf("got a saving of %v, want %v", got, want)
	}
}

func TestSets(t *testing.T) {
	const volumes = "node,volume_m3_per_day,shifts\na,360,A\nb,720,a+B\nc,360,B"
	for j, want := range map[job]string{
		listed("node,flow_lps,turns\na,1,22:00-04:00\nb,2,2-6"):                     "02:00-04:00 [0 1] 2 h 3 L/s; 04:00-06:00 [1] 2 h 2 L/s; 22:00-02:00 [0] 4 h 1 L/s",
		listed("node,volume_m3_per_day,turns\na,36,6 am to 8 am & 10:30pm–12:00am"): "06:00-08:00, 22:30-24:00 [0] 3.5 h 2.857 L/s",
		listed("node,flow_lps,turns\na,1,0-24\nb,1,6-18;18-6"):                      "00:00-24:00 [0 1] 24 h 2 L/s",
		listed("node;Flow (m³/h);start;end\na;36;6,5;9"):                            "06:30-09:00 [0] 2.5 h 10 L/s",
		listed("node,volume_m3_per_day\na,360\nb,36", "hours_per_day: 10"):          "all [0 1] 10 h 11 L/s",

		listed(volumes, "hours_per_day: 20"):                                                      "A [0 1] 10 h 20 L/s; B [1 2] 10 h 20 L/s",
		listed(volumes, "hours_per_day: 20, shifts: [{name: B, hours: 4}, {name: A}]"):            "B [1 2] 4 h 35 L/s; A [0 1] 16 h 16.25 L/s",
		listed(volumes, "rotation_days: 3, shifts: [{name: A, hours: 30}, {name: B, hours: 30}]"): "A [0 1] 10 h 20 L/s; B [1 2] 10 h 20 L/s",
	} {
		if got := sets(j.mustWork(t)); got != want {
			t.Errorf("%v:\n got %s\nwant %s", j, got, want)
		}
	}
}

func TestRandomTimetablesAgreeWithAWalkThroughTheDay(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		text := "node,volume_m3_per_day,turns"
		var running [24][]int32
		outlets := 1 + random.Int32N(6)
		for i := range outlets {
			text += fmt.Sprintf("\nn%d,100,", i)
			hour := random.IntN(24)
			for range 1 + random.IntN(3) {
				length := 1 + random.IntN(6)
				text += fmt.Sprintf("%d-%d;", hour%24, (hour+length)%24)
				for range length {
					running[hour%24] = append(running[hour%24], i)
					hour++
				}
				hour += random.IntN(3)
			}
		}
		want := map[string]float64{}
		for _, set := range running {
			want[fmt.Sprint(set)]++
		}
		delete(want, "[]")
		got, volume := map[string]float64{}, 0.0
		for _, set := range listed(text).mustWork(t).Sets {
			got[fmt.Sprint(set.Outlets)] = set.HoursPerDay
			volume += set.FlowLps * set.HoursPerDay * 3.6
		}
		if fmt.Sprint(got) != fmt.Sprint(want) || math.Abs(volume-100*float64(outlets)) > 1e-9 {
			t.Fatalf("%s:\n got %v and %v m³\nwant %v", text, got, volume, want)
		}
	}
}

func TestDefaultsAndAreas(t *testing.T) {
	result := listed("node,area_ha,area_acres,kc,leaching_fraction,tolerated_salinity_ds_per_m\na,1,,,0,\nb,,1,0.5,0,\nc,1,,,,1.2", peak,
		"hours_per_day: 10, defaults: {kc: 1, efficiency: 0.8, water_salinity_ds_per_m: 1}").mustWork(t)
	for i, want := range []float64{100, 20.234282112, 125} {
		if got := result.Outlets[i].VolumeM3PerDay; math.Abs(got-want) > 1e-9 {
			t.Errorf("outlet %d: got %v m³, want %v", i, got, want)
		}
	}
}

// weatherJob has five days from 29 June, on which Hargreaves's ETo goes nearly as 1, 1, 2, 3 and 7.
func weatherJob(keys string) job {
	return job{
		"outlets: [{node: a, flow_lps: 1}], climate: {weather: t.csv, latitude_deg: 0, method: ETO_METHOD_HARGREAVES, " + keys + "}",
		"doy,tmax_c,tmin_c\n180,20.25,19.75\n181,20.25,19.75\n182,21,19\n183,22.25,17.75\n184,32.25,7.75",
	}
}

func TestDesignValue(t *testing.T) {
	// Table 2.6 of FAO-56 has 33.4 MJ/m² at the equator in mid-June, and 33.9 in mid-July.
	unit := 0.0023 * 37.8 * math.Sqrt(0.5) * 0.408 * 33.5
	for keys, c := range map[string]struct {
		units float64
		basis string
	}{
		"":                {4, "the mean of 3 days in July, the peak month, by Hargreaves"},
		"percentile: 75":  {5, "percentile 75 of 3 days in July, the peak month, by Hargreaves"},
		"percentile: 100": {7, "percentile 100 of 3 days in July, the peak month, by Hargreaves"},
		"design_month: 6": {1, "the mean of 2 days in June, the month asked for, by Hargreaves"},
	} {
		if eto := weatherJob(keys).mustWork(t).Eto; math.Abs(eto.MmPerDay/unit/c.units-1) > 0.005 || eto.Basis != c.basis {
			t.Errorf("%q: got %v, want %v as %s", keys, eto, c.units*unit, c.basis)
		}
	}
}

func TestRefusals(t *testing.T) {
	const turns, shifts, crops = "node,volume_m3_per_day,turns\n", "node,volume_m3_per_day,shifts\n", "node,area_ha,kc,efficiency\n"
	for j, want := range map[job]string{
		{}:                                    "demand: there is no outlet",
		{yaml: "outlets: [{node: a}]"}:        `demand.outlets[0]: outlet "a" does not say what it draws`,
		listed("node,area\na,5"):              `t.csv:1: column "area" is not understood; head it area_ha`,
		listed("node,flow_lps\na,-5"):         "t.csv:2: flow_lps is -5",
		listed("node,area_ha,feddans\na,5,5"): "gives both area_ha and area_feddans",
		listed(crops + "a,5,1,0.9"):           "t.csv:2: outlet \"a\" gives an area, but the job has no climate",
		listed(crops+"a,5,1,85", peak):        "t.csv:2: efficiency is 85, which looks like a percentage; give it as a fraction, 0.85",
		listed(crops+"a,5,,0.9", peak):        "t.csv:2: the crop has no kc",
		listed(crops+"a,5,1,", peak):          "t.csv:2: the crop has no efficiency",
		{yaml: "defaults: {efficiency: 90}"}:  "demand.defaults: efficiency is 90, which looks like a percentage",
		{yaml: "defaults: {kc: NaN}"}:         "demand.defaults: kc is NaN",
		{yaml: "climate: {}"}:                 "demand.climate: the design ETo needs just one origin",
		{yaml: "climate: {weather: t.csv}", table: "month,tmax,tmin\n7,30,15"}: "demand.climate: latitude_deg is missing",
		weatherJob("percentile: 0.8"):                                          "percentile is 0.8; give a percentage, from 50 to 100",
		weatherJob("design_month: 1"):                                          "design_month is January, for which t.csv has no row",
		listed(turns + "a,5,6-12\nb,5,"):                                       `t.csv:3: outlet "b" has no turn, so it is in no shift`,
		listed(shifts + "a,5,A\nb,5,"):                                         `t.csv:3: outlet "b" is in no shift`,
		listed(shifts + "a,5,"):                                                `t.csv:2: outlet "a" is in no shift and has no turn`,
		listed(shifts + "a,5,A"):                                               "is in a rotation whose hours are not all given",
		listed(shifts + "a,5,A;a"):                                             `names shift "a" twice`,
		listed(turns + "a,5,12"):                                               `t.csv:2: the turn "12" of outlet "a" is not understood`,
		listed(turns + "a,5,6-25"):                                             "is not understood",
		listed(turns + "a,5,6-6"):                                              "ends when it starts",
		listed(turns + "a,5,6.30-9"):                                           "may be hours and minutes or decimal hours",
		listed(turns + "a,5,2-6 pm"):                                           "has am or pm at one end only",
		listed(turns + "a,5,22-4;3-5"):                                         "the turns 22:00-04:00 and 03:00-05:00 of outlet \"a\" overlap",
		listed(turns+"a,5,0-9", "shifts: [{}]"):                                "belong to a rotation",

		listed(turns+"a,5,0-9", "hours_per_day: 8"):                                                               "demand.hours_per_day: the scheme may run 8 hours a day, but the turns fill 9",
		listed(turns+"a,360,0-5", "max_flow_lps: 10"):                                                             `the set "00:00-05:00" draws 20; spread the outlets over at least 10 hours`,
		listed(shifts+"a,5,C", "shifts: [{name: A}]"):                                                             `names shift "C", which is not among ["A"]`,
		listed(shifts+"a,5,A", "shifts: [{name: A, hours: 25}]"):                                                  "demand.shifts: the shifts take 25 hours one after another, but the rotation has 24",
		listed(shifts+"a,5,A", "shifts: [{name: A}, {name: B, hours: 24}]"):                                       `leave no time for shift "A"`,
		listed("node,flow_lps,turns,shifts\na,1,0-6,\nb,1,,A"):                                                    "t.csv:3: outlet \"b\" names a shift, while",
		listed("node,volume_m3_per_day,flow_lps,turns\na,360,10,0-8"):                                             "needs 360.0 m³ a day, but 10 L/s for 8 hours a day delivers 288.0; raise flow_lps to 12.5, or run it for 10 hours a day",
		listed(crops+"a,5,1,0.9", peak, "defaults: {water_salinity_ds_per_m: 1}"):                                 "t.csv:2: leaching needs both",
		{yaml: "defaults: {water_salinity_ds_per_m: 1, leaching_fraction: 0.1}"}:                                  "both leaching_fraction and a salinity",
		listed(crops+"a,5,1,0.9", peak, "defaults: {water_salinity_ds_per_m: 5, tolerated_salinity_ds_per_m: 1}"): "too salty",
	} {
		if _, _, err := j.work(t); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v:\n got %v\nwant %s", j, err, want)
		}
	}
}

func TestNotes(t *testing.T) {
	for j, want := range map[job]string{
		listed("node,flow_lps\na,1\na,1"):                                      `t.csv:3: outlet "a" shares its node`,
		listed("node,flow_lps,kc\na,1,1\nb,1,1"):                               `t.csv:2: outlet "a" (one of 2) gives no area`,
		listed("node,flow_lps,volume_m3_per_day\na,1,1"):                       "draws over a tenth more than it needs",
		listed("node,flow_lps,shift\na,1,A", "shifts: [{name: A}, {name: B}]"): `demand.shifts[1]: no outlet runs in shift "B"`,
		weatherJob(""): "the table covers 2 of the 12 months",
	} {
		if _, notes, err := j.work(t); !strings.Contains(notes, want) {
			t.Errorf("%v:\n got %s, %v\nwant %s", j, notes, err, want)
		}
	}
}

func FuzzOutletTable(f *testing.F) {
	f.Add("node,area_ha,kc,efficiency,turns\na,5,1,0.9,22:30-4;6 am to 7 am")
	f.Add("node;volume_m3_per_day;flow_lps;shifts\na;5,5;;A+B\nb;;2;B")
	f.Fuzz(func(t *testing.T, text string) {
		result, _, err := listed(text, peak, "hours_per_day: 24").work(t)
		if err != nil {
			return
		}
		unsound := func(o *qanatv1.OutletDemand) bool {
			return !(o.HoursPerDay > 0 && o.HoursPerDay < 24.001 && o.FlowLps >= 0 && o.FlowLps < math.Inf(1))
		}
		if slices.ContainsFunc(result.Outlets, unsound) || len(Describe(result).Tables[0].Rows) != len(result.Outlets) {
			t.Fatalf("got %v", result)
		}
	})
}
