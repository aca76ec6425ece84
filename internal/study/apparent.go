package study

import (
	"slices"

	"turboband/internal/aggregate"
)

// apparent scores a model, given its value on each row.
func (s *Study) apparent(fitted []float64) aggregate.Apparent {
	d := s.rows.all
	sum := s.scorer.Held(d, fitted, d.Present())
	a := aggregate.Apparent{Fit: sum.Mean(), Unrelated: aggregate.Loss{Weight: 1}}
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
		a.Unrelated = s.dealtOut(fitted)
	}
	if s.Family.Dispersed {
		a.NullDeviance = s.nullDeviance()
	}
	return a
}

// nullDeviance returns the mean deviance of the responses' mean or, under a family that clips, of their median.
func (s *Study) nullDeviance() float64 {
	d := s.rows.all
	constant, _ := s.Family.Start(d.YCentre, 1, d.Observations)
	if s.Family.Clips {
		constant = aggregate.Quantiles(d.Y, d.W)(0.5)
	}
	loss := s.scorer.Held(d, slices.Repeat([]float64{constant - d.OffsetCentre}, d.N), d.Present())
	return aggregate.Deviance(loss) / loss.Weight
}

// dealtOut returns the no-information error where no formula gives it: the loss once
// the fitted values have been moved along the rows, by evenly spread distances.
func (s *Study) dealtOut(fitted []float64) (mean aggregate.Loss) {
	const moves = 16
	d := s.rows.all
	present := d.Present()
	for k := range moves {
		by := (2*k + 1) * d.N / (2 * moves)
		mean.Add(s.scorer.Held(d, slices.Concat(fitted[by:], fitted[:by]), present))
	}
	return mean.Mean()
}
