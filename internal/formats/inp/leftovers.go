package inp

import (
	"regexp"
	"slices"
	"strings"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// leftoverForms returns the forms that EPANET takes for the lines of a section
// that Qanat does not use, or does not use in full.
//
// A word in capitals is a choice of keywords. One in small letters is a kind of
// value, as fits defines it; "..." lets the last repeat.
func leftoverForms(section string) []string {
	switch section {
	case "TAGS":
		return []string{"NODE node any...", "LINK link any..."}
	case "QUALITY":
		return []string{"node amount", "any any amount"}
	case "SOURCES":
		const kind = "node CONCEN|MASS|SETPOINT|FLOWPACED number"
		return []string{kind, kind + " pattern", kind + " *", "node number", "node number pattern"}
	case "MIXING":
		return []string{"node MIXED|2COMP|FIFO|LIFO", "node MIXED|2COMP|FIFO|LIFO number"}
	case "REACTIONS":
		return []string{
			"ORDER BULK|TANK number", "ORDER WALL bit", "GLOB BULK|WALL number", "ROUG|LIMIT any number",
			"BULK|WALL|TANK any number", "BULK|WALL|TANK any any number",
		}
	case "ENERGY":
		return []string{
			"DEMAN any amount", "GLOB PRICE amount", "GLOB PATT pattern", "GLOB EFFI positive",
			"PUMP pump PRICE amount", "PUMP pump PATT pattern", "PUMP pump EFFI curve",
		}
	case "REPORT":
		const field = "ELEVATION|DEMAND|HEAD|PRESSURE|QUALITY|LENGTH|DIAMETER|FLOW|VELOCITY|STATE|SETTING|REACTION|F-FACTOR"
		return []string{
			"PAGE byte", "STATUS|SUMM|MESS|ENER|FILE any...", "NODE|LINK ALL|NONE", "NODE node...", "LINK link...",
			field + " YES|NO", field + " BELOW|ABOVE|PREC number",
		}
	case "TIMES":
		return []string{
			"DURA|STAR any...", "PATT TIME|STAR any...", "STAT NO|AVERAGE|MINIMUM|MAXIMUM|RANGE",
			"HYDR|QUAL|RULE|MINI time", "HYDR|QUAL|RULE|MINI any time", "REPO TIME|STAR time",
		}
	case "OPTIONS":
		return []string{
			"any", "UNIT|HEADL|VISC|PATT|DEMAND|SPEC|EMIT|BACK|MAP|VERI|SEGM any...", "UNBA STOP|CONT", "UNBA CONT any",
			"QUAL TRACE node", "QUAL untraced", "QUAL untraced any...", "HYDR SAVE any",
			"PRESSURE PSI|KPA|BAR|METERS|FEET", "PRESSURE PSI|KPA|BAR|METERS|FEET any...", "PRESSURE EXP amount", "MINI|REQ any amount",
			"TOLER|DIFF|FLOWCHANGE|HEADERROR amount", "DAMPLIMIT number", "TRIAL|ACCU|HTOL|QTOL|CHECKFREQ|MAXCHECK positive", "RQTOL fraction",
		}
	case "CONTROLS": // those that are not disabled have been read
		return []string{"any settable setting any TIME|CLOCKTIME time DISABLED", "any settable setting any any node ABOVE|BELOW number DISABLED"}
	}
	return nil
}

// findLeftovers marks the lines that EPANET would refuse and that have no bearing
// on Qanat's results: editors leave them behind when what they name is deleted.
func (m *mender) findLeftovers() {
	for _, sec := range m.source.sections {
		forms := leftoverForms(sec.name)
		for _, rec := range sec.records {
			switch {
			case sec.name == "CURVES":
				m.stale[rec.index] = !m.hasCurve(rec.id())
			case sec.name == "PATTERNS":
				m.stale[rec.index] = len(rec.fields) == 1 && len(m.patterns[rec.id()]) > 0
			case forms != nil && !m.isUsed(sec.name, rec):
				m.stale[rec.index] = !m.matches(rec, forms...)
			}
		}
	}
	m.findIdlePressures()
	m.findBrokenRules()
	var stale []record
	for _, sec := range m.source.sections {
		for _, rec := range sec.records {
			if m.stale[rec.index] {
				stale = append(stale, rec)
			}
		}
	}
	if len(stale) > 0 {
		m.note(stale[0], "lines such as this, which EPANET would refuse or which name what is not there, are not used; a design has them as comments (%d in all)", len(stale))
	}
}

// isUsed reports whether a line of a section that is used in part bears on the results.
func (m *mender) isUsed(section string, rec record) bool {
	o := &m.options
	switch section {
	case "CONTROLS":
		return !isDisabled(rec)
	case "OPTIONS":
		return o.pressureDriven && slices.ContainsFunc([]*record{o.minPressure, o.requiredPressure, o.pressureExponent}, func(used *record) bool {
			return used != nil && used.index == rec.index
		})
	}
	return false
}

// findIdlePressures marks the limits of pressure-driven demand that EPANET finds
// too close, which it checks even if that model is not chosen.
func (m *mender) findIdlePressures() {
	least, required := 0.0, leastPressureSpan
	for _, rec := range m.source.records("OPTIONS") {
		if m.stale[rec.index] || len(rec.fields) < 3 {
			continue
		}
		x, used := rec.value(2), m.isUsed("OPTIONS", rec)
		switch {
		case !used && m.options.pressureDriven && (rec.is(0, "MINI") || rec.is(0, "REQ")):
			m.stale[rec.index] = true // a later line replaces it
		case rec.is(0, "MINI") && required == leastPressureSpan:
			least, required = x, x+leastPressureSpan
		case rec.is(0, "MINI") && required-x >= leastPressureSpan:
			least = x
		case rec.is(0, "REQ") && x-least >= leastPressureSpan:
			required = x
		case rec.is(0, "MINI"), rec.is(0, "REQ"):
			m.stale[rec.index] = !used
		}
	}
}

// findBrokenRules marks the whole of each rule that has a clause amiss.
func (m *mender) findBrokenRules() {
	records := m.source.records("RULES")
	order := regexp.MustCompile(`^RULE IF( AND| OR)* THEN( AND)*( ELSE( AND)*)?( PRIORITY)?( DISABLED)?$`)
	for len(records) > 0 {
		n := 1
		for n < len(records) && !records[n].is(0, "RULE") {
			n++
		}
		var keywords []string
		sound := true
		for _, rec := range records[:n] {
			keywords = append(keywords, strings.ToUpper(rec.id()))
			sound = sound && m.matches(rec, clauseForms(slices.Contains(keywords, "THEN"))...)
		}
		sound = sound && order.MatchString(strings.Join(keywords, " "))
		for _, rec := range records[:n] {
			m.stale[rec.index] = !sound
		}
		records = records[n:]
	}
}

// clauseForms returns the forms of a rule's lines, from THEN on or before it.
func clauseForms(acting bool) []string {
	if acting {
		return []string{"THEN|AND|ELSE any settable any any setting", "THEN|AND|ELSE any settable any any ACTIVE", "PRIORITY number", "DISABLED"}
	}
	const node, link, is = "IF|AND|OR NODE|JUNC|RESER|TANK ", "IF|AND|OR LINK|PIPE|PUMP|VALVE ", " =|<|>|IS|NOT|BELOW|ABOVE "
	return []string{
		"RULE any...", "IF|AND|OR SYSTEM DEMAND" + is + "number", "IF|AND|OR SYSTEM TIME|CLOCKTIME" + is + "time",
		node + "node DEMAND|HEAD|GRADE|LEVEL|PRESSURE" + is + "number", node + "source FILL|DRAI" + is + "number",
		link + "link FLOW|STATUS|SETTING" + is + "number", link + "link FLOW|STATUS|SETTING" + is + "OPEN|CLOSED|ACTIVE",
	}
}

// matches reports whether a record has one of the forms.
func (m *mender) matches(rec record, forms ...string) bool {
	return slices.ContainsFunc(forms, func(form string) bool {
		form, repeats := strings.CutSuffix(form, "...")
		words, i := strings.Fields(form), 0
		for k := 0; k < len(words) || repeats && i < len(rec.fields); k++ {
			word := words[min(k, len(words)-1)]
			if i >= len(rec.fields) || !m.fits(rec, i, word) {
				return false
			}
			if _, hasUnit := parseTime(rec.text(i), strings.ToUpper(rec.text(i+1))); word == "time" && hasUnit && i+1 < len(rec.fields) {
				i++
			}
			i++
		}
		return i == len(rec.fields)
	})
}

// fits reports whether field i is what a word of a form stands for.
func (m *mender) fits(rec record, i int, word string) bool {
	text := rec.text(i)
	x, isNumber := parseNumber(text)
	node, isNode := m.nodeIndex[text]
	link, isLink := m.linkIndex[text]
	switch word {
	case "any":
		return text != ""
	case "untraced":
		return !rec.is(i, "TRACE")
	case "node", "source":
		return isNode && (word == "node" || m.Network.Nodes[node].Source)
	case "link":
		return isLink
	case "pump":
		return isLink && link.Kind == hydraulics.PumpLink
	case "settable":
		return isLink && !m.hasCheckValve(link)
	case "setting":
		isGPV := func(f field) bool {
			l, ok := m.linkIndex[f.text]
			return ok && l.Kind == hydraulics.ValveLink && !m.takesSetting(l)
		}
		return rec.is(i, "OPEN") || rec.is(i, "CLOSED") || isNumber && x >= 0 && !slices.ContainsFunc(rec.fields[1:min(i, 3)], isGPV)
	case "pattern":
		_, isPattern := m.patterns[text]
		return isPattern
	case "curve":
		return m.hasCurve(text)
	case "time":
		_, isTime := parseTime(text, "")
		return isTime
	case "number", "amount", "positive", "fraction", "bit", "byte":
		return isNumber && inNamedRange(word, x)
	}
	return slices.ContainsFunc(strings.Split(word, "|"), func(stem string) bool { return rec.is(i, stem) })
}

func inNamedRange(name string, x float64) bool {
	switch name {
	case "amount":
		return x >= 0
	case "positive":
		return x > 0
	case "fraction":
		return x > 0 && x < 1
	case "bit":
		return x == 0 || x == 1
	case "byte":
		return x >= 0 && x <= 255
	}
	return true
}

// hasCurve reports whether a curve is there, and its x rises.
func (f *File) hasCurve(id string) bool {
	points := f.curves[id]
	for k := 1; k < len(points); k++ {
		if points[k].value(1) <= points[k-1].value(1) {
			return false
		}
	}
	return len(points) > 0
}
