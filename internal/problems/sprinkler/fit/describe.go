package fit

import (
	"cmp"
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// longestSweepShown is the most combinations that a summary lists.
const longestSweepShown = 20

// Describe returns a fit as people read it.
func Describe(r *qanatv1.SprinklerFitResult) kind.Description {
	d := kind.Description{Title: "Sprinkler uniformity model", Costless: true}
	fact := func(label, format string, args ...any) {
		d.Facts = append(d.Facts, kind.Factf(label, format, args...))
	}
	fact("Model", "%s", formula(r.GetCoefficients()))
	fact("Units", "CU in %%, pressure P in atm, riser RH in cm, sprinklers Sl and laterals Sm in m")
	if r.GetGiven() {
		fact("SSE", "%.3f, with the coefficients as given", r.GetSse())
	} else {
		fact("SSE", "%.3f", r.GetSse())
	}
	if r.BestPressureAtm != nil {
		fact("Best pressure", "%.2f atm%s", r.GetBestPressureAtm(), ifUntried(r))
	}
	if advice := r.GetRecommendation(); advice != nil {
		s := advice.GetSetup()
		fact("Recommended", "%.3g atm, risers of %.4g cm, sprinklers %.4g m apart, laterals %.4g m apart",
			s.GetPressureAtm(), s.GetRiserHeightCm(), s.GetSprinklerSpacingM(), s.GetLateralSpacingM())
		fact("Its CU", "%.2f %%, %s", advice.GetCuPercent(), aim(advice))
		d.Misses = kind.DescribeMisses(misses(advice))
	}
	d.Headlines, d.Figures = headlines(r), figures(r)
	d.Tables = []kind.Table{statisticsTable(r.GetParts()), fittedTable(r.GetTrials())}
	if len(r.GetFolds()) > 0 {
		d.Tables = append(d.Tables, foldsTable(r.GetFolds()))
	}
	if points := r.GetSweep(); len(points) > 0 {
		best := slices.MinFunc(points, func(a, b *qanatv1.SweepPoint) int { return cmp.Compare(a.GetMeanSse(), b.GetMeanSse()) })
		fact("Best of sweep", "F %g, CR %g, %d members, %d generations: mean SSE %.3f in %d runs",
			best.GetF(), best.GetCr(), best.GetPopulation(), best.GetGenerations(), best.GetMeanSse(), len(best.GetRunSse()))
		d.Tables = append(d.Tables, sweepTable(points))
	}
	return d
}

func formula(k []float64) string {
	text := "CU ="
	formats := [mostTerms]string{" %.6g", " · P^%.5f", " · RH^%.5f", " · Sl^%.5f", " · Sm^%.5f", " · exp(%.5f (ln P)²)"}
	for i, x := range k[:min(len(k), mostTerms)] {
		text += fmt.Sprintf(formats[i], x)
	}
	return text
}

// ifUntried warns of a best pressure that the trials do not straddle.
func ifUntried(r *qanatv1.SprinklerFitResult) string {
	var below, above bool
	for _, t := range r.GetTrials() {
		below = below || t.GetSetup().GetPressureAtm() <= r.GetBestPressureAtm()
		above = above || t.GetSetup().GetPressureAtm() >= r.GetBestPressureAtm()
	}
	if below && above {
		return ""
	}
	return ", which is outside the range of the trials"
}

func aim(advice *qanatv1.SprinklerAdvice) string {
	text := "the highest allowed"
	if advice.TargetCuPercent != nil && meetsTarget(advice) {
		text = fmt.Sprintf("at the widest spacing that reaches %g %%", advice.GetTargetCuPercent())
	}
	if advice.GetExtrapolated() {
		text += "; WARNING: outside the range of the trials"
	}
	return text
}

// statisticsColumns serves any row that holds statistics.
func statisticsColumns[Row any](of func(Row) *qanatv1.FitStatistics) []kind.ColumnOf[Row] {
	type part = *qanatv1.FitStatistics
	return kind.Within(of,
		kind.TextColumn("part", part.GetPart),
		kind.CountColumn("trials", part.GetCount),
		kind.NumberColumn("sse", 3, part.GetSse),
		kind.NumberColumn("rmse", 3, part.GetRmse),
		kind.NumberColumn("mae", 3, part.GetMae),
		kind.NumberColumn("bias", 3, part.GetBias),
		kind.NumberColumn("mpe_percent", 2, part.GetMeanPercentageError),
		kind.NumberColumn("mape_percent", 2, part.GetMeanAbsolutePercentageError),
		kind.NumberColumn("max_ape_percent", 2, part.GetMaxAbsolutePercentageError),
		kind.OptionalColumn("r2", 4, func(p part) *float64 { return p.RSquared }),
		kind.OptionalColumn("willmott_d", 4, func(p part) *float64 { return p.WillmottD }),
	)
}

func statisticsTable(parts []*qanatv1.FitStatistics) kind.Table {
	itself := func(p *qanatv1.FitStatistics) *qanatv1.FitStatistics { return p }
	return kind.NewTable("statistics", parts, statisticsColumns(itself)...).Summarised(true)
}

func foldsTable(folds []*qanatv1.FoldFit) kind.Table {
	type row struct {
		fold int
		part *qanatv1.FitStatistics
	}
	var rows []row
	for i, fold := range folds {
		rows = append(rows, row{i + 1, fold.GetTraining()}, row{i + 1, fold.GetValidation()})
	}
	columns := statisticsColumns(func(r row) *qanatv1.FitStatistics { return r.part })
	return kind.NewTable("folds", rows, slices.Insert(columns, 0, kind.CountColumn("fold", func(r row) int { return r.fold }))...)
}

func fittedTable(trials []*qanatv1.FittedTrial) kind.Table {
	type row = *qanatv1.FittedTrial
	return kind.NewTable("fitted", trials,
		kind.CountColumn("line", row.GetLine),
		kind.CountColumn("fold", row.GetFold),
		kind.NumberColumn(factorName(pressure), 3, func(r row) float64 { return r.GetSetup().GetPressureAtm() }),
		kind.NumberColumn(factorName(riserHeight), 3, func(r row) float64 { return r.GetSetup().GetRiserHeightCm() }),
		kind.NumberColumn(factorName(sprinklerSpacing), 3, func(r row) float64 { return r.GetSetup().GetSprinklerSpacingM() }),
		kind.NumberColumn(factorName(lateralSpacing), 3, func(r row) float64 { return r.GetSetup().GetLateralSpacingM() }),
		kind.NumberColumn("cu_percent", 3, row.GetMeasuredCuPercent),
		kind.NumberColumn("fitted_cu_percent", 3, row.GetFittedCuPercent),
		kind.OptionalColumn("held_out_cu_percent", 3, func(r row) *float64 { return r.HeldOutCuPercent }),
	)
}

func sweepTable(points []*qanatv1.SweepPoint) kind.Table {
	type row = *qanatv1.SweepPoint
	return kind.NewTable("sweep", points,
		kind.NumberColumn("f", 3, row.GetF),
		kind.NumberColumn("cr", 3, row.GetCr),
		kind.CountColumn("population", row.GetPopulation),
		kind.CountColumn("generations", row.GetGenerations),
		kind.NumberColumn("best_sse", 4, row.GetBestSse),
		kind.NumberColumn("mean_sse", 4, row.GetMeanSse),
		kind.NumberColumn("worst_sse", 4, row.GetWorstSse),
		kind.NumberColumn("mean_rmse", 4, row.GetMeanRmse),
		kind.NumberColumn("root_sse_over_n", 4, row.GetMeanRootSseOverN),
		kind.OptionalColumn("sse_deviation", 4, func(r row) *float64 { return r.SseDeviation }),
	).Summarised(len(points) <= longestSweepShown)
}
