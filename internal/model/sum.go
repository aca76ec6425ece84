package model

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
)

// Sum returns the model whose value is a weighted sum of the models' values, with
// their means. Curves that follow each other on the same nodes become one, and so do
// the terms for a predictor's missing cells.
func Sum(models []Model, weights []float64) Model {
	sum := Model{Link: models[0].Link}
	curves := map[int]int{} // the last of each predictor
	missing := map[int]int{}
	for i, m := range models {
		weight := weights[i]
		sum.Intercept = math.FMA(weight, m.Intercept, sum.Intercept)
		for _, t := range m.Terms {
			if f := &t.Factors[0]; len(t.Factors) == 1 && f.Kind == Missing {
				if k, found := missing[f.Variable]; found {
					sum.Terms[k].Coef += float64(weight * t.Coef)
					continue
				}
				missing[f.Variable] = len(sum.Terms)
			}
			sum.Terms = append(sum.Terms, Term{Coef: weight * t.Coef, Factors: t.Factors})
		}
		for _, c := range m.Curves {
			k, found := curves[c.Variable]
			if !found || len(sum.Curves[k].Slope) != len(c.Slope) || !slices.Equal(sum.Curves[k].X, c.X) {
				k = len(sum.Curves)
				curves[c.Variable] = k
				sum.Curves = append(sum.Curves, c.zero())
			}
			sum.Curves[k].add(weight, &c)
		}
	}
	return sum
}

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
