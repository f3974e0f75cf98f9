package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/qanat-project/qanat/bench/epanet"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/island"
)

// edit turns one design into the next, in the terms of both solvers.
type edit struct {
	pipes, sizes []int
	links        []int32   // counted from 1
	diameters    []float64 // mm
}

// speed times both solvers on the same designs, on one thread.
func (b *bench) speed(ctx context.Context) error {
	header("Network", "Designs", "Qanat µs", "Qanat a second", "EPANET µs", "EPANET a second", "Ratio", "Heads differ by, at most")
	return b.each(func(n *network) error {
		workloads, err := n.workloads(ctx)
		for _, w := range workloads {
			err = errors.Join(err, b.race(n, w.name, w.edits))
		}
		return err
	}, "balerma", "modena", "rural")
}

// workload is a series of designs.
type workload struct {
	name  string
	edits []edit
}

func (n *network) workloads(ctx context.Context) ([]workload, error) {
	good, err := n.goodDesign(ctx)
	if err != nil {
		return nil, err
	}
	r := rand.New(rand.NewPCG(1, 1))
	return []workload{
		{"random", n.edits(1000, func() []int { return n.randomDesign(r) })},
		{"small moves", n.edits(4000, func() []int { return n.neighbour(r, good) })},
	}, nil
}

func (n *network) goodDesign(ctx context.Context) ([]int, error) {
	outcome, err := n.runDirect(ctx, 1, 50_000, &qanatv1.SearchSettings{Islands: 1}, 1)
	if err != nil {
		return nil, err
	}
	best, err := island.Unpack(outcome.GetBest())
	var sizes []int
	for pipe, segments := range n.problem.Design(best.Genes).Pipes {
		sizes = append(sizes, slices.Index(n.scheme.Choices[pipe], segments[0].Option))
	}
	return sizes, err
}

func (n *network) randomDesign(r *rand.Rand) []int {
	sizes := make([]int, len(n.scheme.Choices))
	for pipe, options := range n.scheme.Choices {
		sizes[pipe] = r.IntN(len(options))
	}
	return sizes
}

// neighbour changes one to three adjoining pipes of a design by one size each.
func (n *network) neighbour(r *rand.Rand, design []int) []int {
	sizes, pipesAt := slices.Clone(design), n.scheme.Network.PipesAt()
	pipe := r.IntN(len(sizes))
	for range 1 + r.IntN(3) {
		step := 2*r.IntN(2) - 1
		if to := design[pipe] + step; to < 0 || to >= len(n.scheme.Choices[pipe]) {
			step = -step
		}
		sizes[pipe] = design[pipe] + step
		ends := n.scheme.Network.Pipes[pipe]
		adjoining := slices.Concat(pipesAt[ends.From], pipesAt[ends.To])
		pipe = adjoining[r.IntN(len(adjoining))]
	}
	return sizes
}

// edits returns the differences between successive designs; the first sets every pipe.
func (n *network) edits(count int, next func() []int) []edit {
	edits := make([]edit, count)
	var before []int
	for i := range edits {
		design, e := next(), &edits[i]
		for pipe, size := range design {
			if before == nil || before[pipe] != size {
				e.pipes, e.sizes = append(e.pipes, pipe), append(e.sizes, size)
				e.links, e.diameters = append(e.links, int32(pipe+1)), append(e.diameters, 1000*n.scheme.Choices[pipe][size].Diameter)
			}
		}
		before = design
	}
	return edits
}

func (e *edit) solve(s *hydraulics.Solver) error {
	for i, pipe := range e.pipes {
		s.SetSize(pipe, e.sizes[i])
	}
	if !s.Solve() || math.IsNaN(s.Violation()) {
		return errors.New("a design was not solved")
	}
	return nil
}

// race prints the least time a design of several alternating rounds.
func (b *bench) race(n *network, kind string, edits []edit) error {
	solver := n.problem.Model().NewSolver()
	runners := []func(*edit) error{func(e *edit) error { return e.solve(solver) }}
	var peer *epanet.Project
	if b.library != "" {
		var err error
		if peer, err = epanet.Open(b.library, n.file); err != nil {
			return err
		}
		defer peer.Close()
		runners = append(runners, func(e *edit) error {
			_, err := peer.Solve(e.links, e.diameters)
			return err
		})
	}
	micros := []float64{math.Inf(1), math.Inf(1)}
	for range 5 {
		for i, run := range runners {
			began := time.Now()
			for k := range edits {
				if err := run(&edits[k]); err != nil {
					return err
				}
			}
			micros[i] = min(micros[i], 1e6*time.Since(began).Seconds()/float64(len(edits)))
		}
	}
	fmt.Printf("| %s | %s | %.2f | %.0f |", n.name, kind, micros[0], 1e6/micros[0])
	if peer == nil {
		fmt.Println(" | | | |")
		return nil
	}
	apart, err := n.disagreement(solver, peer, edits[:200])
	fmt.Printf(" %.1f | %.0f | %.1f | %.3f mm |\n", micros[1], 1e6/micros[1], micros[1]/micros[0], 1000*apart)
	return err
}

// disagreement returns the greatest difference in head, in m, once EPANET is
// made to converge tightly.
func (n *network) disagreement(solver *hydraulics.Solver, peer *epanet.Project, edits []edit) (most float64, err error) {
	peer.SetAccuracy(1e-6)
	for i := range edits {
		heads, err := peer.Solve(edits[i].links, edits[i].diameters)
		if err = errors.Join(err, edits[i].solve(solver)); err != nil {
			return 0, err
		}
		for at, node := range n.scheme.Network.Nodes {
			most = max(most, math.Abs(heads[peer.Node(node.ID)]-solver.Head(at)))
		}
	}
	return most, nil
}
