// Package watering designs and checks one block of a district: drip or sprinkler
// subunits, a centre pivot, or a plain hydrant. It takes its input to be sound.
//
// Flows are in m³/s, and pressures in m at the block's inlet, past its valve.
package watering

import (
	"errors"
	"math"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
)

// Block is a block to be designed. Its methods are pure and safe for concurrent use.
type Block interface {
	// Flow is what the block draws, whichever option is built. It is zero for a
	// hydrant, which takes any.
	Flow() float64
	// Options returns a few designs that trade cost against pressure, the
	// cheapest first. If none meets the limits it returns the nearest.
	Options() []Option
	// Materials returns what an option is built of.
	Materials(o Option) []Material
	// Check solves an option from cold at a pressure.
	Check(o Option, pressure float64) State
}

// Option is a design of a block.
type Option struct {
	// Pressure is the least that it needs.
	Pressure float64
	// Choices say how it is built, in a way that only its Block knows.
	Choices []int
}

// Material is something to buy.
type Material struct {
	Use, Name, Unit    string
	Quantity, UnitCost float64
}

// Cost returns the price of the whole quantity.
func (m Material) Cost() float64 { return float64(m.Quantity * m.UnitCost) }

// State is how a block runs at a pressure.
type State struct {
	// FlowRatio is its flow over the one that it should draw.
	FlowRatio float64
	// Misses are the limits that it does not meet.
	Misses []*qanatv1.LimitCheck
	// Details has the fields of its result that belong to its kind.
	Details *qanatv1.DistrictBlockResult
}

// Hydrant is an outlet that needs a pressure, and beyond which nothing is designed.
type Hydrant struct{ Pressure float64 }

// Flow is zero.
func (Hydrant) Flow() float64 { return 0 }

// Options returns the only one.
func (h Hydrant) Options() []Option { return []Option{{Pressure: h.Pressure}} }

// Materials returns none.
func (Hydrant) Materials(Option) []Material { return nil }

// Check finds no fault, as nothing is known of what lies beyond.
func (Hydrant) Check(Option, float64) State { return State{FlowRatio: 1} }

// stepsPerM makes a pressure a whole number, as those pack into a few bytes.
const stepsPerM = 1e5

// Encode appends a block's options to genes. It rounds pressures up.
func Encode(genes []float64, options []Option) []float64 {
	genes = append(genes, float64(len(options)))
	for _, o := range options {
		genes = append(genes, math.Ceil(o.Pressure*stepsPerM), float64(len(o.Choices)))
		for _, choice := range o.Choices {
			genes = append(genes, float64(choice))
		}
	}
	return genes
}

var errCutShort = errors.New("the designs of the blocks are incomplete")

// Decode reads the options that Encode wrote first, and returns the genes that follow them.
func Decode(genes []float64) (options []Option, rest []float64, err error) {
	if len(genes) == 0 || genes[0] < 1 {
		return nil, nil, errCutShort
	}
	rest = genes[1:]
	for range int(genes[0]) {
		if len(rest) < 2 || !(rest[1] >= 0 && rest[1] <= float64(len(rest)-2)) {
			return nil, nil, errCutShort
		}
		o, end := Option{Pressure: rest[0] / stepsPerM}, 2+int(rest[1])
		for _, choice := range rest[2:end] {
			o.Choices = append(o.Choices, int(choice))
		}
		options, rest = append(options, o), rest[end:]
	}
	return options, rest, nil
}
