package ondemand

import (
	"errors"
	"fmt"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const litre = 1e-3 // m³

// Hydrant is an outlet that is either shut or draws its full flow.
type Hydrant struct {
	Place       formats.Place
	Node        int
	Flow        float64 // m³/s
	Probability float64 // that it is open, at the peak
}

// entry is a hydrant as a job gives it.
type entry struct {
	*qanatv1.Hydrant
	place formats.Place
}

func readEntries(spec *qanatv1.OnDemand, files kind.Files, file *inp.File, network *hydraulics.Network) (entries []entry, notes []string, err error) {
	for i, h := range spec.GetHydrants() {
		entries = append(entries, entry{h, formats.Place{File: fmt.Sprintf("on_demand.hydrants[%d]", i)}})
	}
	if name := spec.GetHydrantTable(); name != "" {
		rows, notes, err := readTable(name, files)
		return append(entries, rows...), notes, err
	}
	if len(entries) > 0 {
		return entries, nil, nil
	}
	for i, node := range network.Nodes {
		if node.Demand > 0 {
			entries = append(entries, entry{&qanatv1.Hydrant{Node: node.ID, FlowLps: new(node.Demand / litre)}, file.Nodes[i].Place})
		}
	}
	switch {
	case len(entries) == 0:
		return nil, nil, errors.New("on_demand: there are no hydrants; list them in hydrants or hydrant_table, or give each one's flow as its junction's demand")
	case spec.HydrantFlowLps != nil:
		notes = append(notes, "on_demand.hydrant_flow_lps is not used, as each hydrant's flow is its junction's demand")
	}
	return entries, notes, nil
}

func readTable(name string, files kind.Files) (entries []entry, notes []string, err error) {
	node := table.Column{Name: "node", Required: true, Holds: "a junction's id"}
	flow := table.Column{Name: "flow_lps", Numeric: true, Holds: "a flow in L/s"}
	area := table.Column{Name: "area_ha", Numeric: true, Holds: "an area in hectares"}
	t, err := files.Table(name, node, flow, area)
	if err != nil {
		return nil, nil, err
	}
	if len(t.Rows) == 0 {
		return nil, nil, t.Header.Errorf("the table has no hydrants; give a row for each")
	}
	for _, row := range t.Rows {
		entries = append(entries, entry{&qanatv1.Hydrant{Node: row.Text(node), FlowLps: row.Optional(flow), AreaHa: row.Optional(area)}, row.Place})
	}
	return entries, t.Notes, nil
}

func (e entry) hydrant(spec *qanatv1.OnDemand, file *inp.File) (Hydrant, error) {
	const rounding = 1e-9
	flow, area := kind.ValueOr(e.FlowLps, spec.GetHydrantFlowLps()), kind.ValueOr(e.AreaHa, spec.GetHydrantAreaHa())
	node, found := file.NodeIndex(e.GetNode())
	switch {
	case !found || file.Network.Nodes[node].Source:
		return Hydrant{}, e.place.Errorf("%q is not a junction of %s; correct the id or delete the hydrant", e.GetNode(), file.NodeFile)
	case flow <= 0:
		return Hydrant{}, e.place.Errorf("the hydrant at %q has no flow; give it a flow_lps above 0, or give on_demand.hydrant_flow_lps for all", e.GetNode())
	case area <= 0:
		return Hydrant{}, e.place.Errorf("the hydrant at %q serves no area; give it an area_ha above 0, or give on_demand.hydrant_area_ha for all", e.GetNode())
	}
	probability := irrigation.OpenProbability(spec.GetSpecificFlowLpsPerHa()*area, flow, spec.GetUseCoefficient())
	if probability > 1+rounding {
		return Hydrant{}, e.place.Errorf("the hydrant at %q gives %.4g L/s, but its %.4g ha need %.4g L/s for all the hours of use; give it that flow or less area, or raise use_coefficient",
			e.GetNode(), flow, area, probability*flow)
	}
	return Hydrant{Place: e.place, Node: node, Flow: flow * litre, Probability: min(probability, 1)}, nil
}
