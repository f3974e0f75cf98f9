package table

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

var currencyWords = strings.Fields(`euro euros dollar dollars pound pounds peso pesos real reais rand rupee rupees yuan yen
	us au nz ca r rs rp rm rmb le tl kr ksh sh dh dhs dt da sr fr sfr cfa fcfa zł zl kc kč lei birr 元 円 руб грн ج جنيه`)

// isCurrency knows the codes of ISO 4217, and what price lists write in their
// stead. As many are also ordinary words, it is asked only of prices.
func isCurrency(word string) bool {
	word = strings.ToLower(word)
	if _, err := currency.ParseISO(word); err == nil && word != "all" && word != "top" {
		return true
	}
	return slices.Contains(currencyWords, word)
}

// cutCurrency parts a price from the sign or the name of a currency on either side of it.
func cutCurrency(text string) (digits, unit string) {
	first, last := strings.IndexFunc(text, unicode.IsDigit), strings.LastIndexFunc(text, func(r rune) bool { return '0' <= r && r <= '9' })
	if first < 0 || last < first {
		return text, ""
	}
	before := strings.TrimRight(text[:first], "+-\u2212")
	if mark := strings.TrimRight(before, ".,"); !strings.ContainsFunc(mark, unicode.IsLetter) {
		before = mark // $.50, unlike Rs.50
	}
	around := before + text[last+1:]
	unit = strings.Map(func(r rune) rune {
		if r == '.' || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, around)
	name := strings.TrimFunc(unit, func(r rune) bool { return unicode.Is(unicode.Sc, r) && r != '¢' })
	if unit == "" || name != "" && !isCurrency(name) {
		return text, ""
	}
	return text[len(before) : last+1], unit
}

func (c Column) isPrice() bool {
	return strings.Contains(c.Name, "cost_per") || strings.HasPrefix(c.Name, "cost") && !strings.HasSuffix(c.Name, "factor")
}
