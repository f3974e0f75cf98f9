package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"buf.build/go/protoyaml"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	header = "pressure_atm,riser_height_cm,sprinkler_spacing_m,lateral_spacing_m,cu_percent\n"
	paper  = "coefficients: [111.61, 0.1483, 0.0411, -0.0925, -0.1443]"
)

func gorgan(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile("../../../../examples/sprinkler/gorgan.csv")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func open(t *testing.T, yaml, table string, seed uint64) (*Model, error) {
	t.Helper()
	spec := &qanatv1.SprinklerFit{}
	if err := protoyaml.Unmarshal([]byte("{trials: t.csv, "+yaml+"}"), spec); err != nil {
		t.Fatal(err)
	}
	return Open(spec, kind.Files{{Name: "t.csv", Content: []byte(table)}}, seed)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, yaml, table string, seed uint64, budget *qanatv1.Budget) *qanatv1.Result {
	t.Helper()
	m, err := open(t, yaml, table, seed)
	must(t, err)
	searches, err := m.Stage(t.Context(), nil)
	must(t, err)
	var winners kind.Winners
	for i, problem := range searches {
		plan, err := island.Plan(problem, nil)
		must(t, err)
		l := island.NewLedger(plan, seed, 0, i, budget)
		must(t, island.RunDirect(t.Context(), problem, l, 1))
		best, err := island.Unpack(l.Outcome.GetBest())
		must(t, err)
		winners = append(winners, kind.Winner{Candidate: best, Stop: l.Outcome.GetStopReason()})
	}
	result, err := m.Finish(t.Context(), []kind.Winners{winners})
	must(t, err)
	return result
}

func fitGorgan(t *testing.T, yaml string, seed uint64) *qanatv1.SprinklerFitResult {
	t.Helper()
	return run(t, yaml, gorgan(t), seed, nil).GetSprinklerFit()
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wantNote(t *testing.T, result *qanatv1.Result, want string) {
	t.Helper()
	if notes := strings.Join(result.GetNotes(), "\n"); !strings.Contains(notes, want) {
		t.Errorf("the notes lack %q:\n%s", want, notes)
	}
}

// The figures are those of Mansouri, Torabi and Mirshahi (2014). Their SSE of 189.766
// and signed mean error of 0.005 shift with digits that the printed coefficients
// lack, so those two were worked out apart from this code.
func TestPapersCoefficientsGiveItsStatistics(t *testing.T) {
	s := fitGorgan(t, paper, 0).Parts[0]
	near(t, "SSE", s.Sse, 189.76214, 1e-5)
	near(t, "RMSE", s.Rmse, 2.126, 0.0005)
	near(t, "R²", s.GetRSquared(), 0.741, 0.0005)
	near(t, "d", s.GetWillmottD(), 0.919, 0.0005)
	near(t, "MAPE", s.MeanAbsolutePercentageError, 2.2, 0.05)
	near(t, "MAE", s.Mae, 1.847, 0.0005)
	near(t, "bias", s.Bias, -0.000336, 1e-6)
}

// The optima here and below come from an independent least-squares solver.
func TestEverySeedReachesTheOptimum(t *testing.T) {
	for seed := range uint64(10) {
		r := fitGorgan(t, "", seed)
		near(t, "SSE", r.Sse, 189.6199, 0.0001)
		near(t, "k1", r.Coefficients[0], 112.719, 0.002)
		for i, want := range []float64{0.15019, 0.04061, -0.09250, -0.14798} {
			near(t, "an exponent", r.Coefficients[1+i], want, 1e-5)
		}
	}
}

func TestBestPressureAndLeaveOneOut(t *testing.T) {
	const oneOut = "cross_validation: {leave_one_out: true}"
	near(t, "the power law's RMSE", fitGorgan(t, oneOut, 1).Parts[1].Rmse, 2.413, 0.0005)
	r := fitGorgan(t, "form: UNIFORMITY_FORM_BEST_PRESSURE, "+oneOut, 1)
	near(t, "SSE", r.Sse, 109.888, 0.0005)
	near(t, "best pressure", r.GetBestPressureAtm(), 3.14, 0.005)
	near(t, "RMSE", r.Parts[1].Rmse, 1.873, 0.0005)
}

func TestSplitFitsOnlyItsTrainingPart(t *testing.T) {
	r := fitGorgan(t, "split: {}", 1)
	if r.Parts[1].Count != 29 || r.Parts[2].Count != 13 {
		t.Errorf("the parts are %v", r.Parts)
	}
	lines, training := strings.Split(gorgan(t), "\n"), header
	for _, trial := range r.Trials {
		if trial.Fold == 0 {
			training += lines[trial.Line-1] + "\n"
		}
	}
	near(t, "SSE", r.Sse, run(t, "", training, 5, nil).GetSprinklerFit().Sse, 1e-4)
	near(t, "the parts' SSE", r.Parts[1].Sse+r.Parts[2].Sse, r.Parts[0].Sse, 1e-9)
	if math.Abs(fitGorgan(t, "split: {}", 2).Sse-r.Sse) < 0.01 {
		t.Error("another seed gave the same split")
	}
}

func TestExactLawIsRecoveredWithOneRiserHeight(t *testing.T) {
	r, table := rand.New(rand.NewPCG(1, 2)), header
	for range 12 {
		p, along, across := 2+2*r.Float64(), 9+9*r.Float64(), 9+9*r.Float64()
		table += fmt.Sprintf("%v,80,%v,%v,%v\n", p, along, across, 150*math.Pow(p, 0.2)*math.Pow(along, -0.1)*math.Pow(across, -0.3))
	}
	result := run(t, "", table, 1, nil)
	for i, want := range []float64{150, 0.2, 0, -0.1, -0.3} {
		near(t, "a coefficient", result.GetSprinklerFit().Coefficients[i], want, 1e-6)
	}
	wantNote(t, result, "riser_height_cm is 80 in every trial")
}

func TestSweep(t *testing.T) {
	r := fitGorgan(t, "sweep: {f: [0.5], cr: [0.9], population: [30], generations: [2, 200], runs: 3}", 1)
	brief, long := r.Sweep[0], r.Sweep[1]
	near(t, "the long runs' worst SSE", long.WorstSse, 189.6199, 0.001)
	near(t, "their √SSE/n", long.MeanRootSseOverN, math.Sqrt(189.6199)/42, 1e-6)
	if len(slices.Compact(brief.RunSse)) != 3 || brief.BestSse < 200 || long.RunsCutShort > 0 {
		t.Errorf("the sweep is %v", r.Sweep)
	}
	cut := run(t, "sweep: {generations: [5000], runs: 1}", gorgan(t), 1, &qanatv1.Budget{Evaluations: 1})
	wantNote(t, cut, "1 runs of the sweep ended before")
	wantNote(t, cut, "stopped short of the least SSE")
}

func TestRecommendationBeatsAGrid(t *testing.T) {
	const form = "form: UNIFORMITY_FORM_BEST_PRESSURE, coefficients: [37, 2.2, 0.04, -0.09, -0.15, -0.96]"
	cu := func(p, along, across float64) float64 {
		return 37 * math.Pow(p, 2.2-0.96*math.Log(p)) * math.Pow(100, 0.04) * math.Pow(along, -0.09) * math.Pow(across, -0.15)
	}
	peak := math.Exp(2.2 / (2 * 0.96))
	near(t, "the highest CU", fitGorgan(t, form+", recommend: {}", 0).Recommendation.CuPercent, cu(peak, 9, 12), 1e-9)
	for target := 78.0; target < 88; target++ {
		widest := 0.0
		for i := range 61 * 61 {
			if along, across := 9+float64(i%61)/10, 12+float64(i/61)/10; cu(peak, along, across) >= target {
				widest = max(widest, along*across)
			}
		}
		s := fitGorgan(t, fmt.Sprintf("%s, recommend: {target_cu_percent: %v}", form, target), 0).Recommendation.Setup
		if widest == 0 || s.SprinklerSpacingM*s.LateralSpacingM < widest-0.15 || cu(s.PressureAtm, s.SprinklerSpacingM, s.LateralSpacingM) < target {
			t.Errorf("for %v %% the advice is %v, and a grid finds %v m²", target, s, widest)
		}
	}
}

func TestRecommendationWarns(t *testing.T) {
	beyond := run(t, paper+", recommend: {pressure_atm: {max: 5}}", gorgan(t), 0, nil)
	wantNote(t, beyond, "pressure_atm, 5, is outside the range of the trials, 2.5 to 3.5")
	missed := run(t, paper+", recommend: {target_cu_percent: 99}", gorgan(t), 0, nil)
	if missed.Feasible || len(Describe(missed.GetSprinklerFit()).Misses) != 1 || !beyond.Feasible {
		t.Error("only the target of 99 % should be missed")
	}
}

func TestBadInput(t *testing.T) {
	all := gorgan(t)
	rows := func(n int) string { return strings.Join(strings.Split(all, "\n")[:1+n], "\n") }
	square := header + "2,60,9,9,80\n3,60,12,12,81\n2,90,15,15,82\n3,90,9,9,83\n4,60,15,15,84\n4,90,12,12,85\n"
	for _, c := range []struct{ yaml, table, want string }{
		{"", rows(5), "t.csv: too few trials: 5 to fit 5 coefficients"},
		{"", header, "has 0 trials"},
		{"split: {}", rows(7), "split: in the training part, too few trials"},
		{"split: {training_fraction: 0.999}", all, "0 to check"},
		{"cross_validation: {folds: 2}", rows(9), "without fold 1 of 2, too few trials"},
		{"cross_validation: {folds: 50}", all, "50 folds are too many for 42 trials"},
		{"", all + "3,0,9,9,80", "t.csv:44: riser_height_cm is 0, but a power law needs values above zero"},
		{"", all + "-3,60,9,9,80", "pressure_atm is -3"},
		{"", all + "3,60,9,9,0.8", "give a percentage"},
		{"", square, "lateral_spacing_m moves in step"},
		{"form: UNIFORMITY_FORM_BEST_PRESSURE", rows(28), "cannot fix a best pressure"},
		{"coefficients: [1, 2]", all, "there are 2, but this form has 5"},
		{"coefficients: [0.1, 0.1, 111, 0, 0]", all, "give k1 first"},
		{paper + ", sweep: {}", all, "nothing to cross-validate or sweep"},
		{"sweep: {runs: 5000}", all, "more than 2000 runs"},
		{"recommend: {target_cu_percent: 0.85}", all, "looks like a fraction"},
		{"recommend: {pressure_atm: {min: 4}}", all, "from 4 down to 3.5"},
		{"recommend: {riser_height_cm: {values: [0]}}", all, "riser_height_cm is 0"},
	} {
		if _, err := open(t, c.yaml, c.table, 1); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestBothFormsOfATargetAgree(t *testing.T) {
	fraction := fitGorgan(t, paper+", recommend: {min_christiansen_uniformity: 0.85}", 0).Recommendation
	percent := fitGorgan(t, paper+", recommend: {target_cu_percent: 85}", 0).Recommendation
	if fraction.String() != percent.String() || fraction.GetMinChristiansenUniformity() != 0.85 || fraction.ChristiansenUniformity < 0.85 {
		t.Errorf("got %v and %v", fraction, percent)
	}
}
