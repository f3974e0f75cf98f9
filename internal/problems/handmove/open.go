package handmove

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// The sizes of job that are taken on.
const (
	stationLimit = 64
	headLimit    = 64
	cornerLimit  = 200
	cellLimit    = 60_000
	// coordinateLimit, in m, admits those of a map projection.
	coordinateLimit = 2e7
)

// reader turns a spec into a job.
type reader struct {
	*job
	spec  *qanatv1.HandMove
	files kind.Files
	place formats.Place
}

// Open reads and validates a job of the kind handmove. Every error is bad input.
func Open(spec *qanatv1.HandMove, files kind.Files) (kind.Model, error) {
	r := reader{job: &job{}, spec: spec, files: files, place: formats.Place{File: "handmove"}}
	for _, step := range []func() error{r.readField, r.readCells, r.readSupply, r.readNozzles, r.readLimits, r.readHours, r.readTask} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return r.job, nil
}

// within returns an error unless a figure is in its range.
func within(place formats.Place, name string, value, least, most float64) error {
	switch {
	case least <= value && value <= most:
		return nil
	case value == 0:
		return place.Errorf("%s is missing or zero; give a value from %.8g to %.8g", name, least, most)
	}
	return place.Errorf("%s is %v; give a value from %.8g to %.8g", name, value, least, most)
}

func given[T int32 | float64](value *T, otherwise T) T { return *cmp.Or(value, &otherwise) }

func readPoint(place formats.Place, x, y, limit float64) (point, error) {
	return point{x, y}, cmp.Or(within(place, "x_m", x, -limit, limit), within(place, "y_m", y, -limit, limit))
}

func (r reader) readField() error {
	const longest = 5000 // m
	f, place := r.spec.GetField(), r.place.Field("field")
	length, width := f.GetLengthM(), f.GetWidthM()
	if len(f.GetCorners()) == 0 {
		r.field = newField([]point{{0, 0}, {length, 0}, {length, width}, {0, width}})
		return cmp.Or(within(place, "length_m", length, 1, longest), within(place, "width_m", width, 1, longest))
	}
	if length != 0 || width != 0 {
		return place.Errorf("both corners and a rectangle's sides are given; keep one or the other")
	}
	var corners []point
	for i, c := range f.GetCorners() {
		p, err := readPoint(place.Entry("corners", i), c.GetXM(), c.GetYM(), coordinateLimit)
		if err != nil {
			return err
		}
		corners = append(corners, p)
	}
	// Drawing programs repeat the first corner at the end.
	if corners = slices.Compact(corners); len(corners) > 1 && corners[0] == corners[len(corners)-1] {
		corners = corners[:len(corners)-1]
	}
	if len(corners) < 3 || len(corners) > cornerLimit {
		return place.Errorf("the field has %s; give from 3 to %d", kind.Count(len(corners), "corner"), cornerLimit)
	}
	r.field = newField(corners)
	if err := checkSides(r.field.sides, place); err != nil {
		return err
	}
	if r.field.area < 1 || r.field.widest() > 2*longest {
		return place.Errorf("the corners enclose %.3g m² and span %.3g m; give them in metres, round a field up to %d m across", r.field.area, r.field.widest(), 2*longest)
	}
	return nil
}

func checkSides(sides []segment, place formats.Place) error {
	for i, a := range sides {
		for k, b := range sides[:max(0, i-1)] {
			if _, meet := a.meets(b); meet && (k > 0 || i < len(sides)-1) {
				return place.Errorf("the sides that start at (%v, %v) and (%v, %v) cross; list the corners in order round the field", b.from.x, b.from.y, a.from.x, a.from.y)
			}
		}
	}
	return nil
}

func (r reader) readCells() error {
	const usualMost, fewest = 20_000, 4
	r.cell = given(r.spec.CellM, 1)
	if err := within(r.place, "cell_m", r.cell, 0.05, 100); err != nil {
		return err
	}
	// A thin field that lies aslant fills little of its box, all of which is scanned.
	extent := r.field.extent()
	area := max(r.field.area, extent.x*extent.y/20)
	for r.spec.CellM == nil && area/(r.cell*r.cell) > usualMost {
		r.cell += r.cell
	}
	if r.spec.CellM == nil && r.cell > 1 {
		r.notes = append(r.notes, r.place.Notef("the field is large, so uniformity is taken on cells of %v m; set cell_m to change that", r.cell))
	}
	if area/(r.cell*r.cell) > cellLimit {
		return r.place.Errorf("cells of %v m are too many for this field; raise cell_m to %v", r.cell, math.Ceil(100*math.Sqrt(area/cellLimit))/100)
	}
	if r.centres, r.cellSize = r.field.cells(r.cell); len(r.centres) < fewest {
		return r.place.Errorf("the field holds only %s of %v m; lower cell_m", kind.Count(len(r.centres), "cell"), r.cell)
	}
	return nil
}

func (r reader) readSupply() error {
	pipe, source := cmp.Or(r.spec.GetPipe(), &qanatv1.HandMovePipe{}), r.spec.GetSource()
	atPipe, atSource := r.place.Field("pipe"), r.place.Field("source")
	roughness := given(pipe.HazenWilliamsC, 130)
	r.headSpacing = given(pipe.MinHeadSpacingM, 1)
	if err := cmp.Or(
		within(atPipe, "length_m", pipe.GetLengthM(), 0.1, 2000),
		within(atPipe, "diameter_mm", pipe.GetDiameterMm(), 5, 500),
		within(atPipe, "hazen_williams_c", roughness, 50, 170),
		within(atPipe, "min_head_spacing_m", r.headSpacing, 0.01, 200),
		within(atSource, "pressure_kpa", source.GetPressureKpa(), 20, 2000),
		within(atSource, "flow_lps", source.GetFlowLps(), 0.001, 1000),
	); err != nil {
		return err
	}
	if widest := r.field.widest(); pipe.GetLengthM() > widest {
		return atPipe.Errorf("a pipe of %v m cannot lie in a field that is %.1f m across at its widest; shorten it", pipe.GetLengthM(), widest)
	}
	law := hydraulics.Network{Formula: hydraulics.HazenWilliams}
	gradient := law.Gradient(hydraulics.Section{Diameter: pipe.GetDiameterMm() / 1000, Roughness: roughness}, 1.0/litresPerCubicMetre)
	r.supply = supply{pressure: source.GetPressureKpa(), flow: source.GetFlowLps(), length: pipe.GetLengthM(), friction: gradient * kPaPerMetre}
	return nil
}

func (r reader) readLimits() (err error) {
	r.minDepth, r.maxRate = r.spec.GetMinDepthMm(), given(r.spec.MaxRateMmPerH, unlimited)
	drift := r.spec.GetWindDrift()
	r.drift, err = readPoint(r.place.Field("wind_drift"), drift.GetXM(), drift.GetYM(), 100)
	return cmp.Or(err,
		within(r.place, "min_depth_mm", r.minDepth, 0.1, 1000),
		within(r.place, "max_rate_mm_per_h", given(r.spec.MaxRateMmPerH, 1), 0.01, 1000))
}

func (r reader) readHours() error {
	days, move := r.spec.GetPeriodDays(), given(r.spec.MoveMinutes, 30)
	if err := cmp.Or(within(r.place, "period_days", days, 0.05, 60), within(r.place, "move_minutes", float64(move), 0, minutesPerDay)); err != nil {
		return err
	}
	var hours []stretch
	for i, h := range r.spec.GetMoveHours() {
		place := r.place.Entry("move_hours", i)
		if err := cmp.Or(within(place, "from_h", h.GetFromH(), 0, 24), within(place, "to_h", h.GetToH(), 0, 24)); err != nil {
			return err
		}
		from, to := int(math.Round(h.GetFromH()*minutesPerHour)), int(math.Round(h.GetToH()*minutesPerHour))
		if to < from {
			to += minutesPerDay
		}
		if to == from {
			return place.Errorf("the hours end when they start; give them some time, or delete move_hours to allow any hour")
		}
		hours = append(hours, stretch{from % minutesPerDay, from%minutesPerDay + to - from})
	}
	if len(hours) > 0 && days != math.Floor(days) {
		return r.place.Errorf("a timetable of %v days would not repeat within move_hours; give a whole number of period_days", days)
	}
	r.calendar = calendar{period: int(math.Round(days * minutesPerDay)), move: int(move), timer: r.spec.GetShutoffTimer()}
	r.calendar.setHours(hours)
	return nil
}

func (r reader) readTask() error {
	r.style = r.spec.GetLayout()
	switch {
	case qanatv1.HandMoveLayout_name[int32(r.style)] == "":
		return r.place.Errorf("layout %d is not known; choose free, uniform or staggered", r.style)
	case r.spec.GetPlan() == nil:
		if err := r.readRigs(); err != nil {
			return err
		}
		return r.readStations()
	case r.style != qanatv1.HandMoveLayout_HAND_MOVE_LAYOUT_UNSPECIFIED || r.spec.GetStations() != nil || r.spec.GetHeads() != nil:
		return r.place.Errorf("layout, stations and heads steer a search, but a plan is given; delete them or the plan")
	}
	return r.readPlan()
}

// readRange returns the ends of a range. One that is not given is zero.
func readRange(counts *qanatv1.HandMoveRange, place formats.Place, limit int) (fewest, most int, err error) {
	if counts == nil {
		return 0, 0, nil
	}
	low := float64(given(counts.Min, 1))
	return int(counts.GetMin()), int(counts.GetMax()), cmp.Or(
		within(place, "min", low, 1, float64(limit)),
		within(place, "max", float64(given(counts.Max, int32(limit))), low, float64(limit)))
}

func (r reader) readRigs() error {
	place := r.place.Field("heads")
	fewest, most, err := readRange(r.spec.GetHeads(), place, headLimit)
	if err != nil {
		return err
	}
	fewest = max(fewest, 1)
	room := min(headLimit, 1+int(r.supply.length/r.headSpacing+rounding))
	if fewest > room {
		return place.Errorf("%d heads do not fit on the pipe %v m apart; lower min, or pipe.min_head_spacing_m", fewest, r.headSpacing)
	}
	var unfed []string
	for _, n := range r.nozzles {
		// Orifices share what the source gives, at a lower pressure. Heads of a fixed flow cannot.
		fed := min(r.supply.flow/n.flow(r.supply.pressureFor(n)), headLimit)
		top := cmp.Or(most, max(fewest, int(math.Ceil(fed))))
		if n.fixedFlow > 0 {
			top = min(top, int(fed+rounding))
		}
		if top < fewest {
			unfed = append(unfed, fmt.Sprintf("the source's %v L/s cannot feed %s of nozzle %q at %v L/s each", r.supply.flow, kind.Count(fewest, "head"), n.name, n.fixedFlow))
			r.notes = append(r.notes, r.place.Notef("%s, so it is not tried", unfed[len(unfed)-1]))
		}
		for heads := fewest; heads <= min(top, room); heads++ {
			r.rigs = append(r.rigs, rig{n, heads})
		}
	}
	if len(r.rigs) == 0 {
		return r.place.Errorf("%s; use fewer heads, a smaller nozzle or a stronger source", unfed[0])
	}
	return nil
}

func (r reader) readStations() error {
	const usualMost, spread = 8, 3
	fewest, most, err := readRange(r.spec.GetStations(), r.place.Field("stations"), stationLimit)
	if err != nil {
		return err
	}
	throw := r.longestThrow()
	disc := float64(math.Pi * throw * throw)
	wetted := min(disc*float64(r.mostHeads()), disc+float64(2*throw*r.supply.length))
	needed := pieces(r.field.area, wetted)
	if needed > stationLimit {
		return r.place.Errorf("the field of %.0f m² cannot be covered, as a station wets at most %.0f m² and a schedule has at most %d; divide the field, or take a longer pipe or throw",
			r.field.area, wetted, stationLimit)
	}
	r.mostStations = cmp.Or(most, min(stationLimit, max(usualMost, spread*needed, fewest)))
	r.fewestStations = cmp.Or(fewest, min(needed, r.mostStations))
	return nil
}

func (r reader) readPlan() error {
	spec, place := r.spec.GetPlan(), r.place.Field("plan")
	chosen := slices.IndexFunc(r.nozzles, func(n *nozzle) bool {
		return n.name == spec.GetNozzle() || spec.GetNozzle() == "" && len(r.nozzles) == 1
	})
	positions, stations := spec.GetHeadPositionsM(), spec.GetStations()
	switch {
	case chosen < 0:
		return place.Errorf("nozzle %q is not among the job's nozzles; name one, such as %q", spec.GetNozzle(), r.nozzles[0].name)
	case len(positions) == 0 || len(positions) > headLimit:
		return place.Errorf("head_positions_m lists %s; give from 1 to %d distances from the inlet", kind.Count(len(positions), "head"), headLimit)
	case len(stations) == 0 || len(stations) > stationLimit:
		return place.Errorf("the plan has %s; give from 1 to %d", kind.Count(len(stations), "station"), stationLimit)
	}
	for i, position := range positions {
		if err := within(place, fmt.Sprintf("head_positions_m[%d]", i), position, 0, r.supply.length); err != nil {
			return err
		}
	}
	r.plan = &plan{nozzle: r.nozzles[chosen], positions: slices.Sorted(slices.Values(positions)), timed: stations[0].SetHours != nil}
	for i, s := range stations {
		at := place.Entry("stations", i)
		if (s.SetHours != nil) != r.plan.timed {
			return at.Errorf("only some stations have set_hours; give it for all, or for none")
		}
		middle, err := readPoint(at, s.GetXM(), s.GetYM(), coordinateLimit)
		hours := given(s.SetHours, 1)
		if err := cmp.Or(err, within(at, "angle_deg", s.GetAngleDeg(), -360, 360), within(at, "set_hours", hours, 0.01, 60*24)); err != nil {
			return err
		}
		// To the nearest minute, so that 6.67 hours are 6 h 40 min.
		r.plan.stations = append(r.plan.stations, station{middle, s.GetAngleDeg() / 180 * math.Pi, math.Round(hours*minutesPerHour) / minutesPerHour})
	}
	return nil
}
