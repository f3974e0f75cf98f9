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
	"github.com/qanat-project/qanat/internal/hydraulics"
)

// highestPressure is in m. A limit beyond it, either way, must be a slip.
const highestPressure = 1e5

// readLimits gives each junction its limits. Sources have none.
func (b *binding) readLimits() (err error) {
	spec := b.spec.GetLimits()
	if b.task.Limits, err = overallLimits(spec, b.file.Network); err != nil {
		return err
	}
	entries, err := b.nodeLimits(spec)
	if err != nil {
		return err
	}
	if err := b.applyNodeLimits(entries); err != nil {
		return err
	}
	if !slices.ContainsFunc(b.task.Limits.MinPressure, isSet) {
		return errors.New("limits: there is no minimum pressure; give min_pressure_m (--min-pressure), overall or by node")
	}
	return nil
}

func (b *binding) noteFreeJunctions() {
	var ids []string
	for i, node := range b.file.Network.Nodes {
		if !node.Source && !b.ownLimit[i] && !isSet(b.task.Limits.MinPressure[i]) {
			ids = append(ids, node.ID)
		}
	}
	if len(ids) > 0 {
		b.notef("%s: there is no minimum pressure for %s; min_pressure_m (--min-pressure) gives one to all", cmp.Or(b.spec.GetLimits().GetByNode(), "limits"), named("junction", ids))
	}
}

func isSet(limit float64) bool { return !math.IsInf(limit, 0) }

func overallLimits(spec *qanatv1.NetworkLimits, network *hydraulics.Network) (hydraulics.Limits, error) {
	least, most, velocity := math.Inf(-1), math.Inf(1), math.Inf(1)
	if spec != nil {
		least, most, velocity = valueOr(spec.MinPressureM, least), valueOr(spec.MaxPressureM, most), valueOr(spec.MaxVelocityMps, velocity)
	}
	if err := checkPressures(least, most); err != nil {
		return hydraulics.Limits{}, fmt.Errorf("limits: %w", err)
	}
	limits := hydraulics.Limits{
		MinPressure: slices.Repeat([]float64{least}, len(network.Nodes)),
		MaxPressure: slices.Repeat([]float64{most}, len(network.Nodes)),
		MaxVelocity: velocity,
		MaxGradient: spec.GetMaxLossMPerKm() / metresPerKm,
	}
	for i, node := range network.Nodes {
		if node.Source {
			free(limits, i)
		}
	}
	return limits, nil
}

// free takes a node's limits away.
func free(limits hydraulics.Limits, node int) {
	limits.MinPressure[node], limits.MaxPressure[node] = math.Inf(-1), math.Inf(1)
}

func valueOr(x *float64, fallback float64) float64 {
	if x == nil {
		return fallback
	}
	return *x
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

func (b *binding) nodeLimits(spec *qanatv1.NetworkLimits) (entries []nodeLimit, err error) {
	for i, limits := range spec.GetNodes() {
		entries = append(entries, nodeLimit{limits, formats.Place{File: fmt.Sprintf("limits.nodes[%d]", i)}})
	}
	if spec.GetByNode() == "" {
		return entries, nil
	}
	node := table.Column{Name: "node", Required: true, Holds: "a junction's id"}
	least := table.Column{Name: "min_pressure_m", Numeric: true, Holds: "a pressure in m"}
	most := table.Column{Name: "max_pressure_m", Numeric: true, Holds: "a pressure in m"}
	t, err := b.files.Table(spec.GetByNode(), node, least, most)
	if err != nil {
		return nil, err
	}
	if !t.Has(least) && !t.Has(most) || len(t.Rows) == 0 {
		return nil, t.Header.Errorf("the table has no limits; give rows under the headings node, min_pressure_m and max_pressure_m")
	}
	b.notes = append(b.notes, t.Notes...)
	for _, row := range t.Rows {
		entries = append(entries, nodeLimit{&qanatv1.NodeLimits{Node: row.Text(node), MinPressureM: row.Optional(least), MaxPressureM: row.Optional(most)}, row.Place})
	}
	return entries, nil
}

// applyNodeLimits puts the entries' values in place of the overall ones.
func (b *binding) applyNodeLimits(entries []nodeLimit) error {
	limits, givenAt := b.task.Limits, make([]formats.Place, len(b.file.Nodes))
	b.ownLimit = make([]bool, len(b.file.Nodes))
	for _, e := range entries {
		i, ok := b.file.NodeIndex(e.GetNode())
		switch {
		case !ok:
			return e.place.Errorf("node %q is not in %s; correct the id or delete the row", e.GetNode(), b.file.NodeFile)
		case givenAt[i] != formats.Place{}:
			return e.place.Errorf("node %q is also at %v; keep one of the rows", e.GetNode(), givenAt[i])
		case b.file.Network.Nodes[i].Source:
			b.notes = append(b.notes, e.place.Notef("%q is not a junction, so its limits are not used", e.GetNode()))
			continue
		}
		givenAt[i], b.ownLimit[i] = e.place, e.MinPressureM != nil
		limits.MinPressure[i], limits.MaxPressure[i] = valueOr(e.MinPressureM, limits.MinPressure[i]), valueOr(e.MaxPressureM, limits.MaxPressure[i])
		if err := checkPressures(limits.MinPressure[i], limits.MaxPressure[i]); err != nil {
			return e.place.Errorf("at node %q, %v", e.GetNode(), err)
		}
	}
	return nil
}
