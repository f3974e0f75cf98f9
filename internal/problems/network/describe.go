package network

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// Describe returns a result as people read it.
func Describe(r *qanatv1.NetworkResult) kind.Description {
	d := kind.Description{
		Title:  "Network simulation",
		Facts:  slices.Concat(costFacts(r), reliabilityFacts(r.GetReliability()), criticalFacts(r), networkFacts(r), loadingFacts(r)),
		Tables: []kind.Table{nodeTable(r), linkTable(r)},
	}
	d.Headlines, d.Figures = headlines(r), figures(r)
	if r.GetSized() {
		d.Title = "Network sizing"
		d.Tables = slices.Concat(d.Tables, loadingTables(r), []kind.Table{materialTable(r)})
	}
	if r.GetCheckOnly() {
		d.Title = "Check of a given design"
	}
	if r.GetSolveFailure() != "" {
		d.Misses = append(d.Misses, "the design could not be solved, so it is not known to meet any limit: "+r.GetSolveFailure())
	}
	for _, miss := range r.GetMisses() {
		d.Misses = append(d.Misses, describeMiss(miss))
	}
	return d
}

// wording is how a kind of limit is spoken of.
type wording struct {
	label, place, unit, beyond string
}

func wordingOf(limit qanatv1.LimitKind) wording {
	switch limit {
	case qanatv1.LimitKind_LIMIT_KIND_MAX_PRESSURE:
		return wording{"Maximum pressure", "node", "m", "over"}
	case qanatv1.LimitKind_LIMIT_KIND_MAX_VELOCITY:
		return wording{"Maximum velocity", "pipe", "m/s", "over"}
	case qanatv1.LimitKind_LIMIT_KIND_MAX_LOSS:
		return wording{"Maximum loss", "pipe", "m/km", "over"}
	case qanatv1.LimitKind_LIMIT_KIND_PRESSURE_CLASS:
		return wording{"Pressure class", "pipe", "m", "over"}
	case qanatv1.LimitKind_LIMIT_KIND_TAPER:
		return wording{"Feeder's width", "pipe", "mm", "over"}
	default:
		return wording{"Minimum pressure", "node", "m", "short of"}
	}
}

func describeMiss(c *qanatv1.LimitCheck) string {
	if c.GetKind() == qanatv1.LimitKind_LIMIT_KIND_SUPPLY {
		return fmt.Sprintf("node %s is cut off from every source, and lacks its %s L/s%s", c.GetId(), figure(c.GetLimit()), during(c.GetLoading()))
	}
	w := wordingOf(c.GetKind())
	shortfall := figure(-c.GetMargin())
	if -c.GetMargin() < 0.001 {
		shortfall = strconv.FormatFloat(-c.GetMargin(), 'f', 6, 64)
	}
	verb := "has"
	if c.GetKind() == qanatv1.LimitKind_LIMIT_KIND_PRESSURE_CLASS {
		verb = "must bear"
	}
	return fmt.Sprintf("%s %s %s %s %s, %s %s %s the %s of %s %s%s",
		w.place, c.GetId(), verb, figure(c.GetValue()), w.unit, shortfall, w.unit, w.beyond, strings.ToLower(w.label), figure(c.GetLimit()), w.unit, during(c.GetLoading()))
}

// during names a shift at the end of a phrase, if there is one to name.
func during(loading string) string {
	if loading == "" || loading == clementLoading {
		return ""
	}
	return ", in shift " + loading
}

func criticalFacts(r *qanatv1.NetworkResult) []kind.Fact {
	var facts []kind.Fact
	if r.GetAt() != "" {
		facts = append(facts, kind.Fact{Label: "Time", Text: r.GetAt()})
	}
	for _, node := range r.GetNodes() {
		if node.GetId() != r.GetCriticalNode() {
			continue
		}
		text := node.GetId() + ", which is cut off"
		if node.PressureM != nil {
			text = fmt.Sprintf("%s, at a pressure of %s m", node.GetId(), figure(node.GetPressureM()))
		}
		facts = append(facts, kind.Fact{Label: "Critical node", Text: text})
	}
	for _, c := range r.GetMargins() {
		if c.GetKind() == qanatv1.LimitKind_LIMIT_KIND_TAPER {
			continue // a pipe as wide as its feeder is nothing to remark on
		}
		w := wordingOf(c.GetKind())
		facts = append(facts, kind.Fact{Label: w.label, Text: fmt.Sprintf("margin %s %s at %s %s (%s against %s %s)%s",
			figure(c.GetMargin()), w.unit, w.place, c.GetId(), figure(c.GetValue()), figure(c.GetLimit()), w.unit, during(c.GetLoading()))})
	}
	return facts
}

func networkFacts(r *qanatv1.NetworkResult) []kind.Fact {
	var sources int
	var drawn float64
	var pressures []float64
	for i, node := range r.GetNodes() {
		if node.GetSource() {
			sources++
			continue
		}
		drawn += node.GetDemandLps()
		if node.PressureM != nil {
			pressures = append(pressures, node.GetPressureM())
		}
		for _, l := range r.GetLoadings() {
			if state := l.GetNodes()[i]; state.PressureM != nil {
				pressures = append(pressures, state.GetPressureM())
			}
		}
	}
	var facts []kind.Fact
	if len(pressures) > 0 {
		facts = append(facts, kind.Fact{Label: "Pressures", Text: fmt.Sprintf("%s to %s m", figure(slices.Min(pressures)), figure(slices.Max(pressures)))})
	}
	facts = append(facts, kind.Fact{Label: "Network", Text: fmt.Sprintf("%s, %s, %s; %s",
		kind.Count(len(r.GetNodes())-sources, "junction"), kind.Count(sources, "source"), countLinks(r.GetLinks()), describeDemand(r.GetLoadings(), drawn))})
	if r.GetSized() {
		facts = append(facts, kind.Fact{Label: "Pipes", Text: describeRoles(r.GetLinks())})
	}
	return facts
}

func countLinks(links []*qanatv1.LinkResult) string {
	counts := map[qanatv1.LinkKind]int{}
	for _, link := range links {
		counts[link.GetKind()]++
	}
	text := kind.Count(len(links)-counts[qanatv1.LinkKind_LINK_KIND_PUMP]-counts[qanatv1.LinkKind_LINK_KIND_VALVE], "pipe")
	if n := counts[qanatv1.LinkKind_LINK_KIND_PUMP]; n > 0 {
		text += ", " + kind.Count(n, "pump")
	}
	if n := counts[qanatv1.LinkKind_LINK_KIND_VALVE]; n > 0 {
		text += ", " + kind.Count(n, "valve")
	}
	return text
}

func isPipe(link *qanatv1.LinkResult) bool {
	return link.GetKind() != qanatv1.LinkKind_LINK_KIND_PUMP && link.GetKind() != qanatv1.LinkKind_LINK_KIND_VALVE
}

func describeRoles(links []*qanatv1.LinkResult) string {
	counts := map[qanatv1.LinkRole]int{}
	for _, link := range links {
		if isPipe(link) {
			counts[link.GetRole()]++
		}
	}
	var parts []string
	for _, role := range []qanatv1.LinkRole{
		qanatv1.LinkRole_LINK_ROLE_SIZED, qanatv1.LinkRole_LINK_ROLE_REPLACEMENT, qanatv1.LinkRole_LINK_ROLE_PARALLEL,
		qanatv1.LinkRole_LINK_ROLE_NOT_BUILT, qanatv1.LinkRole_LINK_ROLE_EXISTING,
	} {
		if counts[role] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[role], strings.ReplaceAll(roleName(role), "_", " ")))
		}
	}
	return strings.Join(parts, ", ")
}

func roleName(role qanatv1.LinkRole) string {
	return strings.ToLower(strings.TrimPrefix(role.String(), "LINK_ROLE_"))
}

// figure writes a number to three decimals at most.
func figure(x float64) string {
	text := strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 3, 64), "0"), ".")
	if text == "-0" {
		return "0"
	}
	return text
}
