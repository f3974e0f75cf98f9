package inp

import (
	"regexp"
	"slices"
	"strings"
)

// numeral is a field that is written as a number with a point or a comma.
type numeral struct {
	rec   record
	field *field
}

func (n numeral) hasComma() bool { return strings.Contains(n.field.text, ",") }

// readDecimalCommas turns decimal commas into points, in the lines too, as EPANET
// reads no others. It refuses 1,200 unless the file's other numbers settle it.
func (s *source) readDecimalCommas() error {
	if !strings.Contains(s.text.Content, ",") {
		return nil
	}
	thousands := regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	ambiguous := func(n numeral) bool { return thousands.MatchString(n.field.text) }
	bySection := s.numerals()
	all := slices.Concat(bySection...)
	first := slices.IndexFunc(all, numeral.hasComma)
	if first < 0 {
		return nil
	}
	settled := slices.ContainsFunc(all, func(n numeral) bool { return n.hasComma() && !ambiguous(n) })
	for _, numerals := range bySection {
		commas := slices.ContainsFunc(numerals, numeral.hasComma)
		points := slices.ContainsFunc(numerals, func(n numeral) bool { return !n.hasComma() })
		if i := slices.IndexFunc(numerals, ambiguous); i >= 0 && commas && (points || !settled) {
			if j := slices.IndexFunc(numerals, func(n numeral) bool { return n.hasComma() && ambiguous(n) }); j >= 0 {
				i = j
			}
			return numerals[i].rec.Errorf("the mark in %q may be a decimal mark or separate thousands; write the file's numbers with a decimal point and no commas", numerals[i].field.text)
		}
	}
	s.notes = append(s.notes, all[first].rec.Notef("numbers such as %s are read with a decimal comma; a design is written with points, as EPANET needs", all[first].field.text))
	for _, n := range all {
		line, f := &s.lines[n.rec.index], n.field
		f.text = strings.Replace(f.text, ",", ".", 1)
		if written := (*line)[f.start:f.end]; strings.Contains(written, ",") {
			*line = (*line)[:f.start] + strings.Replace(written, ",", ".", 1) + (*line)[f.end:]
		}
	}
	return nil
}

// numerals returns those of each section, less the ids that look like them.
func (s *source) numerals() [][]numeral {
	ids := map[string]bool{}
	for _, rec := range s.records("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "PATTERNS", "CURVES") {
		ids[rec.id()] = true
	}
	shape := regexp.MustCompile(`^[+-]?\d*[.,]\d+([eE][+-]?\d+)?$`)
	bySection := make([][]numeral, len(s.sections))
	for k, sec := range s.sections {
		for _, rec := range sec.records {
			for i := 1; i < len(rec.fields) && sec.name != "TAGS"; i++ {
				if f := &rec.fields[i]; !ids[f.text] && shape.MatchString(f.text) {
					bySection[k] = append(bySection[k], numeral{rec, f})
				}
			}
		}
	}
	return bySection
}
