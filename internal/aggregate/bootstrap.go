package aggregate

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// Bootstrap runs replicates of a full fit. It holds their scratch memory.
type Bootstrap struct {
	*Study
	Choice
	grid    *model.Grid
	fit     []float64 // the full fit's effects
	effects []float64 // a replicate's
	sums    Sums
	moments Moments
	pool    []model.Sample
	// companion is nil for a method whose replicates are their own companions.
	companion *Companion

	// A wild replicate's response is centre ± residual.
	centre, residual []float64
	apparent         float64 // Σ w·(y − centre)²
}

// NewBootstrap needs the Model, Precision, Grid and Cost of f.
func (s *Study) NewBootstrap(c Choice, f *FullFit) *Bootstrap {
	b := &Bootstrap{
		Study:   s,
		Choice:  c,
		grid:    f.Grid,
		fit:     make([]float64, f.Grid.Size),
		effects: make([]float64, f.Grid.Size),
	}
	if s.Method.SelectsKnots {
		b.companion = s.newCompanion(&f.Model, f.Precision)
	}
	s.evaluator.Effects(b.fit, &f.Model, b.grid)
	if s.Design.Scheme == resample.Wild {
		b.centre, b.residual = s.residuals(&f.Model, f.Cost)
		b.apparent = s.scorer.Held(s.data, b.centre, s.ones).Square
	}
	return b
}

// residuals returns a model's fitted values, and its residuals scaled up by
// √(n/(n − cost)) to undo the shrinking that fitting caused.
func (s *Study) residuals(m *model.Model, cost float64) (fitted, residuals []float64) {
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

// Run fits the replicates from first up to end. The result lasts until the next call.
func (b *Bootstrap) Run(ctx context.Context, first, end int) (*Partial, error) {
	part := &Partial{Models: make([]model.Model, 0, end-first), Losses: make([]Loss, 0, end-first)}
	b.sums.Reset(b.grid.Size)
	b.moments.Reset(b.grid.Size)
	for from := first; from < end; from += model.Batch {
		if err := b.runBatch(ctx, part, from, min(from+model.Batch, end)); err != nil {
			return nil, err
		}
	}
	part.Sums = b.sums
	part.Moments = b.moments
	part.Companions = part.Companions[:b.KeptCompanions(first, end)]
	return part, nil
}

// runBatch adds the replicates from first up to end to part's lists and b's sums.
func (b *Bootstrap) runBatch(ctx context.Context, part *Partial, first, end int) error {
	samples := b.samples(&b.pool, end-first)
	calibrates := b.calibrates(first / model.Batch)
	for i := range samples {
		sample := &samples[i]
		if err := b.draw(ctx, sample, first+i); err != nil {
			return err
		}
		if d := sample.Penalties[0]; calibrates && b.centre == nil && b.knotPenalty(d) != d {
			sample.Penalties = append(sample.Penalties, b.knotPenalty(d))
		}
	}
	fits, err := b.fitter.Refit(ctx, b.Choice.Basis, samples)
	if err != nil {
		return err
	}
	for i := range fits {
		m := &fits[i][0]
		b.evaluator.Centre(b.fitted, m, b.data)
		b.evaluator.Effects(b.effects, m, b.grid)
		b.sums.Add(b.fit, b.effects)
		if b.companion == nil {
			b.moments.Add(b.fit, b.effects)
		}
		part.Models = append(part.Models, *m)
		part.Losses = append(part.Losses, b.loss(&samples[i]))
	}
	if !calibrates || b.companion == nil {
		return nil
	}
	companions, err := b.addCompanions(ctx, b, samples, fits)
	part.Companions = append(part.Companions, companions...)
	return err
}

// draw makes sample the given replicate, with the setting that it is to be fitted at.
func (b *Bootstrap) draw(ctx context.Context, sample *model.Sample, replicate int) (err error) {
	b.Design.Draw(sample.Counts, replicate)
	if b.Design.Scheme == resample.Wild {
		sample.Y = scratch.Resize(sample.Y, b.data.N)
		b.Design.Response(sample.Y, b.centre, b.residual, replicate)
	}
	setting := b.Setting
	if b.Tuning.Nested {
		sample.Spans = b.Tuning.Spans
		setting, err = b.tuneWithin(ctx, b.Choice.Basis, sample, replicate)
	}
	sample.MinSpan = setting.MinSpan
	sample.Penalties = append(sample.Penalties[:0], setting.Penalty)
	return err
}

// loss scores the replicate whose fitted values are in b.fitted. A wild
// one leaves no row out. Its loss is the apparent one plus twice the covariance
// of its fit with its response, which estimates the error at the same design
// points (Efron 2004).
func (b *Bootstrap) loss(sample *model.Sample) Loss {
	d := b.data
	if b.Design.Scheme != resample.Wild {
		return b.scorer.LeftOut(d, b.fitted, sample.Counts)
	}
	covariance := 0.0
	for i, centre := range b.centre {
		covariance += float64(d.W[i] * (b.fitted[i] - centre) * (sample.Y[i] - centre))
	}
	return Loss{Weight: d.Weight, Square: math.FMA(2, covariance, b.apparent)}
}
