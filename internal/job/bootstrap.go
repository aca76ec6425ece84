package job

import (
	"bytes"
	"context"
	"math"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/resample"
	"turboband/internal/scratch"
)

// bootstrapper is the decoded input of the bootstrap, and its scratch memory.
type bootstrapper struct {
	choice
	grid    *model.Grid
	fit     []float64 // the full fit's effects
	effects []float64 // a replicate's
	sums    aggregate.Sums
	samples []model.Sample

	// A wild replicate's response is centre ± residual.
	centre, residual []float64
	apparent         float64 // Σ w·(y − centre)²
}

func (p *plan) bootstrapInput(c choice, f *fullFit) ([]byte, error) {
	return encode(p.label(phaseBootstrap, inputIndex), c, append(gridVectors(f.grid), []float64{f.Cost}), []model.Model{f.model})
}

func (s *session) openBootstrap(t Task) (*bootstrapper, error) {
	if s.bootstrap != nil && bytes.Equal(s.input, t.Input) {
		return s.bootstrap, nil
	}
	c, r, err := s.open(t)
	if err != nil {
		return nil, err
	}
	b := &bootstrapper{choice: c, grid: r.grid(s.Predictors)}
	cost := r.sized(1)
	if err := r.finish(1, s.data.Fields); err != nil {
		return nil, err
	}
	b.fit, b.effects = make([]float64, b.grid.Size), make([]float64, b.grid.Size)
	s.evaluator.Effects(b.fit, &r.models[0], b.grid)
	if s.design.Scheme == resample.Wild {
		b.centre, b.residual = s.residuals(&r.models[0], cost[0])
		b.apparent = s.scorer.Held(s.data.Data, b.centre, false, s.ones).Square
	}
	s.bootstrap, s.input = b, bytes.Clone(t.Input)
	return b, nil
}

// residuals returns a model's fitted values, and its residuals scaled up by
// √(n/(n − cost)) to undo the shrinking that fitting caused.
func (s *session) residuals(m *model.Model, cost float64) (fitted, residuals []float64) {
	n := float64(s.data.N)
	fitted, residuals = make([]float64, s.data.N), make([]float64, s.data.N)
	s.evaluator.Predict(fitted, m, s.data.X)
	scale := math.Sqrt(n / max(n-cost, 1))
	for i, y := range s.data.Y {
		residuals[i] = scale * (y - fitted[i])
	}
	return fitted, residuals
}

func (s *session) runBootstrap(ctx context.Context, t Task) ([]byte, error) {
	b, err := s.openBootstrap(t)
	if err != nil {
		return nil, err
	}
	first, end := s.bounds(t.Phase, t.Index)
	models, losses := make([]model.Model, 0, end-first), make([]aggregate.Loss, 0, end-first)
	b.sums.Reset(b.grid.Size)
	for ; first < end; first += model.Batch {
		samples := batch(&b.samples, min(model.Batch, end-first), s.data.N)
		for i := range samples {
			if err := s.draw(ctx, b, &samples[i], first+i); err != nil {
				return nil, err
			}
		}
		fits, err := s.fitter.Refit(ctx, b.Basis, samples)
		if err != nil {
			return nil, err
		}
		for i := range fits {
			m := &fits[i][0]
			s.evaluator.Centre(s.fitted, m, s.data.Data)
			s.evaluator.Effects(b.effects, m, b.grid)
			b.sums.Add(b.fit, b.effects)
			models, losses = append(models, *m), append(losses, s.replicateLoss(b, &samples[i], m.Logit))
		}
	}
	vectors := lossVectors(losses)
	for _, v := range b.sums.Vectors() {
		vectors = append(vectors, *v)
	}
	return encode(s.label(t.Phase, t.Index), none{}, vectors, models)
}

func (p *plan) decodePartial(data []byte, index int, f *fullFit) (*aggregate.Partial, error) {
	_, r, err := decode[none](data, p.label(phaseBootstrap, index))
	if err != nil {
		return nil, err
	}
	first, end := p.bounds(phaseBootstrap, index)
	partial := &aggregate.Partial{Losses: r.losses(end - first), Models: r.models}
	partial.Sums.Replicates = end - first
	for _, v := range partial.Sums.Vectors() {
		*v = r.sized(f.grid.Size)
	}
	return partial, r.finish(end-first, f.Fields)
}

// draw makes sample the given replicate, with the setting that it is to be fitted at.
func (s *session) draw(ctx context.Context, b *bootstrapper, sample *model.Sample, replicate int) error {
	s.design.Draw(sample.Counts, replicate)
	if b.centre != nil {
		sample.Y = scratch.Resize(sample.Y, s.data.N)
		s.design.Signs(sample.Y, replicate)
		for i, sign := range sample.Y {
			sample.Y[i] = math.FMA(sign, b.residual[i], b.centre[i])
		}
	}
	setting := b.Setting
	if s.Spec.Nested {
		losses, err := s.scoreFolds(ctx, b.Basis, sample.Counts, sample.Y, 0, s.foldFits(), func(repeat int) resample.Folds {
			return s.design.InnerFolds(s.Spec.Folds, repeat, replicate, sample.Counts)
		})
		if err != nil {
			return err
		}
		setting = aggregate.Choose(s.table(losses), s.Spec.OneSE).Setting
	}
	sample.MinSpan, sample.Penalties = setting.MinSpan, append(sample.Penalties[:0], setting.Penalty)
	return nil
}

// replicateLoss scores the replicate whose fitted values are in s.fitted. A wild
// one leaves no row out. Its loss is the apparent one plus twice the covariance
// of its fit with its response, which estimates the error at the same design
// points (Efron 2004).
func (s *session) replicateLoss(b *bootstrapper, sample *model.Sample, logit bool) aggregate.Loss {
	d := s.data.Data
	if b.centre == nil {
		return s.scorer.LeftOut(d, s.fitted, logit, sample.Counts)
	}
	covariance := 0.0
	for i, centre := range b.centre {
		covariance += float64(d.W[i] * (s.fitted[i] - centre) * (sample.Y[i] - centre))
	}
	return aggregate.Loss{Weight: d.Weight, Square: math.FMA(2, covariance, b.apparent)}
}
