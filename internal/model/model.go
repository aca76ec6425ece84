// Package model holds fitted models, the sorted data that they are fitted to,
// and the Fitter interface that each method's subpackage implements.
package model

import (
	"slices"

	"turboband/internal/model/family"
)

// Model is an intercept plus terms and curves. All values are in the user's units.
type Model struct {
	Intercept float64
	Terms     []Term
	Curves    []Curve
	// Link is the scale of the sum.
	Link family.Link
}

// Term is a coefficient times a product of factors on different predictors.
type Term struct {
	Coef    float64
	Factors []Factor
}

// Uses marks the predictors that appear in m.
func (m *Model) Uses(used []bool) {
	clear(used)
	for _, t := range m.Terms {
		for i := range t.Factors {
			used[t.Factors[i].Variable] = true
		}
	}
	for i := range m.Curves {
		used[m.Curves[i].Variable] = true
	}
}

// NewTerms returns one term for each factor, with no coefficient yet. The
// terms share the factors' memory.
func NewTerms(factors []Factor) []Term {
	terms := make([]Term, len(factors))
	for i := range terms {
		terms[i].Factors = factors[i : i+1 : i+1]
	}
	return terms
}

// Clone returns a copy of m whose terms and factors can be changed freely.
func (m *Model) Clone() Model {
	c := *m
	c.Terms = slices.Clone(m.Terms)
	c.Curves = slices.Clone(m.Curves)
	factors := make([]Factor, 0, len(m.Terms))
	for i, t := range m.Terms {
		factors = append(factors, t.Factors...)
		c.Terms[i].Factors = slices.Clip(factors[len(factors)-len(t.Factors):])
	}
	return c
}

// SameTerms reports whether m and other are made of the same functions, whatever their coefficients.
func (m *Model) SameTerms(other *Model) bool {
	return slices.EqualFunc(m.Terms, other.Terms, func(a, b Term) bool { return SameFactors(a.Factors, b.Factors) })
}

// SameFactors reports whether a and b hold the same functions in the same order.
func SameFactors(a, b []Factor) bool {
	return slices.EqualFunc(a, b, func(f, g Factor) bool {
		return f.Variable == g.Variable && f.Kind == g.Kind && f.Sign == g.Sign && f.Knot == g.Knot &&
			f.Lower == g.Lower && f.Upper == g.Upper && slices.Equal(f.Levels, g.Levels)
	})
}
