package job

import (
	"context"
	"math"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/turbo"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

const (
	// noiseReplicates leave each row out about 23 times, which is enough for
	// its mean out-of-bag prediction to stand for the bagged one.
	noiseReplicates = 64
	// noiseRows fix a 95% interval's coverage to about 0.2%.
	noiseRows  = 10_000
	noiseKnots = 12
)

// noiseInput carries the full fit, then the first replicates.
func (p *plan) noiseInput(c choice, f *fullFit, t *aggregate.Total) ([]byte, error) {
	models := append([]model.Model{f.model}, t.Kept[:min(len(t.Kept), noiseReplicates)]...)
	return encode(p.label(phaseNoise, inputIndex), c, [][]float64{{f.Cost}}, models)
}

func (s *session) runNoise(ctx context.Context, t Task) ([]byte, error) {
	_, r, err := s.open(t)
	if err != nil {
		return nil, err
	}
	cost := r.sized(1)
	if err := r.finish(1+min(s.Spec.Replicates, noiseReplicates), s.data.Fields); err != nil {
		return nil, err
	}
	rows := thin(s.data.N, noiseRows)
	centre, residuals, scored := s.outOfBag(r.models[1:], rows)
	if len(scored) < dataset.MinRows { // wild replicates, or very few: use the fit's own
		centre, residuals = s.residuals(&r.models[0], cost[0])
		centre = scratch.Gather(nil, centre, rows)
		residuals = scratch.Gather(nil, residuals, rows)
		scored = rows
	}

	d, fitter := s.scaleFitter(centre, residuals, scored)
	noise, err := aggregate.FitNoise(ctx, fitter, d, residuals, s.Spec.Level)
	if err != nil {
		return nil, err
	}
	return encode(s.label(t.Phase, t.Index), noise.NoiseLimits, nil, []model.Model{noise.Scale})
}

// scaleFitter returns the data and the fitter for a model of the absolute
// residuals of some rows, whose predictions are centre.
func (s *session) scaleFitter(centre, residuals []float64, rows []uint32) (*model.Data, model.Fitter) {
	set := &dataset.Set{Weights: scratch.Gather(nil, s.data.W, rows)}
	for j, field := range aggregate.NoiseFields(s.data.Fields) {
		column := dataset.Column{Field: field, Values: centre}
		if j < s.Predictors {
			column.Values = scratch.Gather(nil, s.data.X[j], rows)
		}
		set.Predictors = append(set.Predictors, column)
	}
	for _, e := range residuals {
		set.Target.Values = append(set.Target.Values, math.Abs(e))
	}
	d := model.NewData(set, s.options.Threads)
	// The end span keeps a few large residuals at an edge from making a trend.
	return d, turbo.New(d, model.Options{EndSpan: max(model.DefaultEndSpan(len(d.X)), d.N/50), MaxKnots: noiseKnots})
}

func (p *plan) decodeNoise(data []byte, f *fullFit) (*aggregate.Noise, error) {
	limits, r, err := decode[aggregate.NoiseLimits](data, p.label(phaseNoise, 0))
	if err != nil {
		return nil, err
	}
	if err := r.finish(1, aggregate.NoiseFields(f.Fields)); err != nil {
		return nil, err
	}
	return &aggregate.Noise{Scale: r.models[0], NoiseLimits: limits}, nil
}

// outOfBag predicts each of the rows by the mean of the replicates that left it
// out. It returns those predictions, their residuals, and the rows that have one.
func (s *session) outOfBag(replicates []model.Model, rows []uint32) (predictions, residuals []float64, scored []uint32) {
	if s.design.Scheme == resample.Wild {
		return nil, nil, nil
	}
	x := make([][]float64, s.Predictors)
	for j := range x {
		x[j] = scratch.Gather(nil, s.data.X[j], rows)
	}
	counts := make([]uint8, s.data.N)
	fitted := s.fitted[:len(rows)]
	sums := make([]float64, len(rows))
	times := make([]float64, len(rows))
	for b := range replicates {
		s.design.Draw(counts, b)
		s.evaluator.Predict(fitted, &replicates[b], x)
		for i, row := range rows {
			leftOut := float64(1 - model.Holds(counts[row]))
			sums[i] = math.FMA(leftOut, fitted[i]-s.data.Y[row], sums[i])
			times[i] += leftOut
		}
	}
	for i, row := range rows {
		if times[i] > 0 {
			excess := sums[i] / times[i]
			predictions = append(predictions, s.data.Y[row]+excess)
			residuals = append(residuals, -excess)
			scored = append(scored, row)
		}
	}
	return predictions, residuals, scored
}
