// Package stepwise holds what the two methods that select hinges, TURBO and
// MARS, have in common.
package stepwise

import (
	"cmp"
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/polish"
)

// Finisher takes a selected model, with sharp hinges and least squares
// coefficients, through the polish, the cubic basis and the likelihood refit.
type Finisher struct {
	data     *model.Data
	options  model.Options
	polisher *polish.Polisher
	refit    lsq.Terms
}

// NewFinisher returns a finisher for models of d.
func NewFinisher(d *model.Data, o model.Options) *Finisher {
	return &Finisher{data: d, options: o, polisher: polish.New(d, o.EndSpan)}
}

// Fit finishes the model of every row, and chooses its basis. exact is the
// sample's model.ExactRSS.
func (f *Finisher) Fit(ctx context.Context, m model.Model, whole *model.Sample, exact float64) (*model.Fit, error) {
	if err := f.settleKnots(ctx, &m, whole, exact); err != nil {
		return nil, err
	}
	linearRSS := f.refit.LeastSquares(&m, f.data, whole)
	fit := &model.Fit{Model: m, Basis: model.Linear}
	if f.options.Basis != model.Linear {
		cubic := m.Clone()
		Round(&cubic, f.data)
		cubicRSS := f.refit.LeastSquares(&cubic, f.data, whole)
		if f.options.Basis == model.Cubic || cubicRSS <= model.CubicAllowance*max(linearRSS, exact) {
			fit.Model = cubic
			fit.Basis = model.Cubic
		}
	}
	if !f.options.Family.LeastSquares() && f.refit.Maximise(&fit.Model, f.options.Family, f.data, whole) {
		fit.Warnings = append(fit.Warnings, lsq.SeparationWarning)
	}
	fit.Cost = Cost(len(m.Terms), countKnots(&m), whole.Penalties[0])
	return fit, nil
}

// Refit finishes, in place, the models that one sample's penalties selected.
func (f *Finisher) Refit(
	ctx context.Context,
	models []model.Model,
	basis model.Basis,
	s *model.Sample,
	exact float64,
) error {
	for len(models) > 0 {
		m := &models[0]
		same := 1
		for same < len(models) && m.SameTerms(&models[same]) {
			same++
		}
		if err := f.settleKnots(ctx, m, s, exact); err != nil {
			return err
		}
		if basis == model.Cubic {
			Round(m, f.data)
		}
		if !f.options.Family.LeastSquares() {
			f.refit.Maximise(m, f.options.Family, f.data, s)
		} else if basis == model.Cubic {
			f.refit.LeastSquares(m, f.data, s)
		}
		for k := 1; k < same; k++ {
			models[k] = m.Clone()
		}
		models = models[same:]
	}
	return nil
}

func (f *Finisher) settleKnots(ctx context.Context, m *model.Model, s *model.Sample, exact float64) error {
	if f.options.Polish {
		if err := f.polisher.Polish(ctx, m, s, exact); err != nil {
			return err
		}
	}
	f.straighten(m, s, exact)
	return nil
}

// Round moves m to the cubic basis, whose coefficients then need a refit. A
// hinge's neighbours are in the terms on the same set of predictors (Friedman 1991).
func Round(m *model.Model, d *model.Data) {
	for _, t := range m.Terms {
		for k := range t.Factors {
			hinge := &t.Factors[k]
			if hinge.Kind != model.Hinge {
				continue
			}
			before, after := d.Range(hinge.Variable)
			for _, other := range m.Terms {
				o := factorOn(other.Factors, hinge.Variable)
				if o == nil || o.Kind != model.Hinge || !samePredictors(t.Factors, other.Factors) {
					continue
				}
				switch cmp.Compare(o.Knot, hinge.Knot) {
				case -1:
					before = max(before, o.Knot)
				case 1:
					after = min(after, o.Knot)
				}
			}
			hinge.Round(before, after)
		}
	}
}

func factorOn(factors []model.Factor, variable int) *model.Factor {
	for k := range factors {
		if factors[k].Variable == variable {
			return &factors[k]
		}
	}
	return nil
}

func samePredictors(a, b []model.Factor) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(f model.Factor) bool { return factorOn(b, f.Variable) == nil })
}
