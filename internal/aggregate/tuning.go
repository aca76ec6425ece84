package aggregate

import (
	"math"
	"slices"

	"turboband/internal/model"
)

// Candidate is one setting's row of the cross-validation table.
type Candidate struct {
	model.Setting
	// These are mean losses over every held-out row of every repeat. Error is the one that chooses.
	Error, Squared, LogLoss, Deviance Figure
	Chosen                            bool
}

// CrossValidate scores a setting from the losses of its folds, k to a repeat.
// The standard error is the folds' standard deviation over √k: repeats reuse
// the same rows, so they steady it and do not shrink it.
func CrossValidate(s model.Setting, folds []Loss, k int) Candidate {
	var total Loss
	scored := 0.0
	for _, l := range folds {
		total.Add(l)
		if l.Weight > 0 {
			scored++
		}
	}
	estimate := func(measure Measure) Figure {
		mean := measure(total) / total.Weight
		variance := 0.0
		for _, l := range folds {
			if l.Weight > 0 {
				deviation := measure(l)/l.Weight - mean
				variance += float64(deviation * deviation * l.Weight / total.Weight)
			}
		}
		return Figure{mean, math.Sqrt(variance * scored / max(scored-1, 1) / float64(k))}
	}
	squared := estimate(Squared)
	return Candidate{
		Setting: s, Error: squared, Squared: squared, LogLoss: estimate(Logarithmic), Deviance: estimate(Deviance),
	}
}

// Choose marks and returns the candidate of least error or, under the
// one-standard-error rule, the smoothest within a standard error of that. The
// table is in ascending order of penalty, span and roughness, and descends by size, so the
// smoothest is the last, and it also wins a tie.
func Choose(table []Candidate, oneSE bool) *Candidate {
	best := table[0].Error
	for _, c := range table {
		if c.Error.Value <= best.Value {
			best = c.Error
		}
	}
	limit := best.Value * (1 + model.TieShare)
	if oneSE {
		limit = max(limit, best.Value+best.SE)
	}
	chosen := &table[0]
	for i, c := range slices.Backward(table) {
		if c.Error.Value <= limit {
			chosen = &table[i]
			break
		}
	}
	chosen.Chosen = true
	return chosen
}
