package aggregate

import "math"

// Apparent is how the fit to every row does on those rows, in mean losses.
type Apparent struct {
	Variance float64 // of the target
	Fit      Loss
	// Unrelated is the no-information error: the loss if the predictions were
	// dealt to the rows at random (Efron and Tibshirani 1997).
	Unrelated Loss
	// NullDeviance is that of a constant, under a family with a dispersion.
	NullDeviance float64
}

// Figure is a number with its Monte Carlo standard error, which is NaN where
// there are too few resamples to tell.
type Figure struct{ Value, SE float64 }

// Errors are the bootstrap's estimates of the error on new data.
type Errors struct{ OutOfBag, Point632, Point632Plus Figure }

// OutOfBag pools the replicates' losses over all (replicate, left-out row)
// pairs. It reports false if there is no such pair.
func OutOfBag(losses []Loss, measure Measure) (Figure, bool) {
	var total Loss
	for _, l := range losses {
		total.Add(l)
	}
	if total.Weight == 0 {
		return Figure{}, false
	}
	// The delta method for a ratio. Twins are not independent, so each pair is one unit.
	mean := measure(total) / total.Weight
	square := 0.0
	pairs := 0.0
	for b := 0; b < len(losses); b += 2 {
		pair := losses[b]
		if b+1 < len(losses) {
			pair.Add(losses[b+1])
		}
		deviation := math.FMA(-mean, pair.Weight, measure(pair)) / total.Weight
		square = math.FMA(deviation, deviation, square)
		pairs++
	}
	if pairs < 2 {
		return Figure{mean, math.NaN()}, true
	}
	return Figure{mean, math.Sqrt(square * pairs / (pairs - 1))}, true
}

// Errors combines the out-of-bag error with the apparent one, by equation 33 of
// Friedman and Silverman (1989) and by Efron and Tibshirani (1997).
func (a *Apparent) Errors(outOfBag Figure, measure Measure) Errors {
	const inBag, leftOut = 0.632, 0.368
	apparent := measure(a.Fit)
	unrelated := measure(a.Unrelated)
	plus := func(outOfBag float64) float64 {
		capped := min(outOfBag, unrelated)
		overfitting := 0.0
		if capped > apparent {
			overfitting = (capped - apparent) / (unrelated - apparent)
		}
		return math.FMA(inBag/math.FMA(-leftOut, overfitting, 1), capped-apparent, apparent)
	}
	v := outOfBag.Value
	se := outOfBag.SE
	return Errors{
		OutOfBag:     outOfBag,
		Point632:     Figure{math.FMA(inBag, v, leftOut*apparent), inBag * se},
		Point632Plus: Figure{plus(v), (plus(v+se) - plus(v-se)) / 2},
	}
}
