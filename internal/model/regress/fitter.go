// Package regress fits an additive model whose curves are sums of fixed basis
// functions, by one ridge regression or one penalised likelihood. It
// is the engine of the restricted cubic splines and of the pseudosplines, which
// differ only in their bases and penalties.
package regress

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
)

const (
	// collinearShare: a column with less than this share of its variance outside
	// the span of the earlier ones is left out. Keeping it would give
	// coefficients of thousands of standard deviations that cancel.
	collinearShare = 1e-7
	// retainedShare: a resample leaves out an unpenalised column of which it
	// holds less than this share of the data's information. That happens when it
	// misses the few rows in a long tail, and its curve there would be wild.
	retainedShare = 0.01
	// A penalised curve has the same weakness, as a straight tail costs nothing.
	// If a resample holds under tailShare of the information on one of its
	// columns, the weight of tailRows rows is added to the ridge, to bound the
	// curve, but no more than tailRidge of the whole.
	tailShare, tailRows, tailRidge = 0.1, 3, 0.01
	// caution multiplies the degrees of freedom in the GCV where there are under
	// two rows per column, since GCV then tends to interpolate (Kim and Gu 2004).
	caution = 1.4
)

// Basis spans the curves of one numeric predictor.
type Basis struct {
	// Curves have slopes, and share two or more nodes. They should be about
	// orthonormal: of mean 0 and variance 1 over the rows, and uncorrelated.
	Curves []model.Curve
	// Penalty holds the relative penalty on each one's squared coefficient, or is nil.
	Penalty []float64
	// Warning is passed on by the fit to every row, unless it is empty.
	Warning string
}

// Fitter is the model.Fitter for a set of bases.
type Fitter struct {
	data    *model.Data
	options model.Options
	source  func() shared

	table  *table
	design design
	solver lsq.Solver
	system system
	tuner  tuner
	damper model.Damper

	// These describe the last sample.
	criterion criterion
	// independent is how many independent observations it was worth, without the pure error.
	independent float64
	crowded     bool // it had too few observations for the columns
	separated   bool
	coef        []float64
}

type shared struct {
	table *table
	err   error
}

// New returns a fitter for d. basis is called once for each numeric predictor
// that varies, and its results are shared with the other fitters that have the
// same key. Each predictor's penalty is scaled to leave o.DF degrees of
// freedom, or by GCV if that is 0.
func New(d *model.Data, o model.Options, key string, basis func(j int) Basis) *Fitter {
	f := &Fitter{data: d, options: o}
	build := func() shared {
		t, err := newTable(d, o.Threads, basis)
		if err == nil {
			t.measure(d, &f.solver, &f.system)
		}
		return shared{t, err}
	}
	f.source = func() shared { return model.Derive(d, key, build) }
	return f
}

// Refit implements model.Fitter.
func (f *Fitter) Refit(ctx context.Context, _ model.Basis, samples []model.Sample) ([][]model.Model, error) {
	return model.RefitEach(samples, func(s *model.Sample) (model.Model, error) { return f.fit(ctx, s) })
}

// fit leaves f.system solved at the sample's final weights and ridge.
func (f *Fitter) fit(ctx context.Context, s *model.Sample) (model.Model, error) {
	if f.table == nil {
		source := f.source()
		if source.err != nil {
			return model.Model{}, source.err
		}
		f.table = source.table
		f.design.table = source.table
		f.design.data = f.data
	}
	p := f.design.hold(s)
	if len(p.Y) == 0 {
		m := model.Model{Intercept: f.data.YCentre}
		if !f.options.Family.LeastSquares() {
			m = model.Model{Link: f.options.Family.Link}
		}
		return m, ctx.Err()
	}
	p.Done = ctx.Done()
	p.Family = f.options.Family
	f.solver.Gather(p)
	if err := ctx.Err(); err != nil {
		return model.Model{}, err
	}
	f.system.load(&f.solver, f.table.size)
	f.plan(p)
	if !f.options.Family.LeastSquares() {
		f.maximise(ctx, p)
	} else {
		f.penalise(f.system.at(0, 0))
		f.tune(ctx)
		f.coef = append(f.coef[:0], f.system.coef...)
		f.coef[0] += p.Centre
		if f.data.Family.Link == family.Log {
			f.damp(p)
		}
	}
	if err := ctx.Err(); err != nil {
		return model.Model{}, err
	}
	f.obey()
	return f.model(), nil
}

// plan sets the criterion and the columns' floors from the least squares equations.
func (f *Fitter) plan(p *lsq.Problem) {
	t := f.table
	s := &f.system
	var held, drawn, squares float64 // Σf, Σf·c and Σf·c², over the rows' frequencies and counts
	for i, count := range p.Counts {
		frequency := p.Observations(i)
		c := float64(count)
		held += frequency
		drawn += float64(frequency * c)
		squares += float64(frequency * c * c)
	}
	// The degrees of freedom of the pure error are shared evenly among the observations.
	total := float64(f.data.Total())
	worth := f.data.Observations / total
	held *= worth
	// The copies of an observation do not confirm each other. Leaving all of them out
	// at once turns the n of GCV into (Σc)² / Σc², about n/2 in a bootstrap.
	f.independent = drawn * drawn / squares
	if float64(2*t.size) > held {
		f.independent /= caution
	}
	rows := float64(worth * f.independent)
	weight := s.at(0, 0)
	offset := s.moment[0] / weight
	spread := s.total - float64(offset*s.moment[0])
	f.criterion = criterion{
		rows:      rows,
		pureError: float64(f.data.PureError * (drawn / total)),
		exact:     model.ExactRSS(s.total, weight, p.Centre+offset),
	}

	needed := float64(t.free)
	room := held
	for _, b := range t.blocks {
		switch {
		case len(b.Penalty) < 2:
		case f.options.DF == 0:
			room = rows - 1
		default:
			needed += min(f.options.DF, float64(len(b.Curves))) - 1
		}
	}
	f.crowded = needed >= room
	for c := 1; c < t.size; c++ {
		switch {
		case spread <= f.criterion.exact || t.variance[c] == 0:
			s.floor[c] = math.Inf(1)
		case !f.crowded:
			s.floor[c] = retainedShare * t.unique[c] * weight
		}
	}
}

// penalise starts the smoothing parameters, for rows of the given total weight.
// Where rows are too few, every column is shrunk, by one parameter.
func (f *Fitter) penalise(weight float64) {
	t := f.table
	s := &f.system
	tuner := &f.tuner
	tuner.reset(t.size)
	copy(tuner.penalty, t.penalty)
	if f.crowded {
		kernel.AddScaled(tuner.penalty, 1, t.variance)
		tuner.add(1, t.size, weight*max(1, float64(t.free)/f.criterion.rows), 0)
		return
	}
	for _, b := range t.blocks {
		if len(b.Penalty) == 0 {
			continue
		}
		base := 0.0
		end := b.lo + len(b.Curves)
		tuner.alone.extract(s, b.lo, end)
		tuner.alone.solve()
		for i, pivot := range tuner.alone.pivot {
			if pivot < tailShare*t.variance[b.lo+i]*s.at(0, 0) {
				base = float64(min(tailRidge, tailRows/f.criterion.rows) * weight)
			}
		}
		tuner.add(b.lo, end, weight, base)
	}
}

// tune sets the smoothing parameters for the present equations, and solves them.
func (f *Fitter) tune(ctx context.Context) {
	s := &f.system
	tuner := &f.tuner
	if f.crowded || f.options.DF == 0 {
		tuner.choose(ctx, s, &f.criterion)
		return
	}
	for k := range tuner.groups {
		tuner.calibrate(s, &tuner.groups[k], f.options.DF)
	}
	tuner.apply(s.ridge)
	s.solve()
}

// model returns f.coef as curves and terms.
func (f *Fitter) model() model.Model {
	m := model.Model{Intercept: f.coef[0], Link: f.options.Family.Link}
	for j := range f.table.blocks {
		b := &f.table.blocks[j]
		coef := f.coef[b.lo:b.hi]
		if slices.ContainsFunc(coef[:len(b.Curves)], func(c float64) bool { return c != 0 }) {
			nodes := b.Curves[0].X
			values := make([]float64, 3*len(nodes))
			sum := model.Curve{
				Variable: j,
				X:        values[:len(nodes):len(nodes)],
				Y:        values[len(nodes):][:len(nodes):len(nodes)],
				Slope:    values[2*len(nodes):],
			}
			copy(sum.X, nodes)
			for k := range b.Curves {
				kernel.AddScaled(sum.Y, coef[k], b.Curves[k].Y)
				kernel.AddScaled(sum.Slope, coef[k], b.Curves[k].Slope)
			}
			m.Curves = append(m.Curves, sum)
		}
		for k, mark := range b.marks {
			m.AddIndicator(j, mark, coef[len(b.Curves)+k])
		}
	}
	return m
}
