package inp

import "github.com/qanat-project/qanat/internal/hydraulics"

// tank is the state of a tank at time zero.
type tank struct {
	level       float64 // m
	full, empty bool    // whether it can take, or give, no water
}

func (r *reader) readJunctions() error {
	for _, rec := range r.source.records("JUNCTIONS") {
		if err := rec.expect(1, 4, "id, elevation, demand and pattern"); err != nil {
			return err
		}
		node := hydraulics.Node{ID: rec.id()}
		var info Node
		var err error
		if len(rec.fields) > 1 {
			node.Elevation, err = rec.number(1, r.units.height("the elevation"))
		}
		if err == nil && len(rec.fields) > 2 {
			info.draws = make([]patterned, 1)
			info.draws[0], err = r.readDemand(rec, 2)
		}
		if err != nil {
			return err
		}
		if err := r.addNode(rec, node, info); err != nil {
			return err
		}
	}
	if len(r.Nodes) == 0 {
		return r.whole().Errorf("the network has no junction; list them under [JUNCTIONS]")
	}
	return nil
}

// readDemand reads a base in field i and a pattern after it.
func (r *reader) readDemand(rec record, i int) (patterned, error) {
	base, err := rec.number(i, r.units.demand())
	if err != nil {
		return patterned{}, err
	}
	return r.patternIn(rec, i+1, base, r.options.defaultPattern)
}

// readDemands applies [DEMANDS], where a junction's first line replaces its
// demand in [JUNCTIONS] and the others add to it.
func (r *reader) readDemands() error {
	for _, rec := range r.source.records("DEMANDS") {
		if err := rec.expect(2, maxFields, "junction, demand and pattern"); err != nil {
			return err
		}
		i, err := r.nodeIn(rec, 0)
		if err != nil {
			return err
		}
		info := &r.Nodes[i]
		info.demands = append(info.demands, rec)
		draw, err := r.readDemand(rec, 1)
		switch {
		case err != nil:
			return err
		case r.Network.Nodes[i].Source:
			r.Notes = append(r.Notes, rec.Notef("%q is not a junction, so its demand is not used", rec.id()))
		default:
			info.draws = append(info.draws[:len(info.demands)-1], draw)
		}
	}
	return nil
}

// readSources tells a reservoir from a tank by the length of its line, as EPANET does.
func (r *reader) readSources() error {
	records := r.source.records("RESERVOIRS", "TANKS")
	if len(records) == 0 {
		return r.whole().Errorf("the network has no source of water; add a reservoir or a tank")
	}
	for _, rec := range records {
		read := r.readReservoir
		if len(rec.fields) > 3 {
			read = r.readTank
		}
		if err := read(rec); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readReservoir(rec record) error {
	head, err := rec.number(1, r.units.height("the head"))
	if err != nil {
		return err
	}
	varying, err := r.patternIn(rec, 2, head, "")
	if err != nil {
		return err
	}
	return r.addNode(rec, hydraulics.Node{ID: rec.id(), Source: true, Elevation: head}, Node{head: varying})
}

// The last fields of a line of [TANKS].
const volumeCurveField, overflowField = 7, 8

func (r *reader) readTank(rec record) error {
	if err := rec.expect(6, 9, "id, head and pattern for a reservoir, or id, elevation, initial, least and greatest level and diameter for a tank"); err != nil {
		return err
	}
	v, err := rec.numbers(1, r.units.height("the elevation"), r.units.level("the initial level"),
		r.units.level("the least level"), r.units.level("the greatest level"), quantity{"the diameter", r.units.length, 0, 1e12})
	if err != nil {
		return err
	}
	elevation, level, least, greatest, diameter := v[0], v[1], v[2], v[3], v[4]
	node := hydraulics.Node{ID: rec.id(), Source: true, Elevation: elevation}
	info := Node{head: patterned{base: elevation + level}}
	if curve := rec.text(volumeCurveField); diameter == 0 && (curve == "" || curve == "*") {
		return r.addNode(rec, node, info) // a tank without a size is a reservoir
	}
	if level < least || level > greatest {
		return rec.Errorf("the initial level of tank %q is %s; give one from its least level, %s, to its greatest, %s",
			node.ID, rec.text(2), rec.text(3), rec.text(4))
	}
	overflows := rec.is(overflowField, "YES")
	if len(rec.fields) > overflowField && !overflows && !rec.is(overflowField, "NO") {
		return rec.Errorf("the tank's overflow is %q; give YES or NO", rec.text(overflowField))
	}
	info.tank = &tank{level: level, full: level == greatest && !overflows, empty: level == least}
	return r.addNode(rec, node, info)
}

func (r *reader) addNode(rec record, node hydraulics.Node, info Node) error {
	if err := r.checkID(rec); err != nil {
		return err
	}
	if i, taken := r.nodeIndex[node.ID]; taken {
		return rec.Errorf("node %q is also defined on line %d; give each node its own id", node.ID, r.Nodes[i].Place.Line)
	}
	r.nodeIndex[node.ID] = len(r.Nodes)
	r.Network.Nodes = append(r.Network.Nodes, node)
	info.Place, info.record = rec.Place, rec
	r.Nodes = append(r.Nodes, info)
	return nil
}

func (r *reader) checkID(rec record) error {
	const longest = 255
	if n := r.source.text.Size(rec.id()); n == 0 || n > longest {
		return rec.Errorf("the id %q has %d bytes; give it from 1 to %d", rec.id(), n, longest)
	}
	return nil
}

// nodeIn returns the node that field i names.
func (r *reader) nodeIn(rec record, i int) (int, error) {
	node, ok := r.nodeIndex[rec.text(i)]
	if !ok {
		return 0, rec.Errorf("node %q is not among the junctions, reservoirs and tanks; add it or correct the id", rec.text(i))
	}
	return node, nil
}
