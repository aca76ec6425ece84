package smooth

import (
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// Solver fits resamples at the variances of one Fit. It serves one goroutine.
type Solver struct {
	basis   *Basis
	fit     *Fit
	systems []system // without their G
	// weights and residuals are the working ones of all the rows, at the fit.
	weights, residuals []float64

	last               [][]float64 // the coefficients of the last refit, by predictor
	rest, scores, step []float64
}

// NewSolver returns a solver that starts from f, which may have been learnt from only some of d's rows.
// response is the family at the job's parameters.
func NewSolver(b *Basis, f *Fit, d *model.Data, response family.Family) *Solver {
	s := &Solver{basis: b, fit: f, last: make([][]float64, len(d.X)), systems: make([]system, len(b.Blocks))}
	s.weights, s.residuals = b.linearise(f, d, response)
	var hats products
	for k, predictors := range b.Blocks {
		s.systems[k].gather(b.block(predictors), s.weights, &hats)
		s.systems[k].factorise(f.Variances, f.noiseOf)
		s.systems[k].gram = matrix.Square{}
	}
	return s
}

// linearise returns the working weights and residuals of d at a fit.
func (b *Basis) linearise(f *Fit, d *model.Data, response family.Family) (weights, residuals []float64) {
	eta := make([]float64, d.N)
	b.Predict(eta, f)
	weights = append(weights, d.W...)
	residuals = make([]float64, d.N)
	response.With(f.Parameters).Working(residuals, weights, d.Y, d.WithOffset(eta))
	return weights, residuals
}

// Refit fits a resample by one step of Newton's method in each block. times says how often the resample has each
// row, and shifts, unless it is nil, how far it moves each working response.
//
// The step has the resample's own gradient, but the curvature of all the rows, so it costs only
// a pass over the rows. A row that neither the resample nor the fit has is left out entirely.
func (s *Solver) Refit(times, shifts []float64) model.Model {
	s.rest = append(s.rest[:0], s.residuals...)
	if shifts != nil {
		kernel.AddScaled(s.rest, 1, shifts)
	}
	s.scores = scratch.Resize(s.scores, len(s.rest))
	m := model.Model{Intercept: s.fit.Intercept}
	for k := range s.systems {
		block := &s.systems[k]
		kernel.Mul(s.scores, times, s.weights)
		kernel.Mul(s.scores, s.scores, s.rest)
		s.step = scratch.Resize(s.step, block.size)
		block.project(s.step, s.scores)
		coef := block.coefficients(s.fit)
		block.subtractPull(s.step, coef)
		block.factor.Solve(s.step)
		if k+1 < len(s.systems) {
			block.predict(s.scores, s.step)
			kernel.AddScaled(s.rest, -1, s.scores)
		}
		kernel.AddScaled(coef, 1, s.step)
		block.export(&m, coef)
		for a, j := range block.predictors {
			s.last[j] = block.of(a, coef)
		}
	}
	return m
}

// Subtract takes predictor j's effect in the last refit off each row of y. It is
// quicker than evaluating that refit's curve.
func (s *Solver) Subtract(y []float64, j int) {
	if e := &s.basis.effects[j]; e.points > 1 {
		s.step = scratch.Resize(s.step, e.points)
		e.values(s.step, s.last[j])
		for k, v := range s.step {
			s.step[k] = -v
		}
		e.addValues(y, s.step)
	}
}
