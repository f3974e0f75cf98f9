package handmove

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const litresPerCubicMetre = 1000

// result reports the outcomes that meet every limit, or else the nearest.
func (j *job) result(outcomes []*outcome) *qanatv1.Result {
	found := j.setting()
	result := &qanatv1.Result{Notes: slices.Clone(j.notes), Kind: &qanatv1.Result_Handmove{Handmove: found}}
	result.Feasible = slices.ContainsFunc(outcomes, func(o *outcome) bool { return len(j.misses(o)) == 0 })
	if !result.Feasible {
		outcomes = []*outcome{slices.MinFunc(outcomes, j.nearer)}
		result.Misses = j.misses(outcomes[0])
	}
	mostEven := math.Inf(-1)
	for _, o := range outcomes {
		s := j.scheduleOf(o)
		if misses := j.misses(o); result.Feasible && len(misses) > 0 {
			misses[0].Advice = ""
			cause := kind.DescribeMiss(misses[0])
			result.Notes = append(result.Notes, fmt.Sprintf("no schedule was found with %s: in the nearest, %s", kind.Count(len(o.sets), "station"), cause))
			continue
		}
		result.Notes = append(result.Notes, j.waste(o)...)
		s.Dominated, mostEven = o.uniformity <= mostEven, max(mostEven, o.uniformity)
		found.TradeOff = append(found.TradeOff, s)
	}
	return result
}

// waste notes where a schedule uses much more water than the field is due.
func (j *job) waste(o *outcome) (notes []string) {
	const lavish = 4 // times the depth that is due
	stations := kind.Count(len(o.sets), "station")
	if o.longer {
		notes = append(notes, fmt.Sprintf("with %s, a set runs on until someone is there to end it; widen move_hours or set shutoff_timer to save that water", stations))
	}
	if !o.timed && o.least > 0 && o.mean > lavish*j.minDepth {
		notes = append(notes, fmt.Sprintf("with %s, the field gets %.0f mm on average so that its driest point gets %v; more stations or a shorter period_days would waste less",
			stations, o.mean, j.minDepth))
	}
	return notes
}

// nearer ranks outcomes that miss a limit.
func (j *job) nearer(a, b *outcome) int {
	return cmp.Or(cmp.Compare(a.dryShare, b.dryShare), len(j.misses(a))-len(j.misses(b)),
		cmp.Compare(min(b.least, j.minDepth), min(a.least, j.minDepth)), cmp.Compare(a.peakRate, b.peakRate))
}

// misses returns each limit that an outcome does not meet, with its remedy.
func (j *job) misses(o *outcome) (misses []*qanatv1.LimitCheck) {
	miss := func(check *qanatv1.LimitCheck, advice string) {
		check.Advice, misses = advice, append(misses, check)
	}
	if o.least < j.minDepth*(1-rounding) {
		miss(j.shortfall(o))
	}
	if o.peakRate > j.maxRate*(1+rounding) {
		miss(kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_MAX_RATE, "", j.maxRate, o.peakRate), "use fewer heads or a smaller nozzle")
	}
	if o.cycle > j.calendar.period {
		miss(kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_PERIOD, "", float64(j.calendar.period)/minutesPerHour, float64(o.cycle)/minutesPerHour),
			"use fewer or shorter sets, or widen move_hours")
	}
	if l := o.lateral; l.pressureDeficit() > 0 {
		miss(kind.AtLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_NOZZLE_PRESSURE, l.nozzle.name, l.nozzle.leastPressure(), l.lowestPressure()),
			"use fewer heads, a wider pipe or a stronger source")
	}
	if flow := o.lateral.flow; flow > j.supply.flow*(1+rounding) {
		miss(kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_SOURCE_FLOW, "", j.supply.flow, flow), "use fewer heads")
	}
	for i, pipe := range o.pipes {
		if outside := j.field.outside(pipe); outside > 0 {
			miss(kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_FIELD_EDGE, strconv.Itoa(i+1), 0, outside), "move or turn it, use layout: free, or take a shorter pipe")
		}
	}
	return misses
}

// shortfall says why the driest point lacks its due.
func (j *job) shortfall(o *outcome) (miss *qanatv1.LimitCheck, advice string) {
	where := fmt.Sprintf("(%.1f, %.1f)", o.driest.x, o.driest.y)
	depth := kind.AtLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_DEPTH, where, j.minDepth, o.least)
	needs, offered := j.minDepth*j.field.area, j.supply.flow*float64(j.calendar.period)*60
	switch {
	case needs > offered:
		return kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_SOURCE_VOLUME, "", offered/litresPerCubicMetre, needs/litresPerCubicMetre),
			"lengthen period_days, or find more flow"
	case o.needed == 0:
		return kind.AtMost(qanatv1.LimitKind_LIMIT_KIND_DRY_AREA, where, 0, float64(100*o.dryShare)),
			"allow more stations or heads, or take a nozzle that throws further than the wind drifts"
	case o.timed:
		return depth, "lengthen the sets, or delete set_hours to have them worked out"
	}
	return depth, fmt.Sprintf("the %.1f hours of watering that it needs do not fit in the period with the moves, "+
		"so allow more stations or heads, widen move_hours, or lengthen period_days", o.needed)
}

// setting returns what all schedules share.
func (j *job) setting() *qanatv1.HandMoveResult {
	r := &qanatv1.HandMoveResult{
		Cells:           &qanatv1.HandMoveCells{Size: j.cellSize.message()},
		RequiredDepthMm: j.minDepth, PeriodDays: float64(j.calendar.period) / minutesPerDay,
	}
	if j.maxRate != unlimited {
		r.AllowedRateMmPerH = new(j.maxRate)
	}
	for _, side := range j.field.sides {
		r.Corners = append(r.Corners, side.from.message())
	}
	for _, p := range j.centres {
		r.Cells.XM, r.Cells.YM = append(r.Cells.XM, p.x), append(r.Cells.YM, p.y)
	}
	return r
}

func (j *job) scheduleOf(o *outcome) *qanatv1.HandMoveSchedule {
	used := float64(sum(o.hours()) * secondsPerHour * o.lateral.flow) // L
	s := &qanatv1.HandMoveSchedule{
		StationCount: int32(len(o.sets)), ChristiansenUniformity: o.uniformity, LowQuarterUniformity: irrigation.LowQuarter(o.depths),
		Nozzle: o.lateral.nozzle.name, InletPressureKpa: o.lateral.pressure, FlowLps: o.lateral.flow,
		CycleHours: float64(o.cycle) / minutesPerHour, Misses: kind.DescribeMisses(j.misses(o)),
		MinDepthMm: o.least, Driest: o.driest.message(), MeanDepthMm: o.mean, MaxDepthMm: o.most, MaxRateMmPerH: o.peakRate,
		WaterUsedM3: used / litresPerCubicMetre, WaterLostM3: max(0, used-float64(o.mean*j.field.area)) / litresPerCubicMetre,
	}
	for _, depth := range o.depths {
		s.DepthsMm = append(s.DepthsMm, math.Round(depth*1000)/1000)
	}
	for _, h := range o.lateral.heads {
		s.Heads = append(s.Heads, &qanatv1.HandMoveHead{PositionM: h.position, PressureKpa: h.pressure, FlowLps: h.flow, ThrowM: h.throw})
	}
	for i, set := range o.sets {
		s.Sets = append(s.Sets, &qanatv1.HandMoveSet{
			Inlet: o.pipes[i].from.message(), End: o.pipes[i].to.message(), AngleDeg: o.stations[i].angle / math.Pi * 180,
			StartMinute: int32(set.start), SetMinutes: int32(set.minutes()),
		})
	}
	return s
}

// message rounds to a nanometre, so that a point on an edge reads as being on it.
func (p point) message() *qanatv1.FieldPoint {
	tidy := func(x float64) float64 { return cmp.Or(math.Round(x*1e9)/1e9, 0) }
	return &qanatv1.FieldPoint{XM: tidy(p.x), YM: tidy(p.y)}
}
