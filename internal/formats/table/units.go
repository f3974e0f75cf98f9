package table

import (
	"slices"
	"strings"
	"sync"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// The sizes of units, which are exact (NIST Special Publication 811) but for the feddan.
const (
	metresPerFoot   = 0.3048
	metresPerInch   = 0.0254
	litresPerGallon = 3.785411784 // US
	kPaPerMetre     = hydraulics.WaterWeight / 1000
	kPaPerPSI       = 6.894757293168361
	hectaresPerAcre = 0.40468564224
)

// scaled returns spellings of one unit.
func scaled(scale float64, headings ...string) []Unit {
	units := make([]Unit, len(headings))
	for i, heading := range headings {
		units[i] = Unit{Heading: heading, Scale: scale}
	}
	return units
}

func lengths() []Unit {
	return slices.Concat(
		scaled(1, "m", "metres", "meters", "metre", "meter"), scaled(0.001, "mm"), scaled(0.01, "cm"), scaled(1000, "km"),
		scaled(metresPerFoot, "ft", "feet", "foot"), scaled(metresPerInch, "in", "inch", "inches"))
}

func pressures() []Unit {
	return slices.Concat(
		scaled(1, "kpa"), scaled(1000, "mpa"), scaled(100, "bar", "bars"), scaled(101.325, "atm"), scaled(kPaPerPSI, "psi", "psig"),
		scaled(kPaPerMetre, "m", "metres", "meters", "mca", "mwc", "m_h2o"), scaled(kPaPerMetre*metresPerFoot, "ft", "feet", "ft_h2o"),
		scaled(10*kPaPerMetre, "kg_per_cm2", "kgf_per_cm2"))
}

func flows() []Unit {
	return slices.Concat(
		scaled(1, "lps", "l_per_s", "l_per_sec", "l_s"), scaled(1.0/60, "lpm", "l_per_min"), scaled(1.0/3600, "lph", "l_per_h", "l_per_hr"),
		scaled(1000, "m3_per_s", "cms"), scaled(1/3.6, "m3_per_h", "m3_per_hr", "m3h", "cmh"),
		scaled(1/86.4, "m3_per_day", "m3_per_d", "m3_day", "cmd"), scaled(1.0/86400, "l_per_day", "l_per_d"),
		scaled(litresPerGallon/60, "gpm", "gal_per_min"), scaled(litresPerGallon/3600, "gph", "gal_per_h"),
		scaled(litresPerGallon/86400, "gpd", "gal_per_day"), scaled(1000*metresPerFoot*metresPerFoot*metresPerFoot, "cfs", "ft3_per_s"))
}

func areas() []Unit {
	return slices.Concat(
		scaled(1, "ha", "hectares", "hectare"), scaled(1e-4, "m2"), scaled(100, "km2"),
		scaled(hectaresPerAcre, "acres", "acre", "ac"), scaled(0.42, "feddans", "feddan"))
}

func rates() []Unit {
	return slices.Concat(scaled(1, "mm_per_h", "mm_per_hr", "mm_h"), scaled(10, "cm_per_h"), scaled(25.4, "in_per_h", "in_per_hr", "iph"))
}

func prices() []Unit {
	return slices.Concat(
		scaled(1, "per_m", "per_metre", "per_meter"), scaled(0.01, "per_100_m"), scaled(0.001, "per_km"), scaled(1.0/6, "per_6_m", "per_6_m_length"),
		scaled(1/metresPerFoot, "per_ft", "per_foot", "per_lf"), scaled(0.01/metresPerFoot, "per_100_ft"))
}

func slopes() []Unit {
	return slices.Concat(scaled(1, "m_per_m", "ft_per_ft"), scaled(0.01, "percent", "pct"))
}

// quantity parts a column's name into a stem and a unit, and returns the units
// that its values may come in, with their sizes in that one.
func quantity(name string) (stem string, units []Unit) {
	if strings.HasPrefix(name, "slope") {
		return name, slopes()
	}
	families := [][]Unit{prices(), rates(), flows(), areas(), lengths()}
	if strings.Contains(name, "pressure") {
		families = [][]Unit{pressures()}
	}
	for _, family := range families {
		for _, own := range family {
			if stem, ok := strings.CutSuffix(name, "_"+own.Heading); ok {
				for i := range family {
					family[i].Scale /= own.Scale
				}
				return stem, family
			}
		}
	}
	return name, nil
}

// otherHeadings returns the names that a column also answers to, and the units
// that may follow each.
func (c Column) otherHeadings() (names []string, units []Unit) {
	stem, units := quantity(c.Name)
	if !c.Numeric || units == nil {
		return synonyms(c.Name), scaled(1, "")
	}
	return append(synonyms(stem), stem), units
}

// unitKeys is every unit that a heading may end in, reduced as key does.
var unitKeys = sync.OnceValue(func() map[string]bool {
	keys := map[string]bool{}
	for _, u := range slices.Concat(lengths(), pressures(), flows(), areas(), rates(), prices(), slopes(), scaled(1, strings.Fields(
		`c f k deg_c deg_f celsius fahrenheit h hours h_per_day fraction hpa mbar mbars mps m_per_s m_s km_per_h kmh kph km_per_day km_per_d mph knots miles
		mj_per_m2 mj_m2 mj_per_m2_per_day mj_per_m2_per_d w_per_m2 kwh_per_m2 kwh_per_m2_per_day ly ly_per_day mm_per_day mm_per_d in_per_day
		mm_per_month mm_per_m days`)...)) {
		keys[key(u.Heading)] = true
	}
	return keys
})

// splitUnit parts a heading from the unit that it ends in, if any.
func splitUnit(heading string) (stem, unit string) {
	parts := words(heading)
	for i := max(1, len(parts)-mostWords); i < len(parts); i++ {
		if unitKeys()[strings.Join(parts[i:], "")] {
			return strings.Join(parts[:i], " "), strings.Join(parts[i:], " ")
		}
	}
	return heading, ""
}

// isUnitRow reports whether a line holds units and nothing else.
func isUnitRow(l line) bool {
	found := false
	for _, cell := range l.cells {
		switch unit := strings.Join(slices.DeleteFunc(words(cell), isCurrency), ""); {
		case unitKeys()[unit]:
			found = true
		case unit != "":
			return false
		}
	}
	return found
}
