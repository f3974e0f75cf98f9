package subunit

import "slices"

// partOf returns which of some nearly equal parts holds an outlet.
func partOf(outlet, outlets, parts int) int { return outlet * parts / outlets }

// WithSubmain returns the subunit with its submain cut into nearly equal parts
// of the given sizes, from the inlet.
func (s Subunit) WithSubmain(sizes []Pipe) Subunit {
	var reaches []SubmainReach
	outlet, outlets := 0, s.Outlets()
	for _, reach := range s.Submain {
		for i := range reach.Count {
			pipe := sizes[partOf(outlet, outlets, len(sizes))]
			if i == 0 || pipe != reaches[len(reaches)-1].Pipe {
				part := reach
				part.Pipe, part.Count = pipe, 0
				if i > 0 {
					part.Lead, part.Step = 0, 0
				}
				reaches = append(reaches, part)
			}
			reaches[len(reaches)-1].Count++
			outlet++
		}
	}
	s.Submain = reaches
	return s
}

// PartLengths returns the lengths of the parts into which WithSubmain cuts the submain.
func (s Subunit) PartLengths(parts int) []float64 {
	lengths, outlet, outlets := make([]float64, parts), 0, s.Outlets()
	for _, reach := range s.Submain {
		lengths[partOf(outlet, outlets, parts)] += reach.Lead
		for range reach.Count {
			lengths[partOf(outlet, outlets, parts)] += reach.Spacing
			outlet++
		}
	}
	return lengths
}

// WithLaterals returns the subunit with all its laterals of one size.
func (s Subunit) WithLaterals(size Pipe) Subunit {
	s.Submain = slices.Clone(s.Submain)
	for i := range s.Submain {
		for side, lateral := range s.Submain[i].Laterals {
			lateral = slices.Clone(lateral)
			for j := range lateral {
				lateral[j].Pipe = size
			}
			s.Submain[i].Laterals[side] = lateral
		}
	}
	return s
}

// Shifted returns the subunit with its submain moved to the right past some
// emitters of each row, or to the left if the number is negative. The emitters
// stay where they are. Each row must have that many, and no lateral a lead.
func (s Subunit) Shifted(emitters int) Subunit {
	from, to := Right, Left
	if emitters < 0 {
		from, to, emitters = Left, Right, -emitters
	}
	s.Submain = slices.Clone(s.Submain)
	var riseBefore float64
	for i := range s.Submain {
		reach := &s.Submain[i]
		passed, rest := reach.Laterals[from].cut(emitters)
		var rise float64
		for j, part := range passed {
			rise += float64(part.Length() * part.Slope)
			passed[j].Slope = -part.Slope
		}
		slices.Reverse(passed)
		reach.Laterals[from], reach.Laterals[to] = rest, append(passed, reach.Laterals[to]...)
		if i > 0 {
			reach.Step += rise - riseBefore
		}
		riseBefore = rise
	}
	return s
}

// cut returns copies of the lateral's first emitters and of the rest.
func (l Lateral) cut(emitters int) (near, far Lateral) {
	for _, reach := range l {
		before, after := reach, reach
		before.Count = min(emitters, reach.Count)
		after.Count -= before.Count
		emitters -= before.Count
		if before.Count > 0 {
			near = append(near, before)
		}
		if after.Count > 0 {
			far = append(far, after)
		}
	}
	return near, far
}
