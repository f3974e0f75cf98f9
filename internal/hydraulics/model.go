package hydraulics

import (
	"errors"
	"slices"

	"github.com/qanat-project/qanat/internal/hydraulics/sparse"
)

// Model is a network compiled for solving many times with different pipe sizes.
// It is immutable.
//
// Irrigation networks are nearly trees, so the unknowns are the flows round the
// loops, not the heads at the nodes. A pipe on no loop has a fixed flow, and its
// loss is a table by size. Pipes on the same loops form a group, whose flows all
// change by the same amount.
//
// Nodes are kept in places. The trunk comes first: the sources, and the nodes on
// the way from them to any loop. The rest hang from the trunk in branches.
type Model struct {
	network *Network
	pipes   []compiledPipe
	sizes   []size // of all pipes; see compiledPipe.firstSize

	links    []link // the pipes with a part in the trunk: on loops by group, then the rest
	groups   []group
	terms    []term // which groups lie on which loops, by loop
	products []term // what each group adds to each entry of Newton's matrix
	pattern  *sparse.Pattern
	drive    []float64 // by loop, the head that sources apply round it

	places      []place
	placeOf     []int32 // by node
	sources     int     // the number of places that are sources
	trunk       int     // the number of places in the trunk
	branches    []int32 // by trunk place, where its branches begin; then where the last end
	limitsSpeed bool    // whether there is a limit on velocity or gradient
}

// compiledPipe says where a pipe's data lie.
type compiledPipe struct {
	firstSize int32
	link      int32   // its link, or -1
	group     int32   // its group, or -1 if its flow is fixed
	place     int32   // the place that it feeds, or -1 for a chord
	sign      float64 // 1 if the pipe runs the way of its group or, with none, downstream
	flow      float64 // m³/s, that way, when no loop carries any
}

// size is one pipe in one of its sizes.
type size struct {
	curve
	fixedLoss float64 // m downstream, if the pipe's flow is fixed
	maxFlow   float64 // m³/s at the greatest velocity and gradient allowed
}

// group is a run of links that lie on the same loops.
type group struct {
	begin, end int32
}

// term ties a group to a row or entry of Newton's system.
type term struct {
	group, at int32
	sign      float64
}

// place is a node, with the pipe that feeds it.
type place struct {
	feeder           int32   // the place upstream
	link             int32   // in the trunk, the link from there; in a branch, the trunk place it hangs from
	group            int32   // the link's group, or one past the last if it has none
	pipe             int32   // the pipe from there
	sign             float64 // 1 if the link runs downstream
	minHead, maxHead float64
}

// Compile prepares a plain network for solving. sections lists the sizes that each
// pipe may take; a pipe with none keeps its own.
func Compile(n *Network, sections [][]Section, limits Limits) (*Model, error) {
	return compile(n, sections, limits, mostTables)
}

func compile(n *Network, sections [][]Section, limits Limits, tables int) (*Model, error) {
	if !n.Plain() {
		return nil, errors.New("the loop solver takes only pipes and fixed demands")
	}
	if err := n.checkJoined(); err != nil {
		return nil, err
	}
	z := newSizer(n, sections, limits, tables)
	mayBeShut := func(pipe int) bool {
		return n.Pipes[pipe].Passage != Open ||
			slices.ContainsFunc(z.sectionsOf(pipe), func(s Section) bool { return s.Diameter == 0 })
	}
	f := span(n, mayBeShut)
	m := &Model{network: n, pipes: make([]compiledPipe, len(n.Pipes)), limitsSpeed: limits.onFlow()}
	for pipe, flow := range f.flows(n) {
		m.pipes[pipe] = compiledPipe{link: -1, group: -1, place: -1, sign: 1, flow: flow}
	}
	m.compileLoops(f.loops(n, mayBeShut))
	m.compilePlaces(&f, limits)
	m.compileSizes(z)
	return m, nil
}

// Loops returns the number of loops, paths between sources included.
func (m *Model) Loops() int { return len(m.drive) }

// Effort is a rough count of the arithmetic in one of Newton's iterations.
func (m *Model) Effort() int { return 10*len(m.links) + 4*m.pattern.Entries() + len(m.products) }

func (m *Model) size(pipe, size int) *size { return &m.sizes[int(m.pipes[pipe].firstSize)+size] }

// passage returns a pipe's passage as seen along compiledPipe.sign.
func (m *Model) passage(pipe int) Passage {
	if m.pipes[pipe].sign < 0 {
		return m.network.Pipes[pipe].Passage.reversed()
	}
	return m.network.Pipes[pipe].Passage
}

func (m *Model) compileSizes(z *sizer) {
	for pipe := range m.pipes {
		p := &m.pipes[pipe]
		p.firstSize = int32(len(m.sizes))
		for _, section := range z.sectionsOf(pipe) {
			s := z.size(pipe, section)
			if p.group < 0 {
				exact := s.curve
				exact.shape = &shape{law: s.shape.law}
				s.fixedLoss, _ = exact.through(m.passage(pipe), p.flow)
			}
			m.sizes = append(m.sizes, s)
		}
	}
	for i := range m.links {
		pipe := int(m.links[i].pipe)
		m.links[i].flow, m.links[i].passage = m.pipes[pipe].flow, m.passage(pipe)
	}
}

// turn makes a pipe's data run the given way.
func (p *compiledPipe) turn(sign float64) {
	p.sign, p.flow = sign, float64(sign*p.flow)
}
