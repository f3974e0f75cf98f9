package pricelist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/problems/network/source"
)

// Beyond these, a catalogue's figure must be a slip or in another unit.
const (
	narrowestBoreMM = 2
	widestBoreMM    = 20_000
	highestPrice    = 1e12
	lowestClassBar  = 1
	highestClassBar = 50
	// Pipe of any material has a bore within these shares of its nominal size.
	leastBoreShare, mostBoreShare = 0.5, 1.5
)

// columns are those of a catalogue that is read under one law.
type columns struct {
	diameter, cost, name, material, nominal, class, wall, roughness table.Column

	byLaw   [3]table.Column // roughness under each hydraulics.Formula
	formula hydraulics.Formula
}

func newColumns(formula hydraulics.Formula) columns {
	roughness := func(name string, law hydraulics.Formula) table.Column {
		return table.Column{Name: name, Numeric: true, Holds: source.RoughnessUnder(law).Name}
	}
	return columns{
		diameter: table.Column{Name: "diameter_mm", Required: true, Numeric: true, Holds: "a bore in mm", Aliases: []string{"bore_mm"}},
		cost:     table.Column{Name: "cost_per_m", Required: true, Numeric: true, Holds: "a price"},
		name:     table.Column{Name: "name"},
		material: table.Column{Name: "material"},
		nominal:  table.Column{Name: "nominal_mm", Numeric: true, Holds: "a nominal size in mm", Aliases: []string{"dn", "dn_mm"}},
		class: table.Column{
			Name: "pressure_class_bar", Numeric: true, Holds: "a pressure class in bar", Aliases: []string{"pn", "pn_bar", "class_bar", "pressure_bar"},
			Hints: []string{"pressure", "class", "rating", "max_pressure", "working_pressure"},
		},
		wall:      table.Column{Name: "wall_mm", Numeric: true, Holds: "a wall's thickness in mm"},
		roughness: roughness("roughness", formula),
		byLaw: [...]table.Column{
			hydraulics.HazenWilliams: roughness("hazen_williams_c", hydraulics.HazenWilliams),
			hydraulics.DarcyWeisbach: roughness("roughness_mm", hydraulics.DarcyWeisbach),
			hydraulics.ChezyManning:  roughness("manning_n", hydraulics.ChezyManning),
		},
		formula: formula,
	}
}

func readFile(name string, files kind.Files, formula hydraulics.Formula) (sizes list, notes []string, err error) {
	c := newColumns(formula)
	t, err := files.Table(name, append([]table.Column{c.diameter, c.cost, c.name, c.material, c.nominal, c.class, c.wall, c.roughness}, c.byLaw[:]...)...)
	if err != nil {
		return nil, nil, err
	}
	notes = t.Notes
	switch own := c.byLaw[formula]; {
	case t.Has(own) && t.Has(c.roughness):
		return nil, nil, t.Header.Errorf("both roughness and %s give %s; delete one of the columns", own.Name, own.Holds)
	case t.Has(own):
		c.roughness = own
	case !t.Has(c.roughness) && slices.ContainsFunc(c.byLaw[:], t.Has):
		notes = append(notes, t.Header.Notef("the network's head-loss formula needs %s, which the catalogue lacks, so each pipe keeps its own roughness", own.Name))
	}
	for _, row := range t.Rows {
		s, err := c.read(row)
		if err != nil {
			return nil, nil, err
		}
		if s.DiameterMM > 0 && s.CostPerM == 0 {
			notes = append(notes, row.Notef("the %v mm size costs nothing", s.DiameterMM))
		}
		sizes = append(sizes, s)
	}
	if !slices.ContainsFunc(sizes, func(s Size) bool { return s.DiameterMM > 0 }) {
		return nil, nil, t.Header.Errorf("the catalogue has no pipe size; add a row with a bore and a price for each one on offer")
	}
	return sizes, notes, nil
}

func (c columns) read(row table.Row) (Size, error) {
	s := Size{Place: row.Place, Size: catalog.Size{Material: row.Text(c.material)}}
	s.DiameterMM, _ = row.Number(c.diameter)
	s.CostPerM, _ = row.Number(c.cost)
	s.NominalMM, _ = row.Number(c.nominal)
	bar, hasClass := row.Number(c.class)
	roughness, hasRoughness := row.Number(c.roughness)
	scale := source.RoughnessUnder(c.formula)
	switch {
	case s.CostPerM < 0 || s.CostPerM > highestPrice:
		return s, row.Errorf("cost_per_m is %s; give a price from 0 to %g", row.Text(c.cost), highestPrice)
	case s.DiameterMM == 0 && s.CostPerM != 0:
		return s, row.Errorf("diameter 0 means \"do not build\", but cost_per_m is %s; make it 0 or give the bore", row.Text(c.cost))
	case s.DiameterMM == 0:
		return Size{Place: row.Place}, nil
	case s.DiameterMM < narrowestBoreMM || s.DiameterMM > widestBoreMM:
		return s, row.Errorf("diameter_mm is %s; give a bore from %d to %d mm, or 0 for \"do not build\"", row.Text(c.diameter), narrowestBoreMM, widestBoreMM)
	case hasRoughness && !scale.Usual(roughness):
		return s, row.Errorf("%s is %s; the network's head-loss formula needs %s, from %g to %g", c.roughness.Name, row.Text(c.roughness), scale.Name, scale.Least, scale.Most)
	case hasClass && (bar < lowestClassBar || bar > highestClassBar):
		return s, row.Errorf("the pressure class of %s is read as %.4g bar; give %d to %d bar, or head the column with its unit: pressure_class_m, _kpa, _mpa or _psi",
			row.Text(c.class), bar, lowestClassBar, highestClassBar)
	}
	s.Roughness, s.ClassM = roughness*scale.Unit, bar*catalog.MetresPerBar
	s.Name = cmp.Or(row.Text(c.name), tradeName(s, bar))
	return s, c.checkBore(row, s)
}

// checkBore catches a nominal size in inches, and an outside diameter given as the bore.
func (c columns) checkBore(row table.Row, s Size) error {
	if row.Text(c.nominal) == "" {
		return nil
	}
	if s.DiameterMM < leastBoreShare*s.NominalMM || s.DiameterMM > mostBoreShare*s.NominalMM {
		return row.Errorf("a bore of %v mm does not suit a nominal size of %v mm; give both in mm", s.DiameterMM, s.NominalMM)
	}
	material := strings.ToUpper(s.Material)
	plastic := strings.Contains(material, "PVC") || strings.HasPrefix(material, "PE") || strings.HasSuffix(material, "DPE")
	if wall, _ := row.Number(c.wall); plastic && wall > 0 && s.DiameterMM == s.NominalMM {
		return row.Errorf("diameter_mm is the nominal size, which for %s is the outside; give the bore, %.5g mm with this wall", s.Material, s.NominalMM-wall-wall)
	}
	return nil
}

func tradeName(s Size, bar float64) string {
	var words []string
	if s.Material != "" {
		words = append(words, s.Material)
	}
	if s.NominalMM > 0 {
		words = append(words, fmt.Sprint(s.NominalMM))
	}
	if bar > 0 {
		words = append(words, fmt.Sprintf("PN%.3g", bar))
	}
	return strings.Join(words, " ")
}
