package network

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Mains is a network that another kind of job sizes. It is read, checked and
// exported as that of a sizing is.
type Mains struct {
	File    *inp.File
	Catalog catalog.Catalog
	// Sized marks the pipes that take a size from the catalogue.
	Sized []bool
	Notes []string

	binding binding
}

// Shift is a case that Mains must serve. Its lists are by node, in SI.
type Shift struct {
	Hours float64
	// MinPressure is minus infinity where there is no limit.
	Demands, MinPressure, Lifts []float64
}

// OpenMains reads the network, catalogues and existing pipes of a sizing, and
// its limits on velocity and surge. Every error is bad input.
func OpenMains(spec *qanatv1.NetworkSizing, files kind.Files) (*Mains, error) {
	m := &Mains{binding: binding{spec: spec, files: files}}
	b := &m.binding
	if err := b.readFiles(); err != nil {
		return nil, err
	}
	treated, err := treatments(spec, b.file)
	if err != nil {
		return nil, err
	}
	for pipe, t := range treated {
		if m.Sized = append(m.Sized, t == resize); t == resize {
			b.choices = append(b.choices, choice{pipe: pipe, line: pipe, treatment: t})
		} else if p := b.file.Network.Pipes[pipe]; p.Passage != hydraulics.Closed && p.Diameter < narrowestPipe {
			return nil, placeholderError(b.file.Pipes[pipe].Place, p)
		}
	}
	b.task.Network = b.file.Network
	unlimited := slices.Repeat([]float64{math.Inf(1)}, len(b.file.Nodes))
	b.task.Limits = hydraulics.Limits{
		MinPressure: unlimited, MaxPressure: unlimited, MaxVelocity: cmp.Or(spec.GetLimits().GetMaxVelocityMps(), math.Inf(1)),
	}
	m.File, m.Catalog, m.Notes = b.file, b.catalog, b.notes
	return m, b.checkSurge()
}

// Check builds each sized pipe in its size, closes the pipes that are shut, and
// solves every shift from its exported file. It returns those files too; the
// first is design.inp, which holds the shift of greatest flow.
func (m *Mains) Check(ctx context.Context, sizes []catalog.Size, shut []int, shifts []Shift) (*qanatv1.NetworkResult, []*qanatv1.File, error) {
	b := m.binding
	var d design
	for _, c := range b.choices {
		pipe, size := b.file.Network.Pipes[c.pipe], sizes[c.pipe]
		d = append(d, []stretch{{offer{Size: size, section: size.Section(pipe.Roughness)}, pipe.Length}})
	}
	for i, s := range shifts {
		l := loading{
			name: strconv.Itoa(i + 1), file: fmt.Sprintf("shift-%d.inp", i+1), hours: new(s.Hours),
			demands: s.Demands, minPressure: s.MinPressure, lifts: s.Lifts, shut: shut,
		}
		for _, demand := range s.Demands {
			l.open = append(l.open, demand > 0)
		}
		b.loadings = append(b.loadings, l)
	}
	result, err := b.deliver(ctx, d, nil)
	return result.GetNetwork(), result.GetFiles(), err
}

// atRest returns the designed network with each source as high as any loading
// lifts it, and the shut pipes closed.
func (x *built) atRest() *hydraulics.Network {
	network := *x.designed.Network
	network.Nodes, network.Pipes = slices.Clone(network.Nodes), slices.Clone(network.Pipes)
	for _, l := range x.loadings {
		for i, lift := range l.lifts {
			network.Nodes[i].Head = max(network.Nodes[i].Head, x.designed.Network.Nodes[i].Head+lift)
		}
		for _, pipe := range l.shut {
			network.Pipes[pipe].Passage = hydraulics.Closed
		}
	}
	return &network
}
