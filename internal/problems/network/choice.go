package network

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
	"github.com/qanat-project/qanat/internal/pipework/topology"
)

// choice is a pipe of the task that is to be sized.
type choice struct {
	pipe      int // in the task's network
	line      int // the file's pipe that it is, or lies beside
	treatment treatment
	offers    []offer // one for each of its options
}

// offer is a way to build a pipe. The zero offer is "do not build".
type offer struct {
	catalog.Size
	section hydraulics.Section
	present bool // whether it is the pipe that is already there
}

// widthMM is the width that a taper compares.
func (o offer) widthMM() float64 { return cmp.Or(o.NominalMM, o.DiameterMM) }

// design holds each choice's stretches, from its pipe's From node to its To node.
type design [][]stretch

// stretch is a length of a line, in m, of one size.
type stretch struct {
	offer
	length float64
}

// designOf turns the task's options, by pipe, into sizes.
func (b *binding) designOf(segments [][]sizing.Segment) design {
	d := make(design, len(b.choices))
	for i, c := range b.choices {
		for _, s := range segments[c.pipe] {
			d[i] = append(d[i], stretch{c.offers[s.Option], s.Length})
		}
	}
	return d
}

// listChoices builds the task's network.
func (b *binding) listChoices() error {
	treated, err := treatments(b.spec, b.file)
	if err != nil {
		return err
	}
	network := *b.file.Network
	network.Nodes, network.Pipes = slices.Clone(network.Nodes), slices.Clone(network.Pipes)
	for i, t := range treated {
		if t == keep {
			continue
		}
		c := choice{pipe: i, line: i, treatment: t}
		if t == double {
			c.pipe, network.Pipes = len(network.Pipes), append(network.Pipes, network.Pipes[i])
			network.Pipes[c.pipe].ID += " (parallel)"
		}
		network.Pipes[c.pipe].Passage = b.file.Pipes[i].WhenOpen
		b.choices = append(b.choices, c)
	}
	b.task.Network = &network
	if len(b.choices) == 0 {
		return fmt.Errorf("%s: there is nothing to size, as every pipe exists or is closed; name some in sized_pipes, replaceable_pipes or parallel_pipes", b.file.Name)
	}
	return nil
}

// laid returns a size of the catalogue as it would be laid for a choice.
func (b *binding) laid(c choice, size catalog.Size) offer {
	return offer{Size: size, section: size.Section(b.file.Network.Pipes[c.line].Roughness)}
}

// present returns the pipe that the file has for a choice.
func (b *binding) present(c choice) offer {
	section := b.file.Network.Pipes[c.line].Section
	return offer{Size: catalog.Size{DiameterMM: section.Diameter / millimetre}, section: section, present: true}
}

// offerSizes gives each choice its options, by rising diameter.
func (b *binding) offerSizes() error {
	rest, err := b.restingHeads(b.task.Network)
	if err != nil {
		return err
	}
	b.task.Options = make([][]sizing.Option, len(b.task.Network.Pipes))
	for i := range b.choices {
		c := &b.choices[i]
		pressure := b.restingPressure(*c, rest)
		if c.offers, err = b.offersFor(*c, pressure); err != nil {
			return err
		}
		for _, o := range c.offers {
			option := sizing.Option{Section: o.section, CostPerM: o.CostPerM, Nominal: o.NominalMM * millimetre}
			if b.station != nil && o.ClassM > 0 {
				option.MaxLift = new((o.ClassM - pressure) / b.station.shutOffRatio)
			}
			b.task.Options[c.pipe] = append(b.task.Options[c.pipe], option)
		}
	}
	return nil
}

// restingHeads returns the highest head at each node while no water is drawn,
// before any lift that is to be chosen. It is nil if the catalogue has no classes.
func (b *binding) restingHeads(network *hydraulics.Network) ([]float64, error) {
	if b.catalog.HighestClassM() == 0 {
		return nil, b.checkSurge()
	}
	heads, err := topology.RestingHeads(network)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", b.file.Name, err)
	}
	return heads, nil
}

func (b *binding) checkSurge() error {
	if b.catalog.HighestClassM() == 0 && b.spec.GetLimits().GetSurgeAllowanceM() > 0 {
		return errors.New("limits.surge_allowance_m: the catalogue has no pressure classes to cover it; add the column pressure_class_bar, or leave the allowance out")
	}
	return nil
}

// restingPressure returns what a choice's class must cover before any lift, surge included.
func (b *binding) restingPressure(c choice, rest []float64) float64 {
	if rest == nil {
		return 0
	}
	pipe, nodes := b.task.Network.Pipes[c.pipe], b.task.Network.Nodes
	return max(rest[pipe.From]-nodes[pipe.From].Elevation, rest[pipe.To]-nodes[pipe.To].Elevation) + b.spec.GetLimits().GetSurgeAllowanceM()
}

// offersFor lists the sizes whose class can do. While the pump's head is yet to
// be chosen, the stronger classes stay on offer.
func (b *binding) offersFor(c choice, pressure float64) (offers []offer, err error) {
	sizes := b.catalog
	if c.treatment == double {
		sizes = sizes.Optional()
	}
	if b.station != nil {
		pressure += float64(b.station.leastLift * b.station.shutOffRatio)
	}
	if strongest := b.catalog.HighestClassM(); strongest > 0 && pressure > strongest {
		return nil, b.tooHigh(c, pressure, strongest)
	}
	most := pressure
	if b.station != nil {
		most = math.Inf(1)
	}
	for _, size := range sizes.Rated(pressure, most) {
		if size.DiameterMM > 0 || c.treatment != replace {
			offers = append(offers, b.laid(c, size))
		}
	}
	if c.treatment == replace {
		offers = append(offers, b.present(c))
		slices.SortStableFunc(offers, func(x, y offer) int { return cmp.Compare(x.section.Diameter, y.section.Diameter) })
	}
	return offers, nil
}

func (b *binding) tooHigh(c choice, pressure, strongest float64) error {
	cause := "at rest"
	if b.station != nil {
		cause = fmt.Sprintf("under the least pump head that could serve, %s m", figure(b.station.leastLift))
	}
	if surge := b.spec.GetLimits().GetSurgeAllowanceM(); surge > 0 {
		cause += fmt.Sprintf(", with %s m for surge", figure(surge))
	}
	return b.file.Pipes[c.line].Place.Errorf("pipe %q must bear %s m (%.1f bar) %s, but the catalogue's highest class bears %s m (%.3g bar); "+
		"add a stronger class, or lower the pressure with a lower source or a pressure-reducing valve",
		b.file.Network.Pipes[c.line].ID, figure(pressure), pressure/catalog.MetresPerBar, cause, figure(strongest), strongest/catalog.MetresPerBar)
}

// sameBoreMM is how near a diameter must be to a size's bore to mean it.
const sameBoreMM = 0.1

// nearest returns the index of the offer that is most like a section.
func nearest(offers []offer, to hydraulics.Section) int {
	return slices.Index(offers, slices.MinFunc(offers, func(x, y offer) int {
		return cmp.Or(
			cmp.Compare(math.Abs(x.section.Diameter-to.Diameter), math.Abs(y.section.Diameter-to.Diameter)),
			cmp.Compare(math.Abs(x.section.Roughness-to.Roughness), math.Abs(y.section.Roughness-to.Roughness)),
			cmp.Compare(x.CostPerM, y.CostPerM))
	}))
}

// startFromFile gives each sized pipe the option nearest to its diameter in the
// file, and lays no parallel pipe.
func (b *binding) startFromFile() {
	b.task.Start = make([]int, len(b.task.Options))
	var rounded []string
	for _, c := range b.choices {
		if c.treatment == double || b.file.Pipes[c.line].Closed && b.catalog.OffersNotBuilding() {
			continue
		}
		pipe := b.file.Network.Pipes[c.line]
		b.task.Start[c.pipe] = nearest(c.offers, pipe.Section)
		if math.Abs(c.offers[b.task.Start[c.pipe]].DiameterMM-pipe.Diameter/millimetre) > sameBoreMM {
			rounded = append(rounded, pipe.ID)
		}
	}
	if len(rounded) > 0 {
		b.notef("start_from_file: the catalogue lacks the diameter of %s, so the search starts from the nearest size", named("pipe", rounded))
	}
}
