package topology

import (
	"container/heap"

	"github.com/qanat-project/qanat/internal/hydraulics"
)

// Span grows a forest of pipes from the sources, always by the approach of the
// lowest rank. start ranks a source, and rank a pipe given the rank before it.
// Pipes that bar the way come last, and a part that only a pump or a valve feeds
// begins at its first node.
//
// It returns each node's feeder, or -1, and the nodes in the order reached.
func Span(n *hydraulics.Network, pipesAt [][]int, start func(source int) float64, rank func(before float64, pipe int) float64) (feeder, order []int) {
	var edge frontier
	for node := range n.Nodes {
		if n.Nodes[node].Source {
			edge = append(edge, approach{barred: -1, rank: start(node), node: node, pipe: -1})
		}
	}
	feeder = make([]int, len(n.Nodes))
	reached, unreached := make([]bool, len(n.Nodes)), 0
	for heap.Init(&edge); len(order) < len(n.Nodes); {
		if len(edge) == 0 {
			for reached[unreached] {
				unreached++
			}
			edge = append(edge, approach{node: unreached, pipe: -1})
		}
		a := edge[0]
		heap.Pop(&edge)
		if reached[a.node] {
			continue
		}
		reached[a.node], feeder[a.node], order = true, a.pipe, append(order, a.node)
		for _, pipe := range pipesAt[a.node] {
			if next := n.Pipes[pipe].Other(a.node); !reached[next] {
				heap.Push(&edge, approach{barred: barredTowards(&n.Pipes[pipe], next), rank: rank(a.rank, pipe), node: next, pipe: pipe})
			}
		}
	}
	return feeder, order
}

// barredTowards is 0 if water can flow to the given end, 1 if it can flow only
// the other way, and 2 if the pipe is closed.
func barredTowards(pipe *hydraulics.Pipe, node int) int {
	switch {
	case pipe.Passage == hydraulics.Closed:
		return 2
	case pipe.Passage == hydraulics.NoForward && pipe.To == node, pipe.Passage == hydraulics.NoBackward && pipe.From == node:
		return 1
	}
	return 0
}

// approach is a way to reach a node.
type approach struct {
	barred     int
	rank       float64
	node, pipe int
}

// frontier is a heap of approaches, in a total order.
type frontier []approach

func (f frontier) Len() int      { return len(f) }
func (f frontier) Swap(i, j int) { f[i], f[j] = f[j], f[i] }
func (f frontier) Less(i, j int) bool {
	a, b := &f[i], &f[j]
	switch {
	case a.barred != b.barred:
		return a.barred < b.barred
	case a.rank != b.rank:
		return a.rank < b.rank
	case a.pipe != b.pipe:
		return a.pipe < b.pipe
	}
	return a.node < b.node
}

func (f *frontier) Push(x any) {
	if a, ok := x.(approach); ok {
		*f = append(*f, a)
	}
}

func (f *frontier) Pop() any {
	*f = (*f)[:len(*f)-1]
	return nil
}
