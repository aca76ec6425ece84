package aggregate

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// Bootstrap runs the replicates of a full fit. It holds their scratch memory.
type Bootstrap struct {
	*Study
	choice     Choice
	grid       *model.Grid
	fit        []float64 // the full fit's effects
	effects    []float64 // a replicate's
	used       []bool    // by predictor, in a replicate
	sums       Sums
	pool       []model.Sample
	companions *companions

	// A wild replicate's response is centre ± residual.
	centre, residual []float64
	apparent         float64 // Σ w·(y − centre)²
}

// NewBootstrap needs the Model, Precision, Grid and Cost of f.
func (s *Study) NewBootstrap(c Choice, f *FullFit) *Bootstrap {
	b := &Bootstrap{
		Study:      s,
		choice:     c,
		grid:       f.Grid,
		fit:        make([]float64, f.Grid.Size),
		effects:    make([]float64, f.Grid.Size),
		used:       make([]bool, len(s.data.X)),
		companions: s.newCompanions(f, c.Partners.Folds),
	}
	s.evaluator.Effects(b.fit, &f.Model, b.grid)
	if s.Design.Scheme == resample.Wild {
		b.centre, b.residual = s.residuals(&f.Model, f.Cost)
		b.apparent = s.scorer.Held(s.near, b.centre, s.present).Square
	}
	return b
}

// Run fits the replicates from first up to end. The result lasts until the next call.
func (b *Bootstrap) Run(ctx context.Context, first, end int) (*Partial, error) {
	part := &Partial{
		Selected: make([]float64, len(b.used)),
		Models:   make([]model.Model, 0, b.Models(first, end)),
		Losses:   make([]Loss, 0, end-first),
	}
	b.sums.Reset(b.grid.Size)
	if b.Companions(first, end) > 0 {
		b.companions.sums.Reset(b.Parts(), b.Judged())
		part.LeftOut = b.companions.sums
	}
	for from := first; from < end; from += model.Batch {
		if err := b.runBatch(ctx, part, from, min(from+model.Batch, end)); err != nil {
			return nil, err
		}
	}
	part.Sums = b.sums
	return part, nil
}

// runBatch adds the replicates from first up to end to part's lists and b's sums.
func (b *Bootstrap) runBatch(ctx context.Context, part *Partial, first, end int) error {
	samples := b.samples(&b.pool, end-first)
	accompanied := b.Companions(first, end) > 0
	for i := range samples {
		sample := &samples[i]
		if err := b.draw(ctx, sample, first+i); err != nil {
			return err
		}
		// A stiff penalty gives a smoother fit, but the band must still reach the truth.
		stiff := sample.Penalties[0] > b.DefaultPenalty || sample.Size(0) > 0
		if accompanied && b.Design.Scheme != resample.Wild && stiff {
			sample.Penalties = append(sample.Penalties, b.DefaultPenalty)
		}
	}
	fits, err := b.fitter.Refit(ctx, b.choice.Basis, samples)
	if err != nil {
		return err
	}
	for i := range fits {
		m := b.finish(&fits[i][0], &samples[i])
		b.evaluator.Effects(b.effects, &m, b.grid)
		b.sums.Add(b.fit, b.effects)
		m.Uses(b.used)
		for j, used := range b.used {
			if used {
				part.Selected[j]++
			}
		}
		if first+i < b.Returned {
			part.Models = append(part.Models, m)
		}
		part.Losses = append(part.Losses, b.loss(&samples[i]))
	}
	if !accompanied {
		return nil
	}
	return b.accompany(ctx, part, first, samples, fits)
}

// finish returns a sample's fit, held and centred, and leaves its values in b.fitted.
func (b *Bootstrap) finish(selected *model.Model, sample *model.Sample) model.Model {
	m := selected.Clone()
	m.Link = b.Family.Link
	m.Hold(b.data, sample.Counts)
	b.evaluator.Centre(b.fitted, &m, b.near)
	return m
}

// accompany adds to part the companions of the batch that it has just taken in.
func (b *Bootstrap) accompany(
	ctx context.Context,
	part *Partial,
	first int,
	samples []model.Sample,
	fits [][]model.Model,
) (err error) {
	c := b.companions
	c.useFold(first / model.Batch)
	wild := b.Design.Scheme == resample.Wild
	if wild {
		// A wild replicate scatters about the fit, so it shares the fit's choice of
		// knots. One that scatters about the data explores the choice, as rows do.
		for i := range samples {
			b.Design.Response(samples[i].Y, b.data.Y, b.residual, first+i)
			samples[i].Sizes = nil
			if c.refitter != nil {
				samples[i].Penalties[0] = c.refitter.deflate(min(samples[i].Penalties[0], b.DefaultPenalty))
			}
		}
		fits, err = b.fitter.Refit(ctx, b.choice.Basis, samples)
	}
	replicates := part.Models[len(part.Models)-len(samples):]
	for i := 0; i < len(samples) && err == nil; i++ {
		selected := &fits[i][len(fits[i])-1]
		finished := replicates[i]
		if wild || len(fits[i]) > 1 {
			finished = b.finish(selected, &samples[i])
		}
		part.Parts = append(part.Parts, c.parts(first+i, &samples[i], selected, &finished)...)
		err = ctx.Err()
	}
	return err
}

// draw makes sample the given replicate, with the setting that it is to be fitted at.
func (b *Bootstrap) draw(ctx context.Context, sample *model.Sample, replicate int) (err error) {
	b.Design.Draw(sample.Counts, replicate)
	b.setAside(sample.Counts)
	if b.Design.Scheme == resample.Wild {
		sample.Y = scratch.Resize(sample.Y, b.data.N)
		b.Design.Response(sample.Y, b.centre, b.residual, replicate)
	}
	setting := b.choice.Setting
	if b.Tuning.Nested {
		sample.Spans = b.Tuning.Spans
		setting, err = b.tuneWithin(ctx, b.choice.Basis, sample, replicate)
	}
	sample.MostKnots = b.mostKnots()
	sample.MinSpan = setting.MinSpan
	sample.Roughness = setting.Roughness
	sample.Penalties = append(sample.Penalties[:0], setting.Penalty)
	sample.Sizes = append(sample.Sizes[:0], setting.Size)
	return err
}

// mostKnots returns the length of a replicate's longest forward pass, or 0 for no limit.
//
// Copies of a row share their noise, which doubles what a knot gains by chance. So the GCV would
// let a replicate go on long after the full fit has stopped, and the longer the more rows there are.
// It goes only a little further than that fit did, unless the rows are so few that more knots cost little.
func (b *Bootstrap) mostKnots() int {
	const (
		further = 5
		fewRows = 10_000 // n rows may always have (fewRows/n)² knots
	)
	if b.Tuning.Nested { // Each replicate has its own penalty.
		return 0
	}
	n := b.data.N
	return max(b.choice.Searched+further, fewRows*fewRows/n/n, model.Patience)
}

// loss scores the replicate whose fitted values are in b.fitted. A wild
// one leaves no row out. Its loss is the apparent one plus twice the covariance
// of its fit with its response, which estimates the error at the same design
// points (Efron 2004).
func (b *Bootstrap) loss(sample *model.Sample) Loss {
	d := b.near
	if b.Design.Scheme != resample.Wild {
		return b.scorer.LeftOut(d, b.fitted, sample.Counts)
	}
	covariance := 0.0
	for i, centre := range b.centre {
		covariance += float64(d.W[i] * (b.fitted[i] - centre) * (sample.Y[i] - centre))
	}
	return Loss{Weight: d.Weight, Square: math.FMA(2, covariance, b.apparent)}
}
