package aggregate

import (
	"math"
	"slices"
)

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

// apparent scores the model whose values are in s.fitted.
func (s *Study) apparent() Apparent {
	d := s.data
	fitted := s.fitted
	sum := s.scorer.Held(d, fitted, d.Present())
	a := Apparent{Fit: Loss{1, sum.Square / sum.Weight, sum.Log / sum.Weight}, Unrelated: Loss{Weight: 1}}
	var spread float64
	for i, w := range d.W {
		w /= d.Weight
		mean := s.Family.Link.Mean(fitted[i])
		if likelihood := s.Family.Likelihood; likelihood != nil {
			a.Unrelated.Log += float64(w * likelihood.Loss(d.YCentre, fitted[i]))
		}
		a.Variance += float64(w * (d.Y[i] - d.YCentre) * (d.Y[i] - d.YCentre))
		spread += float64(w * (mean - d.YCentre) * (mean - d.YCentre))
	}
	if likelihood := s.Family.Likelihood; likelihood != nil {
		// A loss is linear in y but for a part that the prediction has no hand in.
		centre := s.Family.Link.Of(d.YCentre)
		for i, w := range d.W {
			a.Unrelated.Log += float64(w / d.Weight * (likelihood.Loss(d.Y[i], centre) - likelihood.Loss(d.YCentre, centre)))
		}
	}
	// var(fit) + (mean y − mean fit)² is the fit's mean square about the mean of y.
	a.Unrelated.Square = a.Variance + spread
	if d.Offset != nil || s.Family.Clips {
		a.Unrelated = s.dealtOut()
	}
	if s.Family.Dispersed {
		a.NullDeviance = s.nullDeviance()
	}
	return a
}

// nullDeviance returns the mean deviance of the responses' mean or, under a family that clips, of their median.
func (s *Study) nullDeviance() float64 {
	d := s.data
	constant, _ := s.Family.Start(d.YCentre, 1, float64(d.N))
	if s.Family.Clips {
		constant = Quantiles(d.Y, d.W)(0.5)
	}
	loss := s.scorer.Held(d, slices.Repeat([]float64{constant - d.OffsetCentre}, d.N), d.Present())
	return Deviance(loss) / loss.Weight
}

// dealtOut returns the no-information error where no formula gives it: the loss once
// s.fitted has been moved along the rows, by evenly spread distances.
func (s *Study) dealtOut() (mean Loss) {
	const moves = 16
	d := s.data
	present := d.Present()
	for k := range moves {
		by := (2*k + 1) * d.N / (2 * moves)
		mean.Add(s.scorer.Held(d, slices.Concat(s.fitted[by:], s.fitted[:by]), present))
	}
	return Loss{1, mean.Square / mean.Weight, mean.Log / mean.Weight}
}

// Estimate is a number with its Monte Carlo standard error, which is NaN where
// there are too few resamples to tell.
type Estimate struct{ Value, SE float64 }

// Errors are the bootstrap's estimates of the error on new data.
type Errors struct{ OutOfBag, Point632, Point632Plus Estimate }

// OutOfBag pools the replicates' losses over all (replicate, left-out row)
// pairs. It reports false if there is no such pair.
func OutOfBag(losses []Loss, measure Measure) (Estimate, bool) {
	var total Loss
	for _, l := range losses {
		total.Add(l)
	}
	if total.Weight == 0 {
		return Estimate{}, false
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
		return Estimate{mean, math.NaN()}, true
	}
	return Estimate{mean, math.Sqrt(square * pairs / (pairs - 1))}, true
}

// Errors combines the out-of-bag error with the apparent one, by equation 33 of
// Friedman and Silverman (1989) and by Efron and Tibshirani (1997).
func (a *Apparent) Errors(outOfBag Estimate, measure Measure) Errors {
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
		Point632:     Estimate{math.FMA(inBag, v, leftOut*apparent), inBag * se},
		Point632Plus: Estimate{plus(v), (plus(v+se) - plus(v-se)) / 2},
	}
}
