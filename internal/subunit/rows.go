package subunit

import (
	"math"
	"slices"
)

const (
	// A row is tabulated at 2^rowCellBits inlet heads an octave, from 2^lowestRowOctave m.
	rowCellBits, lowestRowOctave, rowOctaves = 3, -2, 12
	// sampledEmitters of a row give its part in Christiansen's uniformity.
	sampledEmitters = 16
)

// rowState is how a row runs: both laterals of an outlet, at one inlet head.
type rowState struct {
	flow                       float64
	minHead, meanHead, maxHead float64
	minFlow, maxFlow           float64
	// spareHead is the least by which an emitter exceeds the head that it needs,
	// and overRange the most by which one exceeds its range of regulation.
	spareHead, overRange float64
	sampledFlows         [sampledEmitters]float64
}

// rowTable interpolates a row's state in its inlet head. An entry is solved
// when it is first needed.
type rowTable struct {
	layout   Lateral // the left lateral's reaches, and then the right's
	sides    [2]lateral
	emitters int
	// heads and flows are those of all emitters in the last solve.
	heads, flows []float64
	minHead      float64 // that every emitter needs
	states       [rowOctaves<<rowCellBits + 1]*rowState
}

func (l *laws) rowTable(row [2]Lateral, minHead float64) *rowTable {
	t := &rowTable{layout: slices.Concat(row[:]...), minHead: minHead}
	t.emitters = t.layout.Emitters()
	t.heads, t.flows = make([]float64, t.emitters), make([]float64, t.emitters)
	first := 0
	for side, layout := range row {
		// A design keeps its emitters within their range, so the table leaves out the kinks at its ends.
		smooth := slices.Clone(layout)
		for i := range smooth {
			smooth[i].Emitter.RegulatesFrom, smooth[i].Emitter.RegulatesTo = 0, 0
		}
		end := first + layout.Emitters()
		t.sides[side] = l.lateral(smooth)
		t.sides[side].heads, t.sides[side].flows = t.heads[first:end], t.flows[first:end]
		first = end
	}
	return t
}

const (
	rowFractionBits = 52 - rowCellBits
	firstRowCell    = (1023 + lowestRowOctave) << rowCellBits
)

func rowHead(entry int) float64 {
	return math.Float64frombits(uint64(firstRowCell+entry) << rowFractionBits)
}

// around returns the two states between which a head lies, the weight of the
// second, and the difference of their heads. Beyond its ends the table extrapolates.
func (t *rowTable) around(head float64) (below, above *rowState, weight, step float64) {
	entry := min(max(int(int64(math.Float64bits(head))>>rowFractionBits)-firstRowCell, 0), len(t.states)-2)
	for _, i := range [...]int{entry, entry + 1} {
		if t.states[i] == nil {
			t.states[i] = t.solve(rowHead(i))
		}
	}
	step = rowHead(entry+1) - rowHead(entry)
	return t.states[entry], t.states[entry+1], (head - rowHead(entry)) / step, step
}

func (t *rowTable) solve(head float64) *rowState {
	inf := math.Inf(1)
	s := &rowState{minHead: inf, minFlow: inf, maxHead: -inf, spareHead: inf, overRange: -absurdHead}
	for side := range t.sides {
		flow, _, _ := t.sides[side].feed(head, roughGoal/10) // a failure shows when the design is solved in full
		s.flow += flow
	}
	first := 0
	for _, reach := range t.layout {
		low, high := inf, -inf
		for i := first; i < first+reach.Count; i++ {
			low, high = widen(low, high, t.heads[i])
			s.minFlow, s.maxFlow = widen(s.minFlow, s.maxFlow, t.flows[i])
			s.meanHead += t.heads[i]
		}
		s.minHead, s.maxHead = min(s.minHead, low), max(s.maxHead, high)
		s.spareHead = min(s.spareHead, low-max(t.minHead, reach.Emitter.RegulatesFrom))
		if reach.Emitter.RegulatesTo > 0 {
			s.overRange = max(s.overRange, high-reach.Emitter.RegulatesTo)
		}
		first += reach.Count
	}
	s.meanHead /= float64(t.emitters)
	for i := range s.sampledFlows {
		s.sampledFlows[i] = t.flows[(2*i+1)*t.emitters/(2*sampledEmitters)]
	}
	return s
}

func between(a, b, weight float64) float64 { return a + float64(weight*(b-a)) }
