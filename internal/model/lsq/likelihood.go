package lsq

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/newton"
	"turboband/internal/numeric/scratch"
)

const (
	// mostPasses bounds the passes over the rows of one search for a maximum. That needs about six.
	// It takes one more for each factor of e by which a mean starts too high, and about 25 to show separation.
	mostPasses = 100
	// Newton's method stops at a predicted fall in deviance per unit of weight.
	// Separation is judged at the first, while the separated rows still weigh
	// enough to show in the normal equations.
	near, settled = 1e-10, 1e-16
	// slight: under this predicted fall, again per unit of weight, a step is judged by slopes. The
	// deviance of counts in the billions has a rounding error that is not much smaller.
	slight = 1e-6
	// runaway: at a maximum the last steps move no row's log odds. Where the
	// classes are separated, each step moves some by about 1 for ever.
	runaway = 0.01
	// sure: a move in log odds larger than this is judged in proportion to
	// them, since the least change of slope moves an outlying row far.
	sure = 10
	// steadying is the standard deviation, in log odds per standard deviation
	// of a column, of the normal prior that replaces an infinite maximum.
	steadying = 10
)

// Maximise maximises the penalised likelihood of p's family into s.Coef, and
// returns the deviance. Where the columns separate some rows at an end of the
// response's range from the others, no maximum exists. It then says so, and fits
// with a weak ridge that keeps every coefficient finite.
func (s *Solver) Maximise(p *Problem) (deviance float64, separated bool) {
	null := p.null()
	s.restart(p, null.intercept)
	if !null.finite {
		s.Steadying = s.Steadying[:0]
		s.solveStep(p)
		return s.deviance, true
	}
	return s.climb(p, null)
}

// Resume is Maximise from s.Coef, at which Linearise or Advance has just been. The
// responses must not all lie at one end of their range.
func (s *Solver) Resume(p *Problem) (deviance float64, separated bool) { return s.climb(p, p.null()) }

// Advance moves s.Coef, at which Linearise or Advance has just been, as far towards target as a line
// search on the penalised deviance allows. It linearises there, and returns the deviance.
func (s *Solver) Advance(p *Problem, target []float64) (deviance float64) {
	s.step = append(s.step[:0], target...)
	kernel.AddScaled(s.step, -1, s.Coef)
	a := ascent{solver: s, problem: p}
	decrement := a.slope()
	if decrement > 0 {
		a.Take(newton.Search(a.setOut(decrement), decrement, a.Try))
	}
	return s.deviance
}

// nullFit is the fit of an intercept alone.
type nullFit struct {
	intercept float64
	finite    bool    // if not, half an observation has joined the others
	rowWeight float64 // the mean weight of an observation
	unit      float64 // of the deviance: the total weight times the dispersion
}

func (p *Problem) null() nullFit {
	var weight, total, observations float64
	for i, c := range p.Counts {
		w := float64(float64(c) * p.W[i])
		weight += w
		total += float64(w * p.Y[i])
		observations += float64(float64(c) * p.Observations(i))
	}
	intercept, finite := p.Family.Start(total, weight, observations)
	return nullFit{
		intercept: intercept - p.OffsetCentre,
		finite:    finite,
		rowWeight: weight / observations,
		unit:      weight * p.Family.Parameters.Dispersion,
	}
}

// Observations returns how many observations row i stands for.
func (p *Problem) Observations(i int) float64 {
	if p.Frequency == nil {
		return 1
	}
	return p.Frequency[i]
}

// restart linearises at an intercept alone.
func (s *Solver) restart(p *Problem, intercept float64) {
	scratch.Zeros(&s.Coef, 1+p.Design.Width())[0] = intercept
	s.Linearise(p)
}

// climb runs Newton's method from the last Linearise. On return s.Normal is the information at s.Coef.
func (s *Solver) climb(p *Problem, null nullFit) (deviance float64, separated bool) {
	s.Steadying = s.Steadying[:0]
	a := ascent{solver: s, problem: p, unit: null.unit}
	decrement := newton.Minimise(&a, near*null.unit, mostPasses)
	if !s.runsAway(p) {
		if decrement > settled*null.unit {
			newton.Minimise(&a, settled*null.unit, mostPasses)
		}
		return s.deviance, false
	}

	s.steady(p, null.rowWeight)
	steadied := *p
	steadied.Ridge = slices.Clone(s.Steadying)
	kernel.AddScaled(steadied.Ridge[:len(p.Ridge)], 1, p.Ridge)
	s.restart(p, null.intercept)
	newton.Minimise(&ascent{solver: s, problem: &steadied, unit: null.unit}, settled*null.unit, mostPasses)
	return s.deviance, true
}

// ascent is the newton.Problem of half the penalised deviance, (deviance + Σ ridge·β²) / 2, less its
// value where the step sets out. The solver is always linearised at its Coef, so the pass over the
// rows that tries a step also gives the next one.
type ascent struct {
	solver  *Solver
	problem *Problem
	unit    float64 // of the deviance, or 0 if no step counts as slight
	passes  int

	// These describe the present step.
	value, decrement float64 // where it sets out
	share            float64 // how far along it the solver is
}

// Direction implements newton.Problem.
func (a *ascent) Direction() (value, decrement float64) {
	decrement, _ = a.solver.solveStep(a.problem)
	return a.setOut(decrement), decrement
}

// setOut starts a search along the solver's step, and returns the function's value there, which is 0.
func (a *ascent) setOut(decrement float64) (value float64) {
	s := a.solver
	s.origin = append(s.origin[:0], s.Coef...)
	a.value = s.deviance + s.penalty(a.problem)
	a.decrement = decrement
	a.share = 0
	return 0
}

// Try implements newton.Problem. Rounding hides a slight fall in the deviance, but not in its slopes,
// so that is taken from the trapezium rule, which is exact for a quadratic (Hager and Zhang 2005).
func (a *ascent) Try(share float64) float64 {
	if a.passes >= mostPasses || a.problem.abandoned() {
		return math.Inf(1)
	}
	a.Take(share)
	if a.decrement < slight*a.unit {
		return -share * (a.decrement + a.slope()) / 2
	}
	return (a.solver.deviance + a.solver.penalty(a.problem) - a.value) / 2
}

// Take implements newton.Problem.
func (a *ascent) Take(share float64) {
	if share == a.share {
		return
	}
	s := a.solver
	copy(s.Coef, s.origin)
	if share > 0 { // The step may not be finite.
		kernel.AddScaled(s.Coef, share, s.step)
	}
	s.Linearise(a.problem)
	a.share = share
	a.passes++
}

// slope returns the rate at which the function falls along the step, where the solver is.
func (a *ascent) slope() (rate float64) {
	for i, move := range a.solver.step {
		rate = math.FMA(move, a.solver.score(a.problem, i), rate)
	}
	return rate
}

// Linearise accumulates the weighted least squares problem for a Newton step
// from s.Coef, and returns the deviance there.
func (s *Solver) Linearise(p *Problem) (deviance float64) {
	s.pass(p, func(y, response, weights []float64) {
		clear(response)
		if p.Offset != nil {
			copy(response, s.rows.of(&s.gram.spare[0], p.Offset))
		}
		s.addFit(response, s.Coef, 1)
		deviance += float64(2 * p.Family.Likelihood.Linearise(y, response, weights))
	})
	s.deviance = deviance
	return deviance
}

// runsAway reports whether s.step would still move a row held whose response is at an end
// of its range. The loss of any other row rises on both sides, so that it cannot run away.
func (s *Solver) runsAway(p *Problem) (runs bool) {
	s.eachBlock(p, func(y, move, weights []float64) {
		clear(move)
		s.addFit(move, s.step, 1)
		odds := s.gram.spare[0].Rows[:len(move)]
		clear(odds)
		s.addFit(odds, s.Coef, 1)
		for i, m := range move {
			settles := math.Abs(m) < runaway*max(1, math.Abs(odds[i])/sure)
			if !runs && !settles && weights[i] > 0 {
				runs = math.IsInf(p.Family.Link.Of(y[i]), 0)
			}
		}
	})
	return runs
}

// steady sets s.Steadying, for observations of the given mean weight.
func (s *Solver) steady(p *Problem, rowWeight float64) {
	s.Gather(p)
	weight := s.Product(0, 0)
	for k := 1; k < len(s.Coef); k++ {
		mean := s.Product(k, 0) / weight
		variance := max(math.FMA(-mean, mean, s.Product(k, k)/weight), 0)
		s.Steadying = append(s.Steadying, rowWeight*variance/(steadying*steadying))
	}
}
