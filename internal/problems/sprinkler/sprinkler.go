// Package sprinkler holds what the two kinds of job on sprinkler uniformity
// share. Package fit models CU from field trials, and package spacing overlaps
// a measured pattern.
package sprinkler

import (
	"math"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// TargetPercent returns the CU that a job asks for, in %, or nil. The job may
// give it as a fraction or, in the older form, as a percentage.
func TargetPercent(at formats.Place, fraction, percent *float64) (*float64, error) {
	switch {
	case fraction != nil:
		return new(math.Round(*fraction*1e12) / 1e10), nil // 0.57 gives 57, not 56.99999999999999
	case percent == nil:
		return nil, nil
	case *percent > 0 && *percent <= 1:
		return nil, at.Errorf("target_cu_percent is %g, which looks like a fraction; give a percentage, such as 85", *percent)
	case !(*percent > 0 && *percent <= 100):
		return nil, at.Errorf("target_cu_percent is %g; give a percentage above 1 and up to 100", *percent)
	}
	return percent, nil
}

// Fraction turns a percentage, which may be nil, into a fraction.
func Fraction(percent *float64) *float64 {
	if percent == nil {
		return nil
	}
	return new(*percent / 100)
}

// MissedTarget returns the miss of a target that even the highest CU does not reach. Both are in %.
func MissedTarget(target, highest float64, advice string) []*qanatv1.LimitCheck {
	miss := kind.AtLeast(qanatv1.LimitKind_LIMIT_KIND_MIN_CHRISTIANSEN_UNIFORMITY, "", target/100, highest/100)
	miss.Advice = advice
	return []*qanatv1.LimitCheck{miss}
}

// CheckPositive checks that the values of a field below a place are finite and above zero.
func CheckPositive(at formats.Place, field string, values ...float64) error {
	for _, x := range values {
		if !(x > 0) || math.IsInf(x, 0) {
			return at.Errorf("%s is %g; give a number above zero", field, x)
		}
	}
	return nil
}
