package pricelist

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
)

// traits are what a group's heading or a product's name says of a pipe. Zero is not said.
type traits struct {
	material string
	sdr      float64 // the standard dimension ratio: outside diameter over wall
	bar      float64 // the pressure class
}

func (t traits) or(other traits) traits {
	return traits{cmp.Or(t.material, other.material), cmp.Or(t.sdr, other.sdr), cmp.Or(t.bar, other.bar)}
}

func (t traits) String() string {
	words := strings.Fields(t.material)
	if t.sdr > 0 {
		words = append(words, fmt.Sprintf("SDR %g", t.sdr))
	}
	if t.bar > 0 {
		words = append(words, fmt.Sprintf("%.3g bar", t.bar))
	}
	return strings.Join(words, " ")
}

const figure = `(\d+(?:[.,]\d+)?)`

var (
	sdrPattern      = regexp.MustCompile(`\bS?DR[ -]?` + figure)
	classPattern    = regexp.MustCompile(`\bPN[ -]?` + figure + `|` + figure + ` ?(BAR|ATM|PSI|MPA|KPA|KGF?/CM)`)
	rangePattern    = regexp.MustCompile(`\b(PN|S?DR)[ -]?` + figure + ` ?(/|-|–|TO |AND |& )` + ` ?\d`)
	materialPattern = regexp.MustCompile(`\b(?:PE[ -]?(?:100|80|63|40)|[HML]DPE|PE-?HD|PEAD|PEBD|PE|PVC-?[OM]|[OM]-?PVC|U?PVC|POLYETHYLENE|STEEL|DUCTILE IRON|GRP)\b`)
	footnotePattern = regexp.MustCompile(`^([*†‡¹²³⁴]|\(?\d\)|(?i:notes?|nb|n\.b\.)\b)`)
)

// traitsIn reads a text that belongs to a pipe of some size, or of none. What it
// gives in several ways, as "PN 6 to PN 16" does, it does not say.
func traitsIn(text string, sizeMM float64) (t traits) {
	text = strings.ToUpper(text)
	var sdrs, classes []float64
	for _, match := range sdrPattern.FindAllStringSubmatch(text, -1) {
		sdrs = append(sdrs, parseFigure(match[1]))
	}
	for _, match := range classPattern.FindAllStringSubmatch(text, -1) {
		classes = append(classes, parseFigure(match[1]+match[2])*barsIn(match[3]))
	}
	// In a name, a figure after the class is more likely the size.
	if sizeMM > 0 || !rangePattern.MatchString(text) {
		t.sdr, t.bar = agreed(sdrs), agreed(classes)
	}
	for _, name := range materialPattern.FindAllString(text, -1) {
		if grade := strings.TrimLeft(name, "PE -"); parseFigure(grade) > 0 {
			if name = "PE"; parseFigure(grade) != sizeMM { // "PE 63" is mostly a size
				return traits{name + grade, t.sdr, t.bar}
			}
		}
		t.material = cmp.Or(t.material, name)
	}
	return t
}

// agreed returns the first of some values, unless another differs by more than the rounding of a unit.
func agreed(values []float64) float64 {
	if len(values) == 0 || slices.Max(values) > 1.06*slices.Min(values) {
		return 0
	}
	return values[0]
}

func parseFigure(text string) float64 {
	x, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // zero if it is no number
	return x
}

func barsIn(unit string) float64 {
	switch unit {
	case "PSI":
		return 0.06894757293168361
	case "ATM":
		return 1.01325
	case "MPA":
		return 10
	case "KPA":
		return 0.01
	case "KG/CM", "KGF/CM":
		return 10 / catalog.MetresPerBar
	}
	return 1
}

// isFootnote tells a remark on the list from the heading of a group: by its mark, or by being a sentence.
func isFootnote(text string) bool {
	const mostWords = 12
	words := len(strings.Fields(text))
	return footnotePattern.MatchString(text) || words > mostWords || words > 2 && strings.HasSuffix(text, ".")
}

// groups follows the headings of a list down its rows.
type groups struct {
	remarks []table.Remark // those not yet passed
	current traits
	notes   []string
	idle    []table.Remark
}

// at returns what the headings above a line say. A run of headings ends the class
// and SDR of the group before, so that none passes to pipes that it is not meant
// for. The material lasts until another is named.
func (g *groups) at(line int) traits {
	var said traits
	var last *table.Remark
	for ; len(g.remarks) > 0 && g.remarks[0].Line < line; g.remarks = g.remarks[1:] {
		remark := &g.remarks[0]
		own := traitsIn(remark.Text, 0)
		if !isFootnote(remark.Text) {
			said, last = own.or(said), remark
		}
		if isFootnote(remark.Text) || own == (traits{}) {
			g.idle = append(g.idle, *remark)
		}
	}
	if last != nil {
		g.current = said.or(traits{material: g.current.material})
		if said != (traits{}) {
			g.notes = append(g.notes, fmt.Sprintf("%v from line %d", g.current, last.Line))
		}
	}
	return g.current
}

// report says how the remarks of a table were taken, once its last row is read.
func (g *groups) report(t *table.Table) (notes []string) {
	if len(g.notes) > 0 {
		notes = append(notes, t.Header.Notef("by their headings, and where they do not say otherwise, the sizes are %s", strings.Join(g.notes, "; ")))
	}
	idle := slices.DeleteFunc(slices.Concat(g.idle, g.remarks), func(r table.Remark) bool { return r.Line < t.Header.Line })
	if len(idle) > 0 {
		notes = append(notes, idle[0].Notef("lines that give no size, such as %.60q, are passed over (%d in all)", idle[0].Text, len(idle)))
	}
	return notes
}
