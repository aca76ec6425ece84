package smooth

import (
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// Fit is the smooth fit to some rows, on one Basis. It is on the link's scale.
type Fit struct {
	// Noise is the variance of a row of working weight 1.
	Noise      float64
	Parameters family.Parameters
	Intercept  float64
	// These have an entry for each predictor.
	Coef      [][]float64
	Variances []Variances
	// DesignEffects says how many times Noise each effect sees, because the rows
	// are dependent or unevenly weighted. It is at least 1.
	DesignEffects []float64
	DF            []float64

	misfit float64 // less is likelier
}

// TotalDF returns the degrees of freedom of the whole fit, with its intercept.
func (f *Fit) TotalDF() float64 { return 1 + sum(f.DF) }

// noiseOf returns the variance of the noise that predictor j's effect sees.
func (f *Fit) noiseOf(j int) float64 { return f.Noise * f.DesignEffects[j] }

// Suits reports whether a fit that came from the network is one on b.
func (b *Basis) Suits(f *Fit) bool {
	p := len(b.effects)
	return f != nil && len(f.Variances) == p && len(f.DesignEffects) == p && len(f.DF) == p &&
		slices.EqualFunc(f.Coef, b.effects, func(coef []float64, e effect) bool { return len(coef) == e.columns() })
}

// Predict stores in dst the fit's value on each row of the basis's data.
func (b *Basis) Predict(dst []float64, f *Fit) {
	kernel.Fill(dst, f.Intercept)
	for j := range b.effects {
		if e := &b.effects[j]; e.points > 1 {
			values := make([]float64, e.points)
			e.values(values, f.Coef[j])
			e.addValues(dst, values)
		}
	}
}

// Model returns a fit as a model, with its means. Its curves are level beyond the data.
func (b *Basis) Model(f *Fit) model.Model {
	m := model.Model{Intercept: f.Intercept}
	for _, predictors := range b.Blocks {
		block := b.block(predictors)
		block.export(&m, block.coefficients(f))
	}
	return m
}
