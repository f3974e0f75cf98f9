package weather

import (
	"slices"

	"github.com/qanat-project/qanat/internal/formats/station"
	"github.com/qanat-project/qanat/internal/irrigation"
)

// usualWind is FAO-56's stand-in for a wind that was not measured, in m/s at 2 m.
const usualWind = 2

// essentials names what a row must have to give an ETo.
func (r *reader) essentials() string {
	switch r.method {
	case published:
		return "an ETo"
	case blaneyCriddle:
		return "both temperatures (or tmean_c, rh_min_pct and sunshine_h)"
	default:
		return "a highest and a lowest temperature"
	}
}

func (r *reader) lacksEssentials(e entry) bool {
	if r.method == published {
		return !e.has(station.ETo)
	}
	byMean := e.has(station.MeanTemp) && e.has(station.MinHumidity) && (e.has(station.Sunshine) || e.has(station.Radiation))
	return !byMean && (!e.has(station.MaxTemp) || !e.has(station.MinTemp))
}

func (r *reader) evaporate() []Row {
	for i := range r.entries {
		e := &r.entries[i]
		e.MaxTemp, e.MinTemp = e.readings[station.MaxTemp].value, e.readings[station.MinTemp].value
		if !e.has(station.MaxTemp) || !e.has(station.MinTemp) { // for Blaney-Criddle, the mean stands for both
			e.MaxTemp, e.MinTemp = e.readings[station.MeanTemp].value, e.readings[station.MeanTemp].value
		}
	}
	if r.uses(station.Wind) {
		r.dropFailedHygrometers()
		for i, set := range [...]func(*entry) bool{setVapourPressure, setRadiation, r.setWind} {
			r.complete(needs()[i], set)
		}
	}
	annualDaylight := irrigation.AnnualDaylight(r.latitude)
	rows := make([]Row, len(r.entries))
	for i, e := range r.entries {
		row := Row{Date: r.label(e), Month: e.date.Month, Estimated: e.estimated}
		if eto, ok := e.reading(station.ETo); ok {
			row.Published = new(max(0, eto))
		}
		switch r.method {
		case published:
			row.ETo = *row.Published
		case hargreaves:
			row.ETo = irrigation.Hargreaves(e.Day)
		case blaneyCriddle:
			row.ETo = e.blaneyCriddle(annualDaylight)
		default:
			e.SoilHeat = r.soilHeat(i)
			row.ETo = irrigation.PenmanMonteith(e.Day, r.elevation)
		}
		rows[i] = row
	}
	return rows
}

// complete meets a need in every entry, and notes those in which it was not measured.
func (r *reader) complete(n need, set func(*entry) (measured bool)) {
	var lacking []int
	for i := range r.entries {
		if e := &r.entries[i]; !set(e) {
			lacking, e.estimated = append(lacking, i), append(e.estimated, n.name)
		}
	}
	switch {
	case len(lacking) == len(r.entries):
		r.notes = append(r.notes, r.table.Header.Notef("the table gives no %s, so %s", n.name, n.estimate))
	case len(lacking) > 0:
		r.notes = append(r.notes, r.entries[lacking[0]].Notef("in this row (%d in all) there is no %s, so %s", len(lacking), n.name, n.estimate))
	}
}

// setVapourPressure takes the measures of humidity in FAO-56's order of preference.
func setVapourPressure(e *entry) (measured bool) {
	relative, hasRelative := e.vapourFromHumidity()
	pressure, hasPressure := e.reading(station.VapourPressure)
	dewPoint, hasDewPoint := e.reading(station.DewPoint)
	switch {
	case hasPressure:
		e.VapourPressure = pressure
	case hasDewPoint:
		e.VapourPressure = irrigation.SaturationPressure(dewPoint)
	case hasRelative:
		e.VapourPressure = relative
	default:
		e.VapourPressure = irrigation.SaturationPressure(e.MinTemp)
		return false
	}
	return true
}

// vapourFromHumidity follows equations 17 to 19 of FAO-56.
func (e *entry) vapourFromHumidity() (float64, bool) {
	most, hasMost := e.reading(station.MaxHumidity)
	least, hasLeast := e.reading(station.MinHumidity)
	mean, hasMean := e.reading(station.MeanHumidity)
	switch {
	case hasMost && hasLeast:
		return irrigation.VapourPressure(e.MaxTemp, e.MinTemp, min(most, 100), min(least, 100)), true
	case hasMost:
		return irrigation.SaturationPressure(e.MinTemp) * min(most, 100) / 100, true
	case hasMean:
		return irrigation.VapourPressure(e.MaxTemp, e.MinTemp, min(mean, 100), min(mean, 100)), true
	case hasLeast:
		return irrigation.SaturationPressure(e.MaxTemp) * min(least, 100) / 100, true
	}
	return 0, false
}

func setRadiation(e *entry) (measured bool) {
	if e.Radiation, measured = e.reading(station.Radiation); measured {
		return true
	}
	if hours, ok := e.reading(station.Sunshine); ok {
		e.Radiation = e.Sun.RadiationFromSunshine(hours)
		return true
	}
	e.Radiation = e.Sun.RadiationFromTemperatures(e.MaxTemp, e.MinTemp)
	return false
}

func (r *reader) setWind(e *entry) (measured bool) {
	speed, measured := e.reading(station.Wind)
	e.Wind = usualWind
	if measured {
		e.Wind = irrigation.WindAt2m(speed, r.windHeight)
	}
	return measured
}

func (e *entry) blaneyCriddle(annualDaylight float64) float64 {
	humidity, ok := e.reading(station.MinHumidity)
	if !ok {
		humidity = 100 * e.VapourPressure / irrigation.SaturationPressure(e.MaxTemp)
	}
	radiation := e.Radiation
	if hours, ok := e.reading(station.Sunshine); ok {
		radiation = e.Sun.RadiationFromSunshine(hours)
	}
	return irrigation.BlaneyCriddle{
		MeanTemp: e.MeanTemp(), MinHumidity: min(humidity, 100), RelativeSunshine: e.Sun.RelativeSunshine(radiation),
		Wind: e.Wind, DaylightPercent: 100 * e.Sun.Daylight / annualDaylight,
	}.ETo()
}

// soilHeat is zero for a day. For a month it follows from the months on either
// side, as far as the table has them.
func (r *reader) soilHeat(i int) float64 {
	if !r.monthly {
		return 0
	}
	var warming, months float64
	for _, step := range []int{-1, 1} {
		serial := r.entries[i].serial + step
		if r.yearless {
			serial = (serial + 12) % 12
		}
		if k, ok := slices.BinarySearchFunc(r.entries, serial, func(e entry, serial int) int { return e.serial - serial }); ok {
			warming += float64(float64(step) * (r.entries[k].MeanTemp() - r.entries[i].MeanTemp()))
			months++
		}
	}
	return irrigation.MonthlySoilHeat(warming / max(1, months))
}
