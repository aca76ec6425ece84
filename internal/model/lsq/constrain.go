package lsq

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
)

// Constraint holds a weighted sum of the coefficients from First on at 0 or, unless it is Equal, above.
type Constraint struct {
	First   int
	Weights []float64
	Equal   bool
}

func (c *Constraint) at(coef []float64) float64 { return kernel.DotShort(c.Weights, coef[c.First:]) }

// slackShare: a constraint that is missed by under this share of its terms' sizes is met.
const slackShare = 1e-13

// binding is a constraint that is held at 0.
type binding struct {
	*Constraint
	push       []float64 // H⁻¹ times its weights
	multiplier float64
}

// Constrain moves coef, the solution of normal equations H, to the best that meets the
// constraints. inverse replaces a vector b by H⁻¹b. It returns the rise in the sum of squares.
//
// The solution is coef + Σ λ·H⁻¹a, over the constraints a. The multipliers λ solve a
// non-negative least squares problem, by the active set method of Lawson and Hanson (1974).
func Constrain(coef []float64, constraints []Constraint, inverse func(b []float64)) (rise float64) {
	const stepsEach = 10 // It takes about one. This ends a cycle of rounding errors.
	free := slices.Clone(coef)
	var active []binding
	passed := make([]bool, len(constraints))
	for range stepsEach * len(constraints) {
		worst := mostViolated(constraints, coef, free, passed)
		if worst < 0 {
			break
		}
		c := &constraints[worst]
		push := make([]float64, len(coef))
		copy(push[c.First:], c.Weights)
		inverse(push)
		// One that binds already, or is released at once, is missed only by rounding.
		passed[worst] = true
		binds := func(b binding) bool { return b.Constraint == c }
		if slices.ContainsFunc(active, binds) {
			continue
		}
		active = settle(append(active, binding{Constraint: c, push: push}), free)
		if slices.ContainsFunc(active, binds) {
			clear(passed)
		}
		copy(coef, free)
		for _, b := range active {
			kernel.AddScaledShort(coef, b.multiplier, b.push)
		}
	}
	for _, b := range active {
		rise -= float64(b.multiplier * b.at(free))
	}
	return rise
}

// mostViolated returns the constraint that coef misses by most for the size of its terms, or −1.
func mostViolated(constraints []Constraint, coef, free []float64, passed []bool) (worst int) {
	worst = -1
	most := slackShare
	for i := range constraints {
		c := &constraints[i]
		miss := -c.at(coef)
		if c.Equal {
			miss = math.Abs(miss)
		}
		if miss <= 0 || passed[i] {
			continue
		}
		size := 0.0
		for k, weight := range c.Weights {
			size += float64(math.Abs(weight) * (math.Abs(coef[c.First+k]) + math.Abs(free[c.First+k])))
		}
		if miss/size > most {
			worst = i
			most = miss / size
		}
	}
	return worst
}

// settle moves the multipliers to those that hold all the bindings at 0. It
// releases each inequality whose multiplier falls to 0 on the way.
func settle(active []binding, free []float64) []binding {
	var normal matrix.Cholesky
	for {
		normal.Reset(len(active))
		wanted := make([]float64, len(active))
		for i, b := range active {
			for k := range i + 1 {
				normal.Row(k)[i] = b.at(active[k].push)
			}
			wanted[i] = -b.at(free)
		}
		normal.Factorise()
		normal.Solve(wanted)
		released := -1
		step := 1.0
		for i, b := range active {
			if b.Equal || wanted[i] > 0 {
				continue
			}
			if share := b.multiplier / max(b.multiplier-wanted[i], math.SmallestNonzeroFloat64); share <= step {
				released = i
				step = share
			}
		}
		for i := range active {
			active[i].multiplier += float64(step * (wanted[i] - active[i].multiplier))
		}
		if released < 0 {
			return active
		}
		active = slices.Delete(active, released, released+1)
	}
}

// Constrain moves m, which was the last to be fitted whole, to the best fit that meets the
// constraints. Coefficient 0 is the intercept. It returns the rise in the sum of squares.
func (t *Terms) Constrain(m *model.Model, constraints []Constraint) (rise float64) {
	const cancelled = 1e-10 // as a share of a coefficient, which leaves only rounding
	if len(constraints) == 0 {
		return 0
	}
	coef := []float64{m.Intercept}
	for _, term := range m.Terms {
		coef = append(coef, term.Coef)
	}
	rise = Constrain(coef, constraints, t.solver.Normal.Solve)
	m.Intercept = coef[0]
	for k := range m.Terms {
		if math.Abs(coef[1+k]) < cancelled*math.Abs(m.Terms[k].Coef) {
			coef[1+k] = 0
		}
		m.Terms[k].Coef = coef[1+k]
	}
	return rise
}
