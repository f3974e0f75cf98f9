package network

import (
	"cmp"
	"slices"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// mostSummaryRows is the length of the longest table that a summary shows.
const mostSummaryRows = 20

type (
	nodeRow = *qanatv1.NodeResult
	linkRow = *qanatv1.LinkResult
)

func nodeTable(r *qanatv1.NetworkResult) kind.Table {
	t := kind.NewTable("nodes", r.GetNodes(),
		kind.TextColumn("id", nodeRow.GetId),
		kind.OptionalColumn("head_m", 6, func(n nodeRow) *float64 { return n.HeadM }),
		kind.OptionalColumn("pressure_m", 6, func(n nodeRow) *float64 { return n.PressureM }),
		kind.NumberColumn("demand_lps", 6, nodeRow.GetDemandLps),
		kind.NumberColumn("elevation_m", 3, nodeRow.GetElevationM),
		kind.OptionalColumn("min_pressure_m", 3, func(n nodeRow) *float64 { return n.MinPressureM }),
		kind.OptionalColumn("max_pressure_m", 3, func(n nodeRow) *float64 { return n.MaxPressureM }),
		kind.OptionalColumn("margin_m", 6, func(n nodeRow) *float64 { return n.MarginM }),
		kind.TextColumn("loading", nodeRow.GetLoading).IfAny())
	t.Shapes = nodeShapes(r)
	return t
}

func linkTable(r *qanatv1.NetworkResult) kind.Table {
	hasDevices := slices.ContainsFunc(r.GetLinks(), func(l linkRow) bool { return !isPipe(l) })
	t := kind.NewTable("links", r.GetLinks(),
		kind.TextColumn("id", linkRow.GetId),
		kind.OptionalColumn("flow_lps", 6, func(l linkRow) *float64 { return l.FlowLps }),
		kind.TextColumn("status", func(l linkRow) string { return statusName(l.GetStatus()) }),
		kind.TextColumn("from_node", linkRow.GetFromNode),
		kind.TextColumn("to_node", linkRow.GetToNode),
		kind.NumberColumn("length_m", 3, linkRow.GetLengthM),
		kind.NumberColumn("diameter_mm", 3, linkRow.GetDiameterMm),
		kind.OptionalColumn("velocity_mps", 6, func(l linkRow) *float64 { return l.VelocityMps }),
		kind.OptionalColumn("head_loss_m", 6, func(l linkRow) *float64 { return l.HeadLossM }),
		kind.NumberColumn("cost", 2, linkRow.GetCost),
		kind.TextColumn("role", func(l linkRow) string { return roleName(l.GetRole()) }),
		kind.TextColumn("size_name", linkRow.GetSizeName),
		kind.TextColumn("kind", func(l linkRow) string {
			if !hasDevices {
				return ""
			}
			return kindName(l.GetKind())
		}).IfAny(),
		kind.OptionalColumn("head_gain_m", 6, func(l linkRow) *float64 { return l.HeadGainM }).IfAny(),
		kind.OptionalColumn("pressure_class_m", 3, func(l linkRow) *float64 { return l.PressureClassM }).IfAny(),
		kind.OptionalColumn("highest_pressure_m", 3, func(l linkRow) *float64 { return l.HighestPressureM }).IfAny(),
		kind.TextColumn("loading", linkRow.GetLoading).IfAny())
	t.Shapes = linkShapes(r)
	return t
}

func statusName(status qanatv1.LinkStatus) string {
	if status == qanatv1.LinkStatus_LINK_STATUS_UNSPECIFIED {
		return ""
	}
	return strings.TrimPrefix(status.String(), "LINK_STATUS_")
}

func roleName(role qanatv1.LinkRole) string {
	return strings.ToLower(strings.TrimPrefix(role.String(), "LINK_ROLE_"))
}

func kindName(k qanatv1.LinkKind) string {
	return strings.ToLower(strings.TrimPrefix(k.String(), "LINK_KIND_"))
}

func materialTable(r *qanatv1.NetworkResult) kind.Table {
	type row = *qanatv1.PipeMaterial
	return kind.NewTable("materials", r.GetMaterials(),
		kind.NumberColumn("diameter_mm", 2, row.GetDiameterMm),
		kind.CountColumn("pipes", row.GetPipes),
		kind.NumberColumn("length_m", 2, row.GetLengthM),
		kind.NumberColumn("cost_per_m", 2, row.GetCostPerM),
		kind.NumberColumn("cost", 2, row.GetCost),
		kind.TextColumn("name", row.GetName).IfAny())
}

// sizeTable lists the new pipes, with the parts of a split line together.
func sizeTable(r *qanatv1.NetworkResult) kind.Table {
	place := map[string]int{}
	for i, l := range r.GetLinks() {
		place[l.GetId()] = i
	}
	links := slices.DeleteFunc(slices.Clone(r.GetLinks()), func(l linkRow) bool {
		return l.GetRole() == qanatv1.LinkRole_LINK_ROLE_EXISTING || l.GetRole() == qanatv1.LinkRole_LINK_ROLE_NOT_BUILT
	})
	slices.SortStableFunc(links, func(a, b linkRow) int { return cmp.Compare(place[a.GetLine()], place[b.GetLine()]) })
	return kind.NewTable("sizes", links,
		kind.TextColumn("pipe", linkRow.GetLine),
		kind.TextColumn("from_node", linkRow.GetFromNode),
		kind.TextColumn("to_node", linkRow.GetToNode),
		kind.NumberColumn("length_m", 2, linkRow.GetLengthM),
		kind.NumberColumn("diameter_mm", 2, linkRow.GetDiameterMm),
		kind.TextColumn("size_name", linkRow.GetSizeName),
		kind.OptionalColumn("flow_lps", 2, func(l linkRow) *float64 { return l.FlowLps }),
		kind.OptionalColumn("velocity_mps", 2, func(l linkRow) *float64 { return l.VelocityMps }),
		kind.NumberColumn("cost", 2, linkRow.GetCost),
	).Summarised(len(links) <= mostSummaryRows)
}
