package kind

// Outline is how a job's input was understood, before anything is run.
type Outline struct {
	// Title says what will be done, such as "Network sizing".
	Title string
	// Facts count what was read, with the totals that would show a wrong unit.
	Facts []Fact
	// Notes name what was ignored or assumed.
	Notes []string
}

// Add adds a fact.
func (o *Outline) Add(label, format string, args ...any) {
	o.Facts = append(o.Facts, Factf(label, format, args...))
}

// Span writes the range of some figures, of which there is at least one: "4 to 7.50".
func Span(figures ...float64) string {
	least, most := figures[0], figures[0]
	for _, x := range figures {
		least, most = min(least, x), max(most, x)
	}
	if Amount(least) == Amount(most) {
		return Amount(least)
	}
	return Amount(least) + " to " + Amount(most)
}
