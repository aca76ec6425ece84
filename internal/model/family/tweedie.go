package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// tweedie is a power between 1 and 2 that comes from the data.
type tweedie struct{ power }

func (tweedie) with(p Parameters) Likelihood { return tweedie{power(p.Power)} }

// fewZeros are too few to tell how often a Tweedie amount is 0.
const fewZeros = 10

// improve moves the power towards that at which the amounts above 0 are as uneven as they should be, given
// how many are 0. If too few are, it moves towards that at which the squared Pearson residuals have no trend.
func (t tweedie) improve(r *Rows) Parameters {
	const least, most, reach = 1.05, 1.95, 0.2
	excess := r.unevenness
	if r.zeros() < fewZeros {
		excess = r.trend
	}
	return Parameters{Power: min(max(approach(float64(t.power), reach, excess), least), most)}
}

// zeros counts the rows with a weight whose response is 0.
func (r *Rows) zeros() (count int) {
	for i, w := range r.W {
		if r.Y[i] == 0 && w > 0 {
			count++
		}
	}
	return count
}

// trend returns the covariance of the squared Pearson residuals under a power
// with the log of the mean, but for a factor.
func (r *Rows) trend(p float64) (sum float64) {
	var weight, centre float64
	for i, w := range r.W {
		weight += w
		centre = math.FMA(w, r.Eta[i], centre)
	}
	centre /= weight
	for i, w := range r.W {
		residual := r.Y[i]/portable.Exp(bounded(r.Eta[i])) - 1
		sum = math.FMA(w*power(p).Information(r.Eta[i]-centre)*residual*residual, r.Eta[i]-centre, sum)
	}
	return sum
}

// claims returns the c for which as many zeros are expected as there are, when an amount is the sum of
// a Poisson number c·μ^(2 − p) of parts. It also returns each row's μ^(2 − p).
func (r *Rows) claims(p float64) (c float64, sizes []float64) {
	const steps = 8 // of Newton's method on the logarithm, which is convex in c
	sizes = make([]float64, len(r.Y))
	zeros := 0.0
	for i, w := range r.W {
		sizes[i] = power(p).Information(r.Eta[i])
		if r.Y[i] == 0 {
			zeros += w
		}
	}
	for range steps {
		var expected, slope float64
		for i, w := range r.W {
			none := float64(w * portable.Exp(-c*sizes[i]))
			expected += none
			slope = math.FMA(none, sizes[i], slope)
		}
		c += portable.Log(expected/zeros) * expected / slope
	}
	return c, sizes
}

// unevenness returns how far Σ u − 1 − log u exceeds what a power implies, where u is an amount above 0
// over its mean. It takes those to be gamma. Unlike their squares, it is swayed little by a long tail.
func (r *Rows) unevenness(p float64) (excess float64) {
	c, sizes := r.claims(p)
	for i, w := range r.W {
		if r.Y[i] == 0 || w == 0 {
			continue
		}
		parts := max(float64(c*sizes[i]), 1e-6)
		positive := 1 - portable.Exp(-parts)
		u := r.Y[i] * positive / portable.Exp(bounded(r.Eta[i]))
		v := math.FMA(1+1/(parts*(2-p)), positive, -1) // the variance of u
		expected := v / 2 * (1 + v/3) / (1 + v/6)      // log k − ψ(k) at k = 1/v, to a few percent
		excess = math.FMA(w, min(u, mostSurprise)-1-portable.Log(u)-expected, excess)
	}
	return excess
}

// AmountDispersion returns the dispersion of a Tweedie family by which to predict new amounts: that
// which expects as many zeros as there are or, if they are too few, Pearson's.
func (f Family) AmountDispersion(r *Rows) float64 {
	if zeros := r.zeros(); zeros < fewZeros || zeros == len(r.Y) {
		return f.dispersion(r)
	}
	c, _ := r.claims(f.Parameters.Power)
	return 1 / (c * (2 - f.Parameters.Power))
}
