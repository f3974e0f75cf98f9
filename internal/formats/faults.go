package formats

import (
	"errors"
	"fmt"
	"strings"
)

// A refusal lists at most so many faults, and so many that are alike.
const mostFaults, mostAlike = 20, 5

// Faults gathers the faults of an input, so that one refusal lists them together.
// The zero value is empty.
type Faults struct {
	listed   []error
	alike    map[string]int
	unlisted int
}

// Add records an error unless it is nil, and reports whether it did. A list
// that Err returned is added fault by fault.
func (f *Faults) Add(err error) bool {
	if list, ok := err.(*faultList); ok { //nolint:errorlint // A wrapped list has words of its own, and stays whole.
		for _, fault := range list.listed {
			f.Add(fault)
		}
		f.unlisted += list.unlisted
		return true
	}
	if err == nil {
		return false
	}
	if f.alike == nil {
		f.alike = map[string]int{}
	}
	kind := kindOf(err)
	if f.alike[kind]++; f.alike[kind] > mostAlike || len(f.listed) == mostFaults {
		f.unlisted++
	} else {
		f.listed = append(f.listed, err)
	}
	return true
}

// kindOf is the same for faults that have one wording and one subject, such as
// a column, so that a slip in every row does not hide the others.
func kindOf(err error) string {
	fault, ok := errors.AsType[*Error](err)
	if !ok || fault.kind == "" {
		return err.Error()
	}
	return fault.Place.File + fault.kind
}

// Err returns the faults as one error with a line for each, or nil if there are none.
func (f *Faults) Err() error {
	switch len(f.listed) {
	case 0:
		return nil
	case 1:
		return f.listed[0]
	}
	return &faultList{f.listed, f.unlisted}
}

// Each calls read for every item, and returns all their faults together.
func Each[T any](items []T, read func(T) error) error {
	var faults Faults
	for _, item := range items {
		faults.Add(read(item))
	}
	return faults.Err()
}

// Join returns errors together, as Faults does.
func Join(errs ...error) error { return Each(errs, func(err error) error { return err }) }

type faultList struct {
	listed   []error
	unlisted int
}

func (l *faultList) Unwrap() []error { return l.listed }

func (l *faultList) Error() string {
	lines := make([]string, len(l.listed))
	for i, fault := range l.listed {
		lines[i] = fault.Error()
	}
	if l.unlisted > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", l.unlisted))
	}
	return strings.Join(lines, "\n")
}
