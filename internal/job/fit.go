package job

import (
	"cmp"
	"context"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/support"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
	"turboband/internal/result"
)

// fullFit is all that the coordinator learns of the data and the fit to every
// row. It never holds the data itself.
type fullFit struct {
	fitFacts
	model model.Model
	// precision holds the scale by which companions are weighted, or no model.
	precision []model.Model
	grid      *model.Grid
	// effects has a value for each point of the grid. So do se and span, where the method has them.
	effects, se, span []float64
	leverage          []float64
	residuals         result.Residuals
}

type fitFacts struct {
	Target     dataset.Field
	Fields     []dataset.Field
	Basis      model.Basis
	Cost       float64
	DF         []float64
	Apparent   aggregate.Apparent
	Importance []float64
	Anova      []result.AnovaTerm
	Region     support.Region
	Warnings   []string
}

func (s *session) runFit(ctx context.Context, t Task) ([]byte, error) {
	c, _, err := s.open(t)
	if err != nil {
		return nil, err
	}
	fit, err := s.fitter.Fit(ctx, c.Setting)
	if err != nil {
		return nil, err
	}
	f := s.describe(fit)
	f.precision, err = s.fitPrecision(ctx, &f.model, f.Cost)
	if err != nil {
		return nil, err
	}
	vectors := append(gridVectors(f.grid), f.effects, f.se, f.span, f.leverage, f.residuals.Row, f.residuals.Residual)
	return encode(s.label(t.Phase, t.Index), f.fitFacts, append(vectors, f.residuals.X...), f.models())
}

func (f *fullFit) models() []model.Model { return append([]model.Model{f.model}, f.precision...) }

// fullModels is the inverse of fullFit.models. It finishes the packet.
func (r *reader) fullModels(fields []dataset.Field) (fit model.Model, precision []model.Model, err error) {
	if len(r.models) == 2 {
		r.models, precision = r.models[:1], r.models[1:]
		if precision[0].Check(aggregate.NoiseFields(fields)) != nil {
			r.require(false)
		}
	}
	if err := r.finish(1, fields); err != nil {
		return fit, nil, err
	}
	return r.models[0], precision, nil
}

func (p *plan) decodeFit(data []byte) (*fullFit, error) {
	facts, r, err := decode[fitFacts](data, p.label(phaseFit, 0))
	if err != nil {
		return nil, err
	}
	f := &fullFit{fitFacts: facts, grid: r.grid(p.Predictors)}
	f.effects = r.sized(f.grid.Size)
	f.se = r.optional(f.grid.Size)
	f.span = r.optional(f.grid.Size)
	f.leverage = r.optional(p.Rows)
	f.residuals.Row = r.next()
	f.residuals.Residual = r.sized(len(f.residuals.Row))
	for range p.Predictors {
		f.residuals.X = append(f.residuals.X, r.sized(len(f.residuals.Row)))
	}
	r.require(len(f.Fields) == p.Predictors && len(f.Importance) == p.Predictors && f.Region.Sound(p.Predictors) &&
		(f.DF == nil || len(f.DF) == p.Predictors))
	f.model, f.precision, err = r.fullModels(f.Fields)
	return f, err
}

func (s *session) describe(fit *model.Fit) *fullFit {
	d := s.data.Data
	f := &fullFit{
		fitFacts: fitFacts{Target: s.data.set.Target.Field, Fields: d.Fields, Basis: fit.Basis, Cost: fit.Cost, DF: fit.DF},
		model:    fit.Model, leverage: fit.Leverage,
	}
	s.evaluator.Centre(s.fitted, &f.model, d)
	f.Apparent = aggregate.NewApparent(d, s.fitted, f.model.Logit, s.ones)

	var skipped int
	f.grid, skipped = model.NewGrid(d, &f.model)
	f.effects = make([]float64, f.grid.Size)
	f.Importance = make([]float64, len(d.X))
	s.evaluator.Effects(f.effects, &f.model, f.grid)
	s.evaluator.Importance(f.Importance, f.effects, f.grid, f.grid.Shares())
	f.se = onCurves(f.grid, fit.StandardError)
	f.span = onCurves(f.grid, fit.Span)
	f.residuals = s.sampleResiduals(f.model.Logit)

	leading := f.leading()
	f.Region = support.New(d, leading)
	if s.Spec.Method == "mars" {
		f.Anova = s.anova(&f.model)
	}
	f.Warnings = append(s.fitWarnings(f, skipped), fit.Warnings...)
	return f
}

// leading returns the predictors, the most important first.
func (f *fitFacts) leading() []int {
	order := make([]int, len(f.Fields))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(f.Importance[b], f.Importance[a]) })
	return order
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

// thin returns at most limit of n rows, one from each of equal stretches. The
// place in the stretch varies, so that a cycle in the rows does not bias them.
func thin(n, limit int) []uint32 {
	rows := make([]uint32, min(n, limit))
	for i := range rows {
		from := i * n / len(rows)
		to := (i + 1) * n / len(rows)
		rows[i] = uint32(from + int(uint64(uint32(i)*0x9e3779b9)*uint64(to-from)>>32))
	}
	return rows
}

// sampleResiduals keeps enough rows to plot.
func (s *session) sampleResiduals(logit bool) (r result.Residuals) {
	const fewest, most, cells = 200, 1000, 40_000
	d := s.data
	rows := thin(d.N, min(max(cells/len(d.X), fewest), most))
	for _, x := range d.X {
		r.X = append(r.X, scratch.Gather(nil, x, rows))
	}
	for _, row := range rows {
		prediction := s.fitted[row]
		if logit {
			prediction = portable.Logistic(prediction)
		}
		r.Row = append(r.Row, float64(row+1))
		r.Residual = append(r.Residual, d.Y[row]-prediction)
	}
	return r
}
