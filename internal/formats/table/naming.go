package table

import (
	"fmt"
	"slices"
	"strings"
)

// Naming is a job's word on which of a file's columns is one that is wanted.
type Naming struct {
	// Name is any heading that the wanted column answers to, so it may give
	// another unit: "tmax_f".
	Name string
	// Heading is as the file has it, or a place such as "column 3". If it is
	// empty, the table is read as if it lacked the column.
	Heading string
}

func (n Naming) String() string { return fmt.Sprintf("%s: %q", n.Name, n.Heading) }

// Unmet is a naming that does not fit a table, and why. It may be meant for another.
type Unmet struct {
	Naming
	Fault error
}

// placeHeading heads a column of a table that has no header.
func placeHeading(index int) string { return fmt.Sprintf("column %d", index+1) }

// place returns the index of a column that is named by its place, or -1.
func (n Naming) place() int {
	if parts := words(n.Heading); len(parts) == 2 && parts[0] == "column" {
		return max(-1, whole(parts[1])-1)
	}
	return -1
}

// in returns the indexes of the cells that a naming may mean. It is as strict
// about their spelling as it can be.
func (n Naming) in(l line) (indexes []int) {
	wanted := key(n.Heading)
	for _, fits := range []func(cell string) bool{
		func(cell string) bool { return cell != "" && cell == n.Heading },
		func(cell string) bool { return wanted != "" && key(cell) == wanted },
		func(cell string) bool { stem, _ := splitUnit(cell); return wanted != "" && key(stem) == wanted },
	} {
		for i, cell := range l.cells {
			if fits(cell) {
				indexes = append(indexes, i)
			}
		}
		if len(indexes) > 0 {
			return indexes
		}
	}
	if i := n.place(); i >= 0 && i < len(l.cells) {
		return []int{i}
	}
	return nil
}

// statedUnit returns the unit that ends the heading which a naming means. One by place overrules the heading.
func (n Naming) statedUnit(l line) (unit string) {
	if indexes := n.in(l); len(indexes) > 0 && n.place() < 0 {
		_, unit = splitUnit(l.cells[indexes[0]])
	}
	return unit
}

// column returns the wanted column that a naming means. A name without a unit takes the heading's.
func (x lexicon) column(n Naming, l line) (boundColumn, bool) {
	if _, own := splitUnit(n.Name); own == "" {
		if b, ok := x.find(n.Name + " " + n.statedUnit(l)); ok && b.Numeric {
			return b, true
		}
	}
	return x.find(n.Name)
}

// named returns the columns of a line that the job names, and the names of all that it speaks for.
func (x lexicon) named(l line) (bound []boundColumn, settled []string) {
	for _, n := range x.namings {
		b, known := x.column(n, l)
		indexes := n.in(l)
		if known && (len(indexes) > 0 || n.Heading == "") {
			settled = append(settled, b.Name)
		}
		if known && len(indexes) > 0 {
			b.index, b.heading, b.derived = indexes[0], l.cells[indexes[0]], false
			if b.heading == "" {
				b.heading = placeHeading(b.index)
			}
			bound = append(bound, b)
		}
	}
	return bound, settled
}

// checkNamings returns those that do not fit a header, and the faults of those that do.
func (x lexicon) checkNamings(header line) (unmet []Unmet, faults []error) {
	for _, n := range x.namings {
		b, known := x.column(n, header)
		switch indexes := n.in(header); {
		case !known:
			unmet = append(unmet, Unmet{n, header.Errorf("columns gives %s, which is not a column of this table in a unit that is known; %s", n.Name, x.choices(n.Name))})
		case n.Heading == "":
		case len(indexes) == 0:
			remedy := `give one of them, or a place such as "column 2"`
			if near, ok := nearest(header.cells, n.Heading); ok {
				remedy = fmt.Sprintf("the nearest is %q", near)
			}
			unmet = append(unmet, Unmet{n, header.Errorf("columns gives %v, which is not among the headings %s; %s", n, quoted(header.cells), remedy)})
		case len(indexes) > 1:
			faults = append(faults, header.Errorf("columns gives %v, but several columns are so headed; give the place of one, such as %q", n, placeHeading(indexes[0])))
		case x.contradicts(n, b, n.statedUnit(header)):
			faults = append(faults, header.Errorf("columns gives %v, whose heading has another unit; end the name in that unit or, if the heading is wrong, give %s: %q",
				n, n.Name, placeHeading(indexes[0])))
		}
	}
	return unmet, faults
}

// contradicts reports whether a naming's heading states a unit other than that of its name.
func (x lexicon) contradicts(n Naming, b boundColumn, stated string) bool {
	stem, own := splitUnit(n.Name)
	other, ok := x.find(stem + " " + stated)
	return b.Numeric && own != "" && stated != "" && ok && (other.Name != b.Name || other.unit.convert(1) != b.unit.convert(1))
}

func (x lexicon) choices(misspelt string) string {
	names := make([]string, len(x.Columns))
	for i, c := range x.Columns {
		names[i] = c.Name
	}
	choices := "its columns are " + strings.Join(names, ", ")
	if near, ok := nearest(names, misspelt); ok {
		return fmt.Sprintf("the nearest is %s, and %s", near, choices)
	}
	return choices
}

// nearest returns the heading that is most like any of some names, if one is at
// all like them. Likeness is Dice's coefficient of their pairs of letters.
func nearest(headings []string, names ...string) (near string, ok bool) {
	best := 0.3
	for _, heading := range headings {
		own := letterPairs(heading)
		for _, name := range names {
			pairs := letterPairs(name)
			all := len(own) + len(pairs)
			shared := slices.DeleteFunc(pairs, func(pair string) bool { return !slices.Contains(own, pair) })
			if likeness := 2 * float64(len(shared)) / float64(all); likeness > best {
				near, ok, best = heading, true, likeness
			}
		}
	}
	return near, ok
}

// letterPairs counts the ends of each word as letters.
func letterPairs(text string) (pairs []string) {
	for _, word := range words(fmt.Sprintf("%.80s", text)) {
		letters := []rune(" " + word + " ")
		for i := range len(letters) - 1 {
			pairs = append(pairs, string(letters[i:i+2]))
		}
	}
	slices.Sort(pairs)
	return slices.Compact(pairs)
}

// quoted lists headings for a message.
func quoted(headings []string) string {
	const most = 40
	if len(headings) > most {
		return fmt.Sprintf("%.80q and %d more", headings[:most], len(headings)-most)
	}
	return fmt.Sprintf("%.80q", headings)
}
