package network

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/pipework"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// highestPressure is in m. A limit beyond it, either way, must be a slip.
const highestPressure = 1e5

// readLimits gives each junction its limits. Sources have none.
func (m *Mains) readLimits() error {
	spec, nodes := cmp.Or(m.spec.GetLimits(), &qanatv1.NetworkLimits{}), m.File.Network.Nodes
	least, most := kind.ValueOr(spec.MinPressureM, math.Inf(-1)), kind.ValueOr(spec.MaxPressureM, math.Inf(1))
	if err := checkPressures(least, most); err != nil {
		return m.place.Field("limits").Errorf("%v", err)
	}
	m.minPressure, m.ownLimit = slices.Repeat([]float64{least}, len(nodes)), make([]bool, len(nodes))
	m.Scheme.Limits = pipework.Limits{
		MaxPressure: slices.Repeat([]float64{most}, len(nodes)), MaxVelocity: kind.ValueOr(spec.MaxVelocityMps, math.Inf(1)),
		MaxGradient: spec.GetMaxLossMPerKm() / metresPerKm, Surge: spec.GetSurgeAllowanceM(),
	}
	for i, node := range nodes {
		if node.Source {
			m.free(i)
		}
	}
	entries, err := m.nodeLimits(spec)
	if err != nil {
		return err
	}
	if err := m.applyNodeLimits(entries); err != nil {
		return err
	}
	if !slices.ContainsFunc(m.minPressure, isSet) {
		return errors.New("limits: there is no minimum pressure; give min_pressure_m (--min-pressure), overall or by node")
	}
	return nil
}

// forbidSuction gives a minimum pressure of zero to each junction that has none.
func (m *Mains) forbidSuction() {
	var ids []string
	for i, node := range m.File.Network.Nodes {
		if !m.ownLimit[i] && !isSet(m.minPressure[i]) {
			m.minPressure[i], ids = 0, append(ids, node.ID)
		}
	}
	if len(ids) > 0 {
		m.notef("%s: there is no minimum pressure for %s, so it is kept at 0 or above; min_pressure_m (--min-pressure) gives one to all",
			cmp.Or(m.spec.GetLimits().GetByNode(), "limits"), named("junction", ids))
	}
}

// ReachNotes names the junctions of a scheme that no choice of pipes can give their pressure.
func (m *Mains) ReachNotes(s *pipework.Scheme) []string {
	short := s.OutOfReach(m.Graph)
	if len(short) == 0 {
		return nil
	}
	var ids []string
	for _, junction := range short {
		ids = append(ids, s.Network.Nodes[junction.Node].ID)
	}
	return []string{fmt.Sprintf("no choice of pipes can give %s the minimum pressure, so there is no search: even with no loss in them, %q has %s m of its %s; %s",
		named("junction", ids), ids[0], figure(short[0].Possible), figure(short[0].Needed), m.remedy(short[0]))}
}

// remedy says what would bring a junction within reach.
func (m *Mains) remedy(short pipework.Shortfall) string {
	switch {
	case !draws(m.Scheme.Network.Nodes[short.Node]):
		return "it draws no water, so if it is a pump's suction or lies beside a tank, give it a lower minimum of its own in limits.by_node (--limits)"
	case slices.ContainsFunc(m.Scheme.Sources, func(s pipework.Source) bool { return s.Station != nil }):
		return "raise the pump's max_head_m, or check the levels of the junction and the source"
	}
	return "it needs a pump, a higher source or valve setting, or a lower minimum of its own in limits.by_node (--limits)"
}

func isSet(limit float64) bool { return !math.IsInf(limit, 0) }

// free takes a node's limits away for good.
func (m *Mains) free(node int) {
	m.minPressure[node], m.Scheme.Limits.MaxPressure[node], m.ownLimit[node] = math.Inf(-1), math.Inf(1), true
}

func checkPressures(least, most float64) error {
	for _, limit := range []float64{least, most} {
		if isSet(limit) && math.Abs(limit) > highestPressure {
			return fmt.Errorf("a pressure limit is %v; give it in metres of water", limit)
		}
	}
	if least > most {
		return fmt.Errorf("min_pressure_m, %v, is above max_pressure_m, %v; lower the one or raise the other", least, most)
	}
	return nil
}

// nodeLimit is the limits that a job gives for one node.
type nodeLimit struct {
	*qanatv1.NodeLimits
	place formats.Place
}

func (m *Mains) nodeLimits(spec *qanatv1.NetworkLimits) (entries []nodeLimit, err error) {
	for i, limits := range spec.GetNodes() {
		entries = append(entries, nodeLimit{limits, m.place.Entry("limits.nodes", i)})
	}
	if spec.GetByNode() == "" {
		return entries, nil
	}
	node := table.Column{Name: "node", Required: true, Holds: "a junction's id"}
	least := table.Column{Name: "min_pressure_m", Numeric: true, Holds: "a pressure in m"}
	most := table.Column{Name: "max_pressure_m", Numeric: true, Holds: "a pressure in m"}
	t, err := m.files.Table(spec.GetByNode(), node, least, most)
	if err != nil {
		return nil, err
	}
	if !t.Has(least) && !t.Has(most) || len(t.Rows) == 0 {
		return nil, t.Header.Errorf("the table has no limits; give rows under the headings node, min_pressure_m and max_pressure_m")
	}
	m.Notes = append(m.Notes, t.Notes...)
	for _, row := range t.Rows {
		entries = append(entries, nodeLimit{&qanatv1.NodeLimits{Node: row.Text(node), MinPressureM: row.Optional(least), MaxPressureM: row.Optional(most)}, row.Place})
	}
	return entries, nil
}

// applyNodeLimits puts the entries' values in place of the overall ones.
func (m *Mains) applyNodeLimits(entries []nodeLimit) error {
	least, most, givenAt := m.minPressure, m.Scheme.Limits.MaxPressure, make([]formats.Place, len(m.File.Nodes))
	return formats.Each(entries, func(e nodeLimit) error {
		i, ok := m.File.NodeIndex(e.GetNode())
		switch {
		case !ok:
			return e.place.Errorf("node %q is not in %s; correct the id or delete the row", e.GetNode(), m.File.NodeFile)
		case givenAt[i] != formats.Place{}:
			return e.place.Errorf("node %q is also at %v; keep one of the rows", e.GetNode(), givenAt[i])
		case m.File.Network.Nodes[i].Source:
			m.Notes = append(m.Notes, e.place.Notef("%q is not a junction, so its limits are not used", e.GetNode()))
			return nil
		}
		givenAt[i], m.ownLimit[i] = e.place, e.MinPressureM != nil
		if e.GetMinPressureM() > 0 {
			m.Scheme.Limits.Served = append(m.Scheme.Limits.Served, i)
		}
		least[i], most[i] = kind.ValueOr(e.MinPressureM, least[i]), kind.ValueOr(e.MaxPressureM, most[i])
		if err := checkPressures(least[i], most[i]); err != nil {
			return e.place.Errorf("at node %q, %v", e.GetNode(), err)
		}
		return nil
	})
}
