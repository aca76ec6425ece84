package aggregate

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/resample"
)

// calibrates reports whether a batch of replicates feeds the calibrated bands.
// A few hundred companions fix a band to within a few percent of its width, so
// past those only a thinning share of the replicates pays for one.
func (p *Protocol) calibrates(batch int) bool {
	const always, often, thinnerFrom, seldom = 256, 4, 4096, 16
	switch first := batch * model.Batch; {
	case !p.Method.SelectsKnots || first < max(always, EnoughReplicates(p.Level)):
		return true
	case first < thinnerFrom:
		return batch%often == 0
	}
	return batch%seldom == 0
}

// Companions counts the replicates from first up to end that feed the bands.
func (p *Protocol) Companions(first, end int) (count int) {
	for ; first < end; first += model.Batch {
		if p.calibrates(first / model.Batch) {
			count += min(model.Batch, end-first)
		}
	}
	return count
}

// KeptCompanions counts those of them whose companions' models the coordinator keeps.
func (p *Protocol) KeptCompanions(first, end int) int {
	if !p.Method.SelectsKnots {
		return 0
	}
	room := KeptCompanions
	for b := 0; b < first && room > 0; b += model.Batch {
		room -= p.Companions(b, b+model.Batch)
	}
	return min(max(room, 0), p.Companions(first, end))
}

// newCompanion returns the maker of companions for the full fit, given the model of
// the noise's scale if they are to be weighted by it.
func (s *Study) newCompanion(fit *model.Model, scale []model.Model) *Companion {
	d := s.data
	if len(scale) > 0 {
		d = s.precisionWeighted(fit, &scale[0])
	}
	c := NewCompanion(d, s.data, s.Family)
	if s.Design.Scheme == resample.Wild {
		c.Inflation = 2 // their own noise, and the signed residuals
	}
	return c
}

// knotPenalty returns the penalty whose knots a companion starts from. A stiff
// one gives a smoother fit, but the band must still reach the truth.
func (p *Protocol) knotPenalty(penalty float64) float64 { return min(penalty, p.DefaultPenalty) }

// addCompanions feeds the moments with the companions of a batch, whose fits are
// given, and returns them.
func (s *Study) addCompanions(
	ctx context.Context,
	b *Bootstrap,
	samples []model.Sample,
	fits [][]model.Model,
) (made []model.Model, err error) {
	if b.centre != nil {
		// A wild replicate scatters about the fit, so it shares the fit's choice of
		// knots. One that scatters about the data explores the choice, as rows do.
		for i := range samples {
			samples[i].Penalties[0] = b.companion.Deflate(s.knotPenalty(samples[i].Penalties[0]))
			for row, y := range samples[i].Y {
				samples[i].Y[row] = y - b.centre[row] + s.data.Y[row]
			}
		}
		fits, err = s.fitter.Refit(ctx, model.Linear, samples)
		if err != nil {
			return nil, err
		}
	}
	for i := range samples {
		m := b.companion.Of(&fits[i][len(fits[i])-1], &samples[i])
		s.evaluator.Effects(b.effects, &m, b.grid)
		b.moments.Add(b.fit, b.effects)
		made = append(made, m)
	}
	return made, nil
}

// precisionFloor bounds the ratio of two rows' precisions, since a scale near 0
// is more often an accident of its fit than the truth.
const precisionFloor = 0.08

// precisionWeighted returns the data with each row weighted by about the inverse
// of its noise's variance. scale is relative to the mean one.
func (s *Study) precisionWeighted(fit, scale *model.Model) *model.Data {
	d := s.data
	fitted := make([]float64, d.N)
	factors := make([]float64, d.N)
	s.evaluator.Predict(fitted, fit, d.X)
	s.evaluator.Predict(factors, scale, append(d.X[:len(d.X):len(d.X)], fitted))
	for i, v := range factors {
		factors[i] = 1 / math.FMA(max(v, 0), v, precisionFloor)
	}
	return d.WithWeights(factors)
}
