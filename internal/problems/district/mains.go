package district

import (
	"cmp"
	"math"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/problems/district/scheme"
	"github.com/qanat-project/qanat/internal/problems/network"
)

func (d *district) readMains() (err error) {
	limits := &qanatv1.NetworkLimits{SurgeAllowanceM: d.spec.GetLimits().GetSurgeAllowanceM()}
	if most := d.spec.GetLimits().GetMaxVelocityMps(); most > 0 {
		limits.MaxVelocityMps = &most
	}
	d.mains, err = network.OpenMains(&qanatv1.NetworkSizing{
		Network: d.spec.GetNetwork(), Catalog: d.spec.GetCatalog(), MoreCatalogs: d.spec.GetMoreCatalogs(),
		ExistingPipes: d.spec.GetExistingPipes(), Limits: limits,
	}, d.files)
	if err != nil {
		return err
	}
	file := d.mains.File
	d.notes = append(d.notes, d.mains.Notes...)
	if d.mains.Catalog.OffersNotBuilding() {
		d.notes = append(d.notes, d.mains.Catalog[0].Origin+": a district builds every pipe, so diameter 0 is not used")
	}
	if i := slices.IndexFunc(file.Network.Nodes, func(n hydraulics.Node) bool { return n.Demand != 0 }); i >= 0 {
		d.notes = append(d.notes, file.Nodes[i].Place.Notef("the network's own demands are not used; only the blocks draw water"))
	}
	if i := slices.IndexFunc(file.Network.Pipes, func(p hydraulics.Pipe) bool { return p.Passage == hydraulics.Closed }); i >= 0 {
		d.notes = append(d.notes, file.Pipes[i].Place.Notef("pipe %q is closed; closed pipes stay so, and are not sized", file.Network.Pipes[i].ID))
	}
	return d.refuseAllButPipes()
}

func (d *district) refuseAllButPipes() error {
	const only = "a district's mains have only pipes"
	file := d.mains.File
	n := file.Network
	switch {
	case len(n.Pumps) > 0:
		return file.Pumps[0].Place.Errorf("%s, but %q is a pump; make it a pipe, and give its source a pump under sources", only, n.Pumps[0].ID)
	case len(n.Valves) > 0:
		return file.Valves[0].Place.Errorf("%s, but %q is a valve; make it a pipe, as each block has a valve of its own", only, n.Valves[0].ID)
	}
	for i, node := range n.Nodes {
		if node.Emitter > 0 {
			return file.Nodes[i].Place.Errorf("%s, but junction %q has an emitter; delete it, and put a block there", only, node.ID)
		}
	}
	for i, pipe := range n.Pipes {
		if pipe.Leakage != (hydraulics.Leakage{}) {
			return file.Pipes[i].Place.Errorf("pipe %q leaks, which a district does not model; delete its leakage, and give the crops a conveyance_loss", pipe.ID)
		}
	}
	switch place := d.place.Field("network"); {
	case len(n.Controls) > 0:
		return place.Errorf("%s, but %s has controls that depend on pressure; delete them", only, file.Name)
	case n.PressureDemand != nil:
		return place.Errorf("blocks draw fixed flows, but %s has DEMAND MODEL PDA; delete that option", file.Name)
	}
	return nil
}

func (d *district) checkReach() error {
	file, layout := d.mains.File, d.layout()
	n := file.Network
	for _, node := range layout.Order {
		if pipe := layout.Feeder[node]; !n.Nodes[node].Source && (pipe < 0 || barsWayTo(node, &n.Pipes[pipe])) {
			return file.Nodes[node].Place.Errorf("closed pipes or check valves cut junction %q off from every source; open a way to it, or delete it", n.Nodes[node].ID)
		}
	}
	return nil
}

func barsWayTo(node int, pipe *hydraulics.Pipe) bool {
	if node == pipe.To {
		return pipe.Passage&hydraulics.NoForward != 0
	}
	return pipe.Passage&hydraulics.NoBackward != 0
}

// source is a source of the network, with its terms.
type source struct {
	scheme.Source
	id    string
	level float64
	pump  *qanatv1.DistrictPump // nil for gravity
}

// highest returns the greatest head that the source can give.
func (s source) highest() float64 {
	if s.Pump == nil {
		return s.level
	}
	return s.level + s.Pump.MaxLift
}

// power returns the kW that the pump draws to lift a flow in m³/s.
func (s source) power(flow, lift float64) float64 {
	return network.WaterWeight * flow * lift / s.pump.GetEfficiency()
}

func (d *district) readSources() error {
	for i, node := range d.mains.File.Network.Nodes {
		if node.Source {
			d.sources = append(d.sources, source{Source: scheme.Source{Node: i, MaxFlow: math.Inf(1)}, id: node.ID, level: node.Head})
		}
	}
	seen := map[string]bool{}
	for i, spec := range d.spec.GetSources() {
		place := d.place.Entry("sources", i)
		at := slices.IndexFunc(d.sources, func(s source) bool { return s.id == spec.GetNode() })
		switch {
		case at < 0:
			return place.Errorf("%q is not a source of the network; name a reservoir, a tank or a node with head_m", spec.GetNode())
		case seen[spec.GetNode()]:
			return place.Errorf("source %q is listed twice; keep one entry", spec.GetNode())
		}
		seen[spec.GetNode()] = true
		d.sources[at].MaxFlow, d.sources[at].pump = cmp.Or(spec.GetMaxFlowLps()*litre, math.Inf(1)), spec.GetPump()
	}
	return d.pricePumps()
}

func (d *district) pricePumps() (err error) {
	pumped := slices.IndexFunc(d.sources, func(s source) bool { return s.pump != nil })
	switch place := d.place.Field("economics"); {
	case pumped < 0 && d.spec.GetEconomics() != nil:
		d.notes = append(d.notes, place.Notef("no source has a pump, so this plays no part"))
		return nil
	case pumped < 0:
		return nil
	case d.spec.GetEconomics() == nil:
		return place.Errorf("source %q has a pump, but its energy has no price; add economics, with tariff_per_kwh, days_per_year and life_years", d.sources[pumped].id)
	}
	if d.day.tariffs, err = d.readTariffs(); err != nil {
		return err
	}
	for i := range d.sources {
		if s := &d.sources[i]; s.pump != nil {
			s.Pump = &scheme.Pump{MaxLift: cmp.Or(s.pump.GetMaxHeadM(), network.DefaultMaxLift), Capital: s.power(1, 1) * s.pump.GetCostPerKw()}
			for _, tariff := range d.day.tariffs {
				s.Pump.Energy = append(s.Pump.Energy, s.power(1, 1)*d.day.shiftHours()*tariff*d.lifeDays())
			}
		}
	}
	return nil
}

// lifeDays returns the number of today's design days that cost as much as all those of the scheme's life.
func (d *district) lifeDays() float64 {
	e := d.spec.GetEconomics()
	return e.GetDaysPerYear() * irrigation.PresentValueFactor(e.GetDiscountRate(), e.GetTariffGrowthRate(), int(e.GetLifeYears()))
}

// sourceTerms returns the sources that have a pump or a limit.
func (d *district) sourceTerms() (terms []scheme.Source) {
	for _, s := range d.sources {
		if s.Pump != nil || !math.IsInf(s.MaxFlow, 1) {
			terms = append(terms, s.Source)
		}
	}
	return terms
}
