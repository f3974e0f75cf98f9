package network

import (
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/irrigation"
	"github.com/qanat-project/qanat/internal/pipework/multiload"
)

const (
	// WaterWeight is in kN/m³, so that it turns m³/s times m into kW.
	WaterWeight = 9.80665
	// DefaultMaxLift is in m.
	DefaultMaxLift = 300
)

// station is a pump at the network's one source, whose lift is to be chosen.
type station struct {
	*multiload.Pump
	node         int
	efficiency   float64
	fixedCost    float64
	shutOffRatio float64
	// leastLift is what the highest outlet would need if no head were lost, in m.
	leastLift float64
	// flows and yearlyEnergy are by loading: the m³/s pumped, and the kWh for a metre of lift.
	flows, yearlyEnergy []float64
}

// power returns the kW drawn to lift a flow in m³/s.
func (s *station) power(flow, lift float64) float64 { return WaterWeight * flow * lift / s.efficiency }

func (b *binding) readStation() error {
	spec := b.spec.GetPump()
	if spec == nil {
		return nil
	}
	s := &station{
		Pump:       &multiload.Pump{MaxLift: valueOr(spec.MaxHeadM, DefaultMaxLift), OneLift: !spec.GetVariableSpeed()},
		efficiency: spec.GetEfficiency(), fixedCost: spec.GetFixedCost(), shutOffRatio: valueOr(spec.ShutOffRatio, 1),
	}
	b.station, b.task.Pump = s, s.Pump
	if err := b.checkTask(); err != nil {
		return err
	}
	s.node = slices.IndexFunc(b.task.Network.Nodes, func(n hydraulics.Node) bool { return n.Source })
	worth := spec.GetTariffPerKwh() * irrigation.PresentValueFactor(spec.GetDiscountRate(), spec.GetTariffGrowthRate(), int(spec.GetLifeYears()))
	var day float64
	for _, l := range b.loadings {
		day += valueOr(l.hours, 1)
	}
	for _, l := range b.loadings {
		flow := max(0, total(l.demands))
		mean := flow
		if b.hydrants != nil {
			mean = max(0, flow-b.hydrants.PeakFlow()+b.hydrants.MeanFlow())
		}
		yearly := s.power(mean, 1) * spec.GetHoursPerYear() * valueOr(l.hours, 1) / day
		s.flows, s.yearlyEnergy = append(s.flows, flow), append(s.yearlyEnergy, yearly)
		s.Capital, s.Energy = append(s.Capital, s.power(flow, 1)*spec.GetCostPerKw()), append(s.Energy, yearly*worth)
	}
	return b.findLeastLift()
}

func (b *binding) findLeastLift() error {
	s, nodes := b.station, b.task.Network.Nodes
	for _, l := range b.loadings {
		for i, node := range nodes {
			s.leastLift = max(s.leastLift, node.Elevation+l.minPressure[i]-nodes[s.node].Head)
			if s.leastLift > s.MaxLift {
				return fmt.Errorf("pump.max_head_m is %s, but junction %q needs a head of %s m even with no loss in the pipes; raise it, or check the levels of the junction and the source",
					figure(s.MaxLift), node.ID, figure(s.leastLift))
			}
		}
	}
	return nil
}

// report adds the pump's duty and costs to a result, for a lift in each loading.
func (s *station) report(result *qanatv1.NetworkResult, id string, lifts []float64) {
	capital, energy := s.Cost(lifts)
	result.Costs.PumpCapital, result.Costs.Energy = s.fixedCost+capital, energy
	pump := &qanatv1.PumpResult{Node: id, HeadM: slices.Max(lifts), FlowLps: slices.Max(s.flows) / litre}
	for i, lift := range lifts {
		pump.PowerKw = max(pump.PowerKw, s.power(s.flows[i], lift))
		pump.EnergyKwhPerYear += float64(s.yearlyEnergy[i] * lift)
	}
	result.Pump = pump
}

func total(values []float64) (sum float64) {
	for _, x := range values {
		sum += x
	}
	return sum
}
