package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// Poisson is a count. Its variance is its mean times a dispersion, which may be above 1.
var Poisson = Family{
	Name:            "poisson",
	Link:            Log,
	Likelihood:      power(1),
	Allows:          isCount,
	LeastDispersion: 1,
	FewestEvents:    1,
	Dispersed:       true,
	Scatter:         Scatter{Scale: rootScale, Whole: true},
	Words:           logWords(countRange),
}

// Gamma is a positive amount, whose standard deviation is in proportion to its mean.
var Gamma = Family{
	Name:       "gamma",
	Link:       Log,
	Likelihood: power(2),
	Allows:     func(y float64) bool { return y > 0 },
	Dispersed:  true,
	Scatter:    Scatter{Scale: logScale},
	Words:      logWords("above 0 (tweedie allows 0 too)"),
}

// Tweedie is an amount that may be 0: the sum of a Poisson number of gamma amounts.
var Tweedie = Family{
	Name:         "tweedie",
	Link:         Log,
	Likelihood:   tweedie{1.5},
	Allows:       func(y float64) bool { return y >= 0 },
	FewestEvents: 10, // Fewer cannot tell the dispersion.
	Dispersed:    true,
	Scatter:      Scatter{Scale: rootScale},
	Words:        logWords("0 or more"),
}

const countRange = "a whole number, 0 or more (for a rate, give the count and --exposure)"

func isCount(y float64) bool { return y >= 0 && y == math.Trunc(y) }

func logWords(allowed string) Words {
	return Words{
		Range:        allowed,
		SquaredError: "Mean squared error",
		Loss:         "Mean deviance",
		Residual:     "working residual, (y − mean) / mean",
		Separation:   "some rows that are all 0 from the others, so the log of their mean has",
	}
}

// farthest bounds the logarithm of a mean, so that its square is finite.
const farthest = 300

func bounded(eta float64) float64 { return min(max(eta, -farthest), farthest) }

// power is the likelihood, under the log link, of a response whose variance is in
// proportion to that power of its mean (Jørgensen 1987). It is from 1 to 2.
type power float64

func (p power) Information(eta float64) float64 { return portable.Exp((2 - float64(p)) * bounded(eta)) }

func (p power) Loss(y, eta float64) float64 {
	eta = bounded(eta)
	return p.loss(y, eta, portable.Exp(eta))
}

func (p power) loss(y, eta, mean float64) float64 {
	q := 2 - float64(p)
	switch {
	case y == 0:
		return p.Information(eta) / q
	case p == 1:
		return math.FMA(y, portable.Log(y)-eta, mean-y)
	case p == 2:
		return (y/mean - 1) - (portable.Log(y) - eta)
	}
	ratio := y / mean
	return float64(p.Information(eta) * ((ratio-portable.Exp(q*portable.Log(ratio))/q)/(1-q) + 1/q))
}

func (p power) Linearise(y, eta, weights []float64) (loss float64) {
	return lineariseLog(p, y, eta, weights)
}

func (p power) information(eta, _ float64) float64 { return p.Information(eta) }

// logLinked is a likelihood under the log link, whose methods are given both eta and its exponential.
type logLinked interface {
	loss(y, eta, mean float64) float64
	information(eta, mean float64) float64
}

// lineariseLog is Likelihood.Linearise under the log link.
func lineariseLog(l logLinked, y, eta, weights []float64) (loss float64) {
	for i := range y {
		at := bounded(eta[i])
		mean := portable.Exp(at)
		loss += float64(weights[i] * l.loss(y[i], at, mean))
		eta[i] = y[i]/mean - 1
		weights[i] *= l.information(at, mean)
	}
	return loss
}
