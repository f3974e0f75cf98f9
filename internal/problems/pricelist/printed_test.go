package pricelist

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
)

func TestListsAsMakersPrintThem(t *testing.T) {
	// Each size is its name, bore, class in bar and price. A part of a note or of the error follows "!".
	for text, want := range map[string]string{
		"Name,Outside diameter (mm),Wall thickness (mm),Price (EUR/m)\nPVC 90,90,2.7,9\nPVC 110,110,3.2,12":                               "PVC 90 84.6 0 9|PVC 110 103.6 0 12!less twice the wall",
		"Name,Inner Dia (mm),cost_per_m\nPVC 90,84.6,9":                                                                                   "PVC 90 84.6 0 9",
		"name,diameter_mm,cost_per_m\nPN 6,,\nPVC 90,84.6,9":                                                                              "PVC 90 84.6 6 9!6 bar from line 2",
		"name,diameter_mm,cost_per_m\nPVC 90,84.6,9\n\nPrices exclude delivery.":                                                          "PVC 90 84.6 0 9!1.csv:4: lines that give no size",
		"PVC PN 6\nname,diameter_mm,Outside,OD (in),cost_per_m\nPN 10,84.6,grey,3 1/2,9":                                                  "PN 10 84.6 0 9",
		"Nombre;Ø ext. (mm);Espesor (mm);Precio (€/m)\nTubo PEAD PN10;90;5,4;9,50 €":                                                      "Tubo PEAD PN10 79.2 10 9.5",
		"OD (in),Min. wall (in),$/ft\n2.375,0.154,3.048":                                                                                  "60.325 52.5 0 10",
		"OD (mm),SDR,PN,Price (ZAR/6 m)\n110 mm,SDR 11,PN16,R 120*\n*Made to order in PN 20":                                              "110 PN16 90 16 20",
		"Size (mm),Material,Class,cost_per_m\n110,PE100,PN 10,9\n110,HDPE,10 bar,8\n110,uPVC,1 MPa,7":                                     "HDPE 110 PN10 93.8 10 8|PE100 110 PN10 96.8 10 9|uPVC 110 PN10 101.6 10 7!standard wall",
		"PE 100 pipe\nSDR 17 - PN 10\nDN,Price/m\n63,4\nNote: PN 25 on request\n90,7\nSDR 11 / PN 16\nDN,Price/m\n90,9\nPVC-U PN 6\n90,5": "PE100 63 PN10 55.4 10 4|PE100 90 PN16 73.6 16 9|PE100 90 PN10 79.2 10 7|PVC 90 PN6 84.4 6 5",
		"PN,OD (mm),Wall (mm),cost_per_m\nPN 6\n6,90,2.7,9":                                                                               "90 PN6 84.6 6 9",

		"name,Diameter (mm),Thickness (mm),Price (EUR/m)\nPE 63,63,5.8,7\nPE 90,90,8.2,11": "PE 63 51.4 0 7|PE 90 73.6 0 11!read as the outside diameter",
		"diameter_mm,sdr,cost_per_m\n90,11,7":                                              "90 73.6 0 7!read as the outside diameter",
		"Diameter (mm),cost_per_m\n50,5\n63,7":                                             " 50 0 5| 63 0 7!the pipes will be too narrow",
		"Diameter (mm),SDR,cost_per_m\n90,11,5\n100,11,6\n110,11,7":                        " 90 0 5| 100 0 6| 110 0 7!2 of 3 values",
		"Nominal size (in),OD (mm),Wall (mm),cost_per_m\n2-1/2,73,3.5,7":                   "73 66 0 7",
		"Diameter (mm),Wall (mm),cost_per_m\n118,6,7":                                      " 118 0 7!though the list gives a wall",

		"OD (mm),cost_per_m\n90,7":                                 "!1.csv:2: the outside diameter of 90 mm is not the bore",
		"OD (mm),PN,cost_per_m\n90,10,7":                           "!1.csv:2: the outside diameter of 90 mm is not the bore",
		"OD (mm),cost_per_m\nPE100 PN 6 to 16\n90,7":               "!1.csv:3: the outside diameter of 90 mm is not the bore",
		"OD (mm),cost_per_m\nSDR 17\n90,7\nHeavy duty\n90,9":       "!1.csv:5: the outside diameter of 90 mm is not the bore",
		"Nominal size (in),SDR,cost_per_m\n2,21,7":                 "!1.csv:2: diameter_mm is empty",
		"OD (mm),Wall (mm),cost_per_m\n90,0.2,7\n90,54,7":          "!1.csv:3: a wall of 54 mm does not suit",
		"OD (mm),Wall (mm),Class,cost_per_m\n90,3,C,7":             `!1.csv:2: the class is "C"`,
		"diameter_mm,cost_per_m\nPN 6\n84.6,7\nExtra strong\n80,9": "!1.csv:5: the 80 mm size has no pressure class",
		"diameter_mm,cost_per_m\n84.6,7\n3 in,9":                   `!1.csv:3: diameter_mm is "3 in"`,
		"Name,Width (mm),cost_per_m\nPVC 90,84.6,9":                "!there is no column diameter_mm",
	} {
		sizes, notes, err := read(hydraulics.HazenWilliams, text)
		var got []string
		for _, s := range sizes {
			got = append(got, fmt.Sprintf("%s %.4g %.3g %.3g", s.Name, s.DiameterMM, s.ClassM/catalog.MetresPerBar, s.CostPerM))
		}
		wantSizes, wantNote, _ := strings.Cut(want, "!")
		if strings.Join(got, "|") != wantSizes || !strings.Contains(fmt.Sprint(err, notes), wantNote) {
			t.Errorf("%q:\n got %s!%v %q\nwant %s", text, strings.Join(got, "|"), err, notes, want)
		}
	}
}

func TestBoresAreNotDoubted(t *testing.T) {
	for _, text := range []string{
		"bore_mm,wall_mm,cost_per_m\n90,5,7", "Diameter (mm),Wall (mm),cost_per_m\n84.6,2.7,7", "diameter_mm,cost_per_m\n200,7\n250,9",
		"diameter_mm,nominal_mm,cost_per_m\n90,110,7",
	} {
		if _, notes, err := read(hydraulics.HazenWilliams, text); err != nil || strings.Contains(fmt.Sprint(notes), "outside") {
			t.Errorf("%q: got %q, %v", text, notes, err)
		}
	}
}

func TestWallsByClassAgreeWithPublishedCatalogs(t *testing.T) {
	folder := os.Getenv("QANAT_REFERENCE_DATA")
	if folder == "" {
		t.Skip("QANAT_REFERENCE_DATA is not set")
	}
	var same int
	published := readFolder(t, hydraulics.HazenWilliams, filepath.Join(folder, "field"), "pipes-pvc.csv", "pipes-pe100.csv")
	for _, s := range published {
		wall, _ := entry{own: traits{material: s.Material, bar: s.ClassM / catalog.MetresPerBar}}.wallFor(s.NominalMM)
		if gap := math.Abs(s.NominalMM - 2*wall - s.DiameterMM); gap < 0.01 {
			same++
		} else if gap > 0.21 {
			t.Errorf("%s: got a wall of %v mm, want %.1f", s.Name, wall, (s.NominalMM-s.DiameterMM)/2)
		}
	}
	if same < len(published)-1 { // PE 32 PN16 is made 0.1 mm thicker than its series
		t.Errorf("only %d of %d walls are the same", same, len(published))
	}
}
