// Package formats holds what the readers of all file formats share: errors that
// name their place, and the decoding of text as editors and spreadsheets save it.
package formats

import (
	"fmt"
	"strings"
)

// Place is a line of a file. Line zero stands for the whole file.
type Place struct {
	File string
	Line int
}

// String returns the place as "pipes.csv:7".
func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Field returns the place of a field below this one, where File is a path in a
// job file, such as "demand.climate".
func (p Place) Field(name string) Place {
	return Place{File: strings.TrimPrefix(p.File+"."+name, ".")}
}

// Entry returns the place of an entry in a list below this field, counted from zero.
func (p Place) Entry(list string, i int) Place { return p.Field(fmt.Sprintf("%s[%d]", list, i)) }

// Errorf returns an *Error at this place.
func (p Place) Errorf(format string, args ...any) error {
	fault := &Error{Place: p, Cause: fmt.Sprintf(format, args...), kind: format}
	if strings.HasPrefix(format, "%s") {
		fault.kind += fmt.Sprint(args[0])
	}
	return fault
}

// Notef returns a remark on this place, for input that is sound but may not
// mean what its author thinks.
func (p Place) Notef(format string, args ...any) string {
	return p.String() + ": " + fmt.Sprintf(format, args...)
}

// Error is a fault in a user's file.
type Error struct {
	Place Place
	// Cause says what is wrong and, after a semicolon, how to mend it.
	Cause string

	kind string // the wording, and the subject that opens it
}

func (e *Error) Error() string { return e.Place.String() + ": " + e.Cause }
