package inp

import "github.com/qanat-project/qanat/internal/hydraulics"

// As EPANET rounds them.
const (
	horsepower = 745.7                    // W
	psi        = hydraulics.Foot / 0.4333 // m of water
	kilopascal = psi / 6.895
	bar        = psi / 0.068948
)

// units holds a file's units, each in SI.
type units struct {
	flow, length, diameter float64
	grain                  float64 // Darcy-Weisbach roughness
	power                  float64
	metric                 bool
}

// flowUnit is a value of the UNITS option, which also picks the unit of length.
type flowUnit struct {
	name   string
	perCFS float64 // EPANET's rounded factor
	metric bool
}

// flowUnits lists the default first.
func flowUnits() []flowUnit {
	return []flowUnit{
		{"GPM", 448.831, false},
		{"CFS", 1, false},
		{"MGD", 0.64632, false},
		{"IMGD", 0.5382, false},
		{"AFD", 1.9837, false},
		{"LPS", 28.317, true},
		{"LPM", 1699.0, true},
		{"MLD", 2.4466, true},
		{"CMH", 101.94, true},
		{"CMD", 2446.6, true},
		{"CMS", 0.028317, true},
		{"SI", 28.317, true},
	}
}

func (f flowUnit) units() units {
	flow := hydraulics.CubicFoot / f.perCFS
	if f.metric {
		return units{flow: flow, length: 1, diameter: 1e-3, grain: 1e-3, power: 1000, metric: true}
	}
	return units{flow: flow, length: hydraulics.Foot, diameter: hydraulics.Foot / 12, grain: hydraulics.Foot / 1000, power: horsepower}
}

func (u units) height(name string) quantity   { return quantity{name, u.length, -1e5, 1e5} }
func (u units) level(name string) quantity    { return quantity{name, u.length, 0, 1e5} }
func (u units) flowRate(name string) quantity { return quantity{name, u.flow, 0, 1e9} }
func (u units) demand() quantity              { return quantity{"the demand", u.flow, -1e5, 1e5} }
func (u units) pipeLength() quantity          { return quantity{"the length", u.length, shortestPipe, 1e7} }

func (u units) pumpPower() quantity { return quantity{"the power", u.power, 1e-6, 1e10} }

// shortestPipe is in m.
const shortestPipe = 1e-9

// pipeDiameter admits the tiny placeholders of pipes that are yet to be sized.
func (u units) pipeDiameter() quantity { return quantity{"the diameter", u.diameter, 1e-12, 1e3} }

func (u units) roughness(formula hydraulics.Formula) quantity {
	switch formula {
	case hydraulics.DarcyWeisbach:
		return quantity{"the Darcy-Weisbach roughness", u.grain, 1e-15, 10}
	case hydraulics.ChezyManning:
		return quantity{"Manning's n", 1, 1e-6, 10}
	default:
		return quantity{"the Hazen-Williams C", 1, 0.2, 1e6}
	}
}

// Units names the units in which the file's figures were read.
func (f *File) Units() string {
	lengths := "lengths in ft, diameters in inches"
	if f.units.metric {
		lengths = "lengths in m, diameters in mm"
	}
	for _, unit := range flowUnits() {
		if unit.units() == f.units {
			return "flows in " + unit.name + ", " + lengths
		}
	}
	return lengths
}
