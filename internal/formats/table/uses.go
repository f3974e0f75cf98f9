package table

// Use says what one of a file's columns was taken for.
type Use struct {
	// Heading is as the file has it, and Name is that of the wanted Column.
	Heading, Name string
	// As is the heading among the Column's own that it stands for, with any unit.
	As string
	// Scale and Zero convert its numbers, as in a Unit.
	Scale, Zero float64
}

// Uses returns the columns that were read, from left to right. Notes names the rest.
func (t *Table) Uses() []Use {
	uses := make([]Use, len(t.columns))
	for i, b := range t.columns {
		uses[i] = Use{Heading: b.heading, Name: b.Name, As: b.unit.Heading, Scale: b.unit.Scale, Zero: b.unit.Zero}
	}
	return uses
}
