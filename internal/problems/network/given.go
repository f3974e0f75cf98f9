package network

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/hydraulics"
)

// givenPipe is an entry of a given design.
type givenPipe struct {
	*qanatv1.GivenPipe
	place formats.Place
}

// readGiven reads the design that the user already has. Any size of the
// catalogue will do, whether or not the search is offered it.
func (b *binding) readGiven() error {
	spec := b.spec.GetGivenDesign()
	if spec == nil {
		return nil
	}
	if spec.PumpHeadM != nil && b.station == nil {
		return errors.New("given_design.pump_head_m: the job has no pump; describe it under pump, or raise the source's head instead")
	}
	entries, err := b.givenPipes(spec)
	if err != nil {
		return err
	}
	if len(entries) == 0 && !spec.GetFromFile() {
		return errors.New("given_design: there are no sizes; list them in pipes or a table, or set from_file to take the network's diameters")
	}
	byLine := make([][]givenPipe, len(b.file.Pipes))
	for _, e := range entries {
		line, ok := b.file.PipeIndex(e.GetPipe())
		if !ok {
			return e.place.Errorf("pipe %q is not in %s; correct the id or delete the entry", e.GetPipe(), b.file.Name)
		}
		if !slices.ContainsFunc(b.choices, func(c choice) bool { return c.line == line }) {
			return e.place.Errorf("pipe %q exists, and keeps its diameter; delete the entry, or name the pipe in replaceable_pipes or parallel_pipes", e.GetPipe())
		}
		byLine[line] = append(byLine[line], e)
	}
	b.given = make(design, len(b.choices))
	for i, c := range b.choices {
		if len(byLine[c.line]) > 0 {
			b.given[i], err = b.listedLine(c, byLine[c.line])
		} else {
			b.given[i], err = b.unlistedLine(c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *binding) givenPipes(spec *qanatv1.GivenDesign) (entries []givenPipe, err error) {
	for i, pipe := range spec.GetPipes() {
		entries = append(entries, givenPipe{pipe, formats.Place{File: fmt.Sprintf("given_design.pipes[%d]", i)}})
	}
	if spec.GetTable() == "" {
		return entries, nil
	}
	pipe := table.Column{Name: "pipe", Required: true, Holds: "a pipe's id"}
	diameter := table.Column{Name: "diameter_mm", Numeric: true, Holds: "a bore in mm"}
	name := table.Column{Name: "size_name"}
	length := table.Column{Name: "length_m", Numeric: true, Holds: "a length in m"}
	t, err := b.files.Table(spec.GetTable(), pipe, diameter, name, length)
	if err != nil {
		return nil, err
	}
	b.notes = append(b.notes, t.Notes...)
	for _, row := range t.Rows {
		entry := &qanatv1.GivenPipe{Pipe: row.Text(pipe), DiameterMm: row.Optional(diameter), SizeName: row.Text(name), LengthM: row.Optional(length)}
		entries = append(entries, givenPipe{entry, row.Place})
	}
	return entries, nil
}

// unlistedLine leaves an existing pipe as it is, and takes a new one from the file.
func (b *binding) unlistedLine(c choice) ([]stretch, error) {
	pipe, info := b.file.Network.Pipes[c.line], b.file.Pipes[c.line]
	switch {
	case c.treatment == replace:
		return []stretch{{b.present(c), pipe.Length}}, nil
	case c.treatment == double:
		return []stretch{{length: pipe.Length}}, nil
	case !b.spec.GetGivenDesign().GetFromFile():
		return nil, fmt.Errorf("given_design: pipe %q has no size; list it, or set from_file to take its diameter from %s", pipe.ID, b.file.Name)
	case info.Closed || pipe.Diameter < narrowestPipe && b.catalog.OffersNotBuilding():
		return []stretch{{length: pipe.Length}}, nil
	}
	// Of the classes of one bore, those on offer are strong enough.
	for _, offers := range [][]offer{c.offers, b.everySize(c)} {
		if o := offers[nearest(offers, pipe.Section)]; math.Abs(o.DiameterMM-pipe.Diameter/millimetre) <= sameBoreMM {
			return []stretch{{o, pipe.Length}}, nil
		}
	}
	return nil, info.Place.Errorf("pipe %q has a diameter of %s mm, which the catalogue lacks, so given_design cannot be priced; add that size, or list the pipe in given_design",
		pipe.ID, figure(pipe.Diameter/millimetre))
}

func (b *binding) everySize(c choice) (offers []offer) {
	for _, size := range b.catalog {
		offers = append(offers, b.laid(c, size))
	}
	return offers
}

// listedLine shares a line's length among its entries.
func (b *binding) listedLine(c choice, entries []givenPipe) ([]stretch, error) {
	const slack = 0.01 // m, for lengths that were rounded
	pipe, last := b.file.Network.Pipes[c.line], entries[len(entries)-1]
	stretches, rest, open := make([]stretch, len(entries)), pipe.Length, -1
	for i, e := range entries {
		o, err := b.sizeOf(c, e)
		switch {
		case err != nil:
			return nil, err
		case o.DiameterMM == 0 && len(entries) > 1:
			return nil, e.place.Errorf("a part of pipe %q has the diameter 0; build all of it or none", pipe.ID)
		case e.LengthM == nil && open >= 0:
			return nil, e.place.Errorf("pipe %q is also at %v; keep one entry, or give length_m for the parts of a split line", pipe.ID, entries[open].place)
		case e.LengthM == nil:
			open = i
		case e.GetLengthM() <= slack:
			return nil, e.place.Errorf("length_m is %v; give the length of this part, or leave it out", e.GetLengthM())
		}
		stretches[i], rest = stretch{o, e.GetLengthM()}, rest-e.GetLengthM()
	}
	if open < 0 && math.Abs(rest) > slack || open >= 0 && rest <= 0 {
		return nil, last.place.Errorf("the lengths given for pipe %q come to %s m, and it is %s m long; correct them, or leave one out to take the rest",
			pipe.ID, figure(pipe.Length-rest), figure(pipe.Length))
	}
	stretches[max(open, 0)].length += rest
	return stretches, nil
}

// sizeOf finds the one size that an entry means.
func (b *binding) sizeOf(c choice, e givenPipe) (offer, error) {
	fits := func(o offer) bool {
		return (e.DiameterMm == nil || math.Abs(o.DiameterMM-e.GetDiameterMm()) <= sameBoreMM) &&
			(e.GetSizeName() == "" || strings.EqualFold(o.Name, e.GetSizeName()))
	}
	switch {
	case e.DiameterMm == nil && e.GetSizeName() == "":
		return offer{}, e.place.Errorf("pipe %q has no size; give diameter_mm or size_name", e.GetPipe())
	case e.DiameterMm != nil && e.GetDiameterMm() == 0:
		return offer{}, nil
	case c.treatment == replace && fits(b.present(c)):
		return b.present(c), nil
	}
	found := slices.DeleteFunc(b.everySize(c), func(o offer) bool { return !fits(o) })
	switch len(found) {
	case 0:
		return offer{}, e.place.Errorf("the catalogue lacks the size of pipe %q; give the bore or the name of one of its rows, such as %s, or add the size",
			e.GetPipe(), exampleSize(c, e))
	case 1:
		return found[0], nil
	}
	return offer{}, e.place.Errorf("the size of pipe %q may be that of %v or of %v; give a diameter_mm and a size_name that only one of them has",
		e.GetPipe(), found[0].Origin, found[1].Origin)
}

func exampleSize(c choice, e givenPipe) string {
	o := c.offers[nearest(c.offers, hydraulics.Section{Diameter: valueOr(e.DiameterMm, c.offers[len(c.offers)-1].DiameterMM) * millimetre})]
	if o.Name == "" {
		return figure(o.DiameterMM) + " mm"
	}
	return fmt.Sprintf("%s mm or %q", figure(o.DiameterMM), o.Name)
}
