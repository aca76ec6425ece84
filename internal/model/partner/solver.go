package partner

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Solver fits resamples at the variances of one Fit. It serves one goroutine.
type Solver struct {
	state
	data   *model.Data
	fitted []float64
	blocks []solved
	system system

	// last holds the coefficients of the last refit, by predictor.
	last                    [][]float64
	residuals, scores, step []float64
}

// solved is a block with the factor of its normal equations on all the rows.
type solved struct {
	layout
	factor     factor
	coef, pull []float64 // the fit's β and C⁻¹β
	// absorbed holds, for each level, the weight of the noise that its own effect takes
	// out of its rows' residuals: up to one row's. No resample of those can show it.
	absorbed []float64
}

// Use sets the fit that the next resamples start from. It returns the data that
// they are fitted to, which is the working form of d at that fit.
func (s *Solver) Use(b *Basis, f *Fit, d *model.Data, response family.Family) *model.Data {
	s.use(b, f)
	s.fitted = scratch.Resize(s.fitted, d.N)
	s.scores = scratch.Resize(s.scores, d.N)
	s.residuals = scratch.Resize(s.residuals, d.N)
	b.Predict(s.fitted, f)
	s.data = d.Working(response, s.fitted)
	s.last = scratch.Resize(s.last, len(d.X))
	s.blocks = scratch.Resize(s.blocks, len(b.Blocks))
	for k, predictors := range b.Blocks {
		block := &s.blocks[k]
		block.layout, block.coef = s.lay(predictors)
		block.pull = make([]float64, block.size)
		block.pulls(block.pull, block.coef)
		s.system.gather(block.layout, s.data.W)
		s.system.factorise(&block.factor)
		block.absorbed = make([]float64, block.size)
		for a, p := range block.priors {
			for c := block.first[a]; c < block.first[a+1] && p.precision == nil; c++ {
				weight := s.system.gram.row(c)[c]
				block.absorbed[c] = min(weight, s.data.Weight/float64(d.N)) * weight / (weight + p.ridge)
			}
		}
	}
	return s.data
}

// Refit fits a resample by one step of Newton's method in each block. The step has
// the resample's own gradient, but the curvature of all the rows, so it costs only
// a pass over the rows. A row that neither the resample nor the fit has is left out entirely.
//
// A resample shows how the fit varies, but not how far shrinking biases it. So
// the prior's mean is drawn from the prior too, by signs, which has a ±1 for
// each column and is overwritten. Refits then vary as the posterior does, whose
// intervals cover on average along a curve (Nychka 1988).
func (s *Solver) Refit(sample *model.Sample, signs []float64) model.Model {
	copy(s.residuals, sample.Response(s.data))
	kernel.AddScaled(s.residuals, -1, s.fitted)
	m := model.Model{Intercept: s.fit.Intercept}
	for k, predictors := range s.basis.Blocks {
		block := &s.blocks[k]
		kernel.Held(s.scores, sample.Counts, s.data.W)
		kernel.Mul(s.scores, s.scores, s.residuals)
		s.step = scratch.Resize(s.step, block.size)
		block.project(s.step, s.scores)
		kernel.AddScaled(s.step, -1, block.pull)
		for a, j := range predictors {
			noise := math.Sqrt(s.fit.Noise * s.fit.DesignEffects[j])
			block.priors[a].addNoise(block.of(a, s.step), noise, block.of(a, signs), block.of(a, block.absorbed))
		}
		signs = signs[block.size:]
		block.factor.solve(s.step)
		if k+1 < len(s.blocks) {
			block.addStep(s.residuals, -1, s.step)
		}
		kernel.AddScaled(s.step, 1, block.coef)
		m.Intercept += s.step[block.size-1]
		for a, j := range predictors {
			s.last[j] = append(s.last[j][:0], block.of(a, s.step)...)
			s.export(&m, j, s.last[j])
		}
	}
	return m
}

// Subtract takes predictor j's effect in the last refit off each row of y. It is
// quicker than evaluating that refit's curves.
func (s *Solver) Subtract(y []float64, j int) {
	e := &s.basis.effects[j]
	if e.size < 2 {
		return
	}
	s.step = append(s.step[:0], s.last[j]...)
	for k := range s.step {
		s.step[k] -= s.last[j][e.baseline] // which the model has in its intercept
	}
	e.addValues(y, -1, s.step)
}
