package partner

import (
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Fit is the partner of some rows, on one Basis. It is on the link's scale.
type Fit struct {
	// Noise is the variance of a row of weight 1.
	Noise     float64
	Intercept float64
	// These have an entry for each predictor.
	Coef   [][]float64
	Ratios []Ratios
	// DesignEffects says how many times Noise each effect sees, because the rows
	// are dependent or unevenly weighted. It is at least 1.
	DesignEffects []float64
	DF            []float64
}

func (f *Fit) clone() *Fit {
	c := *f
	c.Coef = slices.Clone(f.Coef)
	for j := range c.Coef {
		c.Coef[j] = slices.Clone(c.Coef[j])
	}
	c.Ratios = slices.Clone(f.Ratios)
	c.DesignEffects = slices.Clone(f.DesignEffects)
	c.DF = slices.Clone(f.DF)
	return &c
}

// Predict stores in dst the fit's value on each row of the basis's data.
func (b *Basis) Predict(dst []float64, f *Fit) {
	kernel.Fill(dst, 0)
	for j := range b.effects {
		if e := &b.effects[j]; e.size > 1 {
			e.addValues(dst, 1, f.Coef[j])
		}
	}
	for row := range dst {
		dst[row] += f.Intercept
	}
}

// Columns returns the number of coefficients, with an intercept for each block.
func (b *Basis) Columns() int {
	columns := len(b.Blocks)
	for j := range b.effects {
		columns += b.effects[j].size
	}
	return columns
}

// state is a fit with its priors.
type state struct {
	basis   *Basis
	fit     *Fit
	priors  []prior // one per predictor
	inverse root    // scratch
	pull    []float64
}

func (s *state) use(b *Basis, f *Fit) {
	s.basis = b
	s.fit = f
	s.priors = scratch.Resize(s.priors, len(b.effects))
	for _, block := range b.Blocks {
		s.setPriors(block)
	}
}

func (s *state) setPriors(block []int) {
	for _, j := range block {
		s.priors[j].set(&s.basis.effects[j], &s.fit.Ratios[j], &s.inverse)
	}
}

// lay returns a block's columns, and the fit's coefficients in them. The intercept
// has no prior, so its value does not matter, and is 0.
func (s *state) lay(block []int) (l layout, coef []float64) {
	l.first = []int{0}
	for _, j := range block {
		l.effects = append(l.effects, &s.basis.effects[j])
		l.priors = append(l.priors, &s.priors[j])
		coef = append(coef, s.fit.Coef[j]...)
		l.first = append(l.first, len(coef))
	}
	l.size = len(coef) + 1
	return l, append(coef, 0)
}

// export adds predictor j's effect to m. Beyond the data only its straight part carries on.
func (s *state) export(m *model.Model, j int, coef []float64) {
	e := &s.basis.effects[j]
	slope := 0.0
	if e.kernels[linePart] != nil {
		s.pull = scratch.Resize(s.pull, len(coef))
		s.priors[j].pull(s.pull, coef)
		slope = s.fit.Ratios[j][linePart] * kernel.Dot(s.pull, e.line) * e.perUnit
	}
	e.export(m, j, coef, slope)
}

// Model returns a fit as a model, with its means.
func Model(b *Basis, f *Fit) model.Model {
	var s state
	s.use(b, f)
	m := model.Model{Intercept: f.Intercept}
	for _, block := range b.Blocks {
		for _, j := range block {
			s.export(&m, j, f.Coef[j])
		}
	}
	return m
}
