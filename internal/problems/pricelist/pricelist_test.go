package pricelist

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// read names the texts 1.csv, 2.csv and so on.
func read(formula hydraulics.Formula, texts ...string) (catalog.Catalog, []string, error) {
	var names []string
	var files kind.Files
	for i, text := range texts {
		names = append(names, fmt.Sprint(i+1, ".csv"))
		files = append(files, &kind.File{Name: names[i], Content: []byte(text)})
	}
	return Read(names, files, formula)
}

const classed = "material,nominal_mm,pressure_class_bar,wall_mm,diameter_mm,cost_per_m\n"

func TestFilesCombine(t *testing.T) {
	c, notes, err := read(hydraulics.DarcyWeisbach,
		classed+"PVC,110,12.5,5.3,99.4,20\nPVC,63,6,2,59,7",
		"Material;DN;Pressure class (psi);Bore (mm);Cost/m;Hazen-Williams C;Roughness (mm)\nPE;90;145;79,2;12;140;0,007")
	if err != nil || len(notes) != 1 || notes[0] != `2.csv:1: "Pressure class (psi)" is converted to pressure_class_bar` {
		t.Fatal(err, notes)
	}
	var got []string
	for _, s := range c {
		got = append(got, fmt.Sprintf("%v %s %.1f %v %.3g %v", s.Origin, s.Name, s.ClassM, s.DiameterMM, s.Section(1).Roughness, s.CostPerM))
	}
	want := []string{"1.csv:3 PVC 63 PN6 61.2 59 1 7", "2.csv:2 PE 90 PN10 101.9 79.2 7e-06 12", "1.csv:2 PVC 110 PN12.5 127.5 99.4 1 20"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if c[0].Spare(61) < 0 || c[0].Spare(62) >= 0 || c.HighestClassM() != c[2].ClassM || c.OffersNotBuilding() || !c.Optional().OffersNotBuilding() {
		t.Errorf("the classes or the option not to build are wrong in %v", c)
	}
}

func TestMessages(t *testing.T) {
	const sound = classed + "PVC,63,6,2,59,7"
	for want, texts := range map[string][]string{
		"1.csv:2: the pressure class of 60 is read as 60 bar":                          {classed + "PVC,63,60,2,59,7"},
		"1.csv:2: a bore of 59 mm does not suit a nominal size of 2 mm":                {classed + "PVC,2,6,2,59,7"},
		"1.csv:2: diameter_mm is the nominal size, which for PVC is the outside":       {classed + "PVC,63,6,2,63,7"},
		"1.csv:1: both roughness and hazen_williams_c":                                 {"diameter_mm,cost_per_m,roughness,hazen_williams_c\n59,7,1,1"},
		"1.csv:1: the network's head-loss formula needs hazen_williams_c":              {"diameter_mm,cost_per_m,roughness_mm\n59,7,1"},
		`1.csv:1: column "Pressure rating" is not understood`:                          {"diameter_mm,cost_per_m,Pressure rating\n59,7,6"},
		"2.csv:2: the 80 mm size has no pressure class, though the size at 1.csv:2":    {sound, "diameter_mm,cost_per_m\n80,9"},
		"2.csv:2: the 59 mm size costs 75 here and 7 on line 2 of 1.csv":               {sound, sound + "5"},
		"2.csv:2: the row repeats the size and price of line 2 of 1.csv and is not us": {sound, sound},
		"2.csv:1: the catalogue has no pipe size":                                      {sound, classed},
	} {
		if _, notes, err := read(hydraulics.HazenWilliams, texts...); !strings.Contains(fmt.Sprint(err, notes), want) {
			t.Errorf("got %v %q\nwant %s", err, notes, want)
		}
	}
}

func readFolder(t *testing.T, formula hydraulics.Formula, folder string, names ...string) catalog.Catalog {
	t.Helper()
	var texts []string
	for _, name := range names {
		data, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	c, notes, err := read(formula, texts...)
	if err != nil || len(notes) > 0 {
		t.Fatal(err, notes)
	}
	return c
}

const starter = "../../../examples/catalog"

func TestStarterCatalogSuitsEveryFormula(t *testing.T) {
	for _, formula := range []hydraulics.Formula{hydraulics.HazenWilliams, hydraulics.DarcyWeisbach, hydraulics.ChezyManning} {
		c := readFolder(t, formula, starter, "pvc.csv", "pe100.csv")
		for _, s := range c {
			undercuts := func(o catalog.Size) bool {
				return o.Material == s.Material && o.NominalMM >= s.NominalMM && o.ClassM >= s.ClassM && o.CostPerM < s.CostPerM
			}
			if s.Roughness == 0 || s.ClassM == 0 || slices.ContainsFunc(c, undercuts) {
				t.Errorf("%s lacks a figure, or costs more than a larger or stronger pipe", s.Name)
			}
		}
	}
}

func TestStarterBoresAgreeWithPublishedCatalogs(t *testing.T) {
	folder := os.Getenv("QANAT_REFERENCE_DATA")
	if folder == "" {
		t.Skip("QANAT_REFERENCE_DATA is not set")
	}
	published := readFolder(t, hydraulics.HazenWilliams, filepath.Join(folder, "field"), "pipes-pvc.csv", "pipes-pe100.csv")
	shared := 0
	for _, s := range readFolder(t, hydraulics.HazenWilliams, starter, "pvc.csv", "pe100.csv") {
		if i := slices.IndexFunc(published, func(p catalog.Size) bool { return p.Name == s.Name }); i >= 0 {
			if shared++; math.Abs(published[i].DiameterMM-s.DiameterMM) > 0.01 {
				t.Errorf("%s: got a bore of %v mm, want %v", s.Name, s.DiameterMM, published[i].DiameterMM)
			}
		}
	}
	if shared < 50 {
		t.Errorf("only %d sizes were compared", shared)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(classed + "PVC,63,6,2,59,7\n,,,,0,0")
	f.Add("PE100\nOD (mm);SDR;Class;€/m\nPN 10\n90;17;;9,5*\n*On request")
	f.Fuzz(func(t *testing.T, text string) {
		c, _, err := read(hydraulics.HazenWilliams, text)
		if err == nil && (!slices.IsSortedFunc(c, func(a, b catalog.Size) int { return compareSizes(Size{Size: a}, Size{Size: b}) }) || c[len(c)-1].DiameterMM <= 0) {
			t.Fatalf("got %v", c)
		}
	})
}
