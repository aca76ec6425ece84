// Package supsmu fits the variable-span smoother of Friedman (1984), and
// additive models of it by backfitting. A smooth takes a fixed number of passes
// over the sorted rows, whatever the spans.
package supsmu

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/parallel"
)

// A curve has a node at each distinct value, up to about this many. The
// narrowest window still covers a dozen nodes of a resample's curve.
const (
	fitNodes   = 1 << 15
	refitNodes = 256
)

// Fitter is the model.Fitter for the super smoother.
type Fitter struct {
	backfit
	threads int
	// orders holds each numeric predictor's order under the data's own response.
	orders    [][]uint32
	baselines []int
}

// New returns a fitter for d.
func New(d *model.Data, o model.Options) *Fitter {
	f := &Fitter{threads: o.Threads, baselines: make([]int, len(d.X))}
	f.data = d
	f.smoother.bass = min(o.Bass, maxBass)
	for j := range d.X {
		if d.Categorical(j) {
			f.baselines[j] = d.Baseline(j)
		}
	}
	return f
}

// Fit implements model.Fitter.
func (f *Fitter) Fit(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	whole := model.Whole(f.data.N, setting)
	m, err := f.fit(ctx, &whole, fitNodes, f.threads)
	if err != nil {
		return nil, err
	}
	fit := &model.Fit{Model: m, Cost: 1, DF: make([]float64, len(f.data.X))}
	spans := make([]model.Curve, len(f.data.X))
	for k := range f.terms {
		t := &f.terms[k]
		df := float64(t.classes() - 1)
		if len(t.rows) > 0 {
			spans[t.variable] = f.curve(t, t.span, fitNodes)
			f.gather(t)
			df += f.smoother.trace(t.frame.x, t.frame.w, t.span)
		}
		fit.DF[t.variable] = df
		fit.Cost += df
	}
	fit.Span = func(j int, x float64) float64 {
		if len(spans[j].X) == 0 || math.IsNaN(x) {
			return math.NaN()
		}
		return spans[j].At(x)
	}
	return fit, nil
}

// Refit implements model.Fitter.
func (f *Fitter) Refit(ctx context.Context, _ model.Basis, samples []model.Sample) ([][]model.Model, error) {
	return model.RefitEach(samples, func(s *model.Sample) (model.Model, error) { return f.fit(ctx, s, refitNodes, 1) })
}

func (f *Fitter) fit(ctx context.Context, s *model.Sample, nodes, threads int) (model.Model, error) {
	d := f.data
	orders := f.orders
	if orders == nil || s.Y != nil {
		orders = make([][]uint32, len(d.X))
		parallel.For(threads, len(d.X), func(_, j int) {
			if !d.Categorical(j) {
				orders[j] = order(d, j, s.Response(d))
			}
		})
		if s.Y == nil {
			f.orders = orders
		}
	}
	f.load(s, orders)
	if err := f.run(ctx); err != nil {
		return model.Model{}, err
	}
	m := model.Model{Intercept: f.intercept}
	for k := range f.terms {
		f.export(&m, &f.terms[k], nodes)
	}
	return m, nil
}

// export adds a term to m, with its mean or its baseline in the intercept.
func (f *Fitter) export(m *model.Model, t *term, nodes int) {
	j := t.variable
	if f.data.Categorical(j) {
		base := t.effect[f.baselines[j]]
		if t.weight[f.baselines[j]] == 0 {
			base = mean(t.effect, t.weight)
		}
		m.Intercept += base
		for level, effect := range t.effect {
			if t.weight[level] > 0 {
				m.AddIndicator(j, float64(level), effect-base)
			}
		}
		return
	}
	base := t.effect[loneClass]
	if len(t.rows) > 0 {
		var sum, weight float64
		for i, row := range t.rows {
			sum += float64(f.w[row] * t.curve[i])
			weight += f.w[row]
		}
		base = sum / weight
		c := f.curve(t, t.curve, nodes)
		for i := range c.Y {
			c.Y[i] -= base
		}
		m.Curves = append(m.Curves, c)
	}
	m.Intercept += base
	if t.weight[missingClass] > 0 {
		m.AddIndicator(j, math.NaN(), t.effect[missingClass]-base)
	}
}

// curve returns values at the term's rows as a curve. If there are more than
// the given number of distinct values, its nodes are evenly spaced in rank.
func (f *Fitter) curve(t *term, values []float64, nodes int) model.Curve {
	column := f.data.X[t.variable]
	last := len(t.rows) - 1
	c := model.Curve{
		Variable: t.variable,
		X:        make([]float64, 0, min(nodes, last)+1),
		Y:        make([]float64, 0, min(nodes, last)+1),
	}
	add := func(i int) {
		if x := column[f.held[t.rows[i]]]; len(c.X) == 0 || x > c.X[len(c.X)-1] {
			c.X = append(c.X, x)
			c.Y = append(c.Y, values[i])
		}
	}
	for i := 0; i <= last && len(c.X) <= nodes; i++ {
		add(i)
	}
	if len(c.X) > nodes {
		c.X = c.X[:0]
		c.Y = c.Y[:0]
		for k := range nodes {
			add(k * last / (nodes - 1))
		}
	}
	return c
}
