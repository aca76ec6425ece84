// Package mars fits multivariate adaptive regression splines (Friedman 1991):
// sums of products of hinges and indicators, selected forwards and backwards.
//
// For every parent term, predictor and knot it keeps the numerator and the
// denominator of the rejoinder's equation 76, and updates them for each new
// orthonormal column. A step costs O(n·p) for each parent, and a new parent
// costs that for each column of the model.
package mars

import (
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/stepwise"
)

// Fitter is the model.Fitter for MARS.
type Fitter struct {
	threads  int
	search   search
	finisher *stepwise.Finisher
	pruner   lsq.Pruner
}

// New returns a fitter for d.
func New(d *model.Data, o model.Options) *Fitter {
	lay := sharedLayout(d, o.Threads)
	view := lay.view(d)
	return &Fitter{
		threads:  o.Threads,
		finisher: stepwise.NewFinisher(view, o),
		search: search{
			layout:   lay,
			data:     view,
			degree:   max(o.Degree, 1),
			allowed:  o.Pairs,
			endSpan:  d.Span(max(o.EndSpan, 1)),
			maxKnots: o.MaxKnots,
			budget:   largestBudget,
		},
	}
}

// Fit implements model.Fitter.
func (f *Fitter) Fit(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	whole := model.Whole(f.search.data.N, setting)
	if err := f.search.run(ctx, &whole, f.threads); err != nil {
		return nil, err
	}
	fit, err := f.finisher.Fit(ctx, f.backward(0), &whole, f.exact())
	if err != nil {
		return nil, err
	}
	f.export(&fit.Model)
	fit.Searched = f.search.stopper.Origin(&whole, 0)
	return fit, nil
}

// Refit implements model.Fitter.
func (f *Fitter) Refit(ctx context.Context, basis model.Basis, samples []model.Sample) ([][]model.Model, error) {
	models := make([][]model.Model, len(samples))
	for i := range samples {
		models[i] = make([]model.Model, len(samples[i].Penalties))
		if err := f.refitSample(ctx, models[i], basis, &samples[i]); err != nil {
			return nil, err
		}
	}
	return models, nil
}

func (f *Fitter) refitSample(ctx context.Context, models []model.Model, basis model.Basis, sample *model.Sample) error {
	if !slices.ContainsFunc(sample.Counts, func(c uint8) bool { return c > 0 }) {
		for d := range models {
			models[d].Intercept = f.search.data.YCentre
		}
		return nil
	}
	if err := f.search.run(ctx, sample, 1); err != nil {
		return err
	}
	for d := range models {
		models[d] = f.backward(d)
	}
	if err := f.finisher.Refit(ctx, models, basis, sample, f.exact()); err != nil {
		return err
	}
	for d := range models {
		f.export(&models[d])
	}
	return nil
}

// backward returns the model that the sample's d-th penalty selects.
func (f *Fitter) backward(d int) model.Model {
	s := &f.search
	b := &f.search.fit
	p := &f.pruner
	knots := s.stopper.Origin(s.sample, d)
	p.Start(b.rInverse, b.qty[:s.steps[knots].terms+1])
	if size := s.sample.Size(d); size > 0 {
		stepwise.PruneTo(p, size)
	} else {
		stepwise.Prune(p, s.steps[knots].rss, knots, s.knotOf, func(rss float64, terms, knots int) float64 {
			return s.stopper.GCV(rss, terms, knots, s.sample.Penalties[d])
		})
	}
	m := model.Model{Intercept: s.data.YCentre + (b.mean+p.Coef[0])/b.scale}
	for k, function := range p.Kept[1:] {
		factors := slices.Clone(s.terms[function-1])
		m.Terms = append(m.Terms, model.Term{Coef: p.Coef[k+1] / b.scale, Factors: factors})
	}
	return m
}

// exact returns the current sample's model.ExactRSS in the user's units.
func (f *Fitter) exact() float64 {
	b := &f.search.fit
	return b.criterion.Exact / b.scale / b.scale
}

// export turns a finished model of the layout's predictors into one of the user's.
func (f *Fitter) export(m *model.Model) {
	f.search.avoidBaselines(m)
	f.search.restore(m)
}
