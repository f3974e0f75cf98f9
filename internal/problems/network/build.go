package network

import (
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// designFile is the name of the user's network with the design in it.
const designFile = kind.DesignFile

// built is a design that has been written into the user's file and read back.
type built struct {
	*binding
	designed *inp.File
	content  []byte
	// result has its nodes and links, and at first no state.
	result *qanatv1.NetworkResult
	// origins holds each node's index in the user's file; -1 for the junction of a split line.
	origins []int
}

func (b *binding) build(d design) (*built, error) {
	var changes []inp.Change
	changeOf := make([]int, len(b.choices)) // -1 for a pipe that stays as it is
	for i, c := range b.choices {
		if changeOf[i] = -1; len(d[i]) == 1 && d[i][0].present {
			continue
		}
		change := inp.Change{Pipe: c.line, Beside: c.treatment == double}
		for _, s := range d[i] {
			if s.DiameterMM > 0 {
				change.Segments = append(change.Segments, inp.Segment{Section: s.section, Length: s.length})
			}
		}
		if n := len(change.Segments); n > 0 && n < len(d[i]) {
			return nil, fmt.Errorf("the design builds only a part of pipe %q", b.task.Network.Pipes[c.pipe].ID)
		}
		changeOf[i], changes = len(changes), append(changes, change)
	}
	content, ids := b.file.Write(changes)
	designed, err := b.file.ReadBack(designFile, content)
	if err != nil {
		return nil, fmt.Errorf("read the design back: %w", err)
	}
	x := &built{binding: b, designed: designed, content: content, result: layOut(designed)}
	x.result.Sized, x.result.Costs, x.result.Demand = true, &qanatv1.CostBreakdown{}, b.demand
	for _, node := range designed.Network.Nodes {
		origin, ok := b.file.NodeIndex(node.ID)
		if !ok {
			origin = -1
		}
		x.origins = append(x.origins, origin)
	}
	materials := map[catalog.Size]*qanatv1.PipeMaterial{}
	for i, c := range b.choices {
		if changeOf[i] >= 0 {
			x.price(c, d[i], ids[changeOf[i]], materials)
		}
	}
	for _, size := range b.catalog {
		if material := materials[size]; material != nil {
			x.result.Materials = append(x.result.Materials, material)
		}
	}
	return x, nil
}

// price gives the links of one line their roles, sizes and costs. A line that
// is not built has no ids.
func (x *built) price(c choice, stretches []stretch, ids []string, materials map[catalog.Size]*qanatv1.PipeMaterial) {
	linkOf := func(id string) *qanatv1.LinkResult {
		i, _ := x.designed.PipeIndex(id)
		return x.result.Links[i]
	}
	line := x.file.Network.Pipes[c.line].ID
	if len(ids) == 0 && c.treatment != double {
		linkOf(line).Role, linkOf(line).DiameterMm = qanatv1.LinkRole_LINK_ROLE_NOT_BUILT, 0
	}
	for k, id := range ids {
		s, link := stretches[k], linkOf(id)
		if link.Line = line; s.present {
			continue
		}
		link.Role, link.SizeName, link.DiameterMm, link.PressureClassM = c.role(), s.Name, s.DiameterMM, ifGiven(s.ClassM)
		link.Cost = float64(s.length * s.CostPerM)
		x.result.Costs.Pipes += link.Cost
		if materials[s.Size] == nil {
			materials[s.Size] = &qanatv1.PipeMaterial{
				Name: s.Name, Material: s.Material, NominalMm: ifGiven(s.NominalMM), PressureClassM: ifGiven(s.ClassM),
				DiameterMm: s.DiameterMM, CostPerM: s.CostPerM,
			}
		}
		material := materials[s.Size]
		material.Pipes++
		material.LengthM += s.length
		material.Cost += link.Cost
	}
}

// role is that of the new pipe that a choice lays.
func (c choice) role() qanatv1.LinkRole {
	switch c.treatment {
	case double:
		return qanatv1.LinkRole_LINK_ROLE_PARALLEL
	case replace:
		return qanatv1.LinkRole_LINK_ROLE_REPLACEMENT
	default:
		return qanatv1.LinkRole_LINK_ROLE_SIZED
	}
}

func ifGiven(x float64) *float64 {
	if x == 0 {
		return nil
	}
	return &x
}

// under returns the designed network under a loading and the job's own
// constants, with its source lifted.
func (x *built) under(l loading, lift float64) *hydraulics.Network {
	network := *x.designed.Network
	network.Constants, network.Nodes = x.task.Network.Constants, slices.Clone(network.Nodes)
	for i, origin := range x.origins {
		if node := &network.Nodes[i]; node.Source {
			node.Head += lift + l.liftAt(origin)
		} else if origin >= 0 {
			node.Demand = l.demands[origin]
		}
	}
	return &network
}

// export writes the design as an EPANET file that stands under a loading.
func (x *built) export(l loading, lift float64) ([]byte, error) {
	changes := inp.Loading{Shut: l.shut}
	network := x.under(l, lift)
	for i, node := range x.designed.Network.Nodes {
		if flow := network.Nodes[i].Demand; flow != node.Demand {
			changes.Demands = append(changes.Demands, inp.Demand{Node: i, Flow: flow})
		}
		if head := lift + l.liftAt(x.origins[i]); node.Source && head != 0 {
			changes.Lifts = append(changes.Lifts, inp.Lift{Node: i, Head: head})
		}
	}
	if x.spec.GetHazenWilliams() != nil {
		solution, err := hydraulics.Solve(network)
		if err != nil {
			return nil, err
		}
		for i, pipe := range network.Pipes {
			changes.Roughnesses = append(changes.Roughnesses, inp.Roughness{Pipe: i, Value: network.EquivalentRoughness(pipe.Section, solution.Flows[i])})
		}
	}
	content, _ := x.designed.WriteLoading(nil, changes)
	return content, nil
}
