package stepwise

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/portable"
)

// Charges returns the degrees of freedom that GCV should charge for each of m's
// terms, and reports whether any is more than the paper's.
//
// The paper charges 1 + d for a knot, which allows for choosing among a
// predictor's values with independent rows. Two things let chance gain more:
//
//   - Dependent or unevenly weighted rows, by the predictor's design effect.
//   - Choosing k of a category's L levels. The best of C(L, k) subsets gains up to
//     2·ln C(L, k) times the noise's variance, which is what ln C(L, k) degrees of
//     freedom cost. A category's subsets together owe no more for that than the L − 1
//     which an effect for every level would cost.
func Charges(m *model.Model, d *model.Data, designEffects []float64, penalty float64) (charges []float64, more bool) {
	paid := make([]float64, len(d.X))
	halves := make([]bool, len(m.Terms))
	for k := range m.Terms {
		if other := mirror(m, k); other >= 0 {
			halves[k] = true
			halves[other] = true
		}
	}
	for k, t := range m.Terms {
		usual := 1 + penalty
		switch f := &t.Factors[len(t.Factors)-1]; {
		case halves[k]:
			usual = 1 + float64(penalty/2)
		case len(t.Factors) == 1 && isLine(f, d):
			usual = 1
		}
		charge := usual
		if f := &t.Factors[len(t.Factors)-1]; f.Kind == model.Subset {
			levels := len(d.Fields[f.Variable].Levels)
			charge = max(charge, min(logChoose(levels, len(f.Levels)), float64(levels-1)-paid[f.Variable]))
			paid[f.Variable] += charge
		}
		charge *= designEffect(t, designEffects)
		charges = append(charges, charge)
		more = more || charge > usual
	}
	return charges, more
}

// designEffect returns the largest among a term's predictors.
func designEffect(t model.Term, designEffects []float64) float64 {
	largest := 1.0
	for i := 0; i < len(t.Factors) && designEffects != nil; i++ {
		largest = max(largest, designEffects[t.Factors[i].Variable])
	}
	return largest
}

// logChoose returns ln C(n, k).
func logChoose(n, k int) float64 {
	// Under the limit on levels the product stays finite.
	product := 1.0
	for i := range min(k, n-k) {
		product *= float64(n-i) / float64(i+1)
	}
	return portable.Log(product)
}

// ChargedGCV returns the criterion for pruning a model of d by charges. A charge that
// reaches the number of observations still falls as terms go.
func ChargedGCV(d *model.Data, exact float64) func(rss, charge float64) float64 {
	n := d.Observations
	return func(rss, charge float64) float64 {
		return model.GCV(max(rss, exact)+d.PureError, math.Min(1+charge, n-1/(2+charge)), n)
	}
}
