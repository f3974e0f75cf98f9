package kind

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Amount writes a large figure with thousands separators, and a small one with cents.
func Amount(x float64) string {
	format := "%.2f"
	if math.Abs(x) >= 10_000 || x == math.Trunc(x) {
		format = "%.0f"
	}
	return message.NewPrinter(language.English).Sprintf(format, x)
}

// Decimal writes a number to so many decimals at most, which is one or more.
func Decimal(x float64, decimals int) string {
	text := strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', decimals, 64), "0"), ".")
	if text == "-0" {
		return "0"
	}
	return text
}

// Count writes a number with its noun: "1 pipe", "2 pipes".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
