// Package turbo fits additive models of hinges by the forward and backward
// knot selection of Friedman and Silverman (1989).
//
// For every candidate hinge b it keeps r·b and the square norm of b outside the
// model's span, so a knot costs O(n·p) whatever the size of the model. Eight
// resamples share each pass over the sorted rows, one per vector lane.
package turbo

import (
	"cmp"
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
)

// Fitter is the model.Fitter for TURBO.
type Fitter struct {
	data    *model.Data
	options model.Options
	search  search
	pruner  lsq.Pruner
	refit   lsq.Terms
	spans   []int
}

// New returns a fitter for d.
func New(d *model.Data, o model.Options) *Fitter {
	return &Fitter{data: d, options: o, search: search{data: d, maxKnots: o.MaxKnots}}
}

// Fit implements model.Fitter.
func (f *Fitter) Fit(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	samples := []model.Sample{model.Whole(f.data.N, setting)}
	if err := f.forward(ctx, samples, f.options.Threads); err != nil {
		return nil, err
	}
	l, whole := &f.search.lanes[0], &samples[0]
	fit := &model.Fit{Model: f.linear(l, f.backward(l, 0)), Basis: f.options.Basis}
	fit.Cost = model.KnotCost(len(fit.Model.Terms), setting.Penalty)

	exact := l.exact / f.search.response.scale / f.search.response.scale
	linearRSS := f.refit.LeastSquares(&fit.Model, f.data, whole)
	if fit.Basis != model.Linear {
		cubic := fit.Model.Clone()
		f.round(&cubic)
		cubicRSS := f.refit.LeastSquares(&cubic, f.data, whole)
		if fit.Basis == model.Cubic || cubicRSS <= model.CubicAllowance*max(linearRSS, exact) {
			fit.Model, fit.Basis = cubic, model.Cubic
		} else {
			fit.Basis = model.Linear
		}
	}
	if f.options.Binomial && f.refit.Logistic(&fit.Model, f.data, whole) {
		fit.Warnings = append(fit.Warnings, lsq.SeparationWarning)
	}
	return fit, nil
}

// Refit implements model.Fitter.
func (f *Fitter) Refit(ctx context.Context, basis model.Basis, samples []model.Sample) ([][]model.Model, error) {
	if err := f.forward(ctx, samples, 1); err != nil {
		return nil, err
	}
	models := make([][]model.Model, len(samples))
	for i := range samples {
		l := &f.search.lanes[i]
		models[i] = make([]model.Model, len(samples[i].Penalties))
		for d := range models[i] {
			m := &models[i][d]
			if l.sample == nil { // it holds no row
				m.Intercept = f.data.YCentre
				continue
			}
			*m = f.linear(l, f.backward(l, d))
			if basis == model.Cubic {
				f.round(m)
			}
			switch {
			case d > 0 && m.SameTerms(&models[i][d-1]):
				*m = models[i][d-1].Clone()
			case f.options.Binomial:
				f.refit.Logistic(m, f.data, l.sample)
			case basis == model.Cubic:
				f.refit.LeastSquares(m, f.data, l.sample)
			}
		}
	}
	return models, nil
}

func (f *Fitter) forward(ctx context.Context, samples []model.Sample, threads int) error {
	f.spans = f.spans[:0]
	for i := range samples {
		f.spans = append(f.spans, samples[i].MinSpan)
	}
	slices.Sort(f.spans)
	f.spans = slices.Compact(f.spans)
	s := &f.search
	if s.layout == nil || !slices.Equal(s.spans, f.spans) {
		s.layout = sharedLayout(f.data, f.spans, f.options.EndSpan, f.options.Threads)
	}
	s.threads = threads
	return s.run(ctx, samples)
}

// backward starts from the forward model of least GCV under the lane's d-th
// penalty, and deletes knots as long as that lowers the GCV.
func (f *Fitter) backward(l *lane, d int) *lsq.Pruner {
	p, stop := &f.pruner, l.stops[d]
	p.Start(l.units, l.along[:stop.best+1])
	rss, gcv := l.rss[stop.best], stop.gcv
	for knots := stop.best; knots > 0; knots-- {
		weakest := p.Weakest()
		rss += p.Loss(weakest)
		smaller := l.gcv(rss, knots-1, l.sample.Penalties[d])
		if !(smaller < gcv) {
			break
		}
		p.Delete(weakest)
		gcv = smaller
	}
	return p
}

// linear returns the pruned model of a lane, in the user's units.
func (f *Fitter) linear(l *lane, p *lsq.Pruner) model.Model {
	scale := f.search.response.scale
	factors := make([]model.Factor, len(p.Kept)-1)
	m := model.Model{Intercept: f.data.YCentre + (l.mean+p.Coef[0])/scale, Terms: model.NewTerms(factors)}
	for k, function := range p.Kept[1:] {
		b := &l.terms[function-1]
		c, factor := &f.search.columns[b.column], &factors[k]
		factor.Variable, m.Terms[k].Coef = b.column, p.Coef[k+1]/scale
		switch {
		case b.hinge():
			factor.Sign, factor.Knot = 1, c.knots[b.bin]
			m.Terms[k].Coef *= c.scale
		case f.data.Categorical(b.column):
			factor.Kind = model.Subset
			for _, g := range b.groups {
				factor.Levels = append(factor.Levels, int32(g))
			}
		default:
			factor.Kind = model.Missing
		}
	}
	return m
}

// round moves m to the cubic basis, whose coefficients then need a refit.
func (f *Fitter) round(m *model.Model) {
	for _, t := range m.Terms {
		hinge := &t.Factors[0]
		if hinge.Kind != model.Hinge {
			continue
		}
		before, after := f.data.Range(hinge.Variable)
		for _, other := range m.Terms {
			if o := &other.Factors[0]; o.Variable == hinge.Variable && o.Kind == model.Hinge {
				switch cmp.Compare(o.Knot, hinge.Knot) {
				case -1:
					before = max(before, o.Knot)
				case 1:
					after = min(after, o.Knot)
				}
			}
		}
		hinge.Round(before, after)
	}
}
