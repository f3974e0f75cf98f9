// Package inp reads EPANET input files, and writes designs back into them.
//
// Read gives the network as it stands at time zero, in SI; At and Periods give it
// at later times. Whatever cannot change those states is left in the file and,
// where it may surprise, noted.
package inp

import (
	"fmt"
	"slices"

	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/hydraulics"
)

// File is an input file that has been read. It is not to be modified.
type File struct {
	// Name is the file's name in messages.
	Name string
	// NodeFile is the name in messages of the file that lists the nodes.
	NodeFile string
	// Time is that at which Network stands.
	Time Time
	// Network has the junctions first, then the sources, and its links, each in
	// the order of the file.
	Network *hydraulics.Network
	// Nodes, Pipes, Pumps and Valves have what else the file says of each one in Network.
	Nodes         []Node
	Pipes         []Pipe
	Pumps, Valves []Device
	// Notes tell what the file holds that a steady run does not use.
	Notes []string

	source      *source
	units       units
	nodeIndex   map[string]int
	linkIndex   map[string]hydraulics.Link
	vertices    map[hydraulics.Link][]vertex
	options     options
	times       times
	patterns    map[string]pattern
	curves      map[string][]record
	controls    []control
	unscheduled *hydraulics.Network // before any pattern or control acts
	rangeStatus bool                // whether [STATUS] has a range of ids

	// mended is the file in a form that EPANET opens, or nil if it has that form.
	mended *File
	// writtenIDs has what designs have for the ids that EPANET cannot hold. ownIDs is its inverse.
	writtenIDs, ownIDs map[string]string
}

// Node is what a file says of a node, besides its hydraulics.
type Node struct {
	// Place is the line that defines the node.
	Place formats.Place
	// Position is nil if the node is not on the map.
	Position *Point

	record  record
	demands []record    // its lines of [DEMANDS]
	draws   []patterned // of a junction, before the demand multiplier
	head    patterned   // of a source
	tank    *tank       // nil unless the node is a tank
}

// Point is a position on the map, in the map's own units.
type Point struct{ X, Y float64 }

// Pipe is what a file says of a pipe, besides its hydraulics.
type Pipe struct {
	// Place is the line that defines the pipe.
	Place formats.Place
	// Closed is set if the file gives the pipe that status, and no timed control opens it.
	Closed bool
	// WhenOpen is Period.WhenOpen at the file's Time.
	WhenOpen hydraulics.Passage

	record     record
	checkValve bool
	statuses   []record // the lines of [STATUS] that name this pipe alone
	controls   []record // the lines of [CONTROLS] that set it
}

// Device is what a file says of a pump or valve, besides its hydraulics.
type Device struct {
	// Place is the line that defines it.
	Place formats.Place

	speed patterned // of a pump; it has no id if the pump has no pattern
}

// vertex is a bend in a link's course on the map.
type vertex struct {
	Point
	record record
}

// Read parses and validates an input file. Every error is a *formats.Error.
func Read(name string, data []byte) (*File, error) {
	text, err := formats.Decode(name, data)
	if err != nil {
		return nil, err
	}
	src, err := scan(name, text)
	var f *File
	if err == nil {
		f, err = readSource(name, src)
	}
	if err != nil && isSWMM(text.Content) {
		return nil, formats.Place{File: name}.Errorf("this is a file of SWMM, for drains and sewers, and not of EPANET; export the water supply network as an EPANET input file")
	}
	return f, err
}

// ReadBack reads what Write returned, at this file's Time and with this file's
// own ids. It is in this file's code page, which its own bytes may not show.
func (f *File) ReadBack(name string, content []byte) (*File, error) {
	again, err := f.parseAgain(name, f.source.text.DecodeAgain(content))
	if err != nil {
		return nil, err
	}
	return again.At(f.Time)
}

func readSource(name string, src *source) (*File, error) {
	f, err := parse(name, src)
	if err != nil {
		return nil, err
	}
	if err := f.mend(); err != nil {
		return nil, err
	}
	return f.At(0)
}

// parseAgain is parse for a text that was written from this file.
func (f *File) parseAgain(name string, text formats.Text) (*File, error) {
	src, err := scan(name, text)
	if err != nil {
		return nil, err
	}
	again, err := parse(name, src)
	if err == nil && len(f.ownIDs) > 0 {
		again.restoreIDs(f)
	}
	return again, err
}

// parse returns a file that stands at no time yet: its Network is unscheduled.
func parse(name string, src *source) (*File, error) {
	r := reader{File: &File{
		Name:      name,
		NodeFile:  name,
		Network:   &hydraulics.Network{},
		source:    src,
		nodeIndex: map[string]int{},
		linkIndex: map[string]hydraulics.Link{},
	}}
	for _, step := range []func() error{
		r.readOptions, r.readDemandModel, r.readTimes, r.readPatterns, r.readCurves,
		r.readJunctions, r.readSources, r.readDemands, r.readEmitters,
		r.readPipes, r.readPumps, r.readValves, r.readStatus, r.readLeakage, r.readControls,
		r.checkConnected,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.readMap()
	r.noteUnused()
	r.noteIDs()
	addPlainNames(r.nodeIndex)
	addPlainNames(r.linkIndex)
	r.unscheduled = r.Network
	return r.File, nil
}

// addPlainNames lets an id also be found as a table or a job spells it.
func addPlainNames[T any](index map[string]T) {
	var odd []string
	for id := range index {
		if formats.PlainName(id) != id {
			odd = append(odd, id)
		}
	}
	slices.Sort(odd)
	for _, id := range odd {
		if _, taken := index[formats.PlainName(id)]; !taken {
			index[formats.PlainName(id)] = index[id]
		}
	}
}

// NodeIndex returns the index in Network of the node with an id.
func (f *File) NodeIndex(id string) (int, bool) {
	i, ok := f.nodeIndex[id]
	return i, ok
}

// PipeIndex returns the index in Network of the pipe with an id.
func (f *File) PipeIndex(id string) (int, bool) {
	link, ok := f.linkIndex[id]
	if !ok || link.Kind != hydraulics.PipeLink {
		return 0, false
	}
	return link.Index, true
}

// LinkPlace returns the line that defines a link.
func (f *File) LinkPlace(link hydraulics.Link) formats.Place {
	switch link.Kind {
	case hydraulics.PumpLink:
		return f.Pumps[link.Index].Place
	case hydraulics.ValveLink:
		return f.Valves[link.Index].Place
	default:
		return f.Pipes[link.Index].Place
	}
}

// reader fills in a File.
type reader struct{ *File }

func (f *File) whole() formats.Place { return formats.Place{File: f.Name} }

// checkConnected looks at the layout alone: links that are closed count, as a
// design may open them.
func (r *reader) checkConnected() error {
	lost := r.Network.Unreached(func(int) bool { return true })
	if len(lost) == 0 {
		return nil
	}
	others := ""
	if len(lost) > 1 {
		others = fmt.Sprintf(" (one of %d)", len(lost))
	}
	return r.Nodes[lost[0]].Place.Errorf("junction %q%s is cut off from every reservoir and tank; join it with a pipe or delete it",
		r.Network.Nodes[lost[0]].ID, others)
}

func (r *reader) noteUnused() {
	r.Notes = append(r.Notes, r.source.notes...)
	if r.source.preamble != nil {
		r.Notes = append(r.Notes, r.source.preamble.Notef("the text before the first section is not used"))
	}
	later := func(c control) bool { return c.trigger != byLevel && c.next(r.times, 0) > 0 }
	if r.times.duration == 0 && (len(r.varyingPatterns()) > 0 || slices.ContainsFunc(r.controls, later)) {
		r.Notes = append(r.Notes, r.whole().Notef("patterns or controls change the network later, but with no DURATION in [TIMES] its run ends at time zero; "+
			"give one, such as 24:00, to take in the later hours"))
	}
	if rules := r.source.records("RULES"); len(rules) > 0 {
		r.Notes = append(r.Notes, rules[0].Notef("[RULES] are not applied"))
	}
	if energy := r.source.records("ENERGY"); len(energy) > 0 && len(r.Pumps) > 0 {
		r.Notes = append(r.Notes, energy[0].Notef("[ENERGY] is not used; the running of the file's pumps is not priced"))
	}
	if r.options.quality != nil {
		r.Notes = append(r.Notes, r.options.quality.Notef("water quality is not simulated"))
	}
	if r.source.misordered() {
		r.Notes = append(r.Notes, r.whole().Notef("EPANET needs nodes before links, and links before what names them; a design is written in that order"))
	}
}

func (r *reader) noteIDs() {
	text, records := r.source.text, r.source.records("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES")
	if i := slices.IndexFunc(records, func(rec record) bool { return text.Guessed(rec.id()) }); i >= 0 {
		r.Notes = append(r.Notes, text.GuessNote(records[i].Place, records[i].id()))
	}
}
