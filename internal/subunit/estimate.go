package subunit

import (
	"math"

	"github.com/qanat-project/qanat/internal/irrigation"
)

// layout is a lateral's size and a position of the submain, which many designs share.
type layout struct {
	lateral Pipe
	shift   int
	cost    float64 // of the laterals
	// spans and rows have an entry for each outlet, once the layout is first estimated.
	spans []Span
	rows  []*rowTable
}

// estimator finds a design's figures from tables of its rows, and so marches only the submain.
type estimator struct {
	Choices
	laws *laws
	// bores and gradients, at one flow, are those of the sorted submains.
	bores     []bore
	gradients []float64
	emitters  float64
	cv        float64
	// mixed is set if the emitters differ, so that their heads say little of their flows.
	mixed bool
	guess float64 // of the head at the last outlet

	layout  *layout // of the box in hand
	submain line
}

// estimate is what the tables say of a box.
type estimate struct {
	// inletHead, endHead and violation are those of its widest design.
	inletHead, endHead, violation float64
	// leastViolation is the least that any of its designs could have.
	leastViolation float64
}

func newEstimator(c Choices, laws *laws) *estimator {
	outlets, kinds := c.Subunit.Outlets(), c.Subunit.EmitterKinds()
	e := &estimator{Choices: c, laws: laws, emitters: float64(c.Subunit.Emitters()), cv: c.Subunit.greatestCv(), mixed: len(kinds) > 1}
	e.submain = line{sections: make([]section, outlets), heads: make([]float64, outlets), flows: make([]float64, outlets), draw: e.draw}
	e.guess = max(1, c.Duty.MinHead, kinds[0].RegulatesFrom)
	if c.Duty.Flow > 0 && !kinds[0].Compensates() {
		e.guess = max(e.guess, kinds[0].HeadFor(c.Duty.Flow))
	}
	flow, _ := laws.discharge(kinds[0]).at(e.guess)
	for _, size := range c.Submains {
		e.bores, e.gradients = append(e.bores, laws.bore(size)), append(e.gradients, laws.friction.Gradient(size, flow*e.emitters/2))
	}
	return e
}

func (e *estimator) tabulate(l *layout) {
	subunit := e.Subunit.WithLaterals(l.lateral).Shifted(l.shift)
	l.spans = subunit.Spans()
	for _, reach := range subunit.Submain {
		table := e.laws.rowTable(reach.Laterals, e.Duty.MinHead)
		for range reach.Count {
			l.rows = append(l.rows, table)
		}
	}
}

func (e *estimator) draw(outlet int, head float64) (flow, slope float64) {
	below, above, weight, step := e.layout.rows[outlet].around(head)
	return max(0, between(below.flow, above.flow, weight)), (above.flow - below.flow) / step
}

// extremes are the sizes of a range that lose the least and the most, and that bear the most.
type extremes struct{ smoothest, roughest, strongest int }

func (e *estimator) extremesOf(r sizeRange) extremes {
	x := extremes{r.widest, r.widest, r.widest}
	for i := r.widest + 1; i <= r.narrowest; i++ {
		if e.gradients[i] < e.gradients[x.smoothest] {
			x.smoothest = i
		}
		if e.gradients[i] > e.gradients[x.roughest] {
			x.roughest = i
		}
		if e.Submains[i].strength() > e.Submains[x.strongest].strength() {
			x.strongest = i
		}
	}
	return x
}

func (e *estimator) estimate(b *box) estimate {
	if e.layout = b.layout; b.layout.rows == nil {
		e.tabulate(b.layout)
	}
	parts := make([]extremes, len(b.ranges))
	for part, r := range b.ranges {
		parts[part] = e.extremesOf(r)
	}
	outlets := len(b.layout.spans)
	for i, span := range b.layout.spans {
		e.submain.sections[i] = e.bores[parts[partOf(i, outlets, len(parts))].smoothest].section(span, Emitter{})
	}
	guess := e.guess
	if b.endHead != 0 {
		guess = b.endHead
	}
	inlet, ok := e.operate(guess)
	if !ok {
		return estimate{violation: math.Inf(1), leastViolation: math.Inf(1)}
	}
	f := e.figures(inlet)
	found := estimate{inletHead: inlet.head, endHead: e.submain.heads[outlets-1]}
	leastSpread, leastOverRange := e.withMoreFriction(&f, parts, inlet)
	overRange := float64(max(0, leastOverRange) / e.guess)
	found.violation = e.Duty.violation(&f) + overRange
	e.flatten(&f, leastSpread, b.single())
	found.leastViolation = e.Duty.violation(&f) + overRange
	return found
}

// operate marches the submain at about the least head that will do, as Solver.AtLeastHead does in full.
func (e *estimator) operate(guess float64) (inlet state, ok bool) {
	spare := func(inlet state) (least, slope float64) {
		if least, slope = inlet.head, inlet.dHead; math.IsInf(least, 1) {
			return least, 0
		}
		for i, head := range e.submain.heads {
			below, above, weight, step := e.layout.rows[i].around(head)
			if spare := between(below.spareHead, above.spareHead, weight); spare < least {
				least, slope = spare, (above.spareHead-below.spareHead)/step
			}
		}
		return least, slope
	}
	if e.Duty.Flow > 0 {
		inlet, r := e.submain.shoot(e.submain.fromEnd(), flowGoal(e.Duty.Flow*e.emitters), guess, roughGoal/10)
		if least, _ := spare(inlet); !r.found || least >= 0 {
			return inlet, r.found
		}
	}
	inlet, r := e.submain.shoot(e.submain.fromEnd(), spare, guess, roughGoal)
	return inlet, r.found
}

// figures sums up the last march.
func (e *estimator) figures(inlet state) Figures {
	inf := math.Inf(1)
	f := Figures{InletHead: inlet.head, Inflow: inlet.flow, MeanFlow: inlet.flow / e.emitters, MinHead: inf, MaxHead: -inf, MinFlow: inf}
	var deviation float64
	for i, head := range e.submain.heads {
		row := e.layout.rows[i]
		below, above, weight, _ := row.around(head)
		f.MinHead, f.MaxHead = min(f.MinHead, between(below.minHead, above.minHead, weight)), max(f.MaxHead, between(below.maxHead, above.maxHead, weight))
		f.MinFlow, f.MaxFlow = min(f.MinFlow, between(below.minFlow, above.minFlow, weight)), max(f.MaxFlow, between(below.maxFlow, above.maxFlow, weight))
		share := float64(row.emitters) / e.emitters
		f.MeanHead += float64(share * between(below.meanHead, above.meanHead, weight))
		for j := 0; j < sampledEmitters && e.Duty.MinChristiansen > 0; j++ {
			deviation += float64(share * math.Abs(between(below.sampledFlows[j], above.sampledFlows[j], weight)-f.MeanFlow))
		}
	}
	f.Christiansen = 1 - deviation/sampledEmitters/f.MeanFlow
	f.derive(e.cv, e.Subunit.EmittersPerPlant)
	return f
}

// withMoreFriction finds what the narrower sizes of a box could gain, at the flows
// of the last march. More friction lowers every head downstream of it. So between
// an outlet a and a later one b it can never lessen a fall of head, and can lessen
// a rise by no more than the extra loss X of the roughest sizes. The emitters' heads
// therefore spread over at least the greatest, for any a ≤ b, of
//
//	highest(a) − lowest(b)    and    highest(b) − lowest(a) − (X(b) − X(a)).
//
// It returns that, and the least by which an emitter exceeds its range of
// regulation. In f it notes the least by which a pipe exceeds its class.
func (e *estimator) withMoreFriction(f *Figures, parts []extremes, inlet state) (leastSpread, leastOverRange float64) {
	inf := math.Inf(1)
	highest, lowest, leastOverRange := -inf, inf, -inf // lowest is less X
	flow, upstream, extra := inlet.flow, inlet.head, 0.0
	for i, head := range e.submain.heads {
		part := parts[partOf(i, len(e.submain.heads), len(parts))]
		if part.roughest != part.smoothest {
			roughest := e.bores[part.roughest].section(e.layout.spans[i], Emitter{})
			most, _ := roughest.loss(flow)
			extra += most - (upstream - head - roughest.rise)
		}
		below, above, weight, _ := e.layout.rows[i].around(head)
		low, high := between(below.minHead, above.minHead, weight), between(below.maxHead, above.maxHead, weight)
		highest, lowest = max(highest, high), min(lowest, low-extra)
		leastSpread = max(leastSpread, highest-low, high-extra-lowest)
		leastOverRange = max(leastOverRange, between(below.overRange, above.overRange, weight)-extra)
		f.checkClass(e.Submains[part.strongest], max(upstream, head)-extra)
		f.checkClass(e.layout.lateral, max(head, high)-extra)
		flow, upstream = flow-e.submain.flows[i], head
	}
	return leastSpread, leastOverRange
}

// flatten makes figures as good as they could be if the emitters' heads had only
// a given spread, and allows for the error of the tables.
func (e *estimator) flatten(f *Figures, spread float64, single bool) {
	const tableError, samplingError, changeOfShape = 0.015, 0.04, 0.2
	// The ratios are to the present range of heads, range of flows and mean deviation of flows.
	heads := float64((1 - tableError) * min(1, spread/max(f.MaxHead-f.MinHead, agreement)))
	flows, deviation := heads, 1-samplingError
	if !single {
		deviation = float64(heads * heads * (1 - changeOfShape))
	}
	if e.mixed {
		flows, deviation = 0, 0
		if single {
			flows, deviation = 1-tableError, 1-changeOfShape
		}
	}
	f.MaxHead = between(f.MinHead, f.MaxHead, heads)
	f.PressureVariation *= heads
	f.FlowVariation *= flows
	f.Christiansen = between(1, f.Christiansen, deviation)
	f.EmissionUniformity = irrigation.EmissionUniformity(e.cv, max(1, e.Subunit.EmittersPerPlant), between(1, f.MinFlow/f.MeanFlow, deviation))
}
