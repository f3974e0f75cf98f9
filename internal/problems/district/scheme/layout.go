package scheme

import (
	"math"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/topology"
)

// typicalGradient, in m a metre, trades a source's level against its distance.
const typicalGradient = 0.004

// Layout says which source feeds each node, and by which pipe. The pipes left
// over are chords, and are built in their cheapest size.
type Layout struct {
	Order  []int // the nodes, each after the one that feeds it
	Feeder []int // by node; -1 for a source
	Source []int // by node
	// Shut marks, by pipe, the chords that are kept closed: those that would let
	// water pass between two sources of which either has a pump or a limit.
	Shut []bool

	upstream []int // by node; -1 for a source
	chords   []int
	looped   bool // whether any chord is open
}

// NewLayout feeds each node by its shortest path from a source, counting a
// gravity source as nearer the higher it stands. It needs only the task's
// network and sources.
func NewLayout(t *Task) *Layout {
	n := t.Network
	l := &Layout{Source: make([]int, len(n.Nodes)), Shut: make([]bool, len(n.Pipes)), upstream: make([]int, len(n.Nodes))}
	l.Feeder, l.Order = topology.Span(n, n.PipesAt(), t.handicap(), func(before float64, pipe int) float64 { return before + n.Pipes[pipe].Length })
	for _, node := range l.Order {
		l.Source[node], l.upstream[node] = node, -1
		if pipe := l.Feeder[node]; pipe >= 0 {
			l.upstream[node] = n.Pipes[pipe].Other(node)
			l.Source[node] = l.Source[l.upstream[node]]
		}
	}
	for pipe, p := range n.Pipes {
		if l.Feeder[p.From] == pipe || l.Feeder[p.To] == pipe {
			continue
		}
		from, to := l.Source[p.From], l.Source[p.To]
		l.chords = append(l.chords, pipe)
		l.Shut[pipe] = p.Passage == hydraulics.Closed || from != to && (t.source(from).managed() || t.source(to).managed())
		l.looped = l.looped || !l.Shut[pipe]
	}
	return l
}

// source returns the terms of the source at a node.
func (t *Task) source(node int) Source {
	if i := slices.IndexFunc(t.Sources, func(s Source) bool { return s.Node == node }); i >= 0 {
		return t.Sources[i]
	}
	return Source{Node: node, MaxFlow: math.Inf(1)}
}

func (s Source) managed() bool { return s.Pump != nil || !math.IsInf(s.MaxFlow, 1) }

// handicap returns the distance that each source starts with. A pump can stand as high as any.
func (t *Task) handicap() func(source int) float64 {
	highest := math.Inf(-1)
	for _, node := range t.Network.Nodes {
		if node.Source {
			highest = max(highest, node.Head)
		}
	}
	return func(source int) float64 {
		if t.source(source).Pump != nil {
			return 0
		}
		return (highest - t.Network.Nodes[source].Head) / typicalGradient
	}
}
