// Package topology answers what a network's layout alone can tell: which link
// feeds each node, and how high the water can stand.
package topology

import "github.com/qanat-project/qanat/internal/hydraulics"

// Tree is a network as its open links lead away from its sources. Links are
// numbered as in a hydraulics.Solution.
type Tree struct {
	// Order holds the nodes that are reached, each after its parent.
	Order []int
	// Parent and Feeder give, by node, the node and the link upstream: -1 for a
	// source, and for a node that is not reached.
	Parent, Feeder []int
	// Source is, by node, the source that feeds it, or -1.
	Source []int
	// Chords are the links that close a loop or join two sources' branches.
	Chords []int
}

// Grow returns the tree of a network.
func Grow(n *hydraulics.Network) Tree {
	var t Tree
	for i, node := range n.Nodes {
		t.Parent, t.Feeder, t.Source = append(t.Parent, -1), append(t.Feeder, -1), append(t.Source, -1)
		if node.Source {
			t.Source[i], t.Order = i, append(t.Order, i)
		}
	}
	at, seen := linksAt(n), make([]bool, n.LinkCount())
	for next := 0; next < len(t.Order); next++ {
		node := t.Order[next]
		for _, i := range at[node] {
			link := n.Joint(i)
			if seen[i] || link.Passage == hydraulics.Closed {
				continue
			}
			seen[i] = true
			if other := link.From + link.To - node; t.Source[other] >= 0 {
				t.Chords = append(t.Chords, i)
			} else {
				t.Parent[other], t.Feeder[other], t.Source[other] = node, i, t.Source[node]
				t.Order = append(t.Order, other)
			}
		}
	}
	return t
}

func linksAt(n *hydraulics.Network) [][]int {
	at := make([][]int, len(n.Nodes))
	for i := range n.LinkCount() {
		link := n.Joint(i)
		at[link.From], at[link.To] = append(at[link.From], i), append(at[link.To], i)
	}
	return at
}
