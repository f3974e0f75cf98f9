package station

import (
	"regexp"
	"strings"

	"github.com/qanat-project/qanat/internal/formats/table"
)

// Site is what a file says of its station. What it does not say is nil.
type Site struct {
	Latitude   *float64 // degrees north
	Elevation  *float64 // m
	WindHeight *float64 // m
}

const decimal = `([-+\x{2212}]?\d+(?:[.,]\d+)?)`

var (
	latitudePattern = regexp.MustCompile(`(?i)\b(?:lat|latitude?|coordinates)\b\.?(?: ?\([^)]*\))?[\s:=]*` + decimal +
		`(?:\s*[°º ]\s*(\d+(?:\.\d+)?)\s*['′](?:\s*[\d.]+\s*["″])?)?\s*[°º]?\s*(s\b|south|sur)?`)
	elevationPattern  = regexp.MustCompile(`(?i)\b(?:elev|elevation|altitude?)\b\.?(?: from MERRA[^=]*=| ?\((m|ft)\))?[\s:=]*` + decimal + `\s*(ft|feet)?`)
	windHeightPattern = regexp.MustCompile(`(?i)\b(?:anemometer|wind)[a-z ]* height(?: ?\(m\))?[\s:=]*` + decimal + `\s*(ft|feet)?`)
)

// SiteIn reads such lines above a header as "Latitude: 15.80 °S" and "Altitude: 281 m".
func SiteIn(preamble []table.Remark) (s Site) {
	for _, line := range preamble {
		if m := latitudePattern.FindStringSubmatch(line.Text); m != nil && s.Latitude == nil {
			unsigned := strings.TrimLeft(m[1], "-\u2212")
			s.Latitude = new(number(unsigned) + number(m[2])/60)
			if unsigned != m[1] || m[3] != "" {
				*s.Latitude = -*s.Latitude
			}
		}
		if m := elevationPattern.FindStringSubmatch(line.Text); m != nil && s.Elevation == nil {
			digits := m[2]
			if i := strings.Index(digits, ","); i >= 0 && len(digits)-i == len(",000") {
				digits = strings.Replace(digits, ",", "", 1)
			}
			s.Elevation = new(inMetres(number(digits), m[3]+m[1]))
		}
		if m := windHeightPattern.FindStringSubmatch(line.Text); m != nil && s.WindHeight == nil {
			s.WindHeight = new(inMetres(number(m[1]), m[2]))
		}
	}
	return s
}

// WindHeightOf returns the height of the anemometers of a service that is known by a heading of its tables, or nil.
func WindHeightOf(heading string) *float64 {
	if key := table.Key(heading); strings.Contains(key, "azmet") || key == "metastationid" {
		return new(3.0)
	}
	return nil
}

// UnitIn returns the unit that a legend above the header gives a heading, as
// NASA POWER's "WS2M  Wind Speed at 2 Meters (m/s)" does, or "".
func UnitIn(preamble []table.Remark, heading string) string {
	for _, line := range preamble {
		if open := strings.LastIndex(line.Text, "("); open > 0 && strings.HasPrefix(line.Text, heading+" ") && strings.HasSuffix(line.Text, ")") {
			return line.Text[open:]
		}
	}
	return ""
}
