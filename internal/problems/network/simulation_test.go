package network

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

func simulate(t *testing.T, content string) (*qanatv1.Result, error) {
	t.Helper()
	spec := &qanatv1.NetworkSimulation{Network: &qanatv1.NetworkSource{Inp: "net.inp"}}
	model, err := OpenSimulation(spec, kind.Files{{Name: "net.inp", Content: []byte(content)}})
	if err != nil {
		return nil, err
	}
	result, err := model.Finish(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return result, nil
}

func mustSimulate(t *testing.T, content string) *qanatv1.Result {
	t.Helper()
	result, err := simulate(t, content)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func hasNote(result *qanatv1.Result, part string) bool {
	return slices.ContainsFunc(result.GetNotes(), func(note string) bool { return strings.Contains(note, part) })
}

// The heads are those of EPANET 2.3.5, in m.
func TestEveryUnitAndLawMatchesEPANET(t *testing.T) {
	const loop = `[JUNCTIONS]
 A 20 %[3]v
 B 25 %[3]v
[RESERVOIRS]
 R 200
[PIPES]
 1 R A 900 %[4]v %[5]v 2.5
 2 A B 700 %[4]v %[5]v
 3 R B 1500 %[4]v %[5]v
[OPTIONS]
 Units %[1]s
 Headloss %[2]s
 Viscosity %[6]v
`
	for _, c := range []struct {
		unit, law                              string
		demand, diameter, roughness, viscosity float64
		headA, headB                           float64
	}{
		{"CFS", "H-W", 1, 6, 120, 1, 53.985438, 53.904734},
		{"GPM", "H-W", 400, 6, 120, 1, 55.328301, 55.262862},
		{"MGD", "H-W", 0.6, 6, 120, 1, 54.884922, 54.814435},
		{"IMGD", "H-W", 0.5, 6, 120, 1, 54.876536, 54.805954},
		{"AFD", "H-W", 2, 6, 120, 1, 53.878654, 53.796740},
		{"LPS", "H-W", 30, 150, 120, 1, 173.111381, 172.742571},
		{"LPM", "H-W", 1700, 150, 120, 1, 175.813822, 175.481876},
		{"MLD", "H-W", 2.5, 150, 120, 1, 174.853707, 174.508661},
		{"CMH", "H-W", 100, 150, 120, 1, 176.685462, 176.365411},
		{"CMD", "H-W", 2500, 150, 120, 1, 174.853707, 174.508661},
		{"CMS", "H-W", 0.03, 150, 120, 1, 173.111381, 172.742571},
		{"SI", "H-W", 30, 150, 120, 1, 173.111381, 172.742571},
		{"LPS", "D-W", 30, 150, 0.1, 1, 178.090199, 177.829400},
		{"GPM", "D-W", 400, 6, 0.5, 1, 56.094148, 56.047165},
		{"LPS", "D-W", 30, 150, 0.1, 1.5, 177.418847, 177.131521},
		{"LPS", "D-W", 30, 150, 0.1, 2e-06, 176.865650, 176.557493},
		{"GPM", "D-W", 400, 6, 0.5, 2e-05, 55.888765, 55.834012},
		{"LPS", "C-M", 30, 150, 0.011, 1, 168.299221, 168.015247},
		{"GPM", "C-M", 400, 6, 0.011, 1, 54.554772, 54.505661},
	} {
		nodes := mustSimulate(t, fmt.Sprintf(loop, c.unit, c.law, c.demand, c.diameter, c.roughness, c.viscosity)).GetNetwork().GetNodes()
		if a, b := nodes[0].GetHeadM(), nodes[1].GetHeadM(); math.Abs(a-c.headA) > 2e-6 || math.Abs(b-c.headB) > 2e-6 {
			t.Errorf("%+v: got heads %.6f and %.6f", c, a, b)
		}
	}
}

// line is a reservoir with two junctions in a row below it.
const line = `[OPTIONS]
 Units LPS
[JUNCTIONS]
 A 10 5
 B 20 7
[RESERVOIRS]
 R 60
[PIPES]
 1 R A 1000 200 130
 2 A B 500 100 130 4
`

func TestSimulationReportsWhatCannotBeDelivered(t *testing.T) {
	result := mustSimulate(t, line+" 3 C B 9 99 130 CV\n 4 C D 9 99 130\n 5 A E 9 99 130 Closed\n 6 A F 9 99 130\n"+
		"[JUNCTIONS]\n C 0 1\n D 0 0\n E 0 0\n F 70 1\n")
	network := result.GetNetwork()
	for _, node := range network.GetNodes() {
		if want := node.GetId() == "C" || node.GetId() == "D"; node.GetCutOff() != want || (node.HeadM == nil) != want {
			t.Errorf("got %v, want cut off: %v", node, want)
		}
	}
	if !result.GetFeasible() || network.GetCriticalNode() != "F" || network.GetLinks()[2].GetStatus() != qanatv1.LinkStatus_LINK_STATUS_CLOSED {
		t.Errorf("got %v", result)
	}
	if !hasNote(result, `cut off 2 junctions ("C", "D")`) || !hasNote(result, `negative at junction "F"`) {
		t.Errorf("got notes %q", result.GetNotes())
	}
}

func TestSimulationOfDoubtfulPipes(t *testing.T) {
	const want = `net.inp:10: pipe "2" has a diameter of 0.0001 mm`
	if _, err := simulate(t, strings.Replace(line, "500 100", "500 0.0001", 1)); err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
	spare := mustSimulate(t, line+" 3 R B 9 0.0001 130")
	if flow := spare.GetNetwork().GetLinks()[1].GetFlowLps(); math.Abs(flow-7) > 1e-6 || !hasNote(spare, `no water passes pipe "3"`) {
		t.Errorf("got a flow of %v and notes %q", flow, spare.GetNotes())
	}
	if wrongLaw := mustSimulate(t, line+"[OPTIONS]\n Headloss D-W"); !hasNote(wrongLaw, "check the HEADLOSS option") {
		t.Errorf("got notes %q", wrongLaw.GetNotes())
	}
}

func TestSimulationListsPumpsAndValvesAfterPipes(t *testing.T) {
	const devices = "[JUNCTIONS]\n C 0 0\n D 0 8\n[VALVES]\n V C D 100 PRV 30\n[PUMPS]\n P A C HEAD K\n[CURVES]\n K 8 25\n"
	network := mustSimulate(t, line+devices).GetNetwork()
	pump, valve := network.GetLinks()[2], network.GetLinks()[3]
	// The seep that ties the valve's two heads moves the pump by 0.1 mm.
	if pump.GetKind() != qanatv1.LinkKind_LINK_KIND_PUMP || math.Abs(pump.GetHeadGainM()-25) > 1e-3 || pump.VelocityMps != nil {
		t.Errorf("got %v, want a pump at its duty", pump)
	}
	if valve.GetStatus() != qanatv1.LinkStatus_LINK_STATUS_ACTIVE || math.Abs(valve.GetFlowLps()-8) > 1e-6 {
		t.Errorf("got %v, want an active valve", valve)
	}
	if supply := -network.GetNodes()[4].GetDemandLps(); math.Abs(supply-20) > 1e-3 {
		t.Errorf("the reservoir gives %v L/s, want 20", supply)
	}
}

func TestSimulationNotesWhatCannotDoItsWork(t *testing.T) {
	for extra, want := range map[string]string{
		"[RESERVOIRS]\n W 0\n[PUMPS]\n P W A HEAD K\n[CURVES]\n K 8 5":  `no water passes pump "P"`,
		"[JUNCTIONS]\n C 0 9\n[PUMPS]\n P A C HEAD K\n[CURVES]\n K 4 5": `pump "P" is beyond the end`,
		"[JUNCTIONS]\n C 0 9\n[VALVES]\n V A C 100 FCV 5":               `the demand beyond valve "V"`,
		"[OPTIONS]\n Demand Model PDA\n Required Pressure 45":           `junction "B" is under the required`,
	} {
		if result := mustSimulate(t, line+extra); !hasNote(result, want) {
			t.Errorf("got notes %q, want %s", result.GetNotes(), want)
		}
	}
}

func TestSimulationAtATime(t *testing.T) {
	files := kind.Files{{Name: "net.inp", Content: []byte(line + "[PATTERNS]\n 1 1 2\n[TIMES]\n Duration 4\n Start ClockTime 5 AM")}}
	spec := &qanatv1.NetworkSimulation{Network: &qanatv1.NetworkSource{Inp: "net.inp"}, At: "6am"}
	model, err := OpenSimulation(spec, files)
	if err != nil {
		t.Fatal(err)
	}
	result, err := model.Finish(t.Context(), nil)
	if network := result.GetNetwork(); err != nil || network.GetAt() != "1:00 (6:00 am)" || math.Abs(network.GetLinks()[0].GetFlowLps()-24) > 1e-9 {
		t.Errorf("got %v, %v", result, err)
	}
	spec.At = "6"
	if _, err := OpenSimulation(spec, files); err == nil || !strings.Contains(err.Error(), "after the end of the run") {
		t.Errorf("got %v", err)
	}
}

func TestAValveBeforeADeadEnd(t *testing.T) {
	result := mustSimulate(t, "[JUNCTIONS]\nJ1 0 0\nJ2 0 0\nJ3 0 20\n[RESERVOIRS]\nR 40\n[PIPES]\nP1 R J1 500 200 120\nP2 J2 J3 100 200 120\n"+
		"[VALVES]\nV J1 J2 200 PSV 40\n[OPTIONS]\nUnits LPS")
	if network := result.GetNetwork(); network.GetCriticalNode() != "J3" || network.GetNodes()[2].HeadM != nil || !hasNote(result, `beyond valve "V"`) {
		t.Errorf("got %v", result)
	}
}

func TestAStateWithNoMeaningHasNoHeads(t *testing.T) {
	// C draws 9 L/s, D lies beyond it, and E is shut off from D.
	const beyond = "[JUNCTIONS]\n C 0 9\n D 0 0\n E 0 0\n[PIPES]\n 3 C D 9 99 130\n 4 D E 9 99 130 Closed\n[CURVES]\n small 1 5\n fair 4 5\n"
	for link, want := range map[string]string{
		"[VALVES]\n V A C 100 PSV 50":                                                   "CDE",
		"[VALVES]\n V A C 100 PSV 48.5":                                                 "CDE",
		"[VALVES]\n V A C 100 FCV 5":                                                    "CDE",
		"[VALVES]\n V A C 100 FCV 8.999":                                                "CDE",
		"[VALVES]\n V A C 100 FCV 5\n W B D 100 FCV 3":                                  "CDE",
		"[VALVES]\n V A C 100 FCV 5\n[EMITTERS]\n D 1\n[OPTIONS]\n Backflow Allowed No": "CDE",
		"[VALVES]\n V C A 100 PRV 30":                                                   "CDE",
		"[VALVES]\n V A C 100 FCV 5\n[EMITTERS]\n D 0.01":                               "CDE",
		"[VALVES]\n V A C 100 PCV 0 1":                                                  "CDE",
		"[VALVES]\n V A C 100 TCV 1e12":                                                 "CDE",
		"[PUMPS]\n P A C HEAD small":                                                    "CDE",
		"[PUMPS]\n P A C HEAD fair SPEED 0":                                             "CDE",
		"[PUMPS]\n P C A HEAD fair":                                                     "CDE",
		"[PIPES]\n 5 C A 9 99 130 CV":                                                   "CDE",
		"[PIPES]\n 5 T C 9 99 130\n[TANKS]\n T 50 1 1 5 9":                              "CDE",
		"[VALVES]\n V C A 100 FCV 5\n[DEMANDS]\n C -9":                                  "CDE",

		"[VALVES]\n V A C 100 PSV 20":                                                    "",
		"[VALVES]\n V A C 100 PRV 20":                                                    "",
		"[VALVES]\n V A C 100 FCV 9":                                                     "",
		"[VALVES]\n V A C 100 FCV 5\n W B D 100 FCV 4":                                   "",
		"[VALVES]\n V A C 100 FCV 5\n[PIPES]\n 5 B C 900 80 130":                         "",
		"[VALVES]\n V A C 100 FCV 5\n[OPTIONS]\n Demand Model PDA\n Required Pressure 9": "",
		"[VALVES]\n V A C 100 FCV 12\n[EMITTERS]\n D 1":                                  "",
		"[PUMPS]\n P A C HEAD fair":                                                      "",
	} {
		network := mustSimulate(t, line+beyond+link).GetNetwork()
		var got string
		for _, node := range network.GetNodes() {
			if node.HeadM == nil {
				got += node.GetId()
			}
			if math.Abs(node.GetHeadM()) > 100 || node.GetCutOff() != (node.HeadM == nil) {
				t.Errorf("%q: got %v", link, node)
			}
		}
		absurd := func(l *qanatv1.LinkResult) bool { return l.GetHeadLossM()+math.Abs(l.GetHeadGainM()) > 100 }
		if got != want || slices.ContainsFunc(network.GetLinks(), absurd) {
			t.Errorf("%q: %q have no head, want %q; the links are %v", link, got, want, network.GetLinks())
		}
	}
}
