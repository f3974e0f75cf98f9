package scheme

import (
	"slices"

	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

// The violation, in m, of a block too many on a farm, and of 1 L/s too much from a source.
const crowdingWeight, overdraftWeight = 10, 1

// grid holds a number for each shift of each node, pipe, block or farm.
type grid struct {
	shifts int
	values []float64
}

func (p *Problem) newGrid(rows int) grid {
	return grid{shifts: p.task.Shifts, values: make([]float64, rows*p.task.Shifts)}
}

func (g grid) row(i int) []float64 { return g.values[i*g.shifts:][:g.shifts:g.shifts] }

// loads is what a timetable asks of the district.
type loads struct {
	demands grid // by node, m³/s
	intakes grid // by node, the flow in its feeder if the chords carried none; at a source, its outflow
	pumped  grid // by zone, the mean flow over each shift
	running grid // by farm, blocks
}

func (p *Problem) loadsOf(starts []int) *loads {
	nodes := len(p.zoneOf)
	l := &loads{demands: p.newGrid(nodes), pumped: p.newGrid(len(p.zones)), running: p.newGrid(len(p.task.FarmLimits))}
	for b, block := range p.task.Blocks {
		for shift := starts[b]; shift < starts[b]+block.Span; shift++ {
			l.demands.row(block.Node)[shift] += block.Flow
			l.pumped.row(p.zoneOf[block.Node])[shift] += float64(block.Flow * block.Duty)
			l.running.row(block.Farm)[shift]++
		}
	}
	l.intakes = p.route(l.demands)
	return l
}

// route sums demands up the tree.
func (p *Problem) route(demands grid) grid {
	intakes := grid{shifts: demands.shifts, values: slices.Clone(demands.values)}
	for _, node := range slices.Backward(p.layout.Order) {
		if up := p.layout.upstream[node]; up >= 0 {
			above := intakes.row(up)
			for shift, flow := range intakes.row(node) {
				above[shift] += flow
			}
		}
	}
	return intakes
}

// crowding returns a farm's violation in a shift in which so many of its blocks run.
func (p *Problem) crowding(farm int, running float64) float64 {
	if limit := float64(p.task.FarmLimits[farm]); limit > 0 && running > limit {
		return float64(crowdingWeight * (running - limit))
	}
	return 0
}

// overdraft returns a source's violation in a shift in which it gives a flow.
func (z *zone) overdraft(flow float64) float64 {
	const rounding = 1e-8 // m³/s
	if flow > z.MaxFlow+rounding {
		return float64(overdraftWeight * 1000 * (flow - z.MaxFlow))
	}
	return 0
}

// timetableViolation returns the part of the violation that no pipe can mend.
func (p *Problem) timetableViolation(l *loads) (violation float64) {
	for i, running := range l.running.values {
		violation += p.crowding(i/p.task.Shifts, running)
	}
	for i := range p.zones {
		for _, flow := range l.intakes.row(p.zones[i].Node) {
			violation += p.zones[i].overdraft(flow)
		}
	}
	return violation
}

// pump prices a metre of a zone's lift under loads. It is nil for gravity.
func (p *Problem) pump(zone int, l *loads) *multiload.Pump {
	z := &p.zones[zone]
	if z.Pump == nil {
		return nil
	}
	pump := &multiload.Pump{MaxLift: z.Pump.MaxLift}
	for shift, flow := range l.intakes.row(z.Node) {
		pump.Energy = append(pump.Energy, z.Pump.Energy[shift]*l.pumped.row(zone)[shift])
		pump.Capital = append(pump.Capital, z.Pump.Capital*flow)
	}
	return pump
}
