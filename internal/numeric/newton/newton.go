// Package newton minimises a convex function by Newton's method, with a line search.
package newton

// Problem is a convex function and a point that moves towards its minimum.
type Problem interface {
	// Direction finds the Newton step s = H⁻¹g from the point. It returns the function's
	// value there, and the decrement gᵀs: the rate at which the function starts to fall along the step.
	Direction() (value, decrement float64)
	// Try returns the function's value a share of the way along that step.
	Try(share float64) float64
	// Take moves the point by a share of that step.
	Take(share float64)
}

// Minimise takes steps until the decrement is at most enough, or it has taken mostSteps. It
// returns the last decrement, and its last call is to Direction, at the point where it stops.
func Minimise(p Problem, enough float64, mostSteps int) (decrement float64) {
	for steps := 0; ; steps++ {
		var value float64
		value, decrement = p.Direction()
		if !(decrement > enough) || steps == mostSteps {
			return decrement
		}
		share := Search(value, decrement, p.Try)
		if share == 0 {
			mostSteps = steps + 1 // Rounding hides any further fall.
		}
		p.Take(share)
	}
}

// Search returns the share of a step to take: the first of 1, ½, ¼, … at which the function
// falls by at least a quarter of what its slope promised (Armijo 1966), or 0 if there is none.
//
// It is not enough that the function falls. Under a log link a loss rises only in a straight line on
// one side, so a step can land far past the minimum, lower than it began, and take long to return.
func Search(value, decrement float64, try func(share float64) float64) (share float64) {
	const (
		promised = 0.25
		rounding = 1e-12 // as a share of the value
		least    = 0x1p-40
	)
	for share = 1; share >= least; share /= 2 {
		if try(share)-value <= float64(rounding*max(value, -value))-float64(promised*share*decrement) {
			return share
		}
	}
	return 0
}
