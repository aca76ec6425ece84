package aggregate

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/resample"
)

// precisionPenalty is the cost of a knot in the scale that weights the companions.
const precisionPenalty = 5

// fitPrecision returns the scale of the noise, relative to its mean, if the
// companions should be weighted by it, and otherwise no model. Weights narrow
// the bands where the noise varies with x. They are used only if the user gave
// none, the rows are independent, and they do not change what is estimated.
func (s *Study) fitPrecision(ctx context.Context, fit *model.Model, cost float64) ([]model.Model, error) {
	if !s.Method.SelectsKnots || !s.Family.LeastSquares() || s.Design.Units() != s.data.N || slices.Min(s.data.W) < 1 {
		return nil, nil
	}
	rows, fitted, residuals := s.thinResiduals(fit, cost)
	d, fitter := s.scaleFitter(fitted, residuals, rows)
	whole := model.Whole(d.N, model.Setting{Penalty: precisionPenalty, MinSpan: model.DefaultMinSpan(d.N, len(d.X))})
	fits, err := fitter.Refit(ctx, model.Linear, []model.Sample{whole})
	if err != nil {
		return nil, err
	}
	scale := &fits[0][0]
	if len(scale.Terms) == 0 || d.YCentre <= 0 {
		return nil, nil
	}
	scale.Intercept /= d.YCentre
	for k := range scale.Terms {
		scale.Terms[k].Coef /= d.YCentre
	}
	if !s.weightsAgree(fit, s.precisionWeighted(fit, fits[0])) {
		return nil, nil
	}
	return fits[0], nil
}

// weightsAgree is a test in the manner of Hausman (1978). If the model has the
// right form, weights move its fit no more than they do once the residuals' signs
// are redrawn. If it has not, they pull it towards the quiet rows.
func (s *Study) weightsAgree(fit *model.Model, weighted *model.Data) bool {
	const flips, allowance = 8, 2.5
	d := s.near
	whole := model.Whole(s.data.N, model.Setting{})
	refitter := s.newRefitter(1)
	sharp, lines := refitter.candidates(fit)
	m := refitter.fit(&sharp, lines, &whole)
	for _, t := range fit.Terms {
		if len(t.Factors) == 1 && t.Hinge() == nil { // which the refit leaves to the partner
			m.Terms = append(m.Terms, t)
		}
	}
	var refit lsq.Terms
	plain := make([]float64, d.N)
	moved := make([]float64, d.N)
	movement := func() (sum float64) {
		refit.Gather(&m, d, &whole)
		refit.Solve(&m, len(m.Terms), nil)
		s.evaluator.Predict(plain, &m, d.X)
		refit.Gather(&m, weighted, &whole)
		refit.Solve(&m, len(m.Terms), nil)
		s.evaluator.Predict(moved, &m, d.X)
		for i, v := range moved {
			sum = math.FMA(v-plain[i], v-plain[i], sum)
		}
		return sum
	}
	observed := movement()
	chance := 0.0
	centre := append([]float64(nil), plain...)
	design := resample.Design{Seed: s.Design.Seed}
	whole.Y = make([]float64, d.N)
	for flip := range flips {
		design.Signs(whole.Y, 2*flip) // no two are twins
		for i, sign := range whole.Y {
			whole.Y[i] = math.FMA(sign, d.Y[i]-centre[i], centre[i])
		}
		chance += movement()
	}
	return observed <= allowance*chance/flips
}

// precisionFloor bounds the ratio of two rows' precisions, since a scale near 0
// is more often an accident of its fit than the truth.
const precisionFloor = 0.08

// precisionWeighted returns the near rows, each weighted by about the inverse of its
// noise's variance if there is a model of the scale.
func (s *Study) precisionWeighted(fit *model.Model, scale []model.Model) *model.Data {
	d := s.near
	if len(scale) == 0 {
		return d
	}
	fitted := make([]float64, d.N)
	factors := make([]float64, d.N)
	s.evaluator.Predict(fitted, fit, d.X)
	s.evaluator.Predict(factors, &scale[0], append(slices.Clip(d.X), fitted))
	for i, v := range factors {
		factors[i] = 1 / math.FMA(max(v, 0), v, precisionFloor)
	}
	return d.WithWeights(factors)
}
