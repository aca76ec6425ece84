package aggregate

import (
	"context"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/support"
	"turboband/internal/numeric/scratch"
)

// FullFit is all that the coordinator learns of the data and the fit to every
// row. It never holds the data itself.
type FullFit struct {
	Facts
	Model model.Model
	// Precision holds the scale by which companions are weighted, or no model.
	Precision []model.Model
	Grid      *model.Grid
	// Effects has a value for each point of the grid. So do SE and Span, where the method has them.
	Effects, SE, Span []float64
	Leverage          []float64
	Residuals         Residuals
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
	Apparent   Apparent
	Importance []float64
	Anova      []AnovaTerm
	Region     support.Region
	Findings   Findings
	Roughness  float64
	// Partners is empty without a bootstrap.
	Partners Partners
}

// Residuals is an even sample of the rows, for plots.
type Residuals struct {
	Row []float64   // counted from 1 among the rows used
	X   [][]float64 // one column per predictor
	// Residual is the target less its predicted mean, scaled as if the row had no offset.
	Residual []float64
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
	if err == nil {
		err = s.testShapes(ctx, fit, setting)
	}
	if err != nil {
		return nil, err
	}
	f := s.describe(fit)
	s.examine(f)
	if s.Replicates == 0 {
		return f, nil
	}
	f.Precision, err = s.fitPrecision(ctx, &f.Model, f.Cost)
	if err != nil {
		return nil, err
	}
	f.Partners, err = s.learnPartners(ctx, s.precisionWeighted(&f.Model, f.Precision))
	return f, err
}

// fitAll fits the method to every row. By least squares that is as its paper has
// it, with any far rows. A likelihood does without them, as resamples do.
func (s *Study) fitAll(ctx context.Context, setting model.Setting) (*model.Fit, error) {
	d := s.data
	switch {
	case s.Family.LeastSquares():
	case s.Method.SelectsKnots, s.Family.Clips:
		d = s.working
	default:
		d = s.near
	}
	fitter := s.fitter
	if d != s.working {
		// On a view of its own, this fitter takes its tables with it when it is done.
		fitter = s.Method.New(d.WithPredictors(d.X), s.options)
	}
	fit, err := fitter.Fit(ctx, setting)
	if err == nil && !s.Family.LeastSquares() {
		fit.Model.Hold(s.data, s.present)
	}
	return fit, err
}

func (s *Study) describe(fit *model.Fit) *FullFit {
	d := s.data
	f := &FullFit{
		Facts:    Facts{Fields: d.Fields, Basis: fit.Basis, Cost: fit.Cost, DF: fit.DF, Roughness: fit.Roughness},
		Model:    fit.Model,
		Leverage: fit.Leverage,
	}
	f.Searched = fit.Searched
	f.Findings.Troubles = fit.Troubles
	s.evaluator.Centre(s.fitted, &f.Model, d)
	f.Apparent = s.apparent()
	f.Residuals = s.sampleResiduals()

	f.Grid, f.Findings.SkippedSurfaces = model.NewGrid(d, &f.Model)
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

// sampleResiduals keeps enough rows to plot, of the model whose values are in s.fitted.
func (s *Study) sampleResiduals() (r Residuals) {
	const fewest, most, cells = 200, 1000, 40_000
	d := s.data
	rows := thin(d.N, min(max(cells/len(d.X), fewest), most))
	for _, x := range d.X {
		r.X = append(r.X, scratch.Gather(nil, x, rows))
	}
	link := s.Family.Link
	eta := d.WithOffset(s.fitted)
	for _, row := range rows {
		r.Row = append(r.Row, float64(row+1))
		residual := d.Y[row] - link.Mean(eta[row])
		if d.Offset != nil {
			residual *= link.Slope(s.fitted[row]) / link.Slope(eta[row])
		}
		r.Residual = append(r.Residual, residual)
	}
	return r
}
