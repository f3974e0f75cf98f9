package pricelist

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// isOutsideSize reports whether a diameter is the outside of a standard plastic
// pipe, metric or in iron pipe sizes. It is telling unless it is also a usual bore.
func isOutsideSize(mm float64) (standard, telling bool) {
	const mmPerInch = 25.4
	inInches := func(inches float64) bool { return math.Abs(mm-float64(inches*mmPerInch)) < 0.06 }
	telling = isTellingMetricSize(mm) || slices.ContainsFunc([]float64{0.84, 1.05, 1.315, 1.66, 1.9, 2.375, 2.875, 3.5, 4.5, 5.563, 6.625, 8.625, 10.75, 12.75}, inInches)
	return telling || isMetricSize(mm), telling
}

func isTellingMetricSize(mm float64) bool {
	return slices.Contains([]float64{63, 90, 110, 140, 160, 180, 280, 315, 355, 560, 630, 710}, mm)
}

func isMetricSize(mm float64) bool {
	return isTellingMetricSize(mm) || slices.Contains([]float64{12, 16, 20, 25, 32, 40, 50, 75, 125, 200, 225, 250, 400, 450, 500, 800, 900, 1000, 1200}, mm)
}

// series is a pipe series S = (SDR − 1) / 2. Walls are worked out from its
// exact value, a term of the R10 numbers, and not from the SDR that names it.
type series struct{ sdr, exact float64 }

func pipeSeries() []series {
	return []series{
		{6, 2.5119}, {7.4, 3.1623}, {9, 3.9811}, {11, 5.0119}, {13.6, 6.3096}, {17, 7.9433}, {21, 10}, {26, 12.589}, {33, 15.849}, {41, 19.953}, {51, 25.119},
	}
}

// wallBySDR returns a wall in mm. That of a metric size is rounded up to 0.1 mm,
// and is no thinner than such pipes are made.
func wallBySDR(outsideMM, sdr float64, material string) float64 {
	if !isMetricSize(outsideMM) {
		return outsideMM / sdr
	}
	all := pipeSeries()
	if i := slices.IndexFunc(all, func(s series) bool { return s.sdr == sdr }); i >= 0 {
		sdr = all[i].exact + all[i].exact + 1
	}
	thinnest := 2.0
	if isPVC(material) {
		thinnest = 1.5
	}
	return max(thinnest, math.Ceil(10*outsideMM/sdr-0.05)/10)
}

// sdrByClass returns the SDR of the series nearest to S = design stress / class,
// or zero if the stress or the size is not a standard one. Polyethylene of no
// stated grade is taken for the weaker of its usual ones, which has the smaller bore.
func sdrByClass(outsideMM, bar float64, material string) float64 {
	var stress float64 // bar
	switch material = traitsIn(material, 0).material; material {
	case "PE100":
		stress = 80
	case "PE80", "PE", "HDPE", "MDPE", "PEHD", "PE-HD", "PEAD", "POLYETHYLENE":
		stress = 63
	case "PE63":
		stress = 50
	case "PE40", "LDPE", "PEBD":
		stress = 32
	case "PVC", "UPVC":
		if stress = 100; outsideMM > 90 {
			stress = 125
		}
	}
	for _, s := range pipeSeries() {
		// The series are a quarter apart, and PN 6 stands for 6.3 bar.
		if ratio := stress / bar / s.exact; ratio >= 0.94 && ratio < 0.94*1.26 && isMetricSize(outsideMM) {
			return s.sdr
		}
	}
	return 0
}

func isPVC(material string) bool { return strings.Contains(strings.ToUpper(material), "PVC") }

func isPlastic(material string) bool {
	material = strings.ToUpper(material)
	return isPVC(material) || strings.HasPrefix(material, "PE") || strings.HasSuffix(material, "DPE")
}

var insidePattern = regexp.MustCompile(`(?i)bore|inner|inside|innen|\bint|(\b|_)(i\.?d|di)(\b|_)`)

// saysInside reports whether a heading says that its diameter is the bore.
func saysInside(heading string) bool { return insidePattern.MatchString(heading) }
