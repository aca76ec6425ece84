package stepwise

import (
	"cmp"
	"math"
	"slices"
)

// Level is one level of a category, as a sample sees it under a parent term b.
type Level struct {
	Index            int
	Residual, Weight float64 // Σ w·b·r and Σ w·b²
	mean             float64
}

// Splits orders levels by their mean residual, as Friedman (1991, rejoinder)
// does. Either side of a split of that order gives the same fit, so the subsets
// to try are the sides without the baseline: the prefixes of the two results.
//
// A mean under noise counts as 0, so that rounding errors do not order the
// levels that the model fits exactly. A level of no weight comes last.
func Splits(levels []Level, baseline int, noise float64) (below, above []Level) {
	for k := range levels {
		switch l := &levels[k]; {
		case l.Weight == 0:
			l.mean = math.Inf(1)
		case math.Abs(l.Residual) > noise*l.Weight:
			l.mean = l.Residual / l.Weight
		}
	}
	slices.SortFunc(levels, func(a, b Level) int { return cmp.Or(cmp.Compare(a.mean, b.mean), a.Index-b.Index) })
	at := slices.IndexFunc(levels, func(l Level) bool { return l.Index == baseline })
	slices.Reverse(levels[at+1:])
	return levels[:at], levels[at+1:]
}
