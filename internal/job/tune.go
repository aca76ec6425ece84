package job

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/resample"
)

func (s *session) runPilot(ctx context.Context, t Task) ([]byte, error) {
	fit, err := s.fitter.Fit(ctx, s.usual)
	if err != nil {
		return nil, err
	}
	return encode(s.label(t.Phase, t.Index), fit.Basis, nil, nil)
}

func (s *session) runTune(ctx context.Context, t Task) ([]byte, error) {
	c, _, err := s.open(t)
	if err != nil {
		return nil, err
	}
	first, end := s.bounds(t.Phase, t.Index)
	losses, err := s.scoreFolds(ctx, c.Basis, s.ones, nil, first, end, func(repeat int) resample.Folds {
		return s.design.Folds(s.Spec.Folds, repeat)
	})
	if err != nil {
		return nil, err
	}
	return encode(s.label(t.Phase, t.Index), none{}, lossVectors(losses), nil)
}

// scoreFolds runs the fits of a cross-validation from first up to end, in the
// order of foldFits, on the given counts and response (nil for the data's own).
// It returns the held-out loss of each under each penalty.
func (s *session) scoreFolds(ctx context.Context, basis model.Basis, counts []uint8, y []float64, first, end int,
	deal func(repeat int) resample.Folds,
) (losses []aggregate.Loss, err error) {
	var folds resample.Folds
	k := s.Spec.Folds
	dealt := -1
	for ; first < end; first += model.Batch {
		n := min(model.Batch, end-first)
		train := batch(&s.train, n, s.data.N)
		test := batch(&s.test, n, s.data.N)
		for i := range train {
			fit := first + i
			if repeat := fit / k % s.Spec.Repeats; repeat != dealt {
				folds = deal(repeat)
				dealt = repeat
			}
			folds.Split(fit%k, counts, train[i].Counts, test[i].Counts)
			train[i].MinSpan, train[i].Spans, train[i].Penalties = s.spans[fit/k/s.Spec.Repeats], s.spans, s.penalties
			train[i].Y = y
			test[i].Y = y
		}
		models, err := s.fitter.Refit(ctx, basis, train)
		if err != nil {
			return nil, err
		}
		for i := range models {
			losses = s.scorer.HeldOut(losses, s.data.Data, &test[i], models[i])
		}
	}
	return losses, nil
}

// table turns the losses of a whole cross-validation into one row per setting.
func (p *plan) table(losses []aggregate.Loss) (table []aggregate.Candidate) {
	folds := make([]aggregate.Loss, p.Spec.Repeats*p.Spec.Folds)
	for d, penalty := range p.penalties {
		for l, span := range p.spans {
			for f := range folds {
				folds[f] = losses[(l*len(folds)+f)*len(p.penalties)+d]
			}
			table = append(table, aggregate.CrossValidate(model.Setting{Penalty: penalty, MinSpan: span}, folds, p.Spec.Folds))
		}
	}
	return table
}

func (p *plan) decodeFolds(data []byte, index int) ([]aggregate.Loss, error) {
	_, r, err := decode[none](data, p.label(phaseTune, index))
	if err != nil {
		return nil, err
	}
	first, end := p.bounds(phaseTune, index)
	losses := r.losses((end - first) * len(p.penalties))
	return losses, r.finish(0, nil)
}
