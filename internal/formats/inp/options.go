package inp

import (
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/hydraulics"
)

// options holds those of [OPTIONS] that are not kept in the File.
type options struct {
	defaultPattern   string
	demandMultiplier float64
	viscosity        float64        // as written
	quality          *formats.Place // where an analysis of water quality is asked for
	specificGravity  float64
	pressureUnit     string // one of pressureUnits, or empty for that of the file's system
	emitters         hydraulics.EmitterLaw

	// The lines on pressure-driven demand are read only if it is chosen.
	pressureDriven                                  bool
	minPressure, requiredPressure, pressureExponent *record
}

func (r *reader) readOptions() error {
	r.options = options{defaultPattern: "1", demandMultiplier: 1, viscosity: 1, specificGravity: 1, emitters: hydraulics.EmitterLaw{Exponent: 0.5}}
	for _, rec := range r.source.records("OPTIONS") {
		if err := r.readOption(rec); err != nil {
			return err
		}
	}
	if r.units == (units{}) {
		r.units = flowUnits()[0].units()
		r.Notes = append(r.Notes, r.whole().Notef("there is no UNITS option, so the file is read in EPANET's default: GPM, feet and inches"))
	}
	// EPANET takes a small viscosity as absolute, and any other as relative to water's.
	r.Network.Viscosity = r.options.viscosity * hydraulics.WaterViscosity
	if r.options.viscosity <= 1e-3 {
		r.Network.Viscosity = r.options.viscosity * r.units.length * r.units.length
	}
	return nil
}

func (r *reader) readOption(rec record) (err error) {
	switch {
	case len(rec.fields) == 1: // an option without a value keeps its default
	case len(rec.fields) == 2 && slices.ContainsFunc([]string{"SPEC", "EMIT", "MINI", "REQ"}, func(stem string) bool { return rec.is(0, stem) }):
		if _, isNumber := parseNumber(rec.text(1)); isNumber {
			err = rec.Errorf("EPANET would ignore this option, as its name has two words; write it in full, such as EMITTER EXPONENT 0.5")
		}
	case rec.is(0, "UNIT"):
		r.units, err = readUnits(rec)
	case rec.is(0, "HEADL"):
		r.Network.Formula, err = readFormula(rec)
	case rec.is(0, "VISC"):
		r.options.viscosity, err = rec.number(1, quantity{"the viscosity", 1, 1e-9, 1e6})
	case rec.is(0, "PATT"):
		r.options.defaultPattern = rec.text(1)
	case rec.is(0, "DEMAND") && rec.is(1, "MODEL"):
		r.options.pressureDriven, err = readChoice(rec, "the demand model", "DDA", "PDA")
	case rec.is(0, "DEMAND"):
		r.options.demandMultiplier, err = rec.number(2, quantity{"the demand multiplier", 1, 1e-9, 1e6})
	case rec.is(0, "QUAL"):
		if !rec.is(1, "NONE") {
			r.options.quality = &rec.Place
		}
	default:
		err = r.options.readPressureOption(rec)
	}
	return err
}

// readPressureOption reads the options that bear on pressures and the flows that
// depend on them, and refuses an unknown one that may be meant to.
func (o *options) readPressureOption(rec record) (err error) {
	switch {
	case rec.is(0, "PRESSURE") && rec.is(1, "EXP"):
		o.pressureExponent = &rec
	case rec.is(0, "PRESSURE"):
		i := slices.IndexFunc(pressureUnits(), func(name string) bool { return rec.is(1, name) })
		if i < 0 {
			return rec.Errorf("the pressure unit is %q; give PSI, KPA, BAR, METERS or FEET", rec.text(1))
		}
		o.pressureUnit = pressureUnits()[i]
	case rec.is(0, "SPEC"):
		o.specificGravity, err = rec.number(2, quantity{"the specific gravity", 1, 1e-3, 1e3})
	case rec.is(0, "EMIT"):
		o.emitters.Exponent, err = rec.number(2, exponent("the emitter exponent"))
	case rec.is(0, "BACK"):
		o.emitters.NoBackflow, err = readChoice(rec, "the choice of backflow", "YES", "NO")
	case rec.is(0, "MINI"):
		o.minPressure = &rec
	case rec.is(0, "REQ"):
		o.requiredPressure = &rec
	case !isIdleOption(rec) && mayBearOnWater(rec):
		err = rec.Errorf("%q is not an option that EPANET knows; correct it or delete the line", rec.id())
	}
	return err
}

// readChoice reports whether an option of two words takes the other value than its usual one.
func readChoice(rec record, name, usual, other string) (bool, error) {
	if len(rec.fields) > 2 && !rec.is(2, usual) && !rec.is(2, other) {
		return false, rec.Errorf("%s is %q; give %s or %s", name, rec.text(2), usual, other)
	}
	return rec.is(2, other), nil
}

func pressureUnits() []string { return []string{"PSI", "KPA", "BAR", "METERS", "FEET"} }

// pressure returns a quantity in the file's unit of pressure, to be read as metres of the liquid.
func (r *reader) pressure(name string) quantity {
	unit := psi / r.options.specificGravity
	switch chosen := r.options.pressureUnit; {
	case chosen == "KPA":
		unit = kilopascal / r.options.specificGravity
	case chosen == "BAR":
		unit = bar / r.options.specificGravity
	case chosen == "FEET":
		unit = hydraulics.Foot
	case chosen == "METERS", chosen == "" && r.units.metric:
		unit = 1
	}
	return quantity{name, unit, -1e9, 1e9}
}

// isIdleOption knows the options that steer EPANET's own solver and reports.
func isIdleOption(rec record) bool {
	stems := []string{
		"HYDR", "MAP", "VERI", "UNBA", "SEGM", "TOLER", "DIFF", "DAMPLIMIT", "FLOWCHANGE", "HEADERROR",
		"TRIAL", "ACCU", "HTOL", "QTOL", "RQTOL", "CHECKFREQ", "MAXCHECK",
	}
	return slices.ContainsFunc(stems, func(stem string) bool { return rec.is(0, stem) })
}

// mayBearOnWater reports whether an unknown option has a word that is, or is a slip
// for, the name or the value of one that changes the results.
func mayBearOnWater(rec record) bool {
	names := []string{"UNITS", "HEADLOSS", "VISCOSITY", "PATTERN", "DEMAND", "MULTIPLIER", "PRESSURE", "GRAVITY", "EMITTER", "BACKFLOW"}
	values := []string{"H-W", "D-W", "C-M", "PDA", "PDD"}
	for _, unit := range flowUnits() {
		values = append(values, unit.name)
	}
	return slices.ContainsFunc(rec.fields, func(f field) bool {
		word := strings.ToUpper(f.text)
		return slices.Contains(values, word) || slices.ContainsFunc(names, func(name string) bool { return strings.Contains(word, name) || isSlipFor(word, name) })
	})
}

func readUnits(rec record) (units, error) {
	for _, unit := range flowUnits() {
		if rec.is(1, unit.name) {
			return unit.units(), nil
		}
	}
	return units{}, rec.Errorf("the flow unit is %q; give LPS, LPM, MLD, CMH, CMD, CMS, GPM, CFS, MGD, IMGD or AFD", rec.text(1))
}

func readFormula(rec record) (hydraulics.Formula, error) {
	switch {
	case rec.is(1, "H-W"):
		return hydraulics.HazenWilliams, nil
	case rec.is(1, "D-W"):
		return hydraulics.DarcyWeisbach, nil
	case rec.is(1, "C-M"):
		return hydraulics.ChezyManning, nil
	}
	return 0, rec.Errorf("the head-loss formula is %q; give H-W, D-W or C-M", rec.text(1))
}
