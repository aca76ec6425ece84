// Package turbo fits additive models of hinges by the forward and backward
// knot selection of Friedman and Silverman (1989).
//
// For every candidate hinge b it keeps r·b and the square norm of b outside the
// model's span, so a knot costs O(n·p) whatever the size of the model. Eight
// resamples share each pass over the sorted rows, one per vector lane.
//
// In the comments, w is a row's count times its case weight, and inner products
// and norms are weighted by it. r is the residual, q_k is the model's k-th
// orthonormal column, and u is the part of a candidate outside the model's span.
// A candidate's gain, (r·b)²/|u|², is how much it lowers the residual sum of squares.
package turbo

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/scratch"
)

// Fitter is the model.Fitter for TURBO.
type Fitter struct {
	data       *model.Data
	options    model.Options
	search     search
	pruner     lsq.Pruner
	rInverse   []float64 // one lane of search.rInverse
	finisher   *stepwise.Finisher
	spans      []int
	screened   bool
	markBudget int
}

// New returns a fitter for d.
func New(d *model.Data, o model.Options) *Fitter {
	return &Fitter{
		data:       d,
		options:    o,
		search:     search{data: d, maxKnots: o.MaxKnots, maxSkew: maxSkew},
		finisher:   stepwise.NewFinisher(d, o),
		screened:   d.N >= screenedRows,
		markBudget: markBudget,
	}
}

// Fit implements model.Fitter.
func (f *Fitter) Fit(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	samples := []model.Sample{model.Whole(f.data.N, setting)}
	if err := f.forward(ctx, samples, f.options.Threads); err != nil {
		return nil, err
	}
	l := &f.search.lanes[0]
	fit, err := f.finisher.Fit(ctx, f.linear(l, f.backward(0, 0)), l.sample, f.exact(l))
	if err != nil {
		return nil, err
	}
	fit.Searched = l.stopper.Origin(l.sample, 0)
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
		if l.sample == nil { // it holds no row
			for d := range models[i] {
				models[i][d].Intercept = f.data.YCentre
			}
			continue
		}
		for d := range models[i] {
			models[i][d] = f.linear(l, f.backward(i, d))
		}
		if err := f.finisher.Refit(ctx, models[i], basis, l.sample, f.exact(l)); err != nil {
			return nil, err
		}
	}
	return models, nil
}

// exact returns a lane's model.ExactRSS in the user's units.
func (f *Fitter) exact(l *lane) float64 {
	return l.stopper.Exact / f.search.response.scale / f.search.response.scale
}

func (f *Fitter) forward(ctx context.Context, samples []model.Sample, threads int) error {
	return f.prepare(samples, threads).run(ctx, samples)
}

// threadedCells is the least rows × predictors that are shared among threads. A smaller pass
// is over before a second thread has woken.
const threadedCells = 1 << 18

// prepare returns the search, with the layout that the samples need.
func (f *Fitter) prepare(samples []model.Sample, threads int) *search {
	f.spans = f.spans[:0]
	for i := range samples {
		f.spans = append(f.spans, samples[i].MinSpan)
		f.spans = append(f.spans, samples[i].Spans...)
	}
	for i, span := range f.spans {
		f.spans[i] = f.data.Span(span)
	}
	f.spans = finest(f.spans)
	s := &f.search
	if s.layout == nil || !slices.Equal(s.spans, f.spans) {
		s.layout = sharedLayout(f.data, f.spans, f.data.Span(f.options.EndSpan), f.screened, f.options.Threads)
	}
	s.markOwners = markOwners(s.chunks, f.markBudget)
	if f.screened {
		s.markOwners = math.MaxInt
	}
	s.threads = threads
	if f.data.N*len(f.data.X) < threadedCells {
		s.threads = 1
	}
	return s
}

// backward starts from the forward model of least GCV under lane i's d-th
// penalty, and deletes knots as long as that lowers the GCV.
func (f *Fitter) backward(i, d int) *lsq.Pruner {
	l := &f.search.lanes[i]
	best := l.stopper.Origin(l.sample, d)
	p := f.unpruned(i, best)
	if size := l.sample.Size(d); size > 0 {
		stepwise.PruneTo(p, size)
		return p
	}
	stepwise.Prune(p, l.rss[best], best, nil, func(rss float64, terms, knots int) float64 {
		return l.stopper.GCV(rss, terms, knots, l.sample.Penalties[d])
	})
	return p
}

// unpruned returns lane i's forward model with the given number of terms.
func (f *Fitter) unpruned(i, terms int) *lsq.Pruner {
	f.rInverse = scratch.Resize(f.rInverse, (terms+1)*(terms+2)/2)
	for k := range f.rInverse {
		f.rInverse[k] = f.search.rInverse[k][i]
	}
	f.pruner.Start(f.rInverse, f.search.lanes[i].qty[:terms+1])
	return &f.pruner
}

// linear returns the pruned model of a lane, in the user's units.
func (f *Fitter) linear(l *lane, p *lsq.Pruner) model.Model {
	scale := f.search.response.scale
	factors := make([]model.Factor, len(p.Kept)-1)
	m := model.Model{Intercept: f.data.YCentre + (l.mean+p.Coef[0])/scale, Terms: model.NewTerms(factors)}
	for k, function := range p.Kept[1:] {
		b := &l.terms[function-1]
		c := &f.search.columns[b.column]
		factor := &factors[k]
		factor.Variable = b.column
		m.Terms[k].Coef = p.Coef[k+1] / scale
		switch {
		case b.hinge():
			factor.Sign = 1
			factor.Knot = c.knots[b.bin]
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
