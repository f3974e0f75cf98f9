// Package demand goes from climate, crops and hours to the flow at each outlet,
// and to the sets of outlets that run together. It is a kind of job, and the
// first step of the kinds that design for crops.
package demand

import (
	"context"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/solvers"
)

const (
	// hourlyVolume is the m³ that 1 L/s delivers in an hour.
	hourlyVolume = 3.6
	// slack is the share by which rounding may carry a figure past its limit.
	slack = 1e-9

	usualSurfaceEfficiency = 0.5
)

// analysis is a job of the kind demand. Checking its input is all its work.
type analysis struct{ result *qanatv1.Result }

// Open reads and validates a job of the kind demand. Every error is bad input.
func Open(spec *qanatv1.Irrigation, files kind.Files) (kind.Model, error) {
	result, notes, err := Work(spec, files, "demand")
	if err != nil {
		return nil, err
	}
	return analysis{&qanatv1.Result{Feasible: true, Notes: notes, Kind: &qanatv1.Result_Demand{Demand: result}}}, nil
}

// Stage returns no search.
func (analysis) Stage(context.Context, []kind.Winners) ([]solvers.Problem, error) { return nil, nil }

// Finish returns the flows.
func (a analysis) Finish(context.Context, []kind.Winners) (*qanatv1.Result, error) {
	return proto.CloneOf(a.result), nil
}

// Work reads and checks an irrigation, and works it out. Messages call it by
// field, its path in the job file. Every error is bad input.
func Work(spec *qanatv1.Irrigation, files kind.Files, field string) (result *qanatv1.DemandResult, notes []string, err error) {
	w := &work{spec: spec, files: files, place: formats.Place{File: field}, result: &qanatv1.DemandResult{}}
	for _, step := range []func() error{w.checkSettings, w.readClimate, w.readOutlets, w.findNeeds, w.schedule, w.findFlows, w.sumSets} {
		if err := step(); err != nil {
			return nil, nil, err
		}
	}
	w.reckonSaving()
	w.noteLikelyOversights()
	return w.result, w.notes, nil
}

// work is an irrigation on its way to a result.
type work struct {
	spec  *qanatv1.Irrigation
	files kind.Files
	place formats.Place

	outlets []outlet
	result  *qanatv1.DemandResult
	notes   []string
}

// outlet is what the job says of an outlet, and what follows from it.
type outlet struct {
	*qanatv1.Outlet
	place  formats.Place
	crop   irrigation.Crop // if it has an area
	area   float64         // m²
	demand *qanatv1.OutletDemand
}

func (w *work) checkSettings() error {
	if err := checkFigures(w.place,
		figure{"rotation_days", w.spec.RotationDays, 1, 60, "the days of a rotation"},
		figure{"hours_per_day", w.spec.HoursPerDay, 0.01, 24, "hours"},
		figure{"max_flow_lps", w.spec.MaxFlowLps, leastAmount, greatestAmount, "a flow in L/s"},
		figure{"surface_efficiency", w.spec.SurfaceEfficiency, 0.05, 1, aFraction},
	); err != nil {
		return err
	}
	return checkCrop(w.spec.GetDefaults(), w.place.Field("defaults"))
}

func (w *work) readClimate() (err error) {
	if w.spec.GetClimate() != nil {
		w.result.Eto, w.notes, err = DesignETo(w.spec.GetClimate(), w.files, w.place.Field("climate").File)
	}
	return err
}

// findNeeds gives each outlet with an area or a volume its daily need.
func (w *work) findNeeds() error {
	var faults formats.Faults
	for i := range w.outlets {
		o := &w.outlets[i]
		o.demand = &qanatv1.OutletDemand{Node: o.GetNode(), Place: o.place.String(), Crop: o.GetCrop().GetName(), NeededM3PerDay: o.VolumeM3PerDay}
		w.result.Outlets = append(w.result.Outlets, o.demand)
		if o.area == 0 {
			continue
		}
		if w.result.Eto == nil {
			return o.place.Errorf("outlet %q gives an area, but the job has no climate; add climate, with peak_eto_mm_per_day or a weather table", o.GetNode())
		}
		var err error
		if o.crop, err = CropOf(o.GetCrop(), w.spec.GetDefaults(), o.place); faults.Add(err) {
			continue
		}
		eto := w.result.Eto.MmPerDay
		if o.demand.Crop == "" {
			o.demand.Crop = w.spec.GetDefaults().GetName()
		}
		o.demand.AreaHa = new(o.area / irrigation.Hectare)
		o.demand.CropEtMmPerDay = new(o.crop.Evapotranspiration(eto))
		o.demand.LeachingFraction = new(o.crop.Leaching)
		o.demand.GrossMmPerDay = new(o.crop.GrossDepth(eto))
		o.demand.NeededM3PerDay = new(o.volume(o.crop, eto))
	}
	return faults.Err()
}

// volume returns the m³ a day that a crop needs on the outlet's area.
func (o outlet) volume(crop irrigation.Crop, eto float64) float64 {
	return crop.GrossDepth(eto) * o.area / 1000
}

func (w *work) findFlows() error {
	var faults formats.Faults
	for _, o := range w.outlets {
		d := o.demand
		need, perFlow := d.GetNeededM3PerDay(), d.HoursPerDay*hourlyVolume
		d.FlowLps, d.VolumeM3PerDay = need/perFlow, need
		if o.FlowLps != nil {
			d.FlowLps, d.VolumeM3PerDay = o.GetFlowLps(), float64(o.GetFlowLps()*perFlow)
		}
		if d.VolumeM3PerDay < need*(1-slack) {
			faults.Add(o.place.Errorf("outlet %q needs %.1f m³ a day, but %.6g L/s for %.4g hours a day delivers %.1f; %s",
				d.Node, need, d.FlowLps, d.HoursPerDay, d.VolumeM3PerDay, shortfallRemedy(need/perFlow, need/(d.FlowLps*hourlyVolume))))
			continue
		}
		w.result.VolumeM3PerDay += d.VolumeM3PerDay
	}
	return faults.Err()
}

func shortfallRemedy(flow, hours float64) string {
	remedy := "raise flow_lps to " + roundedUp(flow)
	if hours > 24 {
		return remedy + ", as even 24 hours would not do"
	}
	return remedy + ", or run it for " + roundedUp(hours) + " hours a day"
}

func (w *work) sumSets() error {
	var peak *qanatv1.OutletSet
	for _, set := range w.result.Sets {
		for _, i := range set.Outlets {
			set.FlowLps += w.result.Outlets[i].FlowLps
		}
		if set.FlowLps > peak.GetFlowLps() {
			peak = set
		}
	}
	w.result.PeakFlowLps = peak.GetFlowLps()
	most := w.spec.GetMaxFlowLps()
	if most == 0 || peak.GetFlowLps() <= most*(1+slack) {
		return nil
	}
	hours := w.result.VolumeM3PerDay / (most * hourlyVolume)
	remedy := "spread the outlets over at least " + roundedUp(hours) + " hours a day, with fewer running together"
	if hours > 24 {
		remedy = "even 24 hours a day would need " + roundedUp(w.result.VolumeM3PerDay/(24*hourlyVolume)) + " L/s, so find more water or irrigate less"
	}
	return w.place.Field("max_flow_lps").Errorf("the source gives %v L/s, but the set %q draws %s; %s", most, peak.Name, roundedUp(peak.FlowLps), remedy)
}

// reckonSaving waters the same crops by the surface, with all else the same.
func (w *work) reckonSaving() {
	saving := &qanatv1.WaterSaving{SurfaceEfficiency: kind.ValueOr(w.spec.SurfaceEfficiency, usualSurfaceEfficiency)}
	var drawn float64
	for _, o := range w.outlets {
		if o.area > 0 {
			flooded := o.crop
			flooded.Efficiency = saving.SurfaceEfficiency
			saving.SurfaceM3PerDay += o.volume(flooded, w.result.Eto.MmPerDay)
			drawn += o.demand.VolumeM3PerDay
		}
	}
	if saving.SurfaceM3PerDay > 0 {
		saving.SavedM3PerDay = saving.SurfaceM3PerDay - drawn
		saving.Fraction = saving.SavedM3PerDay / saving.SurfaceM3PerDay
		w.result.Saving = saving
	}
}

func (w *work) noteLikelyOversights() {
	const surplus = 1.1
	seen := map[string]bool{}
	w.noteOutlets("shares its node with an earlier one, and each draws its own water; for several turns of one outlet, list them in one entry", func(o outlet) bool {
		again := seen[o.GetNode()]
		seen[o.GetNode()] = true
		return again
	})
	w.noteOutlets("needs no water, as rain and capillary rise cover its crop", func(o outlet) bool {
		return o.area > 0 && o.demand.GetNeededM3PerDay() == 0
	})
	w.noteOutlets("draws over a tenth more than it needs, at the flow and hours given", func(o outlet) bool {
		return o.demand.NeededM3PerDay != nil && o.demand.VolumeM3PerDay > surplus*o.demand.GetNeededM3PerDay()
	})
	w.noteOutlets("gives no area, so its crop's figures are not used", func(o outlet) bool {
		return o.area == 0 && proto.Size(o.GetCrop()) > proto.Size(&qanatv1.Crop{Name: o.GetCrop().GetName()})
	})
	hasArea := slices.ContainsFunc(w.outlets, func(o outlet) bool { return o.area > 0 })
	if !hasArea && (w.spec.Climate != nil || w.spec.Defaults != nil || w.spec.SurfaceEfficiency != nil) {
		w.notes = append(w.notes, w.place.Notef("no outlet gives an area, so climate, defaults and surface_efficiency play no part in the flows"))
	}
}

// noteOutlets makes one note for all the outlets of which something is true.
func (w *work) noteOutlets(remark string, applies func(outlet) bool) {
	var found []outlet
	for _, o := range w.outlets {
		if applies(o) {
			found = append(found, o)
		}
	}
	if len(found) > 0 {
		w.notes = append(w.notes, found[0].place.Notef("outlet %q%s %s", found[0].GetNode(), oneOf(len(found)), remark))
	}
}

func roundedUp(x float64) string { return formatFigure(math.Ceil(x*100*(1-slack)) / 100) }
