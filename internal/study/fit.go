package study

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/diagnose"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/support"
)

// FullFit is all that the coordinator learns of the data and the fit to every
// row. It never holds the data itself.
type FullFit struct {
	Facts
	Model model.Model
	// Precision holds the size of the noise, by which the estimate's rows are weighted, or no model.
	Precision []model.Model
	Grid      *model.Grid
	// Effects has a value for each point of the grid. So do SE and Span, where the method has them.
	Effects, SE, Span []float64
	Leverage          []float64
	Residuals         aggregate.Residuals
	// Table is that of the estimate. It is empty without a bootstrap.
	Table estimate.Table
}

// Facts are the parts of a FullFit that are small.
type Facts struct {
	Target     dataset.Field
	Offset     dataset.Offset
	Fields     []dataset.Field
	Basis      model.Basis
	Cost       float64
	Searched   int
	DF         []float64
	Apparent   aggregate.Apparent
	Importance []float64
	Anova      []aggregate.AnovaTerm
	Region     support.Region
	Findings   diagnose.Findings
	Roughness  float64
	// Smooths is empty without a bootstrap.
	Smooths Smooths
}

// Basis returns the basis that a fit to every row chooses.
func (s *Study) Basis(ctx context.Context, setting model.Setting) (model.Basis, error) {
	fit, err := s.fitAll(ctx, setting)
	if err != nil {
		return "", err
	}
	return fit.Basis, nil
}

// Fit fits every row, and describes the result.
func (s *Study) Fit(ctx context.Context, setting model.Setting) (*FullFit, error) {
	fit, err := s.fitAll(ctx, setting)
	if err != nil {
		return nil, err
	}
	f := s.describe(ctx, fit)
	f.Findings.Contradicted, err = s.contradicted(ctx, fit, setting)
	if err != nil || s.Replicates == 0 {
		return f, err
	}
	f.Table, _ = s.table(&f.Model)
	f.Precision, err = s.fitPrecision(ctx, &f.Model)
	if err != nil {
		return nil, err
	}
	f.Smooths, err = s.learnSmooths(ctx, s.byPrecision(s.rows.all, f))
	return f, err
}

// fitAll fits the method to every row. By least squares that is as its paper has
// it, with any outlying rows. A likelihood does without them, as resamples do.
func (s *Study) fitAll(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	d := s.rows.working
	switch {
	case s.Family.LeastSquares():
		d = s.rows.all
	case !s.Method.SelectsKnots && s.Family.Maximises():
		d = s.rows.usual
	}
	fitter := s.fitter
	if d != s.rows.working {
		// On a view of its own, this fitter takes its tables with it when it is done.
		fitter = s.Method.New(d.WithPredictors(d.X), s.options)
	}
	fit, err := fitter.Fit(ctx, setting)
	if err == nil && !s.Family.LeastSquares() {
		fit.Model.Link = s.Family.Link
		fit.Model.Hold(s.rows.all, s.rows.present)
	}
	return fit, err
}

func (s *Study) describe(ctx context.Context, fit *model.Fit) *FullFit {
	d := s.rows.all
	f := &FullFit{
		Facts:    Facts{Fields: d.Fields, Basis: fit.Basis, Cost: fit.Cost, DF: fit.DF, Roughness: fit.Roughness},
		Model:    fit.Model,
		Leverage: fit.Leverage,
	}
	f.Searched = fit.Searched
	fitted := make([]float64, d.N)
	s.evaluator.Centre(fitted, &f.Model, d)
	f.Apparent = s.apparent(fitted)
	f.Residuals = s.sampleResiduals(fitted)

	var skipped int
	f.Grid, skipped = model.NewGrid(d, &f.Model)
	f.Effects = make([]float64, f.Grid.Size)
	s.evaluator.Effects(f.Effects, &f.Model, f.Grid)
	f.Importance = make([]float64, len(d.X))
	s.evaluator.Importance(f.Importance, f.Effects, f.Grid, f.Grid.Shares())
	f.SE = onCurves(f.Grid, fit.StandardError)
	f.Span = onCurves(f.Grid, fit.Span)

	f.Region = support.New(d, model.Ranked(f.Importance))
	if s.Method.Products {
		f.Anova = s.anova(&f.Model)
	}
	f.Findings = diagnose.Examine(ctx, &diagnose.Case{
		Data: d, Usual: s.rows.usual, Outlying: s.rows.outlying, Trials: s.Trials, Apart: !s.Design.Together(),
		Family: s.Family, Basis: s.rows.basis, Pilot: s.pilot.Fit, Smooth: s.rows.smooth,
		Fit: fit, SelectsKnots: s.Method.SelectsKnots, Fitted: fitted, Apparent: f.Apparent, Grid: f.Grid, Effects: f.Effects,
	})
	f.Findings.SkippedSurfaces = skipped
	return f
}

// onCurves tabulates a function of one predictor on the grid, if there is one.
func onCurves(g *model.Grid, at func(j int, x float64) float64) []float64 {
	if at == nil {
		return nil
	}
	values := make([]float64, g.Size)
	for _, p := range g.Panels {
		if len(p.Axes) == 1 {
			for k, x := range p.Axes[0].X {
				values[p.Offset+k] = at(p.Axes[0].Variable, x)
			}
		}
	}
	return values
}

// sampleResiduals keeps enough rows to plot, given the fitted values.
func (s *Study) sampleResiduals(fitted []float64) (r aggregate.Residuals) {
	const fewest, most, cells = 200, 1000, 40_000
	d := s.rows.all
	rows := thin(d.N, min(max(cells/len(d.X), fewest), most))
	r.X = gatherColumns(d.X, rows)
	link := s.Family.Link
	eta := d.WithOffset(fitted)
	for _, row := range rows {
		r.Row = append(r.Row, float64(row+1))
		residual := d.Y[row] - link.Mean(eta[row])
		if d.Offset != nil {
			residual *= link.Slope(fitted[row]) / link.Slope(eta[row])
		}
		r.Residual = append(r.Residual, residual)
	}
	return r
}
