package demand

import (
	"fmt"
	"slices"
	"strings"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// schedule finds the sets of outlets that run together, and each outlet's hours.
func (w *work) schedule() error {
	periods, err := w.periods()
	if err != nil {
		return err
	}
	// Periods in which the same outlets run are one set.
	known := map[string]*qanatv1.OutletSet{}
	for _, p := range periods {
		members := fmt.Sprint(p.Outlets)
		if set := known[members]; set != nil {
			set.Name, set.Turns = set.Name+", "+p.Name, append(set.Turns, p.Turns...)
			set.HoursPerDay += p.HoursPerDay
			continue
		}
		known[members] = p
		w.result.Sets = append(w.result.Sets, p)
	}
	for _, set := range w.result.Sets {
		for _, i := range set.Outlets {
			w.result.Outlets[i].HoursPerDay += set.HoursPerDay
		}
	}
	return nil
}

// periods returns the stretches of time in which some outlets run, and no others.
func (w *work) periods() ([]*qanatv1.OutletSet, error) {
	timed := slices.IndexFunc(w.outlets, func(o outlet) bool { return len(o.GetTurns()) > 0 })
	rotated := slices.IndexFunc(w.outlets, func(o outlet) bool { return len(o.GetShifts()) > 0 })
	hasRotation := len(w.spec.GetShifts()) > 0 || w.spec.RotationDays != nil
	switch {
	case timed >= 0 && rotated >= 0:
		return nil, w.outlets[rotated].place.Errorf("outlet %q names a shift, while outlet %q has turns, so it is not known which run together; give all outlets turns, or all shifts",
			w.outlets[rotated].GetNode(), w.outlets[timed].GetNode())
	case timed >= 0 && hasRotation:
		return nil, w.place.Errorf("shifts and rotation_days belong to a rotation, but the outlets have turns in a daily timetable; delete them, or give the outlets shifts")
	case timed >= 0:
		return w.timetable()
	case rotated >= 0 || hasRotation:
		return w.rotation()
	}
	return w.allTogether()
}

func (w *work) allTogether() ([]*qanatv1.OutletSet, error) {
	hours, err := w.sharedHours("is in no shift and has no turn", "give it turns such as 6-12, or shifts, or set hours_per_day to run all outlets together")
	all := &qanatv1.OutletSet{Name: "all", HoursPerDay: hours}
	for i := range w.outlets {
		all.Outlets = append(all.Outlets, int32(i))
	}
	return []*qanatv1.OutletSet{all}, err
}

// sharedHours returns hours_per_day, which is taken to be 24 only if no flow depends on it.
func (w *work) sharedHours(cause, remedy string) (float64, error) {
	if w.spec.HoursPerDay != nil {
		return w.spec.GetHoursPerDay(), nil
	}
	if i := slices.IndexFunc(w.outlets, func(o outlet) bool { return o.FlowLps == nil }); i >= 0 {
		return 0, w.outlets[i].place.Errorf("outlet %q %s, so its flow is not known; %s", w.outlets[i].GetNode(), cause, remedy)
	}
	w.notes = append(w.notes, w.place.Notef("hours_per_day is not given, so volumes are those of a scheme that runs day and night"))
	return 24, nil
}

func (w *work) rotation() ([]*qanatv1.OutletSet, error) {
	shifts, err := w.fillShifts()
	if err != nil {
		return nil, err
	}
	if err := w.timeShifts(shifts); err != nil {
		return nil, err
	}
	var used []*qanatv1.OutletSet
	for i, shift := range shifts {
		if len(shift.Outlets) == 0 {
			w.notes = append(w.notes, w.place.Entry("shifts", i).Notef("no outlet runs in shift %q", shift.Name))
			continue
		}
		used = append(used, shift)
	}
	return used, nil
}

// fillShifts returns the shifts with their outlets. Letter case does not count in their names.
func (w *work) fillShifts() (shifts []*qanatv1.OutletSet, err error) {
	byName := map[string]*qanatv1.OutletSet{}
	add := func(name string) {
		shift := &qanatv1.OutletSet{Name: name}
		shifts, byName[strings.ToLower(name)] = append(shifts, shift), shift
	}
	var listed []string
	for i, shift := range w.spec.GetShifts() {
		if byName[strings.ToLower(shift.GetName())] != nil {
			return nil, w.place.Entry("shifts", i).Errorf("shift %q is listed twice; give each shift its own name", shift.GetName())
		}
		add(shift.GetName())
		listed = append(listed, shift.GetName())
	}
	var faults formats.Faults
	for i, o := range w.outlets {
		if len(o.GetShifts()) == 0 || slices.Contains(o.GetShifts(), "") {
			faults.Add(o.place.Errorf("outlet %q is in no shift; name one in its shifts, or delete the outlet", o.GetNode()))
			continue
		}
		for _, name := range o.GetShifts() {
			if byName[strings.ToLower(name)] == nil && len(listed) == 0 {
				add(name)
			}
			shift := byName[strings.ToLower(name)]
			switch {
			case shift == nil:
				faults.Add(o.place.Errorf("outlet %q names shift %q, which is not among %q; correct the name, or add it to shifts", o.GetNode(), name, listed))
				continue
			case len(shift.Outlets) > 0 && shift.Outlets[len(shift.Outlets)-1] == int32(i):
				faults.Add(o.place.Errorf("outlet %q names shift %q twice; name it once", o.GetNode(), name))
				continue
			}
			shift.Outlets = append(shift.Outlets, int32(i))
		}
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return shifts, nil
}

// timeShifts gives the shifts their hours a day. Those that have none share what the others leave.
func (w *work) timeShifts(shifts []*qanatv1.OutletSet) error {
	days := kind.ValueOr(w.spec.RotationDays, 1)
	var taken float64
	for i, shift := range w.spec.GetShifts() {
		if err := checkFigures(w.place.Entry("shifts", i), figure{"hours", shift.Hours, 0.01, 24 * 60, "the shift's hours"}); err != nil {
			return err
		}
		shifts[i].HoursPerDay = shift.GetHours() / days
		taken += shift.GetHours()
	}
	untimed := slices.DeleteFunc(slices.Clone(shifts), func(s *qanatv1.OutletSet) bool { return s.HoursPerDay > 0 })
	offered := float64(days * kind.ValueOr(w.spec.HoursPerDay, 24))
	if taken > offered*(1+slack) {
		return w.place.Field("shifts").Errorf("the shifts take %.6g hours one after another, but the rotation has %.6g; shorten them, or raise hours_per_day or rotation_days", taken, offered)
	}
	if len(untimed) == 0 {
		return nil
	}
	if taken >= offered*(1-slack) {
		return w.place.Field("shifts").Errorf("the other shifts leave no time for shift %q; shorten them, or raise hours_per_day or rotation_days", untimed[0].Name)
	}
	hours, err := w.sharedHours("is in a rotation whose hours are not all given", "give each shift its hours under shifts, or set hours_per_day for them to share")
	for _, shift := range untimed {
		shift.HoursPerDay = (hours - taken/days) / float64(len(untimed))
	}
	return err
}
