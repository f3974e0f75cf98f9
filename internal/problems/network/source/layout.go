package source

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"google.golang.org/protobuf/proto"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

const narrowestBoreMM = 2

// layout is a network that is given as nodes and pipes. What it does not check
// itself, the reader of the EPANET file that it becomes does.
type layout struct {
	spec  *qanatv1.NetworkSource
	files kind.Files
	place formats.Place

	nodes []node
	pipes []pipe
	notes []string
}

type node struct {
	*qanatv1.NetworkNode
	place formats.Place
}

func (n node) isSource() bool { return n.HeadM != nil }

type pipe struct {
	*qanatv1.NetworkPipe
	place formats.Place
}

func (p pipe) id() string { return cmp.Or(p.GetId(), p.GetFrom()+"-"+p.GetTo()) }

// newLayout holds the nodes and pipes of the job file itself.
func newLayout(spec *qanatv1.NetworkSource, files kind.Files, place formats.Place) *layout {
	l := &layout{spec: spec, files: files, place: place}
	for i, n := range spec.GetNodes() {
		l.nodes = append(l.nodes, node{n, place.Entry("nodes", i)})
	}
	for i, p := range spec.GetPipes() {
		l.pipes = append(l.pipes, pipe{p, place.Entry("pipes", i)})
	}
	return l
}

func readLayout(spec *qanatv1.NetworkSource, files kind.Files, place formats.Place) (*inp.File, error) {
	if proto.Size(spec) == 0 {
		return nil, place.Errorf("no network is given; name an EPANET file in inp, or tables in node_table and pipe_table, or list nodes and pipes")
	}
	l := newLayout(spec, files, place)
	if err := formats.Join(l.readNodeTable(), l.readPipeTable()); err != nil {
		return nil, err
	}
	if err := l.checkParts(); err != nil {
		return nil, err
	}
	if err := formats.Join(l.checkNodes(), l.checkElevations(), l.checkPipes()); err != nil {
		return nil, err
	}
	return l.file()
}

func (l *layout) formula() (formula hydraulics.Formula, keyword string) {
	switch l.spec.GetHeadLoss() {
	case qanatv1.HeadLossFormula_HEAD_LOSS_FORMULA_DARCY_WEISBACH:
		return hydraulics.DarcyWeisbach, "D-W"
	case qanatv1.HeadLossFormula_HEAD_LOSS_FORMULA_CHEZY_MANNING:
		return hydraulics.ChezyManning, "C-M"
	default:
		return hydraulics.HazenWilliams, "H-W"
	}
}

func (l *layout) scale() RoughnessScale {
	formula, _ := l.formula()
	return RoughnessUnder(formula)
}

func (l *layout) checkParts() error {
	nodes := formats.Place{File: l.nodeFile()}
	switch {
	case len(l.nodes) == 0:
		return nodes.Errorf("the network has no node; list them under nodes, or in the rows of node_table")
	case len(l.pipes) == 0:
		return formats.Place{File: l.name()}.Errorf("the network has no pipe; list them under pipes, or in the rows of pipe_table")
	case !slices.ContainsFunc(l.nodes, node.isSource):
		return nodes.Errorf("the network has no source of water; give its node a head_m, the level of the water")
	case !slices.ContainsFunc(l.nodes, func(n node) bool { return !n.isSource() }):
		return nodes.Errorf("every node has a head_m, which makes it a source; leave it empty at junctions")
	}
	return l.checkRoughness(l.spec.Roughness, l.place)
}

func (l *layout) name() string { return cmp.Or(l.spec.GetPipeTable(), l.place.File) }

func (l *layout) nodeFile() string { return cmp.Or(l.spec.GetNodeTable(), l.place.File) }

func (l *layout) checkRoughness(value *float64, place formats.Place) error {
	if scale := l.scale(); value != nil && !scale.Usual(*value) {
		return place.Errorf("roughness is %v; give %s, from %g to %g, or set head_loss to the formula that it is meant for", *value, scale.Name, scale.Least, scale.Most)
	}
	return nil
}

func (l *layout) checkNodes() error {
	ids := idSet{}
	var faults formats.Faults
	for _, n := range l.nodes {
		faults.Add(ids.add("node", n.GetId(), n.place))
		switch extent := math.Abs(n.GetX()) + math.Abs(n.GetY()); {
		case n.isSource() && n.GetDemandLps() != 0:
			faults.Add(n.place.Errorf("node %q has both a demand and a head_m, which makes it a source; delete one, and put any pressure that it needs in the limits", n.GetId()))
		case (n.X == nil) != (n.Y == nil) || !(extent < 1e12):
			faults.Add(n.place.Errorf("node %q has no usable position; give both x and y, or neither", n.GetId()))
		case n.isSource() && n.ElevationM != nil && n.GetElevationM() > n.GetHeadM():
			l.notes = append(l.notes, n.place.Notef("the water of source %q stands below its ground; head_m is a level on the datum of the elevations, not a pressure", n.GetId()))
		case n.isSource() && math.IsNaN(n.GetElevationM()):
			faults.Add(n.place.Errorf("elevation_m is not a number; give the level of the ground"))
		}
	}
	return faults.Err()
}

// checkElevations takes the ground to be level only if no junction says otherwise.
func (l *layout) checkElevations() error {
	bare := slices.IndexFunc(l.nodes, func(n node) bool { return !n.isSource() && n.ElevationM == nil })
	if bare < 0 {
		return nil
	}
	if slices.ContainsFunc(l.nodes, func(n node) bool { return n.GetElevationM() != 0 }) {
		return formats.Each(l.nodes, func(n node) error {
			if n.isSource() || n.ElevationM != nil {
				return nil
			}
			return n.place.Errorf("node %q has no elevation_m, though others have; give the level of its ground", n.GetId())
		})
	}
	l.notes = append(l.notes, l.nodes[bare].place.Notef("no elevation_m is given, so the ground is taken to be level, at 0 m"))
	return nil
}

func (l *layout) checkPipes() error {
	known := map[string]bool{}
	for _, n := range l.nodes {
		known[n.GetId()] = true
	}
	ids := idSet{}
	var faults formats.Faults
	for _, p := range l.pipes {
		for _, end := range []string{p.GetFrom(), p.GetTo()} {
			if !known[end] {
				faults.Add(p.place.Errorf("pipe %q joins node %q, which is not among the nodes; add it or correct the id", p.id(), end))
			}
		}
		faults.Add(ids.add("pipe", p.id(), p.place))
		faults.Add(l.checkRoughness(p.Roughness, p.place))
		if bore := p.GetDiameterMm(); bore != 0 && bore < narrowestBoreMM {
			faults.Add(p.place.Errorf("diameter_mm is %v; give a bore in mm, or none for a pipe that is to be sized", bore))
		}
		if statusKeyword(p.GetStatus()) == "" {
			faults.Add(p.place.Errorf("status is %q; give open, closed, or cv for a check valve", p.GetStatus()))
		}
	}
	if err := faults.Err(); err != nil {
		return err
	}
	if l.spec.Roughness == nil && slices.ContainsFunc(l.pipes, func(p pipe) bool { return p.Roughness == nil }) {
		scale := l.scale()
		l.notes = append(l.notes, l.place.Notef("where neither a pipe nor its catalogue size gives a roughness, it is that of plastic pipe: %v, as %s", scale.Plastic, scale.Name))
	}
	return nil
}

// statusKeyword returns a status as EPANET has it, or "" if it is none.
func statusKeyword(status string) string {
	switch strings.ToLower(status) {
	case "", "open":
		return "Open"
	case "closed":
		return "Closed"
	case "cv", "check valve", "check_valve":
		return "CV"
	}
	return ""
}

// idSet holds the place of each id of one kind.
type idSet map[string]formats.Place

// add refuses an id that is taken, or that is not one line of text.
func (s idSet) add(noun, id string, place formats.Place) error {
	if id == "" || strings.ContainsFunc(id, unicode.IsControl) {
		return place.Errorf("the id is %q; give the %s an id with no tab or line break", id, noun)
	}
	if first, taken := s[id]; taken {
		return place.Errorf("%s %q is also defined at %v; give each %s its own id", noun, id, first, noun)
	}
	s[id] = place
	return nil
}
