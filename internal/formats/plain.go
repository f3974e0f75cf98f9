package formats

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// PlainName returns the one spelling of all the names that look alike: any run of
// blanks is one space, there is none at either end, what has no width is dropped,
// and accents are composed. The joiners stay between letters of scripts such as
// Persian, where they show.
func PlainName(text string) string {
	if isASCII(text) {
		return strings.Join(strings.Fields(text), " ")
	}
	const nonJoiner, joiner = '\u200C', '\u200D'
	runes := []rune(text)
	joins := func(i int) bool {
		return i >= 0 && i < len(runes) && unicode.In(runes[i], unicode.L, unicode.M) && !unicode.Is(unicode.Latin, runes[i])
	}
	var visible strings.Builder
	for i, r := range runes {
		if !unicode.Is(unicode.Cf, r) || (r == nonJoiner || r == joiner) && joins(i-1) && joins(i+1) {
			visible.WriteRune(r)
		}
	}
	return norm.NFC.String(strings.Join(strings.Fields(visible.String()), " "))
}
