package epanet_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/qanat-project/qanat/bench/epanet"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/hydraulics/hydraulicstest"
)

var networks = flag.Uint64("networks", 1000, "the number of random networks to compare")

// state is heads in m by node, and flows in L/s by link.
type state struct{ heads, flows []float64 }

func libraryOrSkip(t *testing.T) string {
	t.Helper()
	library := os.Getenv("QANAT_EPANET_LIBRARY")
	if library == "" {
		t.Skip("QANAT_EPANET_LIBRARY is not set")
	}
	return library
}

func TestRandomNetworksMatchEPANET(t *testing.T) {
	library := libraryOrSkip(t)
	path := filepath.Join(t.TempDir(), "random.inp")
	var agreed, unsolved, undeliverable, excused uint64
	for seed := range *networks {
		text := []byte(hydraulicstest.InputFile(rand.New(rand.NewPCG(seed, 5))))
		file, err := inp.Read(path, text)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		ours, err := hydraulics.Solve(file.Network)
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		switch theirs, solved := solveInEPANET(t, library, path, text, file.Network); {
		case !solved:
			unsolved++
		case slices.Min(ours.Heads) < -1e3:
			undeliverable++
		case differ(file.Network, ours, theirs) == "":
			agreed++
		default:
			reason := flaw(file.Network, theirs)
			// EPANET also consults its controls on the way to a solution, and never undoes them.
			uncontrolled, _, _ := bytes.Cut(text, []byte("[CONTROLS]"))
			if without, solved := solveInEPANET(t, library, path, uncontrolled, file.Network); reason == "" && solved &&
				noControlActs(file.Network, without) && differ(file.Network, ours, without) == "" {
				reason = "a control acts on a pressure that is not that of a solution"
			}
			if reason == "" {
				t.Errorf("seed %d: %s", seed, differ(file.Network, ours, theirs))
				continue
			}
			excused++
			t.Logf("seed %d differs, but in EPANET %s", seed, reason)
		}
	}
	t.Logf("%d agree; %d differ where EPANET's answer is flawed; %d are not solved by EPANET; %d have a demand that cannot be delivered",
		agreed, excused, unsolved, undeliverable)
	if agreed < *networks*9/10 {
		t.Error("too few networks agree")
	}
}

// solveInEPANET uses the tightest accuracy at which EPANET converges.
func solveInEPANET(t *testing.T, library, path string, text []byte, n *hydraulics.Network) (s state, solved bool) {
	t.Helper()
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, accuracy := range []float64{1e-8, 1e-7, 1e-6} {
		project, err := epanet.Open(library, path)
		if err != nil {
			t.Fatal(err)
		}
		project.SetAccuracy(accuracy)
		heads, err := project.Solve(nil, nil)
		s = state{heads: heads}
		for link := range n.LinkCount() {
			s.flows = append(s.flows, project.Flow(link+1))
		}
		project.Close()
		if err == nil {
			return s, true
		}
	}
	return state{}, false
}

func oneWay(n *hydraulics.Network, link int) bool {
	if l := n.Link(link); l.Kind == hydraulics.ValveLink {
		v := n.Valves[l.Index]
		return !v.WideOpen && (v.Kind == hydraulics.PressureReducing || v.Kind == hydraulics.PressureSustaining)
	}
	return n.Joint(link).Passage != hydraulics.Open
}

// flaw says how a state of a network whose demands can be met breaks its laws, if it does.
func flaw(n *hydraulics.Network, s state) string {
	if slices.Min(s.heads) < -1e3 || slices.Max(s.heads) > 1e3 {
		return "water is forced through a shut link"
	}
	for link, flow := range s.flows {
		j := n.Joint(link)
		if j.Passage != hydraulics.NoBackward {
			continue
		}
		if flow < -0.01 {
			return "water runs back through " + j.ID
		}
		if flow == 0 && s.heads[j.From] > s.heads[j.To] {
			return j.ID + " is shut, though the head falls its way"
		}
	}
	return ""
}

func noControlActs(n *hydraulics.Network, s state) bool {
	return !slices.ContainsFunc(n.Controls, func(c hydraulics.Control) bool {
		return s.heads[c.Node]-n.Nodes[c.Node].Elevation > c.Pressure == c.Above
	})
}

// differ holds heads to 1 cm and flows to 0.1 % or 0.01 L/s.
func differ(n *hydraulics.Network, ours *hydraulics.Solution, theirs state) string {
	for link, want := range theirs.flows {
		if got := 1000 * ours.Flows[link]; math.Abs(got-want) > max(0.01, 0.001*math.Abs(want)) {
			return fmt.Sprintf("%s carries %.4f L/s, and in EPANET %.4f", n.Joint(link).ID, got, want)
		}
	}
	// Still water behind shut or idle one-way links has no one head.
	enclosed := n.Unreached(func(link int) bool {
		return !ours.Closed[link] && (!oneWay(n, link) || math.Abs(ours.Flows[link]) > 1e-6)
	})
	for node, want := range theirs.heads {
		if got := ours.Heads[node]; math.Abs(got-want) > 0.01 && !slices.Contains(enclosed, node) {
			return fmt.Sprintf("%s stands at %.4f m, and in EPANET at %.4f", n.Nodes[node].ID, got, want)
		}
	}
	return ""
}
