package model

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
)

// Mean returns the model whose value is the mean of the models' values. It keeps
// every term and curve apart, and so its last bits do not depend on which are alike.
func Mean(models []Model) Model {
	share := 1 / float64(len(models))
	mean := Model{Link: models[0].Link}
	for _, m := range models {
		mean.Intercept = math.FMA(share, m.Intercept-models[0].Intercept, mean.Intercept)
		for _, t := range m.Terms {
			mean.Terms = append(mean.Terms, Term{Coef: share * t.Coef, Factors: t.Factors})
		}
		for _, c := range m.Curves {
			part := c.zero()
			part.add(share, &c)
			mean.Curves = append(mean.Curves, part)
		}
	}
	mean.Intercept += models[0].Intercept
	return mean
}

// zero returns the curve that is 0 on c's nodes.
func (c *Curve) zero() Curve {
	return Curve{Variable: c.Variable, X: c.X, Y: make([]float64, len(c.Y)), Slope: make([]float64, len(c.Slope))}
}

// add adds a multiple of a curve that has the same nodes.
func (c *Curve) add(weight float64, other *Curve) {
	kernel.AddScaled(c.Y, weight, other.Y)
	kernel.AddScaled(c.Slope, weight, other.Slope)
	c.Mean = math.FMA(weight, other.Mean, c.Mean)
}

// Additive reports whether m has no product of predictors.
func (m *Model) Additive() bool {
	return !slices.ContainsFunc(m.Terms, func(t Term) bool { return len(t.Factors) > 1 })
}
