// Package sizing is the search for a network's cheapest pipe sizes.
//
// It scores designs for the solvers, and offers them what the physics knows: an
// exact method for branched networks and, for looped ones, starting designs
// made from trees and local moves aimed by sensitivities.
package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/solvers"
)

// Problem is a compiled Task: a solvers.Landscape that is also Solvable and Seeded.
//
// It has a gene for each sized pipe: its option. With Task.Split two more
// follow those for each pipe: a second option, and that one's share of the length.
type Problem struct {
	task    Task
	loads   []*load
	*load   // the first, which is the only one of a simple task
	pipesAt [][]int
	only    *layout     // of a branched network; otherwise nil
	tapers  []taper     // the pairs that Task.Taper compares
	sized   []int       // the pipes to size, in the order of the genes
	costs   [][]float64 // by pipe and option; a single zero for a pipe that exists
	// effort is roughly the nanoseconds that an evaluation takes.
	effort    int64
	variables []solvers.Variable
	moves     moveTables
}

type taper struct{ pipe, feeder int }

// New compiles a task.
func New(t Task) (*Problem, error) {
	n := t.Network
	p := &Problem{task: t, pipesAt: n.PipesAt(), costs: make([][]float64, len(n.Pipes)), effort: 600}
	sections := make([][]hydraulics.Section, len(n.Pipes))
	for pipe, options := range t.Options {
		p.costs[pipe] = make([]float64, max(1, len(options)))
		for i, o := range options {
			sections[pipe] = append(sections[pipe], o.Section)
			p.costs[pipe][i] = o.CostPerM * n.Pipes[pipe].Length
		}
	}
	roundCosts(p.costs)
	for _, loading := range t.loadings() {
		l, err := newLoad(&t, loading, sections)
		if err != nil {
			return nil, err
		}
		p.loads, p.effort = append(p.loads, l), p.effort+int64(l.effort())
	}
	p.load = p.loads[0]
	if t.branched() {
		p.only = p.shortestPaths(func(int) float64 { return 1 })
		for _, node := range p.only.order {
			if p.mustTaper(p.only, node) {
				p.tapers = append(p.tapers, taper{pipe: p.only.feeder[node], feeder: p.only.feeder[p.only.upstream(node)]})
			}
		}
	}
	p.orderGenes()
	p.moves = newMoveTables(p)
	return p, nil
}

// roundCosts rounds to a unit so fine that it does not matter, yet coarse enough
// that sums are exact. A cost kept up move by move then never drifts.
func roundCosts(costs [][]float64) {
	dearest := 1.0
	for _, options := range costs {
		dearest += slices.Max(options)
	}
	_, exponent := math.Frexp(dearest)
	for _, options := range costs {
		for i, cost := range options {
			options[i] = math.Ldexp(math.Round(math.Ldexp(cost, 52-exponent)), exponent-52)
		}
	}
}

// orderGenes lists the sized pipes depth first down the shortest paths from the
// sources, so that a run of genes is a district.
func (p *Problem) orderGenes() {
	n := p.task.Network
	l := p.shortestPaths(func(pipe int) float64 { return n.Pipes[pipe].Length })
	listed := make([]bool, len(n.Pipes))
	var visit func(node int)
	visit = func(node int) {
		for _, pipe := range p.pipesAt[node] {
			if listed[pipe] {
				continue
			}
			next := n.Pipes[pipe].Other(node)
			listed[pipe] = true
			if options := len(p.task.Options[pipe]); options > 0 {
				p.sized = append(p.sized, pipe)
				p.variables = append(p.variables, solvers.Variable{Kind: solvers.Ordered, Max: float64(options - 1)})
			}
			if l.feeder[next] == pipe {
				visit(next)
			}
		}
	}
	for _, node := range l.order {
		if l.feeder[node] < 0 {
			visit(node)
		}
	}
	if p.task.Split {
		for _, first := range p.variables[:len(p.sized)] {
			p.variables = append(p.variables, first, solvers.Variable{Kind: solvers.Real, Max: 1})
		}
	}
}

// Variables describes the genes.
func (p *Problem) Variables() []solvers.Variable { return p.variables }

// Pace estimates the evaluations in a second.
func (p *Problem) Pace() int64 { return max(1, 1_000_000_000/p.effort) }

// evaluations returns what work on a tree counts as.
func (p *Problem) evaluations(work int64) int64 {
	const nanosecondsPerPiece = 5
	return 1 + nanosecondsPerPiece*work/p.effort
}

// Seeds returns the design that the task starts from, if any.
func (p *Problem) Seeds() [][]float64 {
	if p.task.Start == nil {
		return nil
	}
	genes := make([]float64, len(p.variables))
	for gene, pipe := range p.sized {
		genes[gene] = float64(p.task.Start[pipe])
	}
	return [][]float64{genes}
}

// Segment is a length of a pipe, in m, built of one option.
type Segment struct {
	Option int
	Length float64
}

// Design returns each pipe's segments, from its From node to its To node; nil
// for a pipe that exists. The wider part of a split line lies upstream.
func (p *Problem) Design(genes []float64) [][]Segment {
	n := p.task.Network
	design := make([][]Segment, len(n.Pipes))
	for gene, pipe := range p.sized {
		m, length := p.mix(genes, gene), n.Pipes[pipe].Length
		design[pipe] = []Segment{{m.first, length}}
		if m.first != m.second {
			part := float64(m.share * length)
			design[pipe] = []Segment{{m.first, length - part}, {m.second, part}}
			if runsDownstream := p.only.feeder[n.Pipes[pipe].To] == pipe; (m.first < m.second) == runsDownstream {
				slices.Reverse(design[pipe])
			}
		}
	}
	return design
}

// mix returns how genes build the pipe of one of them.
func (p *Problem) mix(genes []float64, gene int) mix {
	first := int(genes[gene])
	if p.task.Split {
		extra := genes[len(p.sized)+2*gene:]
		second, share := int(extra[0]), extra[1]
		options := p.task.Options[p.sized[gene]]
		switch {
		case share == 1:
			first = second
		case share > 0 && options[first].Diameter > 0 && options[second].Diameter > 0: // no pipe is built in part
			return mix{first: first, second: second, share: share}
		}
	}
	return mix{first: first, second: first}
}

func (p *Problem) cost(pipe int, m mix) float64 {
	costs := p.costs[pipe]
	return costs[m.first] + float64(m.share*(costs[m.second]-costs[m.first]))
}

// Model returns the compiled network of a simple task, whose sizes are the task's options.
func (p *Problem) Model() *hydraulics.Model { return p.model }
