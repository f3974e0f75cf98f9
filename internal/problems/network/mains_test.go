package network

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const (
	prices     = "diameter_mm,cost_per_m\n"
	threeSizes = prices + "150,20\n100,10\n200,35\n"
	byNode     = "node,min_pressure_m,max_pressure_m\n"
)

// job is a sizing. What is left out is the network line, threeSizes and 20 m of pressure.
type job struct {
	inp, catalog, byNode      string
	limits                    *qanatv1.NetworkLimits
	sized, existing, parallel string // entries, separated by spaces
	start, split              bool
}

func (j job) input() (*qanatv1.NetworkSizing, kind.Files) {
	spec := &qanatv1.NetworkSizing{
		Network:       &qanatv1.NetworkSource{Inp: "net.inp"},
		Catalog:       "pipes.csv",
		Limits:        cmp.Or(j.limits, &qanatv1.NetworkLimits{MinPressureM: new(20.0)}),
		SizedPipes:    strings.Fields(j.sized),
		ExistingPipes: strings.Fields(j.existing),
		ParallelPipes: strings.Fields(j.parallel),
		StartFromFile: j.start,
		AllowSplit:    j.split,
	}
	if j.byNode != "" {
		spec.Limits.ByNode = "limits.csv"
	}
	return spec, kind.Files{
		{Name: "net.inp", Content: []byte(cmp.Or(j.inp, line))},
		{Name: "pipes.csv", Content: []byte(cmp.Or(j.catalog, threeSizes))},
		{Name: "limits.csv", Content: []byte(j.byNode)},
	}
}

func (j job) bind(t *testing.T) *Mains {
	t.Helper()
	b, err := ReadSizing(j.input())
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestPipeLists(t *testing.T) {
	const network = line + " 10 R B 9 99 130\n M-1 R B 9 99 130\n M-2 R B 9 99 130 Closed\n 1..2 R B 9 99 130\n"
	for want, j := range map[string]job{
		"1 2 10 M-1 1..2":                 {},
		"2 10":                            {sized: "2..10"},
		"1..2":                            {sized: "1..2"},
		"1 2 M-1 M-2":                     {sized: "M-* ?"},
		"10 1..2":                         {existing: "0..9 M-1"},
		"10 M-1 1..2 2 (parallel)":        {existing: "1 2", parallel: "2"},
		"1 M-1 (parallel) M-2 (parallel)": {sized: "1", parallel: "M*"},
	} {
		j.inp = network
		task := j.bind(t).Scheme
		var sized []string
		for i, pipe := range task.Network.Pipes {
			if task.Choices[i] == nil {
				continue
			}
			sized = append(sized, pipe.ID)
			if optional := task.Choices[i][0].Diameter == 0; pipe.Passage != hydraulics.Open || optional != strings.HasSuffix(pipe.ID, "(parallel)") {
				t.Errorf("%s: got %+v with options %v", want, pipe, task.Choices[i])
			}
		}
		if got := strings.Join(sized, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCatalogLimitsAndStart(t *testing.T) {
	task := job{
		inp:     strings.ReplaceAll(line, " 130", " 0.5") + "[OPTIONS]\n Headloss D-W",
		catalog: "diameter_mm,cost_per_m,roughness\n250,30,\n125,10,0.25\n0,0,\n125,10,0.25\n",
		byNode:  byNode + "B,,45\nA,25,\n",
		start:   true,
	}.bind(t).Scheme
	var got []float64
	for _, o := range task.Choices[1] {
		got = append(got, o.Diameter, o.Roughness, o.CostPerM)
	}
	if want := []float64{0, 0.0005, 0, 0.125, 0.00025, 10, 0.25, 0.0005, 30}; !slices.Equal(got, want) {
		t.Errorf("got options %v, want %v", got, want)
	}
	inf := math.Inf(1)
	if l := task.Limits; !slices.Equal(task.Loadings[0].MinPressure, []float64{25, 20, -inf}) || !slices.Equal(l.MaxPressure, []float64{inf, 45, inf}) || l.MaxVelocity != inf {
		t.Errorf("got limits %+v", l)
	}
	if want := []int{2, 1}; !slices.Equal(task.Start, want) {
		t.Errorf("got the start %v, want %v", task.Start, want)
	}
}

func TestSizingNotes(t *testing.T) {
	if notes := (job{}).bind(t).Notes; len(notes) > 0 {
		t.Errorf("a plain job has the notes %q", notes)
	}
	for want, j := range map[string]job{
		"pipes.csv:5: the row repeats the size and price of line 3": {catalog: threeSizes + "100,10"},
		"pipes.csv:5: the 50 mm size costs nothing":                 {catalog: threeSizes + "50,0"},
		`limits.csv:2: "R" is not a junction`:                       {byNode: byNode + "R,1"},
		`no minimum pressure for junction "B"`:                      {byNode: byNode + "A,1", limits: &qanatv1.NetworkLimits{}},
		"name those in sized_pipes (--size-pipes)":                  {inp: line + " 3 B A 9 99 130", catalog: threeSizes + "0,0"},
		`which leaves out pipe "3"`:                                 {inp: line + " 3 R B 9 99 130 Closed"},
		`closed pipes cut off junction "C"`:                         {inp: line + " 3 B C 9 99 130 Closed\n[JUNCTIONS]\n C 99"},
		"no junction draws water":                                   {inp: line + "[PATTERNS]\n 1 0 1"},
		`the catalogue lacks the diameter of pipe "1"`:              {catalog: prices + "100,1", start: true},
	} {
		if notes := j.bind(t).Notes; !hasNote(&qanatv1.Result{Notes: notes}, want) {
			t.Errorf("got notes %q, want %s", notes, want)
		}
	}
}

func TestBadSizing(t *testing.T) {
	for want, j := range map[string]job{
		"pipes.csv:1: the catalogue has no pipe size":       {catalog: prices},
		"pipes.csv:2: the catalogue has no pipe size":       {catalog: "\n" + prices + "0,0"},
		`pipes.csv:2: cost_per_m is "n/a"; give a price or`: {catalog: prices + "100,n/a"},
		"pipes.csv:2: cost_per_m is -1":                     {catalog: prices + "100,-1"},
		"pipes.csv:2: diameter_mm is -100":                  {catalog: prices + "-100,1"},
		"pipes.csv:2: diameter_mm is 0.15":                  {catalog: prices + "0.15,1"},
		`pipes.csv:2: diameter 0 means "do not build"`:      {catalog: prices + "0,1"},
		"pipes.csv:5: the 100 mm size costs 11 here and 10": {catalog: threeSizes + "100,11"},
		"pipes.csv:2: roughness is 0.0015":                  {catalog: "diameter_mm,cost_per_m,roughness\n100,1,0.0015"},

		"limits: there is no minimum pressure":                {limits: &qanatv1.NetworkLimits{MaxVelocityMps: new(2.0)}},
		"limits: min_pressure_m, 30, is above":                {limits: &qanatv1.NetworkLimits{MinPressureM: new(30.0), MaxPressureM: new(20.0)}},
		"limits: a pressure limit is 1e+300":                  {limits: &qanatv1.NetworkLimits{MinPressureM: new(1e300)}},
		`limits.csv:2: node "Z" is not in net.inp`:            {byNode: byNode + "Z,1"},
		`limits.csv:3: node "A" is also at limits.csv:2`:      {byNode: byNode + "A,1\nA,2"},
		`limits.csv:2: at node "A", min_pressure_m, 20, is`:   {byNode: byNode + "A,,15"},
		"limits.csv:1: the table has no limits":               {byNode: "node,pressure\nA,1"},
		`limits.csv:1: column "max_pressure_torr" is not und`: {byNode: "node,min_pressure_m,max_pressure_torr\nA,1,2"},

		`sized_pipes: "3..9" matches no pipe of net.inp`:     {sized: "1 3..9"},
		`existing_pipes: "M*" matches no pipe`:               {existing: "M*"},
		`parallel_pipes: "A" matches no pipe`:                {parallel: "A"},
		`pipe "2" is in both sized_pipes and existing_pipes`: {sized: "*", existing: "2"},
		`pipe "2" is in both sized_pipes and parallel_pipes`: {sized: "*", parallel: "2"},
		"net.inp: there is nothing to size":                  {existing: "*"},

		`net.inp:5: junction "B" has a demand, but closed`: {inp: line + "[STATUS]\n 2 Closed"},
		`net.inp:10: pipe "2" has a diameter of 0.0001 mm`: {inp: strings.Replace(line, "500 100", "500 0.0001", 1), sized: "1"},
	} {
		if _, err := OpenSizing(j.input()); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("\n got %v\nwant %s", err, want)
		}
	}
}
