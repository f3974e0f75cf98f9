package hydraulics

const (
	// WaterWeight is the weight of water in N/m³ under standard gravity. It turns
	// a head in m into Pa, and a flow in m³/s times a head into W.
	WaterWeight = 1000 * 9.80665
	// epanetWaterWeight is the one that EPANET's horsepower implies, 0.04 % less.
	// Only a pump of constant power uses it, so that its head is EPANET's.
	epanetWaterWeight = 745.7 / (8.814 * Foot * CubicFoot)
)

// CurvePoint is a point on the curve of a pump or valve.
type CurvePoint struct{ X, Y float64 }

// Pump lifts water from From to To, and lets none back.
type Pump struct {
	ID       string
	From, To int
	// Curve gives head in m against rising flow in m³/s, at full speed. One point,
	// or three that begin at no flow, are fitted with a power law; any others are
	// joined by straight lines.
	Curve []CurvePoint
	// Power is what a pump without a curve gives the water at full speed, in W.
	Power float64
	// The setting is its speed, as a share of full speed. At zero it is off.
	Operation
}

// Operation is how a link is set.
type Operation struct {
	Passage Passage
	// Setting is a pump's speed, or what a valve's kind says. A pipe has none.
	Setting float64
	// WideOpen makes a valve ignore its setting, and lose only its minor loss.
	WideOpen bool
}

// ValveKind is what a valve does.
type ValveKind uint8

// The kinds of valve, each with its own meaning of Operation.Setting.
const (
	PressureReducing   ValveKind = iota // PRV: the most pressure at To, in m
	PressureSustaining                  // PSV: the least pressure at From, in m
	PressureBreaker                     // PBV: the head lost from From to To, in m
	FlowControl                         // FCV: the most flow, in m³/s
	ThrottleControl                     // TCV: the velocity heads lost, in place of MinorLoss
	GeneralPurpose                      // GPV: none; Curve gives the loss in m against flow in m³/s
	PositionalControl                   // PCV: percent open; Curve, if any, gives percent capacity against that
)

// Valve is a control valve. Flow from From to To is positive.
type Valve struct {
	ID        string
	From, To  int
	Kind      ValveKind
	Diameter  float64 // m
	MinorLoss float64 // velocity heads lost when wide open
	Curve     []CurvePoint
	Operation
}

// EmitterLaw says how all the emitters of a network answer to pressure.
type EmitterLaw struct {
	// Exponent is x in q = k pˣ. Zero means an orifice's 0.5.
	Exponent float64
	// NoBackflow keeps an emitter under negative pressure from drawing water in.
	NoBackflow bool
}

// Leakage is the cracks in each metre of a pipe. They leak as orifices at the
// pipe's junctions, whether the pipe is open or not.
type Leakage struct {
	Area      float64 // m² per m
	Expansion float64 // m² per m, for each m of pressure
}

// PressureDemand makes each positive demand fall short where pressure does. The
// share delivered is ((p − Min) / (Required − Min))^Exponent, from 0 to 1.
type PressureDemand struct {
	Min, Required float64 // m
	Exponent      float64
}

// Control sets a link anew if a junction's pressure, once the network is solved,
// is at or beyond a threshold. Where several hold for one link, the last decides.
type Control struct {
	Node     int
	Above    bool    // whether it acts above the threshold, or below
	Pressure float64 // m
	Link     Link
	Operation
}

// LinkKind tells pipes, pumps and valves apart.
type LinkKind uint8

// The kinds of link, in the order in which links are numbered.
const (
	PipeLink LinkKind = iota
	PumpLink
	ValveLink
)

func (k LinkKind) String() string { return [...]string{"pipe", "pump", "valve"}[k] }

// Link names a link in a way that holds when pipes are added.
type Link struct {
	Kind  LinkKind
	Index int // into Network.Pipes, Pumps or Valves
}

// LinkCount returns the number of pipes, pumps and valves.
func (n *Network) LinkCount() int { return len(n.Pipes) + len(n.Pumps) + len(n.Valves) }

// Link returns the link with a number. Pipes come first, then pumps, then valves.
func (n *Network) Link(number int) Link {
	switch pumps, valves := len(n.Pipes), len(n.Pipes)+len(n.Pumps); {
	case number < pumps:
		return Link{PipeLink, number}
	case number < valves:
		return Link{PumpLink, number - pumps}
	default:
		return Link{ValveLink, number - valves}
	}
}

// Number is the inverse of Link.
func (n *Network) Number(l Link) int {
	return l.Index + [...]int{0, len(n.Pipes), len(n.Pipes) + len(n.Pumps)}[l.Kind]
}

// Joint is what every kind of link has.
type Joint struct {
	ID       string
	From, To int
	Operation
}

// Joint returns the id, ends and operation of the link with a number.
func (n *Network) Joint(number int) Joint {
	switch l := n.Link(number); l.Kind {
	case PipeLink:
		p := &n.Pipes[l.Index]
		return Joint{p.ID, p.From, p.To, Operation{Passage: p.Passage}}
	case PumpLink:
		p := &n.Pumps[l.Index]
		return Joint{p.ID, p.From, p.To, p.Operation}
	default:
		v := &n.Valves[l.Index]
		return Joint{v.ID, v.From, v.To, v.Operation}
	}
}

// Operate sets a link. Of a pipe it sets only the passage.
func (n *Network) Operate(l Link, op Operation) {
	switch l.Kind {
	case PipeLink:
		n.Pipes[l.Index].Passage = op.Passage
	case PumpLink:
		n.Pumps[l.Index].Operation = op
	case ValveLink:
		n.Valves[l.Index].Operation = op
	}
}

// Plain reports whether the network has only pipes and fixed demands, so that
// Compile takes it.
func (n *Network) Plain() bool {
	for i := range n.Nodes {
		if n.Nodes[i].Emitter > 0 {
			return false
		}
	}
	for i := range n.Pipes {
		if n.Pipes[i].Leakage != (Leakage{}) {
			return false
		}
	}
	return len(n.Pumps)+len(n.Valves)+len(n.Controls) == 0 && n.PressureDemand == nil
}

// HeldHeads returns the heads, in m, that sources hold, and then those that
// pressure-reducing and pressure-sustaining valves are set to hold.
func (n *Network) HeldHeads() []float64 {
	var heads []float64
	for _, node := range n.Nodes {
		if node.Source {
			heads = append(heads, node.Head)
		}
	}
	for i := range n.Valves {
		v := &n.Valves[i]
		if node, holds := v.heldNode(); holds && !v.WideOpen && v.Passage != Closed {
			heads = append(heads, n.Nodes[node].Elevation+v.Setting)
		}
	}
	return heads
}

// heldNode returns the node whose pressure a valve regulates, if it does that.
func (v *Valve) heldNode() (node int, holds bool) {
	if v.Kind == PressureSustaining {
		return v.From, true
	}
	return v.To, v.Kind == PressureReducing
}
