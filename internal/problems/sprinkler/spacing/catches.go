package spacing

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// slack is the share by which two spacings may differ and be the same, as when one is rounded from feet.
const slack = 0.02

// catches are those of a test, as the cans stood.
type catches struct {
	rows []table.MatrixRow
	// across and along are the spacings in m of the cans of a row, and of the rows; zero if unknown.
	across, along float64
	unit          qanatv1.CatchUnit // as the file says, if it does
	notes         []string
}

var (
	catchPattern = regexp.MustCompile(`(?i)catch|caught|depth|volume|\bvol\b|\brate|precip|collected|amount|reading|l[aá]mina|pluviom`)
	unitPattern  = regexp.MustCompile(`(?i)(?:^|[\s(\[_,:])(mm|in|inch|inches|ml|cc|cm3|cm³|cm)\.?((?:\s*/\s*|[ _]per[ _])(?:h|hr|hour))?[\s)\]]*$`)
	loneUnit     = regexp.MustCompile(`^[(\[]?[\pL³3]+\.?( ?/ ?\pL+)?[)\]]?$`)
)

// unitIn returns the unit of catches that a text ends in. It fails on one that a job cannot have.
func unitIn(text string) (unit qanatv1.CatchUnit, ok bool) {
	match := unitPattern.FindStringSubmatch(strings.ToLower(text))
	switch {
	case match == nil:
		return qanatv1.CatchUnit_CATCH_UNIT_UNSPECIFIED, true
	case match[1] == "mm" && match[2] != "":
		return qanatv1.CatchUnit_CATCH_UNIT_MM_PER_H, true
	case match[1] == "mm":
		return qanatv1.CatchUnit_CATCH_UNIT_MM, true
	case match[1][0] == 'i' && match[2] != "":
		return qanatv1.CatchUnit_CATCH_UNIT_IN_PER_H, true
	case match[1][0] == 'i':
		return qanatv1.CatchUnit_CATCH_UNIT_IN, true
	}
	return qanatv1.CatchUnit_CATCH_UNIT_ML, match[1] != "cm" && match[2] == ""
}

// namesCatch reports whether a heading is that of catches: by a word, or by being their unit.
func namesCatch(heading string) bool {
	return catchPattern.MatchString(heading) || loneUnit.MatchString(heading) && unitPattern.MatchString(heading)
}

// setUnit takes the unit in which some texts end, which must be the same for all that have one.
func (c *catches) setUnit(place formats.Place, texts ...string) error {
	for _, text := range texts {
		unit, ok := unitIn(text)
		if !ok || unit != 0 && c.unit != 0 && unit != c.unit {
			return place.Errorf("the unit of %q cannot be used; give all the catches in one of mm/h, in/h, mm, in and ml", text)
		}
		c.unit = cmp.Or(c.unit, unit)
	}
	return nil
}

// readCatches reads a list or a grid, whichever the job's file is.
func readCatches(spec *qanatv1.CatchCans, files kind.Files) (*catches, error) {
	data, err := files.Read(spec.GetGrid())
	if err != nil {
		return nil, err
	}
	c := &catches{across: spec.GetCanSpacingM(), along: spec.GetRowSpacingM()}
	named := slices.ContainsFunc(files, func(f *kind.File) bool { return f.Name == spec.GetGrid() && len(f.Namings) > 0 })
	if tried := tryAsList(spec.GetGrid(), data); named || isList(tried) {
		return c, c.readList(spec, files, tried)
	}
	return c, c.readGrid(spec.GetGrid(), data)
}

func (c *catches) readGrid(name string, data []byte) error {
	m, err := table.ReadMatrix(name, data, "the can's catch", func(text string) bool { return loneUnit.MatchString(text) && unitPattern.MatchString(text) })
	if err != nil {
		return err
	}
	file := formats.Place{File: m.Rows[0].File}
	c.rows = m.Rows
	c.across = c.byLabels(file, m.Across, c.across, "can_spacing_m")
	if along := c.byLabels(file, m.Along, c.along, "row_spacing_m"); math.Abs(along-c.across) > slack*along || c.along > 0 {
		c.along = along
	}
	captions := slices.DeleteFunc(m.Captions, func(text string) bool { return !namesCatch(text) })
	return c.setUnit(file, slices.Concat(m.Units, m.Headings, captions)...)
}

// byLabels returns the spacing that the job gives or else that of a grid's labels, in m, and notes where they disagree.
func (c *catches) byLabels(file formats.Place, distances []float64, given float64, field string) float64 {
	for i := 1; i < len(distances); i++ {
		// Distances on both sides of a lateral may have no sign.
		step := cmp.Or(math.Abs(distances[i]-distances[i-1]), distances[i]+distances[i])
		if given = cmp.Or(given, step); math.Abs(step-given) > slack*given {
			c.notes = append(c.notes, file.Notef("the labels put some cans %.4g m apart, but they are taken to be %.4g m apart; check %s, and leave a blank for each missing can",
				step, given, field))
			break
		}
	}
	return given
}

// listColumns are those of a list. Spare ones let a grid be tried as a list, and not refused.
func listColumns(spare bool) (x, y, catch table.Column, form table.Form) {
	x = table.Column{
		Name: "x_m", Numeric: true, Coordinate: true, Spare: spare, Holds: "the can's place across the lateral",
		Aliases: []string{"x", "across", "across_m", "column", "col", "distance", "distance_m"},
		Units:   []table.Unit{{Heading: "across_ft", Scale: hydraulics.Foot}, {Heading: "distance_ft", Scale: hydraulics.Foot}},
	}
	y = table.Column{
		Name: "y_m", Numeric: true, Coordinate: true, Spare: spare, Holds: "the can's place along the lateral",
		Aliases: []string{"y", "along", "along_m", "row"}, Units: []table.Unit{{Heading: "along_ft", Scale: hydraulics.Foot}},
	}
	catch = table.Column{Name: "catch", Numeric: true, Readings: true, Spare: spare, Holds: "the can's catch"}
	translate := func(heading string) string {
		if namesCatch(heading) {
			return catch.Name
		}
		return ""
	}
	return x, y, catch, table.Form{Columns: []table.Column{x, y, catch}, Translate: translate, Printed: true}
}

// tryAsList returns the columns of a list that a file has.
func tryAsList(name string, data []byte) *table.Table {
	_, _, _, form := listColumns(true)
	t, _ := table.File{Name: name, Content: data}.Read(form) // whichever reader follows will meet the same fault
	return cmp.Or(t, &table.Table{})
}

// isList knows a table with a can in each row by its headings: two coordinates, or one column of catches and little else.
func isList(t *table.Table) bool {
	const mostOthers = 4 // more, and x and y are just the letters of a grid's columns
	x, y, catch, _ := listColumns(true)
	if t.Has(x) && t.Has(y) {
		return len(t.Unused) <= mostOthers
	}
	isOther := func(heading string) bool { return namesCatch(heading) || strings.ContainsAny(heading, "0123456789") }
	return t.Has(catch) && len(t.Unused) <= 1 && !slices.ContainsFunc(t.Unused, isOther) && len(t.Rows) > 0 && t.Rows[0].Text(catch) != ""
}

func (c *catches) readList(spec *qanatv1.CatchCans, files kind.Files, tried *table.Table) error {
	x, y, catch, form := listColumns(false)
	for i, column := range []table.Column{x, y} {
		form.Columns[i].Required = tried.Has(column)
	}
	t, err := files.TableOf(spec.GetGrid(), form)
	switch {
	case err != nil:
		return err
	case !t.Has(catch):
		return t.Header.Errorf("the list has no column catch; %s", catch.Remedy(t.Unused))
	case len(t.Rows) == 0:
		return t.Header.Errorf("the list has no cans; add a row for each")
	case !t.Has(x) && !t.Has(y) && spec.GetTest() != qanatv1.CanTest_CAN_TEST_SOLID_SET:
		return t.Header.Errorf("the list does not say where the cans stood, so they cannot be overlapped; add the columns x_m and y_m, or give test: solid_set if they are overlapped already")
	}
	c.notes = t.Notes
	columns, err := placeCans(t, x, &c.across, 1, "can_spacing_m")
	if err != nil {
		return err
	}
	rows, err := placeCans(t, y, &c.along, columns.metresPerUnit, "row_spacing_m")
	if err != nil {
		return err
	}
	if !t.Has(x) && !t.Has(y) { // they are taken in one row
		for i := range columns.indexes {
			columns.indexes[i] = i
		}
	}
	c.rows = make([]table.MatrixRow, slices.Max(rows.indexes)+1)
	for i := range c.rows {
		c.rows[i] = table.MatrixRow{Place: t.Header, Values: slices.Repeat([]float64{math.NaN()}, slices.Max(columns.indexes)+1)}
	}
	var faults formats.Faults
	listed := map[[2]int]formats.Place{}
	for k, row := range t.Rows {
		at := [2]int{rows.indexes[k], columns.indexes[k]}
		switch value, ok := row.Number(catch); {
		case listed[at] != formats.Place{}:
			faults.Add(row.Errorf("the can stands where that of %v does; give each can one row, of one test", listed[at]))
		case value < 0:
			faults.Add(row.Errorf("the can caught %g; give zero or more, or leave the cell empty for a missing can", value))
		case ok:
			c.rows[at[0]].Values[at[1]] = value
		default:
			c.rows[at[0]].Place = row.Place
		}
		listed[at] = row.Place
	}
	faults.Add(c.setUnit(t.Header, t.Heading(catch)))
	return faults.Err()
}

// axis is where the cans of a list stand in one direction.
type axis struct {
	indexes       []int   // by row of the list
	metresPerUnit float64 // zero if the coordinates only count the cans, and the job gives no spacing
}

// placeCans puts a column's coordinates on a regular grid, and sets its spacing in m
// unless the job has. Coordinates whose heading has no unit may be in m or ft, or
// count the cans; the job's spacing tells which, and failing that metresPerUnit.
func placeCans(t *table.Table, column table.Column, spacing *float64, metresPerUnit float64, field string) (axis, error) {
	const mostCans, leeway = 500, 0.1
	a, values := axis{make([]int, len(t.Rows)), metresPerUnit}, make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		var ok bool
		if values[i], ok = row.Number(column); !ok && t.Has(column) {
			return a, row.Errorf("%s is empty; give %s", column.Name, column.Holds)
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	step := math.Inf(1)
	for i := 1; i < len(distinct); i++ {
		step = min(step, distinct[i]-distinct[i-1])
	}
	if len(distinct) == 1 {
		return a, nil
	}
	span := distinct[len(distinct)-1] - distinct[0]
	step = span / math.Round(span/step) // which evens out the rounding of each coordinate
	for i, value := range values {
		steps := (value - distinct[0]) / step
		if a.indexes[i] = int(math.Round(steps)); !(steps < mostCans && math.Abs(steps-math.Round(steps)) < leeway) || span/step > float64(2*len(distinct)) {
			return a, t.Header.Errorf("the cans do not stand evenly under %q; give their places on a regular grid of at most %d a side", t.Heading(column), mostCans)
		}
	}
	heading := strings.ToLower(t.Heading(column))
	hasUnit := regexp.MustCompile(`[^a-z](c?m|met(re|er)s?|ft|f(oo|ee)t|in)\b`).MatchString(heading)
	counts := slices.Contains([]string{"row", "column", "col"}, heading)
	fits := func(scale float64) bool { return math.Abs(float64(step*scale)-*spacing) <= slack**spacing }
	switch {
	case *spacing == 0 && counts:
		a.metresPerUnit = 0
	case *spacing == 0 && hasUnit:
		*spacing, a.metresPerUnit = step, 1
	case *spacing == 0:
		*spacing = step * metresPerUnit
	case fits(1), !hasUnit && (fits(hydraulics.Foot) || step == 1):
		a.metresPerUnit = *spacing / step
	default:
		return a, t.Header.Errorf("the cans stand %.4g apart under %q, but %s is %v; correct that or leave it out", step, t.Heading(column), field, *spacing)
	}
	return a, nil
}
