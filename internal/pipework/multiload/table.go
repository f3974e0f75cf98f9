package multiload

// table holds a number for each node and loading. Throughout the package, s indexes the loadings.
type table struct {
	loadings int
	cells    []float64
}

func (p *Problem) newTable() table {
	return table{p.loadings(), make([]float64, len(p.Nodes)*p.loadings())}
}

func (t *table) at(node int) []float64 { return t.cells[node*t.loadings : (node+1)*t.loadings] }

func between(a, b, share float64) float64 { return a + float64(share*(b-a)) }

// blend moves a running mean towards new values.
func blend(mean []float64, weight float64, values []float64) {
	for i, x := range values[:len(mean)] {
		mean[i] = between(mean[i], x, weight)
	}
}

// addScaled adds scale times from to to.
func addScaled(to []float64, scale float64, from []float64) {
	for i, x := range from[:len(to)] {
		to[i] += float64(scale * x)
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}
