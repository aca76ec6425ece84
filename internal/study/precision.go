package study

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/lsq"
	"turboband/internal/model/refit"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// fitPrecision returns the size of the noise, relative to its mean, if the estimate's
// rows should be weighted by it, and otherwise no model. Weights narrow
// the bands where the noise varies with x. They are used only if the user gave
// none, the rows are independent, and they do not change what is estimated.
func (s *Study) fitPrecision(ctx context.Context, fit *model.Model) ([]model.Model, error) {
	all := s.rows.all
	if !s.Method.SelectsKnots || !s.Family.LeastSquares() || s.Design.Together() || slices.Min(all.W) < 1 {
		return nil, nil
	}
	rows := s.rows.sample(judgedRows)
	eta := scratch.Gather(nil, s.predict(fit, all), rows)
	sample := family.Rows{Y: scratch.Gather(nil, all.Y, rows), Eta: eta, Observations: 1}
	fitted, residuals := s.scatter(&sample)
	d, fitter := s.sizeFitter(rows, fitted, residuals)
	fits, err := fitter.Refit(ctx, model.Linear, []model.Sample{sizeSample(d)})
	if err != nil {
		return nil, err
	}
	size := &fits[0][0]
	if len(size.Terms) == 0 || d.YCentre <= 0 {
		return nil, nil
	}
	size.Intercept /= d.YCentre
	for k := range size.Terms {
		size.Terms[k].Coef /= d.YCentre
	}
	if !s.weightsAgree(fit, s.byPrecision(s.rows.usual, &FullFit{Model: *fit, Precision: fits[0]})) {
		return nil, nil
	}
	return fits[0], nil
}

// weightsAgree is a test in the manner of Hausman (1978). If the model has the
// right form, weights move its fit no more than they do once the residuals' signs
// are redrawn. If it has not, they pull it towards the quiet rows.
func (s *Study) weightsAgree(fit *model.Model, weighted *model.Data) bool {
	const flips, allowance = 8, 2.5
	d := s.rows.usual
	m := refit.New(d, s.options.DesignEffects, s.RefitRoughness, 1).Terms(fit)
	whole := model.Whole(d.N, model.Setting{})
	var terms lsq.Terms
	refitted := func(to *model.Data) []float64 {
		terms.Gather(&m, to, &whole)
		terms.Solve(&m, len(m.Terms), nil)
		return s.predict(&m, d)
	}
	movement := func() (sum float64) {
		for _, v := range difference(refitted(weighted), refitted(d)) {
			sum = math.FMA(v, v, sum)
		}
		return sum
	}
	observed := movement()
	centre := refitted(d)
	residuals := difference(d.Y, centre)
	design := resample.Design{Seed: s.Design.Seed}
	whole.Y = make([]float64, d.N)
	chance := 0.0
	for flip := range flips {
		design.Response(whole.Y, centre, residuals, 2*flip) // no two are twins
		chance += movement()
	}
	return observed <= allowance*chance/flips
}

// byPrecision returns one view of the rows, each weighted by about
// the inverse of its noise's variance if f has a Precision.
func (s *Study) byPrecision(view *model.Data, f *FullFit) *model.Data {
	// floor bounds the ratio of two rows' precisions, since a size near 0
	// is more often an accident of its fit than the truth.
	const floor = 0.08
	if len(f.Precision) == 0 {
		return view
	}
	d := s.rows.usual
	factors := make([]float64, d.N)
	s.evaluator.Predict(factors, &f.Precision[0], append(slices.Clip(d.X), s.predict(&f.Model, d)))
	for i, v := range factors {
		factors[i] = 1 / math.FMA(max(v, 0), v, floor)
	}
	return view.WithWeights(factors)
}
