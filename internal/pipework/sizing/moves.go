package sizing

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/solvers"
)

// nearbyCount is how many sized pipes count as near to each.
const nearbyCount = 16

// moveTables hold what proposing moves needs to know of a problem.
type moveTables struct {
	// lottery lists the pipes that have a choice, long ones more often: resizing
	// a very short pipe changes nothing that matters.
	lottery []int32
	nearby  [][]int32 // by pipe, the nearest that have a choice, nearest first
	scales  solvers.Scales
}

func newMoveTables(p *Problem) moveTables {
	n := p.task.Network
	t := moveTables{nearby: make([][]int32, len(n.Pipes)), scales: solvers.Scales{Move: 1, Penalty: 1}}
	var free []int
	meanLength, meanStep := 0.0, 0.0
	for _, pipe := range p.sized {
		if len(p.costs[pipe]) > 1 {
			free = append(free, pipe)
			meanLength += n.Pipes[pipe].Length
			meanStep += typicalStep(p.costs[pipe])
		}
	}
	if len(free) == 0 {
		return t
	}
	meanLength /= float64(len(free))
	meanStep /= float64(len(free))
	visited := make([]int, len(n.Pipes))
	for _, pipe := range free {
		for range int(math.Ceil(min(16*n.Pipes[pipe].Length/meanLength, 8))) {
			t.lottery = append(t.lottery, int32(pipe))
		}
		t.nearby[pipe] = p.nearestFree(pipe, visited)
	}
	if meanStep > 0 {
		t.scales = solvers.Scales{Move: meanStep, Penalty: meanStep}
	}
	return t
}

// typicalStep returns the lower quartile of the differences in cost between
// neighbouring options. Most pipes of a cheap design are small.
func typicalStep(costs []float64) float64 {
	steps := make([]float64, len(costs)-1)
	for i := range steps {
		steps[i] = math.Abs(costs[i+1] - costs[i])
	}
	slices.Sort(steps)
	return steps[len(steps)/4]
}

// nearestFree searches breadth first. visited is scratch memory, marked with pipe+1.
func (p *Problem) nearestFree(pipe int, visited []int) []int32 {
	const farthest = 20 * nearbyCount
	var found []int32
	visited[pipe] = pipe + 1
	queue := []int{pipe}
	for next := 0; next < min(len(queue), farthest) && len(found) < nearbyCount; next++ {
		at := &p.task.Network.Pipes[queue[next]]
		if next > 0 && len(p.costs[queue[next]]) > 1 {
			found = append(found, int32(queue[next]))
		}
		for _, other := range slices.Concat(p.pipesAt[at.From], p.pipesAt[at.To]) {
			if visited[other] != pipe+1 {
				visited[other] = pipe + 1
				queue = append(queue, other)
			}
		}
	}
	return found
}

// Scales gives the magnitudes by which annealing is set up.
func (p *Problem) Scales() solvers.Scales { return p.moves.scales }
