package study

import (
	"cmp"
	"context"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/smooth"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/resample"
)

// Pilot is the smooth fit to every row. It comes before any other fit, and tells
// those their working response and how much information the rows hold.
type Pilot struct {
	Layout smooth.Layout
	Fit    *smooth.Fit
	// Table says that the rows are the few cells of a table of large counts. No resample can
	// spare a cell, and none need, since a count tells its own variance.
	Table bool `json:",omitempty"`
	// DF is the degrees of freedom behind a standard error.
	DF float64
}

// NewPilot fits it.
func NewPilot(ctx context.Context, p Protocol, d *model.Data, threads int) (Pilot, error) {
	basis, fit, err := smooth.Choose(ctx, p.problem(d), threads)
	if err != nil {
		return Pilot{}, err
	}
	pilot := Pilot{Layout: basis.Layout, Fit: fit, DF: float64(p.Design.Units() - 1)}
	if p.Design.Frequency != nil {
		pilot.DF = d.Observations - 1
	} else if p.Design.Scheme == resample.Rows && p.Family.Scatter.Law() == family.Counts {
		pilot.noteTable(basis, d, p.Family.With(fit.Parameters))
	}
	return pilot, nil
}

// tableEvents: a table is smooth.Small, and its average row holds the information of so many events.
const tableEvents = 10

// noteTable sets Table, and then DF. Of the noise's variance only the share s that exceeds a Poisson count's has
// been estimated, so the residuals' degrees of freedom count 1/s² times (Satterthwaite 1946).
func (p *Pilot) noteTable(basis *smooth.Basis, d *model.Data, counts family.Family) {
	eta := make([]float64, d.N)
	basis.Predict(eta, p.Fit)
	information := d.Working(counts, eta).Weight / p.Fit.Noise
	rows := float64(d.N)
	if p.Table = smooth.Small(d, p.Fit) && information > tableEvents*rows; p.Table {
		excess := max(1-information/(rows*d.YCentre), 1e-3)
		p.DF = max(rows-p.Fit.TotalDF(), 1) / (excess * excess)
	}
}

// addPureError tells the GCV of a table's working data that the noise's variance is known.
func addPureError(working *model.Data, noise float64) {
	const perCell = 15 // degrees of freedom, with which the GCV is all but Mallows's Cp
	df := float64(perCell * working.N)
	working.Observations += df
	working.PureError = df * noise
}

// problem returns what a smooth fit to all of d learns from.
func (p *Protocol) problem(d *model.Data) smooth.Problem {
	problem := smooth.Problem{Data: d, Family: family.Must(p.Family.Name)}
	if p.MayCount != nil && !p.Design.Together() {
		// The fit is shrunk only as far as counts would call for.
		// That suits either reading, since resamples still set the bands.
		problem.Data = d.WithPredictors(d.X)
		problem.Data.Frequency = p.MayCount
		problem.Data.Observations = kernel.Dot(p.MayCount, slices.Repeat([]float64{1}, d.N))
		return problem
	}
	alike := p.Design.Units() == d.N
	for row := 0; row < d.N && alike; row++ {
		alike = math.Abs(d.W[row]/p.Design.Copies(row)*p.Design.Copies(0)/d.W[0]-1) < model.TieShare
	}
	if !alike {
		problem.Units = &smooth.Units{Members: p.Design.Members(), Copies: p.Design.Frequency}
	}
	return problem
}

// Folds keeps the estimate's error honest. A row that helped to learn the smooth fit's
// variances has a part in its own prediction. So they are learnt again without each of so many folds.
// The draws are shared out among those, and each is judged only on its own fold.
const Folds = 4

// Smooths are the smooth fits that the estimate is made from and judged by.
type Smooths struct {
	// Whole is learnt from all the rows, and Folds without each fold.
	Whole *smooth.Fit
	Folds []*smooth.Fit
}

// learnSmooths learns them from d, which is all the rows under some weights.
func (s *Study) learnSmooths(ctx context.Context, d *model.Data) (fits Smooths, err error) {
	whole := s.problem(s.rows.all)
	fits.Whole = s.pilot.Fit
	if d != s.rows.all {
		whole.Data = d
		fits.Whole, err = smooth.Learn(ctx, s.rows.basis, whole, nil)
	}
	fits.Folds = make([]*smooth.Fit, Folds)
	parallel.For(s.options.Threads, len(fits.Folds), func(_, k int) {
		problem := whole
		problem.Shares = s.foldShares(k)
		kept := 0.0
		for row, share := range problem.Shares {
			problem.Shares[row] = 1 - share
			kept += 1 - share
		}
		fits.Folds[k] = fits.Whole
		if kept > 0 && !s.pilot.Table { // whose cells are judged by redrawing their noise
			fits.Folds[k], _ = smooth.Learn(ctx, s.rows.basis, problem, nil) // It fails only if ctx has ended.
		}
	})
	return fits, cmp.Or(err, ctx.Err())
}

// foldShares returns the share of each row's observations that one of Folds holds. None holds an outlying row.
func (s *Study) foldShares(fold int) []float64 {
	shares := make([]float64, s.rows.all.N)
	s.Design.FoldShares(shares, Folds, fold, -1)
	setOutlying(s.rows, shares, 0)
	return shares
}

// leftOutScores returns each row's working weight times its residual, under the smooth fits that lack its observations.
func (s *Study) leftOutScores(d *model.Data, fits Smooths) []float64 {
	eta := make([]float64, d.N)
	s.rows.basis.Predict(eta, fits.Whole)
	whole := slices.Clone(eta)
	values := make([]float64, d.N)
	for k, fit := range fits.Folds {
		s.rows.basis.Predict(values, fit)
		kernel.AddScaled(values, -1, whole)
		kernel.Mul(values, values, s.foldShares(k))
		kernel.AddScaled(eta, 1, values)
	}
	scores := slices.Clone(d.W)
	s.Family.Working(values, scores, d.Y, d.WithOffset(eta))
	// Those fits' own errors add to the noise about as much as a fit to all the rows takes from it.
	scale := 1 / unshrinking(d.Observations, fits.Whole.TotalDF())
	for row, residual := range values {
		scores[row] *= residual * scale
	}
	return scores
}
