package main

import (
	"context"
	"path/filepath"

	"google.golang.org/protobuf/proto"

	"github.com/qanat-project/qanat/client"
	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/embedded"
	"github.com/qanat-project/qanat/internal/island"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
	"github.com/qanat-project/qanat/internal/problems/kind"
	networkkind "github.com/qanat-project/qanat/internal/problems/network"
)

// network is a published network, as a job and as a compiled problem.
type network struct {
	name, file string
	spec       *qanatv1.JobSpec
	scheme     *pipework.Scheme
	problem    *sizing.Problem
}

// publishedTerms returns what the literature asks of a network.
func publishedTerms(name string) *qanatv1.NetworkSizing {
	s := &qanatv1.NetworkSizing{
		Network: &qanatv1.NetworkSource{Inp: "network.inp"}, Catalog: "catalog.csv", Limits: &qanatv1.NetworkLimits{},
	}
	switch name {
	case "two-loop", "hanoi":
		s.Limits.MinPressureM = proto.Float64(30)
	case "balerma":
		s.Limits.MinPressureM = proto.Float64(20)
	case "rural":
		s.Limits.MinPressureM = proto.Float64(0)
	case "modena":
		s.Limits.ByNode, s.Limits.MaxVelocityMps = "limits.csv", proto.Float64(2)
	case "new-york-tunnels":
		s.Limits.ByNode, s.SizedPipes = "limits.csv", []string{"101..121"}
	}
	return s
}

func loadNetwork(folder, name string) (n *network, err error) {
	terms, dir := publishedTerms(name), filepath.Join(folder, name)
	n = &network{
		name: name, file: filepath.Join(dir, terms.Network.Inp),
		spec: &qanatv1.JobSpec{Kind: &qanatv1.JobSpec_NetworkSizing{NetworkSizing: terms}},
	}
	if err = client.AttachFiles(n.spec, dir); err != nil {
		return nil, err
	}
	mains, err := networkkind.ReadSizing(terms, kind.FilesOf(n.spec.Files))
	if err != nil {
		return nil, err
	}
	n.scheme = &mains.Scheme
	n.problem, err = sizing.New(n.scheme)
	return n, err
}

// run sizes the network as "qanat run" does, through a coordinator and a worker.
func (n *network) run(ctx context.Context, seed uint64, budget *qanatv1.Budget, cfg embedded.Config) (*qanatv1.Result, error) {
	cluster, err := embedded.Start(ctx, cfg)
	if err != nil {
		return nil, err
	}
	defer cluster.Close()
	c, err := client.New([]string{cluster.Address()}, client.WithDialOptions(cluster.DialOptions()...))
	if err != nil {
		return nil, err
	}
	defer c.Close()
	spec := proto.CloneOf(n.spec)
	spec.Seed, spec.Budget = seed, budget
	job, err := c.Submit(ctx, spec)
	if err != nil {
		return nil, err
	}
	if _, err := c.Wait(ctx, job.GetId()); err != nil {
		return nil, err
	}
	return c.Result(ctx, job.GetId())
}

// runDirect sizes the network by calling its epochs directly.
func (n *network) runDirect(ctx context.Context, seed uint64, evaluations int64, s *qanatv1.SearchSettings, threads int) (*qanatv1.SearchOutcome, error) {
	plan, err := island.Plan(n.problem, s)
	if err != nil {
		return nil, err
	}
	ledger := island.NewLedger(plan, seed, 0, 0, &qanatv1.Budget{Evaluations: evaluations})
	return ledger.Outcome, island.RunDirect(ctx, n.problem, ledger, threads)
}
