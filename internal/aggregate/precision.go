package aggregate

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// precisionPenalty is the cost of a knot in the scale that weights the companions.
const precisionPenalty = 5

// fitPrecision returns the scale of the noise, relative to its mean, if the
// companions should be weighted by it, and otherwise no model. Weights narrow
// the bands where the noise varies with x. They are used only if the user gave
// none, the rows are independent, and they do not change what is estimated.
func (s *Study) fitPrecision(ctx context.Context, fit *model.Model, cost float64) ([]model.Model, error) {
	if !s.Method.SelectsKnots || !s.Family.LeastSquares() || s.Replicates == 0 || s.data.Weight != float64(s.data.N) ||
		s.Design.Units() != s.data.N {
		return nil, nil
	}
	rows := thin(s.data.N, noiseRows)
	fitted, residuals := s.residuals(fit, cost)
	d, fitter := s.scaleFitter(scratch.Gather(nil, fitted, rows), scratch.Gather(nil, residuals, rows), rows)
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
	if !s.weightsAgree(fit, s.precisionWeighted(fit, scale)) {
		return nil, nil
	}
	return fits[0], nil
}

// weightsAgree is a test in the manner of Hausman (1978). If the model has the
// right form, weights move its fit no more than they do once the residuals' signs
// are redrawn. If it has not, they pull it towards the quiet rows.
func (s *Study) weightsAgree(fit *model.Model, weighted *model.Data) bool {
	const flips, allowance = 8, 2.5
	d := s.data
	whole := model.Whole(s.data.N, model.Setting{})
	m := NewCompanion(d, d, s.Family).Of(fit, &whole)
	var refit lsq.Terms
	plain := make([]float64, d.N)
	moved := make([]float64, d.N)
	movement := func() (sum float64) {
		refit.Leading(&m, len(m.Terms), d, &whole)
		s.evaluator.Predict(plain, &m, d.X)
		refit.Leading(&m, len(m.Terms), weighted, &whole)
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
