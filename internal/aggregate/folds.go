package aggregate

import (
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/resample"
)

// Tuning is a cross-validation over a grid of settings.
type Tuning struct {
	// These ascend. One that is not tuned has a single value.
	Penalties   []float64
	Spans       []int
	Roughnesses []float64
	// Sizes is nil, or descends and has an entry for each of Penalties, which are then all the same.
	Sizes          []int
	Folds, Repeats int
	OneSE          bool
	// ByDeviance chooses by the deviance, and not by the squared error.
	ByDeviance bool
	// Nested repeats the choice inside every replicate.
	Nested bool
}

// Passes returns the number of forward passes: one for each span, roughness,
// repeat and fold, numbered in that order. Each serves every penalty.
func (t *Tuning) Passes() int { return len(t.Spans) * len(t.Roughnesses) * t.Repeats * t.Folds }

// setting returns the d-th penalty with the k-th pair of a span and a roughness.
func (t *Tuning) setting(d, k int) model.Setting {
	s := model.Setting{
		Penalty:   t.Penalties[d],
		MinSpan:   t.Spans[k/len(t.Roughnesses)],
		Roughness: t.Roughnesses[k%len(t.Roughnesses)],
	}
	if t.Sizes != nil {
		s.Size = t.Sizes[d]
	}
	return s
}

// Has reports whether a setting is on the grid.
func (t *Tuning) Has(s model.Setting) bool {
	return slices.Contains(t.Penalties, s.Penalty) && slices.Contains(t.Spans, s.MinSpan) &&
		slices.Contains(t.Roughnesses, s.Roughness) && (s.Size == 0 || slices.Contains(t.Sizes, s.Size))
}

// Table turns the losses of all the passes into one row per setting.
func (t *Tuning) Table(losses []Loss) (table []Candidate) {
	folds := make([]Loss, t.Repeats*t.Folds)
	for d := range t.Penalties {
		for k := range len(t.Spans) * len(t.Roughnesses) {
			for f := range folds {
				folds[f] = losses[(k*len(folds)+f)*len(t.Penalties)+d]
			}
			c := CrossValidate(t.setting(d, k), folds, t.Folds)
			if t.ByDeviance {
				c.Error = c.Deviance
			}
			table = append(table, c)
		}
	}
	return table
}

// ScoreFolds runs the passes from first up to end, and returns the held-out loss
// of each under each penalty.
func (s *Study) ScoreFolds(ctx context.Context, basis model.Basis, first, end int) ([]Loss, error) {
	deal := func(repeat int) resample.Folds { return s.Design.Folds(s.Tuning.Folds, repeat) }
	return s.scoreFolds(ctx, basis, &model.Sample{Counts: s.present}, first, end, deal)
}

// tuneWithin returns the setting that cross-validation chooses on a replicate's sample.
func (s *Study) tuneWithin(
	ctx context.Context,
	basis model.Basis,
	sample *model.Sample,
	replicate int,
) (model.Setting, error) {
	t := &s.Tuning
	deal := func(repeat int) resample.Folds { return s.Design.InnerFolds(t.Folds, repeat, replicate, sample.Counts) }
	losses, err := s.scoreFolds(ctx, basis, sample, 0, t.Passes(), deal)
	if err != nil {
		return model.Setting{}, err
	}
	return Choose(t.Table(losses), t.OneSE).Setting, nil
}

// scoreFolds is ScoreFolds on the rows and the response of a sample. deal gives the folds of a repeat.
func (s *Study) scoreFolds(ctx context.Context, basis model.Basis, sample *model.Sample, first, end int,
	deal func(repeat int) resample.Folds,
) (losses []Loss, err error) {
	t := &s.Tuning
	var folds resample.Folds
	dealt := -1 // the repeat that folds is for
	for ; first < end; first += model.Batch {
		n := min(model.Batch, end-first)
		train := s.samples(&s.train, n)
		test := s.samples(&s.test, n)
		for i := range train {
			pass := first + i
			if repeat := pass / t.Folds % t.Repeats; repeat != dealt {
				folds = deal(repeat)
				dealt = repeat
			}
			folds.Split(pass%t.Folds, sample.Counts, train[i].Counts, test[i].Counts)
			setting := t.setting(0, pass/t.Folds/t.Repeats)
			train[i].MinSpan = setting.MinSpan
			train[i].Roughness = setting.Roughness
			train[i].Spans = t.Spans
			train[i].Penalties = t.Penalties
			train[i].Sizes = t.Sizes
			train[i].Y = sample.Y
			test[i].Y = sample.Y
		}
		models, err := s.fitter.Refit(ctx, basis, train)
		if err != nil {
			return nil, err
		}
		for i := range models {
			for d := range models[i] {
				models[i][d].Hold(s.data, train[i].Counts)
			}
			losses = s.scorer.HeldOut(losses, s.near, &test[i], models[i])
		}
	}
	return losses, nil
}
