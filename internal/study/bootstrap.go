package study

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/refit"
)

// Bootstrap runs the replicates of a full fit. It holds their scratch memory.
type Bootstrap struct {
	study  *Study
	choice Choice
	full   *FullFit
	scheme scheme
	drawer *drawer // or nil, until a replicate gives a draw of the estimate

	fit     []float64 // the full fit's effects
	effects []float64 // a replicate's
	fitted  []float64 // a replicate's value on each row
	used    []bool    // by predictor, in a replicate
	sums    aggregate.Sums
	pool    []model.Sample
}

// NewBootstrap needs the Model, Precision, Grid and Cost of f.
func (s *Study) NewBootstrap(c Choice, f *FullFit) *Bootstrap {
	b := &Bootstrap{
		study:   s,
		choice:  c,
		full:    f,
		scheme:  s.newScheme(f),
		fit:     make([]float64, f.Grid.Size),
		effects: make([]float64, f.Grid.Size),
		fitted:  make([]float64, s.rows.all.N),
		used:    make([]bool, len(s.rows.all.X)),
	}
	s.evaluator.Effects(b.fit, &f.Model, f.Grid)
	return b
}

// Run fits the replicates from first up to end. The result lasts until the next call.
func (b *Bootstrap) Run(ctx context.Context, first, end int) (*aggregate.Partial, error) {
	part := &aggregate.Partial{
		Selected: make([]float64, len(b.used)),
		Models:   make([]model.Model, 0, b.study.Models(first, end)),
		Losses:   make([]aggregate.Loss, 0, end-first),
	}
	b.sums.Reset(len(b.fit))
	if b.study.Draws(first, end) > 0 {
		part.LeftOut.Reset(b.study.Judged())
	}
	for from := first; from < end; from += model.Batch {
		samples := b.study.samples(&b.pool, min(model.Batch, end-from))
		fits, err := b.replicate(ctx, part, samples, from)
		if err == nil && b.study.Draws(from, from+len(samples)) > 0 {
			err = b.addDraws(ctx, part, samples, fits, from)
		}
		if err != nil {
			return nil, err
		}
	}
	part.Sums = b.sums
	return part, nil
}

// replicate draws and fits a batch from replicate first on, and adds it to part's lists and b's sums.
func (b *Bootstrap) replicate(
	ctx context.Context,
	part *aggregate.Partial,
	samples []model.Sample,
	first int,
) ([][]model.Model, error) {
	s := b.study
	for i := range samples {
		if err := b.draw(ctx, &samples[i], first+i); err != nil {
			return nil, err
		}
	}
	fits, err := s.fitter.Refit(ctx, b.choice.Basis, samples)
	for i := range fits {
		m := b.finish(&fits[i][0], &samples[i])
		s.evaluator.Effects(b.effects, &m, b.full.Grid)
		b.sums.Add(b.fit, b.effects)
		m.Uses(b.used)
		for j, used := range b.used {
			if used {
				part.Selected[j]++
			}
		}
		if first+i < s.Returned {
			part.Models = append(part.Models, m)
		}
		part.Losses = append(part.Losses, b.scheme.loss(&samples[i], first+i, b.fitted))
	}
	return fits, err
}

// finish returns a sample's fit, held and centred, and leaves its values in b.fitted.
func (b *Bootstrap) finish(selected *model.Model, sample *model.Sample) model.Model {
	s := b.study
	m := selected.Clone()
	m.Link = s.Family.Link
	m.Hold(s.rows.all, sample.Counts)
	s.evaluator.Centre(b.fitted, &m, s.rows.usual)
	return m
}

// addDraws adds to part the draws of the estimate from a batch that has just been fitted.
func (b *Bootstrap) addDraws(
	ctx context.Context,
	part *aggregate.Partial,
	samples []model.Sample,
	fits [][]model.Model,
	first int,
) (err error) {
	s := b.study
	inflation := b.scheme.inflation()
	if b.drawer == nil {
		b.drawer = s.newDrawer(b.full, b.choice.Smooths, inflation)
	}
	if inflation != 1 {
		for i := range samples {
			b.scheme.expose(&b.drawer.exposure, &samples[i], first+i)
			samples[i].Sizes = nil
			samples[i].Penalties = []float64{refit.Deflate(min(samples[i].Penalties[0], s.DefaultPenalty), inflation)}
		}
		fits, err = s.fitter.Refit(ctx, b.choice.Basis, samples)
	}
	b.drawer.useFold(first / model.Batch)
	for i := 0; i < len(samples) && err == nil; i++ {
		b.scheme.expose(&b.drawer.exposure, &samples[i], first+i)
		part.Parts = append(part.Parts, b.drawer.draw(&part.LeftOut, &samples[i], &fits[i][len(fits[i])-1]))
		err = ctx.Err()
	}
	return err
}

// draw makes sample the given replicate, with the setting that it is to be fitted at.
func (b *Bootstrap) draw(ctx context.Context, sample *model.Sample, replicate int) (err error) {
	s := b.study
	b.scheme.draw(sample, replicate)
	setting := b.choice.Setting
	if s.Tuning.Nested {
		sample.Spans = s.Tuning.Spans
		setting, err = s.tuneWithin(ctx, b.choice.Basis, sample, replicate)
	}
	sample.MostKnots = b.mostKnots()
	sample.MinSpan = setting.MinSpan
	sample.Roughness = setting.Roughness
	sample.Penalties = append(sample.Penalties[:0], setting.Penalty)
	sample.Sizes = append(sample.Sizes[:0], setting.Size)
	// A stiff penalty gives a smoother fit, but the estimate's band must still reach the truth.
	if stiff := setting.Penalty > s.DefaultPenalty || setting.Size > 0; stiff && s.Draws(replicate, replicate+1) > 0 {
		sample.Penalties = append(sample.Penalties, s.DefaultPenalty)
	}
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
	if b.study.Tuning.Nested { // Each replicate has its own penalty.
		return 0
	}
	n := b.study.rows.all.N
	return max(b.choice.Searched+further, fewRows*fewRows/n/n, model.Patience)
}
