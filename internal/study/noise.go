package study

import (
	"context"
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/turbo"
	"turboband/internal/numeric/scratch"
)

// fitNoise describes how new responses scatter, given some rows' left-out predictions. If those are too few, the
// estimate's values on all the rows serve, which fitted returns. A binary response has no such description.
func (s *Study) fitNoise(
	ctx context.Context,
	rows []uint32,
	eta []float64,
	fitted func() []float64,
) (*estimate.Noise, error) {
	if s.Family.TwoLabels {
		return nil, nil
	}
	df := 0.0
	if len(rows) < dataset.MinRows {
		rows = s.rows.sample(judgedRows)
		eta = scratch.Gather(nil, fitted(), rows)
		df = s.pilot.Fit.TotalDF()
	}
	d := new(model.Data).Gather(s.rows.usual, rows)
	sample := family.Rows{Y: d.Y, Eta: d.WithOffset(eta), W: d.W, Observations: float64(s.rows.all.CountOf(rows)), DF: df}
	noise := &estimate.Noise{Scatter: s.Family.Scatter}
	switch noise.Law() {
	case family.Counts:
		noise.Dispersion, noise.Frailty = family.CountVariance(&sample)
	case family.Amounts:
		noise.Dispersion, noise.Power = s.Family.AmountDispersion(&sample), s.Family.Parameters.Power
	default:
		return noise, s.fitResiduals(ctx, noise, rows, &sample)
	}
	return noise, nil
}

const (
	// sizePenalty is stiffer than for a mean, as absolute residuals are skewed
	// and a false trend in their size costs more than a missed one.
	sizePenalty = 6
	// sizeFloor is the least size, as a share of the mean one.
	sizeFloor = 0.15
	// SizeKnots bounds the knots of the model of that size.
	SizeKnots = 12
	// The end span is one row in sizeEnds, so that a few large residuals at an edge make no trend.
	sizeEnds = 50
)

// fitResiduals models the size of the residuals. Their quantiles are cross-fitted: each is
// divided by the size from a fit that did not see it.
func (s *Study) fitResiduals(ctx context.Context, noise *estimate.Noise, rows []uint32, r *family.Rows) error {
	const folds = model.Batch - 1
	centre, residuals := s.scatter(r)
	d, fitter := s.sizeFitter(rows, centre, residuals)
	samples := make([]model.Sample, folds+1)
	for f := range samples {
		samples[f] = sizeSample(d)
		for row := f; row < d.N && f < folds; row += folds {
			samples[f].Counts[row] = 0
		}
	}
	fits, err := fitter.Refit(ctx, model.Linear, samples)
	if err != nil {
		return err
	}
	noise.Size = fits[folds][0]
	noise.Floor = sizeFloor * d.YCentre
	if noise.Floor <= 0 { // an exact fit
		return nil
	}
	for f := range folds {
		sizes := s.predict(&fits[f][0], d)
		for row := f; row < d.N; row += folds {
			residuals[row] /= max(sizes[row], noise.Floor)
		}
	}
	quantile := aggregate.Quantiles(residuals, d.W)
	for _, chance := range estimate.Chances() {
		noise.Quantiles = append(noise.Quantiles, quantile(chance))
	}
	tail := float64((1 - s.Level) / 2)
	noise.Lower, noise.Upper = noise.Quantile(tail), noise.Quantile(1-tail)
	return nil
}

// scatter returns the means of some rows, and their residuals unshrunk, on the scale of the family's Scatter.
func (s *Study) scatter(r *family.Rows) (means, residuals []float64) {
	scale := unshrinking(r.Observations, r.DF)
	for i, eta := range r.Eta {
		means = append(means, s.Family.Scatter.Of(s.Family.Link.Mean(eta)))
		residuals = append(residuals, (s.Family.Scatter.Of(r.Y[i])-means[i])*scale)
	}
	return means, residuals
}

func sizeSample(d *model.Data) model.Sample {
	return model.Whole(d.N, model.Setting{Penalty: sizePenalty, MinSpan: model.DefaultMinSpan(d.N, len(d.X))})
}

// sizeFitter returns the data and the fitter for a model of the absolute
// residuals of some rows, whose predictions are centre.
func (s *Study) sizeFitter(rows []uint32, centre, residuals []float64) (*model.Data, model.Fitter) {
	usual := s.rows.usual
	set := &dataset.Set{Weights: scratch.Gather(nil, usual.W, rows)}
	columns := append(gatherColumns(usual.X, rows), centre)
	for j, field := range estimate.NoiseFields(usual.Fields) {
		set.Predictors = append(set.Predictors, dataset.Column{Field: field, Values: columns[j]})
	}
	for _, e := range residuals {
		set.Target.Values = append(set.Target.Values, min(math.Abs(e), s.Family.LargestResidual()))
	}
	d := model.NewData(set, s.options.Threads)
	return d, turbo.New(d, model.Options{
		EndSpan:  max(model.DefaultEndSpan(len(d.X)), d.N/sizeEnds),
		MaxKnots: SizeKnots,
		// With these a subset of levels pays for its choice.
		DesignEffects: slices.Repeat([]float64{1}, len(d.X)),
	})
}
