package regress

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// Fit implements model.Fitter.
func (f *Fitter) Fit(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	whole := model.Whole(f.data.N, setting)
	m, err := f.fit(ctx, &whole)
	if err != nil {
		return nil, err
	}
	s := &f.system
	fit := &model.Fit{Model: m, Cost: s.df(0, s.size), StandardError: f.standardError(), Leverage: f.leverage()}
	for _, b := range f.table.blocks {
		fit.DF = append(fit.DF, s.df(b.lo, b.hi))
		if b.Warning != "" {
			fit.Troubles.Others = append(fit.Troubles.Others, b.Warning)
		}
	}
	fit.Troubles.Separated = f.separated
	fit.Troubles.Crowded = f.crowded
	return fit, nil
}

// noise returns the error variance of an observation of weight 1. For least squares it is
// (RSS + pure error) / (n − 2·tr H + tr H²), with H the hat matrix (Hastie 1996, §6.2).
func (f *Fitter) noise() float64 {
	s := &f.system
	if !f.options.Family.LeastSquares() {
		return f.options.Family.Parameters.Dispersion * f.data.Weight / float64(f.data.Total())
	}
	left := f.data.Observations - s.df(0, s.size)
	for i := range s.size {
		left -= s.shrinkage(i)
	}
	return (s.rss() + f.data.PureError) / max(left, 1/reach)
}

// standardError returns the function for model.Fit.StandardError.
func (f *Fitter) standardError() func(j int, x float64) float64 {
	t := f.table
	noise := f.noise()
	covariance := make([][]float64, t.size) // each row's part inside its block
	for _, b := range t.blocks {
		for i := b.lo; i < b.hi; i++ {
			covariance[i] = make([]float64, b.hi-b.lo)
			f.system.sandwich(covariance[i], i, b.lo)
		}
	}
	return func(j int, x float64) float64 {
		b := &t.blocks[j]
		centred := make([]float64, 0, b.hi-b.lo)
		for k := range b.Curves {
			centred = append(centred, b.Curves[k].At(x))
		}
		for _, mark := range b.marks {
			centred = append(centred, indicator(x, mark))
		}
		kernel.AddScaled(centred, -1, t.mean[b.lo:])
		variance := 0.0
		for k, v := range centred {
			variance += float64(v * kernel.Dot(centred, covariance[b.lo+k]))
		}
		return math.Sqrt(max(variance, 0) * noise)
	}
}

// leverage returns w·xᵀBx for each row x of the design, where w is the weight of one of its observations.
func (f *Fitter) leverage() []float64 {
	s := &f.system
	leverage := make([]float64, f.data.N)
	var spare kernel.Column
	f.design.eachBlock(func(columns []kernel.Column, lo, n int) {
		sum := leverage[lo : lo+n]
		part := spare.Rows[:n]
		combine := func(coef []float64) {
			kernel.Fill(part, coef[0])
			for c, v := range coef[1:] {
				kernel.AddScaled(part, v, columns[c].Rows[:])
			}
		}
		kernel.Fill(sum, s.row(0)[0])
		for i := 1; i < s.size; i++ {
			row := s.row(i)
			x := columns[i-1].Rows[:]
			combine(row[:i])
			kernel.AddScaled(part, row[i]/2, x)
			kernel.Mul(part, part, x)
			kernel.AddScaled(sum, 2, part)
		}
		kernel.Mul(sum, sum, f.data.W[lo:])
		if likelihood := f.options.Family.Likelihood; likelihood != nil {
			combine(f.coef)
			if f.data.Offset != nil {
				kernel.AddScaled(part, 1, f.data.Offset[lo:])
			}
			for i, eta := range part {
				sum[i] *= likelihood.Information(eta)
			}
		}
	})
	for row, frequency := range f.data.Frequency {
		leverage[row] /= frequency
	}
	return leverage
}
