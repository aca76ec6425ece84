package lsq

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

const (
	// maxPasses bounds Newton's method, which needs about six unless there is
	// no maximum to find.
	maxPasses = 40
	// Newton's method stops at a predicted fall in deviance per unit of weight.
	// Separation is judged at the first, while the separated rows still weigh
	// enough to show in the normal equations.
	near, settled = 1e-10, 1e-16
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
	var weight, total, rows float64
	for i, c := range p.Counts {
		w := float64(float64(c) * p.W[i])
		weight += w
		total += float64(w * p.Y[i])
		rows += float64(c)
	}
	scratch.Zeros(&s.Coef, 1+p.Design.Width())
	s.Steadying = s.Steadying[:0]
	start, finite := p.Family.Start(total, weight, rows)
	start -= p.OffsetCentre
	s.Coef[0] = start
	weight *= p.Family.Parameters.Dispersion // the deviance's unit
	if !finite {
		deviance = s.Linearise(p)
		s.solveStep(p)
		return deviance, true
	}
	copy(s.Coef, p.Start)
	deviance, fall := s.newton(p, near*weight)
	if s.largestMove(p) < runaway {
		if fall > settled*weight {
			kernel.AddScaled(s.Coef, 1, s.step)
			deviance, _ = s.newton(p, settled*weight)
		}
		return deviance, false
	}

	clear(s.Coef)
	s.Coef[0] = start
	s.steady(p, weight/rows)
	steadied := *p
	steadied.Ridge = slices.Clone(s.Steadying)
	for k, r := range p.Ridge {
		steadied.Ridge[k] += r
	}
	deviance, _ = s.newton(&steadied, settled*weight)
	return deviance, true
}

// newton runs Newton's method with step halving from s.Coef. On return s.Normal
// is the information at s.Coef, and s.step is the step that it would take next,
// for the given fall in deviance.
func (s *Solver) newton(p *Problem, enough float64) (deviance, fall float64) {
	previous := math.Inf(1)
	for pass := 1; ; pass++ {
		deviance = s.Linearise(p)
		objective := deviance + s.penalty(p)
		if pass > 1 && pass < maxPasses && !(objective <= previous*(1+1e-12)) {
			for k := range s.step {
				s.step[k] = float64(s.step[k] / 2)
			}
			kernel.AddScaled(s.Coef, -1, s.step)
			continue
		}
		previous = objective
		fall, _ = s.solveStep(p)
		if fall <= enough || pass >= maxPasses {
			return deviance, fall
		}
		kernel.AddScaled(s.Coef, 1, s.step)
	}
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
	return deviance
}

// largestMove returns how far s.step would move the log odds of any row held.
func (s *Solver) largestMove(p *Problem) (largest float64) {
	s.eachBlock(p, func(_, move, weights []float64) {
		clear(move)
		s.addFit(move, s.step, 1)
		odds := s.gram.spare[0].Rows[:len(move)]
		clear(odds)
		s.addFit(odds, s.Coef, 1)
		for i, m := range move {
			if weights[i] > 0 {
				largest = max(largest, math.Abs(m)/max(1, math.Abs(odds[i])/sure))
			}
		}
	})
	return largest
}

// steady sets s.Steadying, for rows of the given mean weight.
func (s *Solver) steady(p *Problem, rowWeight float64) {
	s.Gather(p)
	weight := s.Product(0, 0)
	for k := 1; k < len(s.Coef); k++ {
		mean := s.Product(k, 0) / weight
		variance := max(math.FMA(-mean, mean, s.Product(k, k)/weight), 0)
		s.Steadying = append(s.Steadying, rowWeight*variance/(steadying*steadying))
	}
}
