//go:build unix

// Package subunit_test checks drip subunits against the EPANET toolkit, and times both.
package subunit_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/qanat-project/qanat/bench/epanet"
	"github.com/qanat-project/qanat/internal/hydraulics"
	subunitkind "github.com/qanat-project/qanat/internal/problems/subunit"
	"github.com/qanat-project/qanat/internal/subunit"
)

func pipe(millimetres float64) subunit.Pipe {
	return subunit.Pipe{Section: hydraulics.Section{Diameter: millimetres * subunit.Millimetre}}
}

// paper returns the subunit of Wang and Xu (2010) with some number of outlets,
// and a submain that loses about as much as theirs.
func paper(outlets int) subunit.Subunit {
	lateral := func(count int, slope float64) subunit.Lateral {
		run := subunit.Run{Pipe: pipe(16), Count: count, Spacing: 0.3, Slope: slope}
		return subunit.Lateral{{Run: run, Emitter: subunit.Emitter{K: 0.592 * subunit.LitrePerHour, X: 0.594}}}
	}
	scale := float64(outlets) / 8
	return subunit.Subunit{Friction: subunit.Friction{LocalLossFactor: 1.1}, Submain: []subunit.SubmainReach{{
		Run:      subunit.Run{Pipe: pipe(28.8 * math.Pow(scale, 2.75/4.75)), Count: outlets, Spacing: 1.4, Slope: -0.005 / scale},
		Laterals: [2]subunit.Lateral{lateral(220, 0.01), lateral(260, -0.01)},
	}}}
}

const paperHeadM = 11.6772

// export solves a subunit, and returns a function that opens its file in EPANET.
func export(tb testing.TB, s subunit.Subunit) (subunit.Solution, func() *epanet.Project) {
	tb.Helper()
	library := os.Getenv("QANAT_EPANET_LIBRARY")
	if library == "" {
		tb.Skip("QANAT_EPANET_LIBRARY is not set")
	}
	solution, err := subunit.NewSolver(s).AtInletHead(paperHeadM)
	if err != nil {
		tb.Fatal(err)
	}
	content, _ := subunitkind.Export(s, solution)
	path := filepath.Join(tb.TempDir(), "design.inp")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		tb.Fatal(err)
	}
	return solution, func() *epanet.Project {
		project, err := epanet.Open(library, path)
		if err != nil {
			tb.Fatal(err)
		}
		return project
	}
}

func TestEPANETAgrees(t *testing.T) {
	for name, change := range map[string]func(*subunit.LateralReach){
		"paper":       func(*subunit.LateralReach) {},
		"barbs":       func(r *subunit.LateralReach) { r.Emitter.LossK = 0.5 },
		"barb length": func(r *subunit.LateralReach) { r.Emitter.LossLength = 0.15 },
		"dry":         func(r *subunit.LateralReach) { r.Slope = 0.25 },
		"compensating": func(r *subunit.LateralReach) {
			r.Emitter = subunit.Emitter{K: 2 * subunit.LitrePerHour, RegulatesFrom: 9, RegulatesTo: 30}
		},
	} {
		for _, formula := range []subunit.Formula{subunit.PowerLaw, subunit.DarcyWeisbach, subunit.HazenWilliams} {
			t.Run(fmt.Sprint(name, "/", formula), func(t *testing.T) {
				s := paper(8).WithSubmain([]subunit.Pipe{pipe(35), pipe(25)})
				s.Friction.Formula = formula
				change(&s.Submain[0].Laterals[subunit.Left][0])
				if worst := disagreement(t, s); !(worst < 0.001) {
					t.Errorf("a head differs by %g m", worst)
				} else {
					t.Logf("heads differ by at most %.1g m", worst)
				}
			})
		}
	}
}

func disagreement(t *testing.T, s subunit.Subunit) (worst float64) {
	t.Helper()
	solution, open := export(t, s)
	project := open()
	defer project.Close()
	heads, err := project.Solve(nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	var outlet float64
	for i, span := range s.Spans() {
		outlet += span.Rise
		for side, lateral := range s.Submain[span.Reach].Laterals {
			elevation := outlet
			for j, span := range lateral.Spans() {
				elevation += span.Rise
				theirs := heads[project.Node(fmt.Sprintf("%c%d-%d", "LR"[side], i+1, j+1))] - elevation
				worst = max(worst, math.Abs(theirs-solution.Outlets[i].Laterals[side].Heads[j]))
			}
		}
	}
	return worst
}

// cpu returns the processor time that the process has used.
func cpu(b *testing.B) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func report(b *testing.B, used time.Duration, s subunit.Subunit) {
	b.Helper()
	each := float64(used) / float64(b.N)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(each/1e6, "cpu-ms/solve")
	b.ReportMetric(each/float64(s.Emitters()), "cpu-ns/emitter")
}

// BenchmarkQanat includes building the solver and its tables, and summing up.
func BenchmarkQanat(b *testing.B) {
	for _, outlets := range []int{8, 84, 834} {
		s := paper(outlets)
		b.Run(fmt.Sprint(s.Emitters()), func(b *testing.B) {
			start := cpu(b)
			for b.Loop() {
				if _, err := subunit.NewSolver(s).AtInletHead(paperHeadM); err != nil {
					b.Fatal(err)
				}
			}
			report(b, cpu(b)-start, s)
		})
	}
}

// BenchmarkEPANET times a solve from cold at EPANET's default accuracy, without
// reading the file or ordering the matrix.
func BenchmarkEPANET(b *testing.B) {
	s := paper(8)
	_, open := export(b, s)
	var used time.Duration
	for b.Loop() {
		project := open()
		project.SetAccuracy(0.001)
		start := cpu(b)
		if _, err := project.Solve(nil, nil); err != nil {
			b.Fatal(err)
		}
		used += cpu(b) - start
		project.Close()
	}
	report(b, used, s)
}
