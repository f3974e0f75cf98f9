package subunit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/hydraulics"
	"github.com/qanat-project/qanat/internal/subunit"
)

const (
	mostEmitters = 1_000_000
	// mostEmitterKinds bounds the tables that a solver builds.
	mostEmitterKinds = 200
	// leastFreeExponent is the least x of an emitter with no range of regulation.
	leastFreeExponent = 0.1
	// leastHeadShare of an emitter's design head is a design's default least
	// head, so that an emitter which is all but dry does not pass.
	leastHeadShare = 0.1
)

// reader turns the reaches of a job into those of a subunit.
type reader struct {
	spec     *qanatv1.Subunit
	emitters []subunit.Emitter // the different ones so far
}

func readSubunit(spec *qanatv1.Subunit) (subunit.Subunit, error) {
	friction, err := readFriction(spec.GetFriction())
	if err != nil {
		return subunit.Subunit{}, err
	}
	r := &reader{spec: spec}
	s := subunit.Subunit{Friction: friction, EmittersPerPlant: spec.GetEmittersPerPlant()}
	shared, err := r.laterals("subunit", spec.GetLeft(), spec.GetRight())
	if err != nil {
		return s, err
	}
	sharing := false
	for i, given := range spec.GetSubmain() {
		field := fmt.Sprintf("subunit.submain[%d]", i)
		reach := subunit.SubmainReach{Laterals: shared}
		if reach.Run, err = r.run(field, given.GetOutlets(), given, given.FirstM); err != nil {
			return s, err
		}
		if len(given.GetLeft())+len(given.GetRight()) == 0 {
			sharing = true
		} else if reach.Laterals, err = r.laterals(field, given.GetLeft(), given.GetRight()); err != nil {
			return s, err
		}
		if len(reach.Laterals[subunit.Left])+len(reach.Laterals[subunit.Right]) == 0 {
			return s, fmt.Errorf("%s: its outlets feed nothing; give left or right, here or for the whole subunit", field)
		}
		s.Submain = append(s.Submain, reach)
	}
	if !sharing && len(spec.GetLeft())+len(spec.GetRight()) > 0 {
		return s, errors.New("subunit: left and right are never used, as every reach of the submain has its own; delete them")
	}
	if n := s.Emitters(); n > mostEmitters {
		return s, fmt.Errorf("subunit: it has %d emitters, and the most is %d; split it into several jobs", n, mostEmitters)
	}
	return s, nil
}

// stretch is what the reaches of submains and laterals have in common.
type stretch interface {
	GetSpacingM() float64
	GetSlope() float64
	GetDiameterMm() float64
}

func (r *reader) run(field string, count int32, given stretch, first *float64) (subunit.Run, error) {
	run := subunit.Run{Pipe: pipeOf(given.GetDiameterMm()), Count: int(count), Spacing: given.GetSpacingM(), Slope: given.GetSlope()}
	if first != nil {
		run.Lead = *first - float64(run.Spacing/2)
	}
	switch designed := r.spec.GetDesign() != nil; {
	case designed && run.Pipe.Diameter > 0:
		return run, fmt.Errorf("%s: diameter_mm is given, but the design chooses it; delete it, or offer only that size under design", field)
	case !designed && run.Pipe.Diameter == 0:
		return run, fmt.Errorf("%s: diameter_mm is missing; give the bore, or add a design to have it chosen", field)
	}
	return run, nil
}

func pipeOf(diameterMM float64) subunit.Pipe {
	return subunit.Pipe{Section: hydraulics.Section{Diameter: diameterMM * subunit.Millimetre}}
}

func (r *reader) laterals(parent string, left, right []*qanatv1.LateralReach) (laterals [2]subunit.Lateral, err error) {
	for side, reaches := range [2][]*qanatv1.LateralReach{left, right} {
		for i, given := range reaches {
			field := fmt.Sprintf("%s.%s[%d]", parent, subunit.Side(side), i)
			var reach subunit.LateralReach
			if reach.Run, err = r.run(field, given.GetEmitters(), given, given.FirstM); err != nil {
				return laterals, err
			}
			if reach.Emitter, err = r.emitter(field, given.GetEmitter()); err != nil {
				return laterals, err
			}
			laterals[side] = append(laterals[side], reach)
		}
	}
	return laterals, nil
}

func (r *reader) emitter(reach string, given *qanatv1.Emitter) (subunit.Emitter, error) {
	field := reach + ".emitter"
	if given == nil {
		field, given = "subunit.emitter", r.spec.GetEmitter()
	}
	e := subunit.Emitter{
		K: given.GetKLph() * subunit.LitrePerHour, X: given.GetX(), RegulatesFrom: given.GetRegulatesFromM(), RegulatesTo: given.GetRegulatesToM(),
		Cv: given.GetCv(), LossK: given.GetLossK(), LossLength: given.GetLossLengthM(),
	}
	if !slices.Contains(r.emitters, e) {
		r.emitters = append(r.emitters, e)
	}
	switch {
	case given == nil:
		return e, fmt.Errorf("%s: it has no emitter; give one, here or for the whole subunit", reach)
	case len(r.emitters) > mostEmitterKinds:
		return e, fmt.Errorf("%s: a subunit may have at most %d different emitters", field, mostEmitterKinds)
	case (e.RegulatesFrom > 0) != (e.RegulatesTo > 0), e.X < leastFreeExponent && !e.Compensates():
		return e, fmt.Errorf("%s: an emitter that compensates for pressure (x is %g) does so only within a range; "+
			"give both regulates_from_m and regulates_to_m", field, e.X)
	case e.Compensates() && e.RegulatesFrom >= e.RegulatesTo:
		return e, fmt.Errorf("%s: regulates_from_m is %g, which is not below regulates_to_m of %g", field, e.RegulatesFrom, e.RegulatesTo)
	case e.LossK > 0 && e.LossLength > 0:
		return e, fmt.Errorf("%s: loss_k and loss_length_m state the same loss; give one", field)
	}
	return e, nil
}

func readFriction(given *qanatv1.SubunitFriction) (subunit.Friction, error) {
	f, laws := subunit.Friction{LocalLossFactor: given.GetLocalLossFactor()}, 0
	if law := given.GetPowerLaw(); law != nil {
		f.F, f.M, f.B = law.GetF(), law.GetM(), law.GetB()
		laws++
	}
	if roughness := given.GetDarcyWeisbachRoughnessMm(); roughness > 0 {
		f.Formula, f.Roughness = subunit.DarcyWeisbach, roughness*subunit.Millimetre
		laws++
	}
	if c := given.GetHazenWilliamsC(); c > 0 {
		f.Formula, f.Roughness = subunit.HazenWilliams, c
		laws++
	}
	if laws > 1 {
		return f, errors.New("subunit.friction: give only one of power_law, darcy_weisbach_roughness_mm and hazen_williams_c")
	}
	return f, nil
}

func readDuty(spec *qanatv1.Subunit, s subunit.Subunit) (subunit.Duty, error) {
	given := spec.GetLimits()
	duty := subunit.Duty{Flow: spec.GetDesignFlowLph() * subunit.LitrePerHour, Limits: subunit.Limits{
		MinChristiansen: given.GetMinChristiansenUniformity(), MinEmissionUniformity: given.GetMinEmissionUniformity(),
		MaxFlowVariation: given.GetMaxFlowVariation(), MaxPressureVariation: given.GetMaxPressureVariation(),
		MinHead: given.GetMinHeadM(), MaxHead: given.GetMaxHeadM(), MaxInletHead: given.GetMaxInletHeadM(),
	}}
	byFlow, byHead, designed := spec.DesignFlowLph != nil, spec.InletHeadM != nil, spec.GetDesign() != nil
	if !byHead {
		duty.MaxInletHead = cmp.Or(duty.MaxInletHead, defaultMaxInletHeadM)
	}
	if e := s.EmitterKinds()[0]; designed && duty.MinHead == 0 && !e.Compensates() {
		duty.MinHead = leastHeadShare * e.HeadFor(duty.Flow)
	}
	switch limits := duty.Limits; {
	case byFlow && byHead:
		return duty, errors.New("subunit: design_flow_lph and inlet_head_m each fix the other; give one")
	case designed && byHead:
		return duty, errors.New("subunit.inlet_head_m: the design chooses the inlet head; bound it with limits.max_inlet_head_m instead")
	case !byFlow && !byHead && !s.Compensates():
		return duty, errors.New("subunit: give design_flow_lph to find the inlet head, or inlet_head_m to find the flows")
	case designed && byFlow && s.Compensates():
		return duty, errors.New("subunit.design_flow_lph: compensating emitters set their own flow, and the design gives them the least head at which all regulate; delete it")
	case limits.MaxHead > 0 && limits.MinHead > limits.MaxHead:
		return duty, fmt.Errorf("subunit.limits: min_head_m of %g is above max_head_m of %g", limits.MinHead, limits.MaxHead)
	}
	return duty, nil
}
