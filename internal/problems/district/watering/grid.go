package watering

import (
	"cmp"
	"math"
	"sync"

	"github.com/qanat-project/qanat/internal/irrigation/overlap"
)

// Grid is how the emitters of a subunit stand. It covers the subunit's area.
type Grid struct {
	Rows, EmittersPerRow           int
	LateralSpacing, EmitterSpacing float64
	// Christiansen is the uniformity of sprinklers' overlap, and Target the least
	// allowed. Both are zero for drip.
	Christiansen, Target float64
}

// Spacing lays a grid over an area. The length is the submain's, or zero if the
// subunit may be as nearly square as its spacings allow.
type Spacing interface {
	Cover(area, length float64) Grid
}

// wholeCount returns how many spacings cover a distance.
func wholeCount(distance, spacing float64) int {
	const rounding = 1e-9
	return max(1, int(math.Ceil(distance/spacing-rounding)))
}

// DripSpacing is fixed by the crop's rows and by the tube.
type DripSpacing struct{ Lateral, Emitter float64 }

// Cover takes the nearest number of rows, and makes them as long as the area needs.
func (s DripSpacing) Cover(area, length float64) Grid {
	rows := max(1, math.Round(cmp.Or(length, math.Sqrt(area))/s.Lateral))
	return Grid{Rows: int(rows), EmittersPerRow: wholeCount(area/(rows*s.Lateral), s.Emitter), LateralSpacing: s.Lateral, EmitterSpacing: s.Emitter}
}

// SprinklerSpacing is any at which the sprinklers' overlap is even enough.
type SprinklerSpacing struct {
	profile overlap.Profile
	target  float64
	widest  func() overlap.Rating
}

// NewSprinklerSpacing returns the spacing of sprinklers for a least uniformity.
func NewSprinklerSpacing(profile overlap.Profile, target float64) *SprinklerSpacing {
	return &SprinklerSpacing{profile, target, sync.OnceValue(func() overlap.Rating {
		r, _ := profile.WidestSpacing(target, false)
		// A rectangle waters alike either way round, and fewer laterals cost less.
		r.SprinklerSpacing, r.LateralSpacing = min(r.SprinklerSpacing, r.LateralSpacing), max(r.SprinklerSpacing, r.LateralSpacing)
		return r
	})}
}

// Cover draws the widest spacing in until a whole number of sprinklers fits.
func (s *SprinklerSpacing) Cover(area, length float64) Grid {
	if length > 0 {
		return s.fit(length, area/length)
	}
	spacing := s.widest().LateralSpacing
	rows := max(1, math.Floor(math.Sqrt(area)/spacing))
	shorter, longer := s.fit(rows*spacing, area/(rows*spacing)), s.fit((rows+1)*spacing, area/((rows+1)*spacing))
	if longer.Rows*longer.EmittersPerRow < shorter.Rows*shorter.EmittersPerRow {
		return longer
	}
	return shorter
}

// fit covers a rectangle. A closer spacing is not always a more even one, so each
// is rated, and sprinklers are added across the wider gap until the target is met.
func (s *SprinklerSpacing) fit(length, width float64) Grid {
	widest, closest := s.widest(), s.profile.Spacings()[0]
	g := Grid{Rows: wholeCount(length, widest.LateralSpacing), EmittersPerRow: wholeCount(width, widest.SprinklerSpacing), Target: s.target}
	for {
		g.LateralSpacing, g.EmitterSpacing = inWholeCentimetres(length/float64(g.Rows)), inWholeCentimetres(width/float64(g.EmittersPerRow))
		layout := overlap.Layout{LateralSpacing: max(g.LateralSpacing, closest), SprinklerSpacing: max(g.EmitterSpacing, closest)}
		g.Christiansen = s.profile.Overlap(layout).Rating().Christiansen
		switch {
		case g.Christiansen >= s.target || widest.Christiansen < s.target || max(g.LateralSpacing, g.EmitterSpacing) <= closest:
			return g
		case g.LateralSpacing > g.EmitterSpacing:
			g.Rows++
		default:
			g.EmittersPerRow++
		}
	}
}

func inWholeCentimetres(distance float64) float64 { return float64(wholeCount(distance, 0.01)) / 100 }
