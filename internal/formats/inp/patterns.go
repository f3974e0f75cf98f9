package inp

import "slices"

// pattern is a cycle of factors, one for each pattern step. Without any it is always 1.
type pattern []float64

// at returns the factor after a number of pattern steps.
func (p pattern) at(index int64) float64 {
	if len(p) == 0 {
		return 1
	}
	return p[index%int64(len(p))]
}

func (p pattern) varies() bool {
	return slices.ContainsFunc(p, func(x float64) bool { return x != p[0] })
}

// patterned is a demand or a head, as a base that a pattern multiplies.
type patterned struct {
	base    float64
	id      string
	pattern pattern
}

func (p patterned) at(index int64) float64 { return float64(p.base * p.pattern.at(index)) }

func (r *reader) readPatterns() error {
	r.patterns = map[string]pattern{}
	for _, rec := range r.source.records("PATTERNS") {
		factors, err := rec.numbers(1, slices.Repeat([]quantity{{"a pattern's factor", 1, -1e6, 1e6}}, len(rec.fields)-1)...)
		if err != nil {
			return err
		}
		r.patterns[rec.id()] = append(r.patterns[rec.id()], factors...)
	}
	return nil
}

// patternIn puts a base under the pattern that field i names, or else under the fallback.
func (r *reader) patternIn(rec record, i int, base float64, fallback string) (patterned, error) {
	id := rec.text(i)
	if id == "" {
		return patterned{base, fallback, r.patterns[fallback]}, nil
	}
	p, ok := r.patterns[id]
	if !ok {
		return patterned{}, rec.Errorf("pattern %q is not in [PATTERNS]; add it or correct the id", id)
	}
	return patterned{base, id, p}, nil
}

// varyingPatterns returns, once each, those that make a demand, a head or a pump's speed vary.
func (f *File) varyingPatterns() []pattern {
	var varying []pattern
	seen := map[string]bool{}
	add := func(terms ...patterned) {
		for _, term := range terms {
			if term.base != 0 && !seen[term.id] {
				if seen[term.id] = true; term.pattern.varies() {
					varying = append(varying, term.pattern)
				}
			}
		}
	}
	for i := range f.Nodes {
		add(f.Nodes[i].head)
		add(f.Nodes[i].draws...)
	}
	for _, pump := range f.Pumps {
		add(pump.speed)
	}
	return varying
}
