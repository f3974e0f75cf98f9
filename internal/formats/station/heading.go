// Package station knows how weather services head their columns, lay out their
// files and say where a station stands. It reads no values: package table does.
package station

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qanat-project/qanat/internal/formats/table"
)

// Quantity is something that a weather table gives for each day or month.
type Quantity int

// The quantities.
const (
	MaxTemp Quantity = iota
	MinTemp
	MeanTemp
	DewPoint
	VapourPressure
	MaxHumidity
	MinHumidity
	MeanHumidity
	Radiation
	Sunshine
	Wind
	ETo
	Quantities // their number
)

// unit is one in which a quantity may come. Its name is that of a column's ending.
type unit struct {
	name        string
	scale, zero float64
	spellings   string // others, as table.Key leaves them
}

// vocabulary is the words of a quantity's headings, as table.Key leaves them. A
// heading is known if it is made of these and of commonWords alone, so that
// "Soil Temp Max" and "Hora Temp Max" are not.
type vocabulary struct {
	name, holds string
	nouns       string // one of which it must have
	others      string
	extreme     string // the words for the highest or the lowest, one of which it must have
	units       []unit // the first is that of the column's name, and of a heading that gives none
}

const (
	commonWords = "avg ave average mean med media medio promedio daily diaria diario monthly total tot sum air aire at of de del a obs dyly derived"
	highest     = "max maximum maxima maximo high highest"
	lowest      = "min minimum minima minimo low lowest"
)

func (q Quantity) vocabulary() vocabulary {
	degrees := []unit{
		{"c", 1, 0, "degc degreec degreesc celsius degreescelsius oc"},
		{"f", 5.0 / 9, 32, "degf degreef degreesf fahrenheit degreesfahrenheit of"},
		{"k", 1, 273.15, "kelvin"},
	}
	temperature := func(name, extreme string) vocabulary {
		return vocabulary{name, "°C", "t ta tair tmp temp temperature temperatura", "", extreme, degrees}
	}
	humidity := func(name, extreme string) vocabulary {
		return vocabulary{
			name, "a relative humidity in %", "rh hr rhum hum humidity humedad humidite umidade", "rel relative relativa", extreme,
			[]unit{{"pct", 1, 0, "percent"}, {"fraction", 100, 0, ""}},
		}
	}
	switch q {
	case MaxTemp:
		return temperature("tmax", highest)
	case MinTemp:
		return temperature("tmin", lowest)
	case MeanTemp:
		return temperature("tmean", "")
	case DewPoint:
		return vocabulary{"tdew", "°C", "dew dwpt dewp rocio", "t t2m temp temperature temperatura point pt punto", "", degrees}
	case VapourPressure:
		return vocabulary{"vapour_pressure", "a vapour pressure in kPa", "ea vp vap vapr vapor vapour", "actual act pres press pressure presion", "", []unit{
			{"kpa", 1, 0, ""}, {"hpa", 0.1, 0, "mb mbar mbars"}, {"pa", 0.001, 0, ""},
		}}
	case MaxHumidity:
		return humidity("rh_max", highest)
	case MinHumidity:
		return humidity("rh_min", lowest)
	case MeanHumidity:
		return humidity("rh_mean", "")
	case Radiation:
		return vocabulary{
			"solar", "MJ/m² a day", "rs sr srad sorad rad solar radiation radiacion radiacao irradiance allskysfcswdwn", "sol global incoming shortwave", "", []unit{
				{"mj_per_m2", 1, 0, "mj mjm2 mjpersqm"}, {"w_per_m2", 0.0864, 0, "wm2 wpersqm wsqm"}, {"kwh_per_m2", 3.6, 0, "kwhm2 kwhrperm2"},
				{"ly", 0.04184, 0, "lang langley langleys calpercm2"}, {"kj_per_m2", 0.001, 0, "kjm2"}, {"wh_per_m2", 0.0036, 0, "whm2"}, {"j_per_cm2", 0.01, 0, "jcm2"},
			},
		}
	case Sunshine:
		return vocabulary{"sunshine", "hours a day", "sun sunshine insolacion", "shine bright duration", "", []unit{
			{"h", 1, 0, "hr hrs hours horas"}, {"pct", 1, 0, "percent"},
		}}
	case Wind:
		return vocabulary{"wind", "a speed in m/s", "wind wnd wndsp ws uz u2 u10 viento vento", "speed spd velocity vel velocidad velocidade run recorrido", "", []unit{
			{"mps", 1, 0, "mpers ms ms1 mpersec"}, {"km_per_h", 1 / 3.6, 0, "kmh kph kmperhr kmh1"}, {"mph", 0.44704, 0, ""}, {"knots", 1852.0 / 3600, 0, "kt kn"},
			{"km_per_day", 1 / 86.4, 0, "km"}, {"miles_per_day", 1.609344 / 86.4, 0, "miles mi"},
		}}
	default:
		return vocabulary{
			"eto", "mm a day", "eto et0 etos etref refet etpmon referenceet referenceevapotranspiration", "pm penmon penman monteith asce fao fao56 azmet cimis ref reference evapotranspiration", "", []unit{
				{"mm_per_day", 1, 0, "mmperd mmperdia mmday mmd1 mmday1"}, {"mm", 1, 0, ""}, {"mm_per_month", 1, 0, "mmpermes mmperm"},
				{"in_per_day", 25.4, 0, "inchesperday"}, {"in", 25.4, 0, "inch inches"}, {"in_per_month", 25.4, 0, "inchespermonth"},
			},
		}
	}
}

// Column returns the column that holds a quantity. It lists the name alone, and with each unit.
func (q Quantity) Column() table.Column {
	v := q.vocabulary()
	c := table.Column{Name: v.name + "_" + v.units[0].name, Numeric: true, Readings: true, Holds: v.holds, Aliases: []string{v.name}}
	for noun := range strings.FieldsSeq(v.nouns) {
		c.Hints = append(c.Hints, noun+" "+strings.Split(v.extreme, " ")[0])
	}
	for _, u := range v.units {
		c.Units = append(c.Units, table.Unit{Heading: v.name + "_" + u.name, Scale: u.scale, Zero: u.zero})
	}
	return c
}

// Heading is what a heading says.
type Heading struct {
	Quantity Quantity
	// Unit is among those of the quantity's Column, or is its bare name if the heading gives none.
	Unit table.Unit
	// Rank is lower for the better of two columns of one quantity: the one at 2 m,
	// by Penman-Monteith, or in the metric unit.
	Rank int
}

// ParseHeading reports whether a heading is known, and what it says.
func ParseHeading(text string) (Heading, bool) {
	const longest, perPreference = 80, 10
	if len(text) > longest || !strings.ContainsAny(strings.ToLower(text), "aeiourstw") {
		return Heading{}, false
	}
	key, rank := table.Key(heightPattern.ReplaceAllString(text, " $3")), 0
	if height, ok := Height(text); ok && height != 2 {
		rank = perPreference * (1 + int(height))
	}
	for q := range Quantities {
		v := q.vocabulary()
		if q == ETo && !strings.Contains(key, "pm") && !strings.Contains(key, "pen") && !strings.Contains(key, "asce") {
			rank += perPreference
		}
		for i, u := range v.units {
			if slices.ContainsFunc(u.stems(key), v.makes) {
				return Heading{q, q.Column().Units[i], rank + i}, true
			}
		}
		if v.makes(key) && !strings.Contains(key, "run") && !strings.Contains(key, "recorrido") { // which is a distance
			return Heading{q, table.Unit{Heading: v.name, Scale: 1}, rank}, true
		}
	}
	return Heading{}, false
}

// stems returns what may stand before a unit at the end of a key. Any unit may be "a day".
func (u unit) stems(key string) (stems []string) {
	for _, daily := range []string{"", "perday", "perd", "perdia", "day", "dia", "d", "day1", "d1"} {
		rest, ok := strings.CutSuffix(key, daily)
		for spelling := range strings.FieldsSeq(strings.ReplaceAll(u.name, "_", "") + " " + u.spellings) {
			if stem, found := strings.CutSuffix(rest, spelling); ok && found {
				stems = append(stems, stem, strings.TrimSuffix(stem, "in"))
			}
		}
	}
	return stems
}

// makes reports whether a stem is a run of the vocabulary's words, with a noun and any extreme.
func (v vocabulary) makes(stem string) bool {
	const noun, extreme = 1, 2
	// reached[i][seen] is set if some words make stem[:i], and have those kinds among them.
	reached := make([][noun | extreme + 1]bool, len(stem)+1)
	reached[0][0] = true
	for i := range len(stem) {
		for seen, ok := range reached[i] {
			if !ok {
				continue
			}
			for kind, words := range [...]string{0: commonWords + " " + v.others, noun: v.nouns, extreme: v.extreme} {
				for word := range strings.FieldsSeq(words) {
					if strings.HasPrefix(stem[i:], word) {
						reached[i+len(word)][seen|kind] = true
					}
				}
			}
		}
	}
	return reached[len(stem)][noun|extreme] || v.extreme == "" && reached[len(stem)][noun]
}

var (
	heightPattern = regexp.MustCompile(`(?i)(\d+(?:[.,]\d+)?)[ _-]?(m|meters?|metres?|metros|ft|feet)([^a-z/]|$)`)
	windAtPattern = regexp.MustCompile(`(?i)^u_?(2|10)(\D|$)`)
)

// Height returns the height in m that a heading gives, as "Wind at 10 m" and "WS10M" do.
func Height(heading string) (float64, bool) {
	if m := heightPattern.FindStringSubmatch(heading); m != nil {
		return inMetres(number(m[1]), m[2]), true
	}
	if m := windAtPattern.FindStringSubmatch(heading); m != nil {
		return number(m[1]), true
	}
	return 0, false
}

func number(text string) float64 {
	x, _ := strconv.ParseFloat(strings.NewReplacer(",", ".", "\u2212", "-").Replace(text), 64)
	return x
}

func inMetres(x float64, unit string) float64 {
	if strings.HasPrefix(strings.ToLower(unit), "f") {
		return x * 0.3048
	}
	return x
}

// Words that open a word of a heading. The first show that it is of something
// that ETo does not need, whatever else it says.
const (
	unrelatedAlways = `soil suelo dir gust racha vector hora qc flag tsoil tempsuelo dirviento hormin wdir wd wd2m wd10m wd50m clrsky toa`
	unrelatedOften  = `rain prec prc pcp ppt lluvia pluie chuva niederschlag snow nieve et etr etrs etc eta ra rso evap pet pepmon efect t2m ts temp tmax tmin tmean tavg tmed
		pres ps psc baro slp stn station estacion site id cod no num index unnamed lat lon elev alt x y z time hour year day date jul doy week gdd heat chill
		kc ndvi irrig frost wet co2 meta cloud 降水 降雨 雨量 气温 站`
	humidityWords  = "hum rh hr umid feucht dew rocio vap vp qv2m wetbulb twet 湿 رطوب"
	radiationWords = "rad sol sun rs sr sw allsky insol irrad strahl sonne ray brillo 辐射 日照 شعاع"
	windWords      = "wind wnd ws vent vien vel speed 风 رياح"
)

// MayHold reports whether a heading that is not known may yet be of humidity,
// radiation or wind: whether it has a word for that, or none for anything else.
func MayHold(heading string, q Quantity) bool {
	words := table.Words(heading)
	has := func(stems string) bool {
		return slices.ContainsFunc(strings.Fields(stems), func(stem string) bool {
			const shortest = 3 // below this, a stem opens too many other words
			return len(stem) > shortest && strings.Contains(strings.Join(words, " "), stem) || slices.ContainsFunc(words, func(word string) bool {
				return strings.TrimRight(word, "0123456789") == stem || len(stem) >= shortest && strings.HasPrefix(word, stem)
			})
		})
	}
	own := humidityWords
	switch q {
	case Radiation:
		own = radiationWords
	case Wind:
		own = windWords
	default:
	}
	if _, known := ParseHeading(heading); known || has(unrelatedAlways) && !strings.Contains(table.Key(heading), "horasde") {
		return false
	}
	return has(own) || !has(humidityWords+" "+radiationWords+" "+windWords+" "+unrelatedOften)
}
