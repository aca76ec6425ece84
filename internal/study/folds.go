package study

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// ScoreFolds runs the passes from first up to end, and returns the held-out loss
// of each under each penalty.
func (s *Study) ScoreFolds(ctx context.Context, basis model.Basis, first, end int) ([]aggregate.Loss, error) {
	deal := func(repeat int) resample.Folds { return s.Design.Folds(s.Tuning.Folds, repeat) }
	return s.scoreFolds(ctx, basis, s.splitter(&model.Sample{Counts: s.rows.present}, deal), first, end)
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
	losses, err := s.scoreFolds(ctx, basis, s.splitter(sample, deal), 0, t.Passes())
	if err != nil {
		return model.Setting{}, err
	}
	return aggregate.Choose(t.Table(losses), t.OneSE).Setting, nil
}

// splitter divides a sample by folds.
type splitter struct {
	// split sets the counts and the response of the sample that lacks a fold, and makes test the fold itself.
	split func(train, test *model.Sample, fold, repeat int)
	// score appends the loss of each of some models on that fold.
	score func(losses []aggregate.Loss, test *model.Sample, models []model.Model) []aggregate.Loss
}

// splitter returns the one for a sample. deal gives the folds of a repeat, unless observations are dealt one by one.
func (s *Study) splitter(sample *model.Sample, deal func(repeat int) resample.Folds) splitter {
	if s.Design.Frequency != nil {
		return s.countedSplitter(sample)
	}
	var folds resample.Folds
	dealt := -1 // the repeat that folds is for
	return splitter{
		split: func(train, test *model.Sample, fold, repeat int) {
			if repeat != dealt {
				folds, dealt = deal(repeat), repeat
			}
			folds.Split(fold, sample.Counts, train.Counts, test.Counts)
			train.Y, test.Y = sample.Y, nil
			if s.Family.LeastSquares() { // Any other family's is a working response.
				test.Y = sample.Y
			}
		},
		score: func(losses []aggregate.Loss, test *model.Sample, models []model.Model) []aggregate.Loss {
			return s.scorer.HeldOut(losses, s.rows.usual, test, models)
		},
	}
}

// countedSplitter is for rows with frequencies. Its folds keep, in place of a response, how often they have each row.
func (s *Study) countedSplitter(sample *model.Sample) splitter {
	usual := s.rows.usual
	times := make([]float64, usual.N)
	return splitter{
		split: func(train, test *model.Sample, fold, repeat int) {
			test.Y = scratch.Resize(test.Y, usual.N)
			s.Design.FoldShares(test.Y, s.Tuning.Folds, fold, repeat)
			for row, count := range sample.Counts {
				times[row] = float64(count) * (1 - test.Y[row])
				test.Y[row] *= float64(count)
			}
			s.hold(train, times)
		},
		score: func(losses []aggregate.Loss, test *model.Sample, models []model.Model) []aggregate.Loss {
			for i := range models {
				losses = append(losses, s.scorer.Shared(usual, s.predict(&models[i], usual), test.Y))
			}
			return losses
		},
	}
}

// scoreFolds is ScoreFolds on the folds of a sample.
func (s *Study) scoreFolds(
	ctx context.Context,
	basis model.Basis,
	folds splitter,
	first, end int,
) (losses []aggregate.Loss, err error) {
	t := &s.Tuning
	for ; first < end; first += model.Batch {
		n := min(model.Batch, end-first)
		train := s.samples(&s.train, n)
		test := s.samples(&s.test, n)
		for i := range train {
			pass := first + i
			folds.split(&train[i], &test[i], pass%t.Folds, pass/t.Folds%t.Repeats)
			setting := t.Setting(0, pass/t.Folds/t.Repeats)
			train[i].MinSpan = setting.MinSpan
			train[i].Roughness = setting.Roughness
			train[i].Spans = t.Spans
			train[i].Penalties = t.Penalties
			train[i].Sizes = t.Sizes
		}
		models, err := s.fitter.Refit(ctx, basis, train)
		if err != nil {
			return nil, err
		}
		for i := range models {
			for d := range models[i] {
				models[i][d].Hold(s.rows.all, train[i].Counts)
			}
			losses = folds.score(losses, &test[i], models[i])
		}
	}
	return losses, nil
}
