package aggregate

import (
	"context"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/turbo"
	"turboband/internal/numeric/scratch"
)

// Noise describes how new responses scatter about the estimate.
type Noise struct {
	// Scale is the mean absolute residual, as a function of the predictors and,
	// in one more column after them, the estimate.
	Scale model.Model
	NoiseLimits
}

// NoiseFields returns the columns of a Noise's scale, for these predictors. The
// last is named so that it clashes with none.
func NoiseFields(fields []dataset.Field) []dataset.Field {
	name := "(bagged)"
	for slices.ContainsFunc(fields, func(f dataset.Field) bool { return f.Name == name }) {
		name += "'"
	}
	return append(dataset.Unshaped(fields), dataset.Field{Name: name, Kind: dataset.Number})
}

// NoiseLimits turn a scale into an interval.
type NoiseLimits struct {
	family.Scatter
	// Floor is the least scale to use, since an additive fit can dip below 0.
	Floor float64 `json:"floor"`
	// Lower and Upper are the quantiles of residual / scale.
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

// Reach returns how far the interval for a new response runs below and above
// the estimate.
func (n *NoiseLimits) Reach(scale float64) (below, above float64) {
	scale = max(scale, n.Floor)
	return float64(-n.Lower * scale), float64(n.Upper * scale)
}

const (
	// noisePenalty is stiffer than for a mean, as absolute residuals are skewed
	// and a false trend in the scale costs more than a missed one.
	noisePenalty = 6
	// noiseFloor is the least scale, as a share of the mean one.
	noiseFloor = 0.15
	noiseKnots = 12
	// The end span is one row in noiseEnds, so that a few large residuals at an edge make no trend.
	noiseEnds = 50
	// Under a family that clips, a residual counts in the scale for this many thresholds at most.
	noiseThresholds = 3
)

// FitNoise fits the scale to the target of d, which holds the absolute values of
// the out-of-bag residuals. The quantiles are cross-fitted: each residual is
// divided by the scale of a fit that did not see it.
func FitNoise(
	ctx context.Context,
	fitter model.Fitter,
	d *model.Data,
	residuals []float64,
	level float64,
) (*Noise, error) {
	const folds = model.Batch - 1
	samples := make([]model.Sample, folds+1)
	for f := range samples {
		samples[f] = model.Whole(d.N, model.Setting{Penalty: noisePenalty, MinSpan: model.DefaultMinSpan(d.N, len(d.X))})
		for row := f; row < d.N && f < folds; row += folds {
			samples[f].Counts[row] = 0
		}
	}
	fits, err := fitter.Refit(ctx, model.Linear, samples)
	if err != nil {
		return nil, err
	}
	noise := &Noise{Scale: fits[folds][0], NoiseLimits: NoiseLimits{Floor: noiseFloor * d.YCentre}}
	if noise.Floor <= 0 { // an exact fit
		return noise, nil
	}
	var evaluator model.Evaluator
	scale := make([]float64, d.N)
	ratios := slices.Clone(residuals)
	for f := range folds {
		evaluator.Predict(scale, &fits[f][0], d.X)
		for row := f; row < d.N; row += folds {
			ratios[row] /= max(scale[row], noise.Floor)
		}
	}
	tail := float64((1 - level) / 2)
	quantile := Quantiles(ratios, d.W)
	noise.Lower = quantile(tail)
	noise.Upper = quantile(1 - tail)
	return noise, nil
}

// scaleFitter returns the data and the fitter for a model of the absolute
// residuals of some rows, whose predictions are centre.
func (s *Study) scaleFitter(centre, residuals []float64, rows []uint32) (*model.Data, model.Fitter) {
	set := &dataset.Set{Weights: scratch.Gather(nil, s.near.W, rows)}
	for j, field := range NoiseFields(s.data.Fields) {
		column := dataset.Column{Field: field, Values: centre}
		if j < len(s.data.X) {
			column.Values = scratch.Gather(nil, s.near.X[j], rows)
		}
		set.Predictors = append(set.Predictors, column)
	}
	most := math.Inf(1)
	if s.Family.Clips {
		most = noiseThresholds * s.Family.Parameters.Threshold
	}
	for _, e := range residuals {
		set.Target.Values = append(set.Target.Values, min(math.Abs(e), most))
	}
	d := model.NewData(set, s.options.Threads)
	return d, turbo.New(d, model.Options{
		EndSpan:  max(model.DefaultEndSpan(len(d.X)), d.N/noiseEnds),
		MaxKnots: noiseKnots,
		// With these a subset of levels pays for its choice.
		DesignEffects: slices.Repeat([]float64{1}, len(d.X)),
	})
}
