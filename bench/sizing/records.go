package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/qanat-project/qanat/bench/epanet"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/embedded"
)

// records sizes each network with the default settings, on all cores.
func (b *bench) records(ctx context.Context) error {
	header("Network", "Time limit", "Seeds", "Best", "Median", "Worst", "Evaluations (median)", "Least margin in EPANET")
	for _, row := range []struct {
		name  string
		limit time.Duration
		seeds uint64
	}{
		{"two-loop", 2 * time.Second, 20}, {"hanoi", 2 * time.Second, 20}, {"new-york-tunnels", 2 * time.Second, 20},
		{"balerma", 5 * time.Second, 10}, {"balerma", time.Minute, 10},
		{"modena", 2 * time.Minute, 3}, {"rural", 5 * time.Minute, 3},
	} {
		if err := b.each(func(n *network) error { return b.record(ctx, n, min(row.limit, b.longest), row.seeds) }, row.name); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) record(ctx context.Context, n *network, limit time.Duration, seeds uint64) error {
	var costs, evaluations []float64
	var best *qanatv1.Result
	margin := math.Inf(1)
	for seed := uint64(1); seed <= seeds; seed++ {
		result, err := n.run(ctx, seed, &qanatv1.Budget{TimeLimit: durationpb.New(limit)}, embedded.Config{})
		if err != nil {
			return err
		}
		if !result.GetFeasible() {
			return fmt.Errorf("seed %d found no feasible design", seed)
		}
		if b.library != "" {
			least, err := b.referee(n, result)
			if err != nil {
				return fmt.Errorf("seed %d: %w", seed, err)
			}
			margin = min(margin, least)
		}
		if best == nil || result.GetCost() < best.GetCost() {
			best = result
		}
		costs, evaluations = append(costs, result.GetCost()), append(evaluations, float64(result.GetEvaluations()))
	}
	fmt.Printf("| %s | %v | %d | %.0f | %.0f | %.0f | %.0f |", n.name, limit, seeds, best.GetCost(), median(costs), slices.Max(costs), median(evaluations))
	if b.library != "" {
		fmt.Printf(" %.2f mm", 1000*margin)
	}
	fmt.Println(" |")
	return b.keepDesign(n, best)
}

// referee solves a result's design.inp in EPANET, at the file's accuracy and
// then tightly, and returns the least margin of any pressure, in m.
func (b *bench) referee(n *network, result *qanatv1.Result) (float64, error) {
	dir, err := os.MkdirTemp("", "qanat-bench")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "design.inp")
	if err := os.WriteFile(file, result.GetFiles()[0].GetContent(), 0o600); err != nil {
		return 0, err
	}
	peer, err := epanet.Open(b.library, file)
	if err != nil {
		return 0, err
	}
	defer peer.Close()
	margin := math.Inf(1)
	for range 2 {
		heads, err := peer.Solve(nil, nil)
		if err != nil {
			return 0, err
		}
		least, metres := n.leastMargin(peer, heads)
		if speed := metres * peer.MaxVelocity(); speed > n.scheme.Limits.MaxVelocity {
			return 0, fmt.Errorf("EPANET finds a velocity of %v m/s", speed)
		}
		margin = min(margin, least)
		peer.SetAccuracy(1e-7)
	}
	return margin, nil
}

// leastMargin also returns the metres in the file's unit of length, which a source's head gives away.
func (n *network) leastMargin(peer *epanet.Project, heads []float64) (margin, metres float64) {
	nodes, limits := n.scheme.Network.Nodes, n.scheme.Limits
	for _, node := range nodes {
		if node.Source {
			metres = node.Head / heads[peer.Node(node.ID)]
		}
	}
	margin = math.Inf(1)
	for i, node := range nodes {
		if pressure := metres*heads[peer.Node(node.ID)] - node.Elevation; !node.Source {
			margin = min(margin, pressure-n.scheme.Loadings[0].MinPressure[i], limits.MaxPressure[i]-pressure)
		}
	}
	return margin, metres
}

// keepDesign writes a design's diameters, under a line that says how to repeat it.
func (b *bench) keepDesign(n *network, result *qanatv1.Result) error {
	if b.keep == "" {
		return nil
	}
	text := fmt.Appendf(nil, "# %s: cost %.2f; --seed %d --evaluations %d; digest %s\npipe,diameter_mm\n",
		n.name, result.GetCost(), result.GetSeed(), result.GetEvaluations(), result.GetDigest())
	for _, link := range result.GetNetwork().GetLinks() {
		text = fmt.Appendf(text, "%s,%.6g\n", link.GetId(), link.GetDiameterMm())
	}
	return os.WriteFile(filepath.Join(b.keep, n.name+".csv"), text, 0o600)
}
