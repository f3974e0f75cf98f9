package tree

// convex is a convex, piecewise linear cost, as a function of head. It is
// infinite outside the range that its pieces cover.
type convex struct {
	low, value float64 // where it begins, and the cost there
	pieces     []piece // by rising slope
}

type piece struct {
	end   float64 // the head at which it ends
	slope float64
}

func (f *convex) high() float64 {
	if len(f.pieces) == 0 {
		return f.low
	}
	return f.pieces[len(f.pieces)-1].end
}

// cheapest returns the lowest head at which the cost plus price times head is
// least, and the cost there.
func (f *convex) cheapest(price float64) (head, value float64) {
	head, value = f.low, f.value
	for _, p := range f.pieces {
		if p.slope+price >= 0 {
			break
		}
		head, value = p.end, value+float64(p.slope*(p.end-head))
	}
	return head, value
}

// hullPoint is an option on the lower convex hull of a pipe's cost against loss.
type hullPoint struct {
	Option
	index int     // among the pipe's options
	slope float64 // of the edge to the next point
	// from is the head at the parent beyond which more head is spent on that edge.
	from float64
}

// lowerHull appends to hull the options worth mixing, by rising loss.
func lowerHull(hull []hullPoint, options []Option) []hullPoint {
	// Options mostly come by falling loss, which makes this insertion sort linear.
	for i := len(options) - 1; i >= 0; i-- {
		hull = append(hull, hullPoint{Option: options[i], index: i})
		for j := len(hull) - 1; j > 0 && hull[j].Loss < hull[j-1].Loss; j-- {
			hull[j], hull[j-1] = hull[j-1], hull[j]
		}
	}
	n := 0
	for _, next := range hull {
		if n > 0 && next.Loss == hull[n-1].Loss {
			if next.Cost > hull[n-1].Cost {
				continue
			}
			n--
		}
		for ; n > 0; n-- {
			last := &hull[n-1]
			last.slope = (next.Cost - last.Cost) / (next.Loss - last.Loss)
			if n == 1 || hull[n-2].slope < last.slope {
				break
			}
		}
		hull[n] = next
		n++
	}
	return hull[:n]
}

// withValve ends a hull at its cheapest point, from which it runs on flat to at least a given loss.
func withValve(hull []hullPoint, loss float64) []hullPoint {
	cheapest := 0
	for cheapest < len(hull)-1 && hull[cheapest].slope < 0 {
		cheapest++
	}
	hull[cheapest].slope = 0
	hull = append(hull[:cheapest+1], hull[cheapest])
	hull[cheapest+1].Loss = max(loss, hull[cheapest].Loss+1)
	return hull
}

// throughPipe sets f to the least cost of a pipe and all below it, by the head
// at the pipe's inlet. Each further metre goes wherever it saves most, so the
// pieces merge by slope: this is the infimal convolution of the two functions.
func (f *convex) throughPipe(below *convex, hull []hullPoint) {
	f.low, f.value, f.pieces = below.low+hull[0].Loss, below.value+hull[0].Cost, f.pieces[:0]
	rest, outlet := below.pieces, below.low
	for i := range hull {
		point, last := &hull[i], i == len(hull)-1
		for ; len(rest) > 0 && (last || rest[0].slope <= point.slope); rest = rest[1:] {
			outlet = rest[0].end
			f.pieces = append(f.pieces, piece{end: outlet + point.Loss, slope: rest[0].slope})
		}
		if !last {
			point.from = outlet + point.Loss
			f.pieces = append(f.pieces, piece{end: outlet + hull[i+1].Loss, slope: point.slope})
		}
	}
}

// sum sets f to a + b, and reports whether they have any head in common.
func (f *convex) sum(a, b *convex) bool {
	low, high := max(a.low, b.low), min(a.high(), b.high())
	if low > high {
		return false
	}
	valueA, restA := a.from(low)
	valueB, restB := b.from(low)
	f.low, f.value, f.pieces = low, valueA+valueB, f.pieces[:0]
	for len(restA) > 0 && len(restB) > 0 {
		next := piece{end: restA[0].end, slope: restA[0].slope + restB[0].slope}
		if restB[0].end < next.end {
			next.end, restB = restB[0].end, restB[1:]
		} else {
			restA = restA[1:]
		}
		f.pieces = append(f.pieces, next)
	}
	return true
}

// from returns the cost at a head within range, and the pieces beyond it.
func (f *convex) from(head float64) (float64, []piece) {
	value, at := f.value, f.low
	for i, p := range f.pieces {
		if p.end > head {
			return value + float64(p.slope*(head-at)), f.pieces[i:]
		}
		value, at = value+float64(p.slope*(p.end-at)), p.end
	}
	return value, nil
}
