package district

import (
	"context"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/problems/district/scheme"
	"github.com/qanat-project/qanat/internal/problems/district/watering"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/problems/network"
)

// checked is a design, solved and priced from cold. It owes nothing to the
// search but the choices and the pumps' heads.
type checked struct {
	*posed
	design scheme.Design
	result *qanatv1.DistrictResult
	// faults holds, by block, the limits that it misses within itself.
	faults [][]string
}

func (p *posed) deliver(ctx context.Context, conclusion scheme.Conclusion) (*qanatv1.Result, error) {
	c := &checked{posed: p, design: conclusion.Best, result: &qanatv1.DistrictResult{Eto: p.eto}}
	files, err := c.checkMains(ctx)
	if err != nil {
		return nil, err
	}
	if err := c.checkBlocks(ctx); err != nil {
		return nil, err
	}
	c.recordShifts()
	c.recordFarms()
	c.price()
	c.result.ByVelocity, c.result.Sized = c.baseline(conclusion.ByVelocity), c.baseline(conclusion.Sized)
	c.result.Misses = c.misses()
	return &qanatv1.Result{
		Cost: c.result.Costs.Total, Feasible: len(c.result.Misses) == 0, Notes: slices.Concat(p.notes, c.remarks()), Files: files,
		Kind: &qanatv1.Result_District{District: c.result},
	}, nil
}

// turn returns the shifts in which a block runs: from first, up to but not including end.
func (c *checked) turn(block int) (first, end int) {
	return c.design.Starts[block], c.design.Starts[block] + c.task.Blocks[block].Span
}

func (c *checked) option(block int) watering.Option {
	return c.options[c.blocks[block].design][c.design.Options[block]]
}

// neededPressure returns what a block needs at its junction.
func (c *checked) neededPressure(block int) float64 {
	return c.option(block).Pressure + c.blocks[block].system.GetInletLossM()
}

func (c *checked) lift(s source, shift int) float64 {
	if s.Pump == nil {
		return 0
	}
	return c.design.Lifts[s.Node][shift]
}

// shut returns the pipes that the design keeps closed, and the network does not.
func (c *checked) shut() (pipes []int) {
	for pipe, shut := range c.layout.Shut {
		if shut && c.task.Network.Pipes[pipe].Passage != hydraulics.Closed {
			pipes = append(pipes, pipe)
		}
	}
	return pipes
}

func (c *checked) checkMains(ctx context.Context) (files []*qanatv1.File, err error) {
	sizes := make([]catalog.Size, len(c.sizes))
	for pipe, offered := range c.sizes {
		if offered != nil {
			sizes[pipe] = c.mains.Catalog[offered[c.design.Sizes[pipe]]]
		}
	}
	shifts := make([]network.Shift, c.day.shifts)
	for i := range shifts {
		shifts[i] = c.loading(i)
	}
	c.result.Mains, files, err = c.mains.Check(ctx, sizes, c.shut(), shifts)
	return files, err
}

// loading returns what a shift asks of the mains. Behind a pump that stands
// still, no pressure is asked for.
func (c *checked) loading(shift int) network.Shift {
	nodes := c.task.Network.Nodes
	s := network.Shift{
		Hours: c.day.shiftHours(), Demands: make([]float64, len(nodes)), Lifts: make([]float64, len(nodes)),
		MinPressure: slices.Repeat([]float64{c.task.MinPressure}, len(nodes)),
	}
	feeding := make([]bool, len(c.sources))
	for i, b := range c.task.Blocks {
		if first, end := c.turn(i); first <= shift && shift < end {
			s.Demands[b.Node] += b.Flow
			s.MinPressure[b.Node] = max(s.MinPressure[b.Node], c.neededPressure(i))
			feeding[c.sourceOf(b.Node)] = true
		}
	}
	for i, node := range nodes {
		if from := c.sourceOf(i); node.Source || c.sources[from].Pump != nil && !feeding[from] {
			s.MinPressure[i] = math.Inf(-1)
		}
	}
	for _, from := range c.sources {
		s.Lifts[from.Node] = c.lift(from, shift)
	}
	return s
}

// pressureAt returns the lowest pressure at a block's junction during its turn,
// or nil if the mains could not be solved or do not reach it.
func (c *checked) pressureAt(block int) *float64 {
	loadings := c.result.Mains.GetLoadings()
	if len(loadings) == 0 {
		return nil
	}
	lowest := math.Inf(1)
	first, end := c.turn(block)
	for _, l := range loadings[first:end] {
		node := l.Nodes[c.blocks[block].node]
		if node.PressureM == nil {
			return nil
		}
		lowest = min(lowest, node.GetPressureM())
	}
	return &lowest
}

// lacks returns the pressure that a block lacks at its junction, or zero.
func lacks(r *qanatv1.DistrictBlockResult) float64 {
	const tolerance = 1e-6 // m
	if lack := r.NeededPressureM - r.GetPressureM(); r.PressureM != nil && lack > tolerance {
		return lack
	}
	return 0
}

// checkBlocks solves each block at the pressure that its valve lets through in
// its worst shift. In any other, it has that or its full pressure.
func (c *checked) checkBlocks(ctx context.Context) error {
	type trial struct {
		design, option int
		pressure       float64
	}
	states := map[trial]watering.State{}
	stateAt := func(block int, pressure float64) watering.State {
		t := trial{c.blocks[block].design, c.design.Options[block], pressure}
		if _, known := states[t]; !known {
			states[t] = c.distinct[t.design].Check(c.option(block), pressure)
		}
		return states[t]
	}
	for i := range c.blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		r, full := c.recordBlock(i), c.option(i).Pressure
		c.faults = append(c.faults, kind.DescribeMisses(stateAt(i, full).Misses))
		state := stateAt(i, max(0, full-lacks(r)))
		if state.Details != nil {
			proto.Merge(r, state.Details)
		}
		r.VolumeM3PerDay = c.volume(i) * state.FlowRatio
		c.result.Blocks = append(c.result.Blocks, r)
	}
	return nil
}

// hours returns how long a block runs in the day.
func (c *checked) hours(block int) float64 {
	b := &c.task.Blocks[block]
	return float64(b.Span) * b.Duty * c.day.shiftHours()
}

// volume returns the m³ a day that a block draws at its full pressure.
func (c *checked) volume(block int) float64 {
	return float64(c.task.Blocks[block].Flow * c.hours(block) * secondsPerHour)
}

func (c *checked) recordBlock(i int) *qanatv1.DistrictBlockResult {
	b, outlet := &c.blocks[i], &c.task.Blocks[i]
	first, end := c.turn(i)
	return &qanatv1.DistrictBlockResult{
		Id: b.GetId(), Farm: b.GetFarm(), Node: b.GetNode(), System: b.GetSystem(), Crop: b.GetCrop(), AreaHa: b.AreaHa,
		Source: c.sources[c.sourceOf(b.node)].id, FirstShift: int32(first + 1), LastShift: int32(end), Turns: c.day.turns(first, outlet.Span, outlet.Duty),
		HoursPerDay: c.hours(i), FlowLps: outlet.Flow / litre, NeededM3PerDay: b.volume,
		NeededPressureM: c.neededPressure(i), PressureM: c.pressureAt(i),
	}
}

func (c *checked) recordShifts() {
	for shift := range c.day.shifts {
		r := &qanatv1.DistrictShiftResult{StartsAt: c.day.clock(float64(shift)), EndsAt: c.day.clock(float64(shift + 1))}
		if c.day.tariffs != nil {
			r.TariffPerKwh = new(c.day.tariffs[shift])
		}
		for _, s := range c.sources {
			r.Duties = append(r.Duties, &qanatv1.DistrictDuty{Node: s.id})
		}
		c.result.Shifts = append(c.result.Shifts, r)
	}
	for i, b := range c.result.Blocks {
		for _, r := range c.result.Shifts[b.FirstShift-1 : b.LastShift] {
			r.Blocks++
			r.FlowLps += b.FlowLps
			r.Duties[c.sourceOf(c.blocks[i].node)].FlowLps += b.FlowLps
		}
	}
	for shift, r := range c.result.Shifts {
		for i, s := range c.sources {
			duty := r.Duties[i]
			if loadings := c.result.Mains.GetLoadings(); len(loadings) > 0 {
				duty.FlowLps = 0 - loadings[shift].Nodes[s.Node].DemandLps
			}
			if lift := c.lift(s, shift); s.Pump != nil {
				duty.PumpHeadM, duty.PumpPowerKw = new(lift), new(s.power(duty.FlowLps*litre, lift))
			}
		}
	}
}

func (c *checked) recordFarms() {
	running := make([]int32, len(c.farms)*c.day.shifts)
	for _, f := range c.farms {
		c.result.Farms = append(c.result.Farms, &qanatv1.DistrictFarmResult{Id: f.GetId(), Costs: &qanatv1.DistrictCosts{}})
	}
	for i, b := range c.result.Blocks {
		farm := c.blocks[i].farm
		r := c.result.Farms[farm]
		r.Blocks++
		r.AreaHa += b.GetAreaHa()
		r.VolumeM3PerDay += b.VolumeM3PerDay
		for shift, end := c.turn(i); shift < end; shift++ {
			running[farm*c.day.shifts+shift]++
			r.MostAtOnce = max(r.MostAtOnce, running[farm*c.day.shifts+shift])
		}
	}
}

// remarks returns the notes that the design gives rise to.
func (c *checked) remarks() (notes []string) {
	if shut := c.shut(); len(shut) > 0 {
		notes = append(notes, fmt.Sprintf("the design keeps %s closed, such as %q, so that no water passes between sources that have a pump or a limit; links.csv shows which",
			kind.Count(len(shut), "pipe"), c.task.Network.Pipes[shut[0]].ID))
	}
	for _, s := range c.sources {
		if s.Pump == nil {
			continue
		}
		switch highest := slices.Max(c.design.Lifts[s.Node]); {
		case highest == 0:
			notes = append(notes, fmt.Sprintf("source %q needs no pump in this design; fixed_cost is counted all the same", s.id))
		case highest >= s.Pump.MaxLift:
			notes = append(notes, fmt.Sprintf("the pump at %q has reached max_head_m, %g; more might give a better design", s.id, s.Pump.MaxLift))
		}
	}
	return notes
}
