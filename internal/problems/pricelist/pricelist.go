// Package pricelist reads the pipes that a job may buy: their material, nominal
// size, pressure class, bore, roughness and price.
package pricelist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Size is a size of pipe, with the row that lists it.
type Size struct {
	catalog.Size
	Place formats.Place
}

// list holds the rows of one or more tables.
type list []Size

// Read combines one or more tables of sizes, with roughness under a law. Every
// error is bad input.
func Read(names []string, files kind.Files, formula hydraulics.Formula) (sizes catalog.Catalog, notes []string, err error) {
	var c list
	for _, name := range names {
		sizes, fileNotes, err := readFile(name, files, formula)
		if err != nil {
			return nil, nil, err
		}
		c, notes = append(c, sizes...), append(notes, fileNotes...)
	}
	if err := c.checkClasses(); err != nil {
		return nil, nil, err
	}
	c, repeats, err := c.sorted()
	for _, s := range c {
		s.Origin = s.Place.String()
		sizes = append(sizes, s.Size)
	}
	return sizes, append(notes, repeats...), err
}

// checkClasses refuses a size without a class among others that have one, as
// it would pass for the strongest.
func (c list) checkClasses() error {
	classed := slices.IndexFunc(c, func(s Size) bool { return s.ClassM > 0 })
	bare := slices.IndexFunc(c, func(s Size) bool { return s.ClassM == 0 && s.DiameterMM > 0 })
	if classed < 0 || bare < 0 {
		return nil
	}
	return c[bare].Place.Errorf("the %v mm size has no pressure class, though the size at %v has one; give pressure_class_bar for every size or for none",
		c[bare].DiameterMM, c[classed].Place)
}

func compareSizes(a, b Size) int {
	return cmp.Or(cmp.Compare(a.DiameterMM, b.DiameterMM), cmp.Compare(a.Roughness, b.Roughness), cmp.Compare(a.ClassM, b.ClassM),
		strings.Compare(strings.ToLower(a.Material), strings.ToLower(b.Material)), cmp.Compare(a.NominalMM, b.NominalMM))
}

// sorted orders the sizes and drops repeated rows. One size at two prices is an error.
func (c list) sorted() (distinct list, notes []string, err error) {
	for _, s := range slices.SortedStableFunc(slices.Values(c), compareSizes) {
		if len(distinct) == 0 || compareSizes(s, distinct[len(distinct)-1]) != 0 {
			distinct = append(distinct, s)
			continue
		}
		first := distinct[len(distinct)-1]
		where := fmt.Sprintf("line %d", first.Place.Line)
		if first.Place.File != s.Place.File {
			where += " of " + first.Place.File
		}
		if s.CostPerM != first.CostPerM {
			return nil, nil, s.Place.Errorf("the %v mm size costs %v here and %v on %s; keep one of the rows", s.DiameterMM, s.CostPerM, first.CostPerM, where)
		}
		notes = append(notes, s.Place.Notef("the row repeats the size and price of %s and is not used", where))
	}
	return distinct, notes, nil
}
