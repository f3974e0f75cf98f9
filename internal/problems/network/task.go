package network

import (
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats/inp"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/pipework/catalog"
	"github.com/qanat-project/qanat/internal/pipework/sizing"
	"github.com/qanat-project/qanat/internal/problems/kind"
	"github.com/qanat-project/qanat/internal/problems/network/ondemand"
	"github.com/qanat-project/qanat/internal/problems/pricelist"
)

// binding is a sizing task, with what ties it to the user's files. The task's
// network has the file's nodes and pipes, followed by the parallel pipes.
type binding struct {
	spec  *qanatv1.NetworkSizing
	files kind.Files

	file         *inp.File
	catalog      catalog.Catalog
	task         sizing.Task
	choices      []choice
	ownLimit     []bool    // by node: whether its minimum pressure was given for it alone
	idlePressure []float64 // by node: the least while no outlet runs there
	loadings     []loading // at least one
	demand       *qanatv1.DemandResult
	hydrants     *ondemand.Scheme
	station      *station
	given        design
	notes        []string
}

// ReadTask reads and validates a sizing, and returns what there is to search.
// Every error is bad input.
func ReadTask(spec *qanatv1.NetworkSizing, files kind.Files) (sizing.Task, error) {
	b, err := bind(spec, files)
	if err != nil {
		return sizing.Task{}, err
	}
	return b.task, nil
}

func bind(spec *qanatv1.NetworkSizing, files kind.Files) (*binding, error) {
	b := &binding{spec: spec, files: files, task: sizing.Task{Split: spec.GetAllowSplit(), Taper: spec.GetTaper()}}
	for _, step := range []func() error{
		b.readFiles, b.readLimits, b.listChoices, b.readConstants, b.readLoadings,
		b.checkSupply, b.checkPlaceholders, b.limitLoadings, b.readStation,
		b.offerSizes, b.checkTask, b.readGiven,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if spec.GetStartFromFile() {
		b.startFromFile()
	}
	b.noteLikelyOversights()
	return b, nil
}

func (b *binding) notef(format string, args ...any) {
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

func (b *binding) readFiles() (err error) {
	if b.file, err = readNetwork(b.spec.GetNetwork(), b.files); err != nil {
		return err
	}
	var notes []string
	names := append([]string{b.spec.GetCatalog()}, b.spec.GetMoreCatalogs()...)
	b.catalog, notes, err = pricelist.Read(names, b.files, b.file.Network.Formula)
	b.notes = slices.Concat(networkNotes(b.file), notes)
	return err
}

func (b *binding) readConstants() error {
	spec := b.spec.GetHazenWilliams()
	if spec == nil {
		return nil
	}
	if b.file.Network.Formula != hydraulics.HazenWilliams {
		return fmt.Errorf("hazen_williams: %s uses another head-loss formula; change that, or leave the constants out", b.file.Name)
	}
	b.task.Network.Constants = hydraulics.HazenWilliamsConstants{
		Coefficient: spec.GetCoefficient(), FlowExponent: spec.GetFlowExponent(), DiameterExponent: spec.GetDiameterExponent(),
	}
	b.notef("the EPANET files give each pipe the roughness with which EPANET's constants lose as much as the job's")
	return nil
}

// checkSupply refuses a demand that closed pipes cut off in every design. A
// junction there that draws nothing has no pressure to limit.
func (b *binding) checkSupply() error {
	var idle []string
	for _, i := range b.task.Network.CutOff() {
		node := b.task.Network.Nodes[i]
		if node.Demand != 0 {
			return b.file.Nodes[i].Place.Errorf("junction %q has a demand, but closed pipes cut it off from every source; open one, or name it in sized_pipes", node.ID)
		}
		free(b.task.Limits, i)
		b.ownLimit[i] = true
		idle = append(idle, node.ID)
	}
	if len(idle) > 0 {
		b.notef("%s: closed pipes cut off %s, where nothing is drawn, so no pressure limit applies there", b.file.Name, named("junction", idle))
	}
	return nil
}

func (b *binding) checkPlaceholders() error {
	sized := make([]bool, len(b.task.Network.Pipes))
	for _, c := range b.choices {
		sized[c.pipe] = true
	}
	notes, err := checkPlaceholders(b.file, b.task.Network, func(pipe int) bool { return pipe >= len(sized) || !sized[pipe] })
	b.notes = append(b.notes, notes...)
	return err
}

func (b *binding) checkTask() error {
	if err := b.task.Check(); err != nil {
		return fmt.Errorf("%s: %w", b.file.Name, err)
	}
	return nil
}

func (b *binding) noteLikelyOversights() {
	if !slices.ContainsFunc(b.task.Network.Nodes, draws) {
		b.notef("%s: no junction draws water at time zero; check the demands and their patterns", b.file.Name)
	}
	if len(b.spec.GetSizedPipes()) > 0 {
		return
	}
	var closed []string
	for i, pipe := range b.file.Network.Pipes {
		if b.file.Pipes[i].Closed {
			closed = append(closed, pipe.ID)
		}
	}
	if len(closed) > 0 {
		b.notef("%s: closed pipes are sized only if sized_pipes (--size-pipes) names them, which leaves out %s", b.file.Name, named("pipe", closed))
	}
	listed := len(b.spec.GetExistingPipes())+len(b.spec.GetParallelPipes())+len(b.spec.GetReplaceablePipes()) > 0
	if twins := twinPipes(b.file.Network); !listed && b.catalog.OffersNotBuilding() && len(twins) > 0 {
		b.notef("%s: every pipe was sized and paid for, though another pipe joins the same nodes as %s; if only some are new, name those in sized_pipes (--size-pipes)",
			b.file.Name, named("pipe", twins))
	}
}

// twinPipes returns the pipes that join the same nodes as an earlier one.
func twinPipes(network *hydraulics.Network) []string {
	var twins []string
	joined := map[[2]int]bool{}
	for _, pipe := range network.Pipes {
		ends := [2]int{min(pipe.From, pipe.To), max(pipe.From, pipe.To)}
		if joined[ends] {
			twins = append(twins, pipe.ID)
		}
		joined[ends] = true
	}
	return twins
}
