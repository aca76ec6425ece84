package aggregate

import (
	"math"

	"turboband/internal/estimate"
	"turboband/internal/numeric/portable"
)

// Interval is an estimate with its uncertainty, which covers the sampling of
// the data as well as that of the replicates.
type Interval struct {
	Estimate float64 `json:"estimate"`
	SE       float64 `json:"se"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// Difference returns a's out-of-bag error less b's, from their losses on the same
// replicates of the given number of independent units.
//
// If the fits held still, a replicate's difference would vary only with the rows
// that it leaves out, and its variance would be (1 − q)/q times the sampling
// variance, where q is the chance that its draws miss a unit. That is Nadeau and
// Bengio's (2003) correction. But fits that select knots jump about, which adds
// much to that variance and little to the mean's. Twins jump apart, and their
// covariance is likewise (1 − r)/r times the sampling variance, where r is the
// chance that their common draws miss a unit. So the covariance is used, raised
// by its own standard error, and Nadeau and Bengio's value is the upper limit.
func Difference(a, b []Loss, measure Measure, units int, level float64) Interval {
	// Differences are taken as shares of the errors, whose squares could overflow.
	var weight, size float64
	for i := range a {
		weight += a[i].Weight
		size = size + measure(a[i]) + measure(b[i])
	}
	if size == 0 {
		return Interval{}
	}
	_, exponent := math.Frexp(size / weight)
	differences := make([]Loss, len(a))
	for i := range a {
		differences[i] = Loss{Weight: a[i].Weight, Square: math.Ldexp(measure(a[i])-measure(b[i]), -exponent)}
	}
	mean, _ := OutOfBag(differences, Squared)

	variance, covariance := twinMoments(differences, mean.Value, weight)
	covariance = max(covariance, 0) + variance/math.Sqrt(float64(len(a)/2))
	sampling := min(variance*missOdds(units, units), covariance*missOdds(units, units/2))

	se := math.Ldexp(math.Sqrt(math.FMA(mean.SE, mean.SE, sampling)), exponent)
	gap := math.Ldexp(mean.Value, exponent)
	reach := float64(se * estimate.Student((1-level)/2, float64(min(units, len(a))-1)))
	return Interval{gap, se, gap - reach, gap + reach}
}

// twinMoments returns the variance of the replicates' mean losses and the
// covariance of twins', given their pooled mean and total weight.
func twinMoments(losses []Loss, mean, weight float64) (variance, covariance float64) {
	n := float64(len(losses))
	previous := 0.0
	for b, l := range losses {
		deviation := math.FMA(-mean, l.Weight, l.Square) * n / weight
		variance = math.FMA(deviation, deviation, variance)
		if b%2 == 1 {
			covariance = math.FMA(previous, deviation, covariance)
		}
		previous = deviation
	}
	return variance / (n - 1), covariance / float64(len(losses)/2)
}

// missOdds returns the odds that the draws all miss a given one of the units.
func missOdds(units, draws int) float64 {
	chance := portable.Exp(float64(draws) * portable.Log(1-1/float64(units)))
	return chance / (1 - chance)
}
