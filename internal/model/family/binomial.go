package family

import (
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
)

// Binomial is a response with two values.
var Binomial = Family{
	Name:       "binomial",
	Link:       Logit,
	Likelihood: bernoulli{},
	Allows:     func(y float64) bool { return y == 0 || y == 1 },
	TwoLabels:  true,
	Parameters: Parameters{Dispersion: 1},
	Words: Words{
		Range:        "0 or 1",
		SquaredError: "Brier score",
		Loss:         "Log loss",
		Residual:     "working residual, (y − p) / (p(1 − p))",
		Separation:   "the two classes, wholly or in part, so the log odds have",
	},
}

// bernoulli is the likelihood of 0 and 1, where eta is the log odds of 1.
type bernoulli struct{}

// leastVariance keeps the working residual finite where the probability rounds to 0 or 1.
const leastVariance = 1e-100

func (bernoulli) Loss(y, eta float64) float64 {
	return portable.Softplus(-math.Abs(eta)) + float64(y*max(-eta, 0)) + float64((1-y)*max(eta, 0))
}

func (bernoulli) Information(eta float64) float64 {
	return portable.Logistic(eta) * portable.Logistic(-eta)
}

func (bernoulli) Linearise(y, eta, weights []float64) (loss float64) {
	var f softplus
	for lo := 0; lo < len(y); lo += kernel.BlockRows {
		hi := min(lo+kernel.BlockRows, len(y))
		f.evaluate(eta[lo:hi])
		for i := lo; i < hi; i++ {
			sign := float64(2*y[i]) - 1
			e := f.exp[i-lo]
			margin := float64(sign * eta[i])
			wrong := 1 / (1 + e) // the probability given to the other class
			variance := max(e*wrong*wrong, leastVariance)
			if margin > 0 {
				wrong *= e
				margin = 0
			}
			loss += float64(weights[i] * (f.log[i-lo] - margin))
			eta[i] = sign * wrong / variance
			weights[i] *= variance
		}
	}
	return loss
}

// score is Family.Score, by Linearise, which is quicker than Loss. That leaves (y − μ)/V and weight·V.
func (b bernoulli) score(y, eta, weights []float64) (loss float64) {
	var variances [kernel.BlockRows]float64
	for lo := 0; lo < len(y); lo += kernel.BlockRows {
		hi := min(lo+kernel.BlockRows, len(y))
		copy(variances[:], weights[lo:hi])
		loss += b.Linearise(y[lo:hi], eta[lo:hi], variances[:])
		for i := lo; i < hi; i++ {
			eta[i] *= variances[i-lo] / weights[i]
		}
	}
	return loss
}
