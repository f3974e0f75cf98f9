package inp

import (
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
)

// Draft is an input file that a program puts together from other files. Its ids
// may be any text without line breaks, and messages name the places that its
// lines came from. The zero value is empty.
type Draft struct{ source source }

// Section starts a section, with a legend of its columns if one is given.
func (d *Draft) Section(name, legend string) {
	s := &d.source
	if n := len(s.sections); n > 0 {
		s.lines = append(s.lines, "\n")
		s.sections[n-1].end = len(s.lines)
	}
	s.sections = append(s.sections, section{name: name, start: len(s.lines)})
	s.lines = append(s.lines, "["+name+"]\n")
	if legend != "" {
		s.lines = append(s.lines, ";"+legend+"\n")
	}
}

// Line adds a line to the last section.
func (d *Draft) Line(origin formats.Place, fields ...string) {
	s := &d.source
	rec, start := record{Place: origin, index: len(s.lines)}, 1
	for _, text := range fields {
		rec.fields = append(rec.fields, field{text, start, start + len(text)})
		start += len(text) + 1
	}
	last := &s.sections[len(s.sections)-1]
	s.lines, last.records = append(s.lines, " "+strings.Join(fields, "\t")+"\n"), append(last.records, rec)
}

// Read ends the draft, and reads it as a file of a name. Every error is a *formats.Error.
func (d *Draft) Read(name string) (*File, error) {
	d.Section("END", "")
	d.source.sections[len(d.source.sections)-1].end = len(d.source.lines)
	return readSource(name, &d.source)
}
