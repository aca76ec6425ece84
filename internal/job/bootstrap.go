package job

import (
	"bytes"
	"context"
	"math"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// bootstrapper is the decoded input of the bootstrap, and its scratch memory.
type bootstrapper struct {
	choice
	grid    *model.Grid
	fit     []float64 // the full fit's effects
	effects []float64 // a replicate's
	sums    aggregate.Sums
	moments aggregate.Moments
	samples []model.Sample
	// companion is nil for a method whose replicates are their own companions.
	companion *stepwise.Companion

	// A wild replicate's response is centre ± residual.
	centre, residual []float64
	apparent         float64 // Σ w·(y − centre)²
}

func (p *plan) bootstrapInput(c choice, f *fullFit) ([]byte, error) {
	return encode(p.label(phaseBootstrap, inputIndex), c, append(gridVectors(f.grid), []float64{f.Cost}), f.models())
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
	fit, precision, err := r.fullModels(s.data.Fields)
	if err != nil {
		return nil, err
	}
	if s.method.selectsKnots() {
		b.companion = s.newCompanion(&fit, precision)
	}
	b.fit = make([]float64, b.grid.Size)
	b.effects = make([]float64, b.grid.Size)
	s.evaluator.Effects(b.fit, &fit, b.grid)
	if s.design.Scheme == resample.Wild {
		b.centre, b.residual = s.residuals(&fit, cost[0])
		b.apparent = s.scorer.Held(s.data.Data, b.centre, false, s.ones).Square
	}
	s.bootstrap = b
	s.input = bytes.Clone(t.Input)
	return b, nil
}

// residuals returns a model's fitted values, and its residuals scaled up by
// √(n/(n − cost)) to undo the shrinking that fitting caused.
func (s *session) residuals(m *model.Model, cost float64) (fitted, residuals []float64) {
	n := float64(s.data.N)
	fitted = make([]float64, s.data.N)
	residuals = make([]float64, s.data.N)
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
	part := &aggregate.Partial{Models: make([]model.Model, 0, end-first), Losses: make([]aggregate.Loss, 0, end-first)}
	b.sums.Reset(b.grid.Size)
	b.moments.Reset(b.grid.Size)
	for from := first; from < end; from += model.Batch {
		if err := s.runBatch(ctx, b, part, from, min(from+model.Batch, end)); err != nil {
			return nil, err
		}
	}
	part.Sums = b.sums
	part.Moments = b.moments
	vectors := lossVectors(part.Losses)
	for _, v := range partialVectors(part) {
		vectors = append(vectors, *v)
	}
	return encode(s.label(t.Phase, t.Index), none{}, vectors, append(part.Models, part.Companions[:s.keptCompanions(first, end)]...))
}

// runBatch adds the replicates from first up to end to part's lists and b's sums.
func (s *session) runBatch(ctx context.Context, b *bootstrapper, part *aggregate.Partial, first, end int) error {
	samples := batch(&b.samples, end-first, s.data.N)
	calibrates := s.calibrates(first / model.Batch)
	for i := range samples {
		sample := &samples[i]
		if err := s.draw(ctx, b, sample, first+i); err != nil {
			return err
		}
		if d := sample.Penalties[0]; calibrates && b.centre == nil && s.knotPenalty(d) != d {
			sample.Penalties = append(sample.Penalties, s.knotPenalty(d))
		}
	}
	fits, err := s.fitter.Refit(ctx, b.Basis, samples)
	if err != nil {
		return err
	}
	for i := range fits {
		m := &fits[i][0]
		s.evaluator.Centre(s.fitted, m, s.data.Data)
		s.evaluator.Effects(b.effects, m, b.grid)
		b.sums.Add(b.fit, b.effects)
		if b.companion == nil {
			b.moments.Add(b.fit, b.effects)
		}
		part.Models = append(part.Models, *m)
		part.Losses = append(part.Losses, s.replicateLoss(b, &samples[i], m.Logit))
	}
	if !calibrates || b.companion == nil {
		return nil
	}
	companions, err := s.addCompanions(ctx, b, samples, fits)
	part.Companions = append(part.Companions, companions...)
	return err
}

func partialVectors(p *aggregate.Partial) []*[]float64 {
	if p.Moments.Count == 0 {
		return p.Sums.Vectors()
	}
	return append(p.Sums.Vectors(), p.Moments.Vectors()...)
}

func (p *plan) decodePartial(data []byte, index int, f *fullFit) (*aggregate.Partial, error) {
	_, r, err := decode[none](data, p.label(phaseBootstrap, index))
	if err != nil {
		return nil, err
	}
	first, end := p.bounds(phaseBootstrap, index)
	part := &aggregate.Partial{Losses: r.losses(end - first)}
	part.Sums.Count = end - first
	part.Moments.Count = p.companions(first, end)
	for _, v := range partialVectors(part) {
		*v = r.sized(f.grid.Size)
	}
	if err := r.finish(end-first+p.keptCompanions(first, end), f.Fields); err != nil {
		return nil, err
	}
	part.Models = r.models[:end-first]
	part.Companions = r.models[end-first:]
	return part, nil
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
		sample.Spans = s.spans
	}
	sample.MinSpan = setting.MinSpan
	sample.Penalties = append(sample.Penalties[:0], setting.Penalty)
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
