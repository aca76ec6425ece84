package aggregate

import (
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// Loss is a model's error on some rows, as sums.
type Loss struct {
	Weight float64
	Square float64 // Σ w·(y − prediction)², which for a binary target is the Brier score
	Log    float64 // Σ w·the family's loss, if it has a likelihood
}

// Add adds other to l.
func (l *Loss) Add(other Loss) {
	l.Weight += other.Weight
	l.Square += other.Square
	l.Log += other.Log
}

// Mean returns the loss of a unit of weight.
func (l Loss) Mean() Loss { return Loss{1, l.Square / l.Weight, l.Log / l.Weight} }

// Measure picks one of a Loss's sums.
type Measure func(Loss) float64

// Squared is the Measure of squared error.
func Squared(l Loss) float64 { return l.Square }

// Logarithmic is the Measure of log loss.
func Logarithmic(l Loss) float64 { return l.Log }

// Deviance is the Measure of deviance.
func Deviance(l Loss) float64 { return float64(2 * l.Log) }

// Deciding returns the measure by which a family's models are chosen and compared.
func Deciding(f family.Family) Measure {
	if f.Dispersed {
		return Deviance
	}
	return Squared
}

// scoreRows is how many rows a Scorer takes at a time.
const scoreRows = 1024

// Scorer is the scratch memory for computing losses.
type Scorer struct {
	Family family.Family

	weights, responses, residuals [scoreRows]float64
	evaluator                     model.Evaluator
	fold                          subset
}

// Held returns the loss of the fitted values on the rows that counts holds.
func (s *Scorer) Held(d *model.Data, fitted []float64, counts []uint8) Loss {
	return s.score(d, fitted, func(w []float64, lo int) { kernel.Held(w, counts[lo:], d.W[lo:]) })
}

// LeftOut returns the loss on the rows whose count is 0.
func (s *Scorer) LeftOut(d *model.Data, fitted []float64, counts []uint8) Loss {
	return s.score(d, fitted, func(w []float64, lo int) { kernel.LeftOut(w, counts[lo:], d.W[lo:]) })
}

// Shared returns the loss on the given share of each row.
func (s *Scorer) Shared(d *model.Data, fitted, shares []float64) Loss {
	return s.score(d, fitted, func(w []float64, lo int) { kernel.Mul(w, shares[lo:], d.W[lo:]) })
}

// score returns the loss under the weights that weigh stores, for the rows from lo on.
func (s *Scorer) score(d *model.Data, fitted []float64, weigh func(w []float64, lo int)) (loss Loss) {
	for lo := 0; lo < d.N; lo += scoreRows {
		n := min(scoreRows, d.N-lo)
		w := s.weights[:n]
		r := s.residuals[:n]
		weigh(w, lo)
		kernel.Fill(r, 1)
		loss.Weight += kernel.Dot(w, r)
		if s.Family.LeastSquares() {
			copy(r, d.Y[lo:])
			kernel.AddScaled(r, -1, fitted[lo:])
		} else {
			var y []float64
			y, r, w = s.weighty(d, fitted, lo, w)
			loss.Log += s.Family.Score(y, r, w)
		}
		kernel.Mul(w, w, r)
		loss.Square += kernel.Dot(w, r)
	}
	return loss
}

// weighty returns the responses, the values with their offsets, and the weights,
// of those rows from lo on whose weight in w is not 0. It overwrites w.
func (s *Scorer) weighty(d *model.Data, fitted []float64, lo int, w []float64) (y, eta, weights []float64) {
	held := 0
	for i, weight := range w {
		s.responses[held] = d.Y[lo+i]
		s.residuals[held] = fitted[lo+i]
		if d.Offset != nil {
			s.residuals[held] += d.Offset[lo+i]
		}
		w[held] = weight
		held += model.Weighs(weight)
	}
	return s.responses[:held], s.residuals[:held], w[:held]
}
