package model

import (
	"math"
	"slices"
	"unsafe"

	"turboband/internal/dataset"
)

// Kinds counts the predictors that take other memory than a complete numeric
// one does. The zero value says that there are none.
type Kinds struct {
	Categories int `json:"categories,omitempty"`
	Levels     int `json:"levels,omitempty"`     // of all the categories
	Flags      int `json:"flags,omitempty"`      // numeric predictors with at most two values
	Incomplete int `json:"incomplete,omitempty"` // numeric predictors with missing cells
}

// Add counts a predictor, whose values are x.
func (k *Kinds) Add(field *dataset.Field, x []float64) {
	if field.Kind == dataset.Category {
		k.Categories++
		k.Levels += len(field.Levels)
		return
	}
	if slices.ContainsFunc(x, math.IsNaN) {
		k.Incomplete++
	}
	values := make([]float64, 0, 2)
	for _, v := range x {
		if math.IsNaN(v) || slices.Contains(values, v) {
			continue
		}
		if len(values) == 2 {
			return
		}
		values = append(values, v)
	}
	k.Flags++
}

// Suit reports whether a data set with the given number of predictors can have these kinds.
func (k Kinds) Suit(predictors int) bool {
	numeric := predictors - k.Categories
	return min(k.Categories, k.Levels, k.Flags, k.Incomplete) >= 0 &&
		max(k.Flags, k.Incomplete) <= numeric && k.Levels <= k.Categories*dataset.MaxLevels
}

// Shape is all that a method's memory depends on, beside its Options. It holds no value of the data.
type Shape struct {
	Rows, Predictors int
	// Observations is the sum of the rows' frequencies, or 0 if they have none.
	Observations int
	Kinds
	// Spans lists every MinSpan that a sample may have.
	Spans []int
	// GivenKnots counts the knots in Options.Knots, which cannot be read without the data.
	GivenKnots int
}

// RowSpan returns the fewest rows that there are to a candidate knot under a minimum span.
// The span counts observations, so with frequencies every row may hold one.
func (s Shape) RowSpan(span int) int {
	if s.Observations > 0 {
		return 1
	}
	return span
}

// Numeric returns the number of predictors that are not categories.
func (s Shape) Numeric() int { return s.Predictors - s.Categories }

// Curved returns the number of predictors that have values enough for a curve to bend.
func (s Shape) Curved() int { return s.Numeric() - s.Flags }

// Groups returns the number of levels, with present and missing as those of an incomplete predictor.
func (s Shape) Groups() int { return s.Levels + 2*s.Incomplete }

// Indicators returns the number of groups that are not baselines.
func (s Shape) Indicators() int { return max(s.Levels-s.Categories, 0) + s.Incomplete }

// MostLevels bounds the levels of any one category.
func (s Shape) MostLevels() int { return min(s.Levels, dataset.MaxLevels) }

// Footprint bounds a method's memory, in bytes, whatever the values in the data.
type Footprint struct {
	// Tables is what all the fitters of a data set share, under one choice of spans.
	Tables int64
	// Fitter is what one fitter holds, and Thread what each of Options.Threads adds to that.
	Fitter, Thread int64
	// Model is the size of a model from Refit, and FullModel that of one from Fit.
	Model, FullModel int64
	// Terms is the most terms in a model whose knots were selected, and otherwise 0.
	Terms int
}

// Bytes returns the product of some counts and a size. It cannot overflow where int has 32 bits.
func Bytes(factors ...int) int64 {
	product := int64(1)
	for _, f := range factors {
		product *= int64(f)
	}
	return product
}

// TermBytes returns the size of some terms with the given number of factors each, without their levels.
func TermBytes(terms, factors int) int64 {
	return Bytes(terms, int(unsafe.Sizeof(Term{}))+factors*int(unsafe.Sizeof(Factor{})))
}

// IndicatorBytes returns the size of some terms that each hold one level.
func IndicatorBytes(terms int) int64 { return TermBytes(terms, 1) + Bytes(terms, 8) }

// CurveBytes returns the size of some curves that hold the given number of values in all.
func CurveBytes(curves, values int) int64 {
	return Bytes(curves, int(unsafe.Sizeof(Curve{}))) + Bytes(values, 8)
}
