// Package stepwise holds what the two methods that select hinges, TURBO and
// MARS, have in common.
package stepwise

import (
	"cmp"
	"context"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/polish"
)

// Finisher takes a selected model, with sharp hinges and least squares
// coefficients, through the polish, the further pruning that Charges may call
// for, the cubic basis, the roughness penalty, the likelihood refit and the shapes.
type Finisher struct {
	data     *model.Data
	options  model.Options
	polisher *polish.Polisher
	penalty  *Penalty
	refit    lsq.Terms
	damper   model.Damper
	shaped   bool // some predictor has a shape
}

// NewFinisher returns a finisher for models of d.
func NewFinisher(d *model.Data, o model.Options) *Finisher {
	return &Finisher{
		data: d, options: o, polisher: polish.New(d, o.EndSpan), penalty: NewPenalty(d, o.DesignEffects),
		shaped: dataset.Shaped(d.Fields),
	}
}

// Fit finishes the model of every row, and chooses its basis. exact is the
// sample's model.ExactRSS.
func (f *Finisher) Fit(ctx context.Context, m model.Model, whole *model.Sample, exact float64) (*model.Fit, error) {
	if err := f.settleKnots(ctx, &m, whole, exact); err != nil {
		return nil, err
	}
	f.pruneByCharges(&m, whole, 0, exact)
	f.reshape(&m)
	linearRSS := f.shapedRSS(&m, model.Linear, f.refit.LeastSquares(&m, f.data, whole))
	fit := &model.Fit{Model: m, Basis: model.Linear, Cost: Cost(len(m.Terms), countKnots(&m), whole.Penalties[0])}
	if f.options.Basis != model.Linear {
		cubic := m.Clone()
		f.round(&cubic, whole)
		cubicRSS := f.shapedRSS(&cubic, model.Cubic, f.refit.LeastSquares(&cubic, f.data, whole))
		allowed := model.CubicAllowance * (max(linearRSS, exact) + f.data.PureError)
		if f.options.Basis == model.Cubic || cubicRSS+f.data.PureError <= allowed {
			fit.Model = cubic
			fit.Basis = model.Cubic
		}
	}
	var strength Strength
	if whole.Roughness != 0 {
		strength = f.penalise(&fit.Model, whole)
		fit.Roughness = strength.Bends
	} else if f.shaped {
		f.refit.LeastSquares(&fit.Model, f.data, whole)
	}
	if f.options.Family.Maximises() {
		// Only the bends keep their penalty, so that separation by a line or a level shows.
		fit.Troubles.Separated = f.maximise(&fit.Model, whole, Strength{Bends: strength.Bends})
	}
	f.obey(&fit.Model, fit.Basis)
	return fit, nil
}

func (f *Finisher) maximise(m *model.Model, s *model.Sample, strength Strength) (separated bool) {
	ridge := f.penalty.Ridge(m.Terms, strength)
	return f.refit.Maximise(m, f.options.Family, cmp.Or(f.data.Observed, f.data), s, ridge)
}

// Refit finishes, in place, the models that one sample's penalties selected.
func (f *Finisher) Refit(
	ctx context.Context,
	models []model.Model,
	basis model.Basis,
	s *model.Sample,
	exact float64,
) error {
	for d := 0; d < len(models); {
		m := &models[d]
		// Penalties that select the same terms share the work, unless they will prune them further.
		same := d + 1
		charged := f.owesMore(m, 0)
		for !charged && same < len(models) && m.SameTerms(&models[same]) {
			same++
		}
		if err := f.settleKnots(ctx, m, s, exact); err != nil {
			return err
		}
		f.pruneByCharges(m, s, d, exact)
		f.reshape(m)
		if basis == model.Cubic {
			f.round(m, s)
		}
		var strength Strength
		if s.Roughness != 0 {
			strength = f.penalise(m, s)
		} else if basis == model.Cubic || f.shaped {
			f.refit.LeastSquares(m, f.data, s)
		}
		if s.Y == nil { // or else the observed response is not the sample's
			f.approachMaximum(m, s, strength)
		}
		f.obey(m, basis)
		for d++; d < same; d++ {
			models[d] = m.Clone()
		}
	}
	return nil
}

// approachMaximum corrects a least squares fit of the working response, where one Newton step is too few.
func (f *Finisher) approachMaximum(m *model.Model, s *model.Sample, strength Strength) {
	// The working response is that of an additive model, and a product is more than one step from there.
	if f.options.Family.Maximises() && !m.Additive() {
		f.maximise(m, s, strength)
	} else if damped := f.damper.Damp(f.data, m); damped != nil {
		f.refit.Gather(m, damped, s)
		f.refit.Solve(m, len(m.Terms), f.penalty.Ridge(m.Terms, strength))
	}
}

// owesMore reports whether m's terms owe more than selection charged them.
func (f *Finisher) owesMore(m *model.Model, penalty float64) bool {
	if f.options.DesignEffects == nil {
		return false
	}
	_, more := Charges(m, f.data, f.options.DesignEffects, penalty)
	return more
}

// pruneByCharges prunes m again if it owes more under the sample's d-th penalty, unless its size is given.
func (f *Finisher) pruneByCharges(m *model.Model, s *model.Sample, d int, exact float64) {
	penalty := s.Penalties[d]
	if s.Size(d) > 0 || !f.owesMore(m, penalty) {
		return
	}
	addLines(m, f.data)
	f.refit.Gather(m, f.data, s)
	// Beside its hinges a line adds little, so it would go first, and leave nothing to
	// fall back on. The lines therefore stay until the hinges have been judged.
	for _, keepLines := range []bool{true, false} {
		charges, _ := Charges(m, f.data, f.options.DesignEffects, penalty)
		for k := range m.Terms {
			if hinge := m.Terms[k].Hinge(); keepLines && hinge != nil && isLine(hinge, f.data) {
				charges[k] = 0
			}
		}
		rss := f.refit.Solve(m, len(m.Terms), nil)
		f.refit.Backward(m, rss, charges, ChargedGCV(f.data, exact))
	}
}

// penalise refits m under the sample's roughness penalty, and returns its strength.
func (f *Finisher) penalise(m *model.Model, s *model.Sample) Strength {
	addLines(m, f.data)
	f.refit.Gather(m, f.data, s)
	strength := f.penalty.Choose(&f.refit, m, s.Roughness)
	f.refit.Solve(m, len(m.Terms), f.penalty.Ridge(m.Terms, strength))
	return strength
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

// toCubic moves m to the cubic basis, whose coefficients then need a refit. A
// hinge's neighbours are in the terms on the same set of predictors (Friedman 1991),
// or else are the ends of the sample.
func toCubic(m *model.Model, d *model.Data, s *model.Sample) {
	for _, t := range m.Terms {
		for k := range t.Factors {
			hinge := &t.Factors[k]
			if hinge.Kind != model.Hinge {
				continue
			}
			before := d.Outermost(hinge.Variable, -1, s.Counts)
			after := d.Outermost(hinge.Variable, 1, s.Counts)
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
			if d.Fields[hinge.Variable].Shape.Direction() != 0 {
				keepSteady(hinge)
			}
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
