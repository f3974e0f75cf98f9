// Package ondemand models a branched network whose farmers open their hydrants
// when they please: Clément's flow for each pipe, and random sets of open
// hydrants to try a design on. It follows FAO Irrigation and Drainage Paper 59.
package ondemand

import (
	"cmp"
	"math/rand/v2"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/pipework/topology"
	"github.com/qanat-project/qanat/internal/portable"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	defaultQuality  = 0.95
	defaultMinOpen  = 4
	defaultSets     = 1000
	defaultExported = 3
)

// Scheme is the hydrants of a network.
type Scheme struct {
	Hydrants []Hydrant
	// Sets is how many random sets to try, and Exported how many of the first to write out.
	Sets, Exported int

	seed  uint64
	tree  *topology.Forest
	flows []float64 // m³/s, by node: Clément's for all that lies at or below it
}

// Read reads the hydrants of a file. The network is the file's, with the pipes
// to be built open. Every error is bad input.
func Read(spec *qanatv1.OnDemand, files kind.Files, file *inp.File, network *hydraulics.Network) (*Scheme, []string, error) {
	g := topology.NewGraph([]*hydraulics.Network{network})
	s := &Scheme{
		Sets: int(kind.ValueOr(spec.Sets, defaultSets)), Exported: int(kind.ValueOr(spec.ExportedSets, defaultExported)),
		seed: spec.GetSeed(), tree: g.Span(g.Sources, nil, g.ByLength),
	}
	if chords := s.tree.Chords(); len(chords) > 0 {
		return nil, nil, loopError(file, chords[0])
	}
	entries, notes, err := readEntries(spec, files, file, network)
	if err != nil {
		return nil, nil, err
	}
	var faults formats.Faults
	for _, e := range entries {
		h, err := e.hydrant(spec, file)
		if faults.Add(err) {
			continue
		}
		if s.tree.Root[h.Node] < 0 {
			faults.Add(h.Place.Errorf("closed pipes cut off the hydrant at %q from every source; open one, or name it in sized_pipes", e.GetNode()))
			continue
		}
		s.Hydrants = append(s.Hydrants, h)
	}
	if err := faults.Err(); err != nil {
		return nil, nil, err
	}
	s.sumFlows(irrigation.Clement{
		U:       irrigation.NormalQuantile(min(kind.ValueOr(spec.OperationQuality, defaultQuality), 1-1e-6)),
		MinOpen: int(kind.ValueOr(spec.MinOpenHydrants, defaultMinOpen)),
	})
	return s, notes, nil
}

func loopError(file *inp.File, chord int) error {
	const cause = "closes a loop or joins two sources, but Clément's flows (on_demand) hold only in a branched network; " +
		"close or delete a pipe of each loop, or size for shifts with irrigation instead"
	place := formats.Place{File: file.Name}
	if chord < len(file.Pipes) {
		place = file.Pipes[chord].Place
	}
	return place.Errorf("%v %q %s", file.Network.Link(chord).Kind, file.Network.Joint(chord).ID, cause)
}

// sumFlows gives no pipe less than one that it feeds, as rounding to whole
// hydrants otherwise could.
func (s *Scheme) sumFlows(clement irrigation.Clement) {
	below := make([]irrigation.Hydrants, len(s.tree.Parent))
	for _, h := range s.Hydrants {
		below[h.Node] = clement.Join(below[h.Node], clement.Hydrant(h.Flow, h.Probability))
	}
	s.flows = make([]float64, len(below))
	for _, node := range slices.Backward(s.tree.Order) {
		s.flows[node] = max(s.flows[node], clement.Flow(below[node]))
		if parent := s.tree.Parent[node]; parent >= 0 {
			below[parent] = clement.Join(below[parent], below[node])
			s.flows[parent] = max(s.flows[parent], s.flows[node])
		}
	}
}

// DesignDemands returns the demands, in m³/s by node, under which each pipe
// carries Clément's flow. Where branches together carry more than their
// feeder, the demand is negative.
func (s *Scheme) DesignDemands() []float64 {
	demands := make([]float64, len(s.flows))
	for _, node := range s.tree.Order {
		if parent := s.tree.Parent[node]; parent >= 0 {
			demands[node] += s.flows[node]
			if s.tree.Parent[parent] >= 0 {
				demands[parent] -= s.flows[node]
			}
		}
	}
	return demands
}

// MeanDemands returns what the hydrants draw on average while the network is in use, in m³/s by node.
func (s *Scheme) MeanDemands() []float64 {
	demands := make([]float64, len(s.flows))
	for _, h := range s.Hydrants {
		demands[h.Node] += float64(h.Probability * h.Flow)
	}
	return demands
}

// Draw returns the demands, in m³/s by node, of the random set with a number.
// Hydrants open in random order, the busier ones sooner, and each that still
// fits in the design flow of its source stays open.
func (s *Scheme) Draw(number int) []float64 {
	const rounding = 1e-12 // m³/s
	random := rand.New(rand.NewPCG(s.seed, uint64(number)))
	order, waits := make([]int, len(s.Hydrants)), make([]float64, len(s.Hydrants))
	for i, h := range s.Hydrants {
		order[i], waits[i] = i, -portable.Log(1-float64(random.Float64()))/h.Probability
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(waits[a], waits[b]) })
	demands, room := make([]float64, len(s.flows)), slices.Clone(s.flows)
	for _, i := range order {
		h := s.Hydrants[i]
		if source := s.tree.Root[h.Node]; h.Flow <= room[source]+rounding {
			demands[h.Node] += h.Flow
			room[source] -= h.Flow
		}
	}
	return demands
}
