package sizing

import (
	"math"

	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/solvers"
)

// savingByLoss is the elasticity of a pipe's cost to its loss: a small part more
// loss saves about a third of that part of the cost, since cost goes as the bore
// to the power 1.7, and loss to the power −4.9.
const savingByLoss = 1.0 / 3

// pipeEstimate is what a metre of pipe costs, with its loss at a price, by the
// flows that it must carry. Their peak is softened to the 8-norm, (Σ q⁸)^⅛, so
// that a loading just below it counts too.
type pipeEstimate [estimateCells + 1]float64

// The table has a cell for each octave of Σ q⁸, from a flow of 0.015 L/s up.
const (
	estimateCells = 200
	leastOctave   = -128
)

// newPipeEstimate prices a metre of loss in a pipe at headPrice times its flow.
// The pipe with most options stands for all.
func (p *Problem) newPipeEstimate(headPrice float64) *pipeEstimate {
	pipe := 0
	for other, options := range p.sections {
		if len(options) > len(p.sections[pipe]) {
			pipe = other
		}
	}
	e, link := &pipeEstimate{}, &p.graph.Links[pipe]
	for cell := range e {
		flow := portable.Pow(2, float64(cell+leastOctave)/8) / 1.1
		e[cell] = math.Inf(1)
		for option, cost := range p.costs[pipe] {
			if option == len(p.costs[pipe])-1 || p.losses.SpeedViolation(pipe, option, flow) == 0 {
				loss, _ := p.losses.At(pipe, option, 0, flow)
				e[cell] = min(e[cell], (cost+float64(headPrice*flow*loss))/link.Length)
			}
		}
	}
	return e
}

func (e *pipeEstimate) at(flows []float64) float64 {
	sum := 0.0
	for _, q := range flows {
		q *= q
		q *= q
		sum += float64(q * q)
	}
	// A float's bits, read as a whole number, rise evenly within each octave.
	bits := math.Float64bits(max(sum, 0x1p-128))
	cell, part := min(int(bits>>52)-1023-leastOctave, estimateCells-1), float64(bits&(1<<52-1))*0x1p-52
	return e[cell] + float64(part*(e[cell+1]-e[cell]))
}

// frictionEstimate is what the head left for friction on the way to an outlet
// costs: the less there is, the wider the pipes must be.
type frictionEstimate struct {
	loss   float64 // m, on the way there in the design at hand
	weight float64 // the outlet's share in the cost of those pipes
}

// at returns the cost of having so much head for friction. Beyond the present
// loss it saves little, as other outlets share the pipes; near none it has no bound.
func (h frictionEstimate) at(head float64) float64 {
	const plenty, scant = 1.5, 0.1
	part := min(head/h.loss, plenty)
	cost := 2 * savingByLoss / math.Sqrt(max(part, scant))
	return float64((h.weight + 1) * (cost + float64(30*max(0, scant-part))))
}

// estimate reads from a design what head is worth in its pipes and to each
// outlet. That is rough, so it is varied at random and the search keeps what works.
func (pl *planner) estimate(r *solvers.Rand, design *evaluator) {
	p, s, f := pl.problem, pl.scheme, pl.forest
	costPerFlow, pipesCost, wasted := make([]float64, len(f.Root)), 0.0, 0.0
	for _, node := range f.Fed() {
		link, flow := f.Feeder[node], math.Abs(pipework.Peak(pl.intakes.Row(node)))
		if costPerFlow[node] = costPerFlow[f.Parent[node]]; link < p.pipes() && flow > 0 {
			cost := design.costOf(link, design.mixes[link])
			costPerFlow[node], pipesCost = costPerFlow[node]+cost/flow, pipesCost+cost
			wasted += float64(flow * min(math.Abs(p.through(link, design.mixes[link].first, node, 0, flow).loss), absurdLoss))
		}
	}
	weight := r.LogBetween(0.5, 8) / float64(len(s.Loadings))
	for i, outlet := range s.Outlets {
		turn, source := pl.turns[i], pl.sourceOf[i]
		loss := s.Level(source, turn.Start) + design.operation.Duties[source][turn.Start].Rise - design.operation.States[turn.Start].Heads[outlet.Node]
		flow := 0.0
		for _, draw := range outlet.Draws(turn) {
			flow += draw.Flow
		}
		pl.friction = append(pl.friction, frictionEstimate{loss: min(max(loss, 0.5), absurdLoss), weight: weight * flow * costPerFlow[outlet.Node]})
	}
	pl.pipes = p.newPipeEstimate(r.LogBetween(0.5, 2) * savingByLoss * (1 + pipesCost) / (wasted + 1e-9))
	for node := range pl.costPerM {
		pl.costPerM[node] = pl.pipes.at(pl.intakes.Row(node))
	}
}
