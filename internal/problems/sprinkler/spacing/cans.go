package spacing

import (
	"cmp"
	"math"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/irrigation/overlap"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/problems/sprinkler"
)

const mmPerInch = 25.4

func cansPlace() formats.Place { return jobPlace().Field("catch_cans") }

func (m *Model) openCans(files kind.Files) error {
	spec := m.spec.GetCatchCans()
	if spec.GetTest() == qanatv1.CanTest_CAN_TEST_UNSPECIFIED {
		return cansPlace().Errorf("test is not given; give sprinkler if one ran alone, lateral if a whole lateral ran, or solid_set if all ran together")
	}
	if spec.GetCanSpacingM() != 0 {
		if err := sprinkler.CheckPositive(cansPlace(), "can_spacing_m", spec.GetCanSpacingM()); err != nil {
			return err
		}
	}
	if spec.RowSpacingM != nil {
		if err := sprinkler.CheckPositive(cansPlace(), "row_spacing_m", spec.GetRowSpacingM()); err != nil {
			return err
		}
	}
	c, err := readCatches(spec, files)
	if err != nil {
		return err
	}
	m.notes = append(m.notes, c.notes...)
	unit, err := m.unitOf(c)
	if err != nil {
		return err
	}
	scale, err := rateOfCatch(spec, unit)
	if err != nil {
		return err
	}
	rows, err := chosenRows(spec, c.rows)
	if err != nil {
		return err
	}
	if err := m.inspect(rows, spec.GetTest()); err != nil {
		return err
	}
	m.cans = overlap.Cans{Across: c.across, Along: c.along, LateralTest: spec.GetTest() == qanatv1.CanTest_CAN_TEST_LATERAL}
	for _, row := range rows {
		for i := range row.Values {
			row.Values[i] *= scale
		}
		m.cans.Rates = append(m.cans.Rates, row.Values)
	}
	if spec.GetTest() == qanatv1.CanTest_CAN_TEST_SOLID_SET {
		return m.layOutAsTested()
	}
	if m.cans.Along = cmp.Or(c.along, c.across); c.across == 0 {
		return noSpacing()
	}
	m.overlap = m.cans.Overlap
	return m.layOutOn(m.cans)
}

func noSpacing() error {
	return cansPlace().Errorf("can_spacing_m is not given, and the file does not tell it; give the distance between the cans of a row")
}

// unitOf settles the unit of the catches between the job and the file.
func (m *Model) unitOf(c *catches) (qanatv1.CatchUnit, error) {
	spec, file := m.spec.GetCatchCans(), formats.Place{File: c.rows[0].File}
	name := func(unit qanatv1.CatchUnit) string {
		return strings.ToLower(strings.TrimPrefix(unit.String(), "CATCH_UNIT_"))
	}
	switch given := spec.GetUnit(); {
	case c.unit == 0 || c.unit == given:
		return given, nil
	case given != 0:
		return 0, file.Errorf("the file gives the catches in %s, but the job's unit is %s; correct one of them", name(c.unit), name(given))
	case isTimed(c.unit) && spec.DurationH == nil && spec.CanDiameterMm == nil:
		m.notes = append(m.notes, file.Notef("the catches are in %s and the job gives no duration_h, so the uniformities hold, but the rates are the catches themselves and not mm/h", name(c.unit)))
		return given, nil
	case c.unit != qanatv1.CatchUnit_CATCH_UNIT_MM_PER_H:
		m.notes = append(m.notes, file.Notef("the catches are read in %s, as the file says", name(c.unit)))
	}
	return c.unit, nil
}

func isTimed(unit qanatv1.CatchUnit) bool {
	return unit == qanatv1.CatchUnit_CATCH_UNIT_ML || unit == qanatv1.CatchUnit_CATCH_UNIT_MM || unit == qanatv1.CatchUnit_CATCH_UNIT_IN
}

// rateOfCatch returns the rate in mm/h for which a catch of 1 stands.
func rateOfCatch(spec *qanatv1.CatchCans, unit qanatv1.CatchUnit) (float64, error) {
	volume, timed := unit == qanatv1.CatchUnit_CATCH_UNIT_ML, isTimed(unit)
	switch {
	case timed != (spec.DurationH != nil):
		return 0, cansPlace().Errorf("duration_h goes with catches in mm, in or ml, and not with rates; give both unit and duration_h, or a rate's unit alone")
	case volume != (spec.CanDiameterMm != nil):
		return 0, cansPlace().Errorf("can_diameter_mm goes with catches in ml, and only with them; give both or neither")
	}
	scale := 1.0
	if unit == qanatv1.CatchUnit_CATCH_UNIT_IN || unit == qanatv1.CatchUnit_CATCH_UNIT_IN_PER_H {
		scale = mmPerInch
	}
	if volume {
		const cubicMMPerML = 1000
		diameter := spec.GetCanDiameterMm()
		if err := sprinkler.CheckPositive(cansPlace(), "can_diameter_mm", diameter); err != nil {
			return 0, err
		}
		scale = cubicMMPerML / (math.Pi / 4 * diameter * diameter)
	}
	if timed {
		return scale / spec.GetDurationH(), sprinkler.CheckPositive(cansPlace(), "duration_h", spec.GetDurationH())
	}
	return scale, nil
}

// chosenRows returns the rows of cans that the job uses.
func chosenRows(spec *qanatv1.CatchCans, rows []table.MatrixRow) ([]table.MatrixRow, error) {
	first, last := 1, len(rows)
	if spec.FirstRow != nil {
		first = int(spec.GetFirstRow())
	}
	if spec.LastRow != nil {
		last = int(spec.GetLastRow())
	}
	if first < 1 || first > last || last > len(rows) {
		return nil, cansPlace().Errorf("rows %d to %d are asked for, but %s has rows 1 to %d; correct first_row and last_row",
			first, last, spec.GetGrid(), len(rows))
	}
	return rows[first-1 : last], nil
}

// inspect refuses catches that cannot be, and notes missing cans and a grid that seems too small.
func (m *Model) inspect(rows []table.MatrixRow, test qanatv1.CanTest) error {
	var missing []formats.Place
	var wettest, wettestEdge float64
	for i, row := range rows {
		for j, catch := range row.Values {
			switch {
			case math.IsNaN(catch):
				missing = append(missing, row.Place)
				continue
			case catch < 0:
				return row.Errorf("can %d caught %g; give zero or more, or leave the cell empty for a missing can", j+1, catch)
			case j == 0 || j == len(row.Values)-1 || test == qanatv1.CanTest_CAN_TEST_SPRINKLER && (i == 0 || i == len(rows)-1):
				wettestEdge = max(wettestEdge, catch)
			}
			wettest = max(wettest, catch)
		}
	}
	file := formats.Place{File: rows[0].File}
	if wettest == 0 {
		return file.Errorf("no can caught any water; give the catches of the test")
	}
	if len(missing) > 0 {
		m.notes = append(m.notes, missing[0].Notef("a can is blank or left out (%d in all), so it is missing, not dry, and the points that it falls on are left out; "+
			"write 0 for a dry can", len(missing)))
	}
	if wettestEdge > wettest/2 && test != qanatv1.CanTest_CAN_TEST_SOLID_SET {
		m.notes = append(m.notes, file.Notef("a can on the edge caught %.0f %% as much as the wettest, so water fell beyond the grid, and is not counted",
			100*wettestEdge/wettest))
	}
	return nil
}

// layOutAsTested gives cans that are overlapped already their one layout. The
// spacings of the sprinklers and those of the cans each stand in for the other,
// as if the cans filled the ground between four sprinklers.
func (m *Model) layOutAsTested() error {
	cans := &m.cans
	rows, columns := float64(len(cans.Rates)), float64(len(cans.Rates[0]))
	m.layouts = m.combine([]float64{rows * cmp.Or(cans.Along, cans.Across)}, []float64{columns * cans.Across})
	layout := m.layouts[0]
	switch {
	case len(m.layouts) > 1:
		return jobPlace().Errorf("the test of a solid set holds only for the layout that it had; give one sprinkler_spacing_m, one lateral_spacing_m and one arrangement")
	case layout.Area() == 0:
		return noSpacing()
	case len(m.spec.GetSprinklerSpacingM()) == 0 || len(m.spec.GetLateralSpacingM()) == 0:
		m.notes = append(m.notes, jobPlace().Notef("a spacing is not given, so the cans are taken to span one, of %.4g × %.4g m; that changes no uniformity or rate",
			layout.SprinklerSpacing, layout.LateralSpacing))
	}
	cans.Across, cans.Along = cmp.Or(cans.Across, layout.LateralSpacing/columns), cmp.Or(cans.Along, cans.Across, layout.SprinklerSpacing/rows)
	m.overlap = func(l overlap.Layout) (overlap.Map, error) { return cans.AsCaught(l), nil }
	return nil
}

// layOutOn finds the layouts to rate. Those that the job names must fall on the cans.
func (m *Model) layOutOn(cans overlap.Cans) error {
	along := wholeCans(len(cans.Rates), cans.Along)
	named := len(m.spec.GetSprinklerSpacingM())
	switch {
	case cans.LateralTest && named > 1:
		return jobPlace().Errorf("sprinkler_spacing_m has %d values, but the test of a lateral holds only for the spacing that it had; give that one", named)
	case cans.LateralTest && named == 0:
		along = []float64{float64(len(cans.Rates)) * cans.Along}
		m.notes = append(m.notes, jobPlace().Notef("sprinkler_spacing_m is not given, so the rows are taken to span one spacing, of %.4g m", along[0]))
	}
	var misfit error
	for _, layout := range m.combine(along, wholeCans(len(cans.Rates[0]), cans.Across)) {
		if err := cans.Check(layout); err == nil {
			m.layouts = append(m.layouts, layout)
		} else if misfit = jobPlace().Errorf("%v", err); named > 0 || cans.LateralTest || !layout.Triangular {
			return misfit
		}
	}
	if len(m.layouts) == 0 {
		return misfit
	}
	return nil
}

// wholeCans returns the spacings of whole cans from a quarter of a grid's width
// to all of it, thinned if they are many. One can's width would show no unevenness.
func wholeCans(count int, apart float64) (spacings []float64) {
	const narrowest, most = 2, 64
	for n := max(narrowest, (count+3)/4); n <= max(narrowest, count); n += 1 + count/most {
		spacings = append(spacings, float64(n)*apart)
	}
	return spacings
}
