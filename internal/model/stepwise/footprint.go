package stepwise

import (
	"cmp"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
)

// MostKnots bounds the length of a forward pass. Every knot costs at least one row.
func MostKnots(s model.Shape, o model.Options) int {
	return min(cmp.Or(o.MaxKnots, model.DefaultMaxKnots), s.Rows)
}

// FinishBytes bounds the memory that prunes and finishes models of up to so many terms.
func FinishBytes(terms int, s model.Shape, o model.Options) int64 {
	bytes := lsq.PrunerBytes(terms) + lsq.TermsBytes(terms, s.Predictors)
	if o.Polish {
		// The polish has a refit of its own, a regression on the terms and their
		// tangents, and a curvature matrix. A term has a knot for each factor.
		knots := min(terms*max(o.Degree, 1), MostKnots(s, o))
		bytes += lsq.TermsBytes(terms, s.Predictors) + lsq.TermsBytes(terms+knots, s.Predictors) + lsq.PrunerBytes(knots)
	}
	return bytes
}

// ModelBytes bounds the size of a model with up to so many terms.
func ModelBytes(terms int, s model.Shape, o model.Options) int64 {
	const perLevel = 4
	factors := max(o.Degree, 1)
	// A subset holds half of its category's levels on average, and so does one with its complement.
	subsets := terms * min(factors, s.Categories)
	return model.TermBytes(terms, factors) + model.Bytes(subsets, s.MostLevels()/2+1, perLevel)
}
