package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// CountVariance returns the a ≥ 1 and b ≥ 0 for which a negative binomial distribution of
// the variance a·μ + b·μ² suits some counts best. It tries the two in turn.
//
// Such a distribution has the shape θ = 1 / ((a − 1)/μ + b). The slope of its
// likelihood in log(a − 1), or in log b, is that in θ times −θ² and that term.
func CountVariance(r *Rows) (a, b float64) {
	const turns, reach, least = 12, 1, 1e-6
	means := make([]float64, len(r.Y))
	var total, weight float64
	for i, w := range r.W {
		means[i] = portable.Exp(bounded(r.Eta[i]))
		total = math.FMA(w, means[i], total)
		weight += w
	}
	slope := func(excess, frailty float64, own func(mean float64) float64) (sum float64) {
		for i, mean := range means {
			theta := 1 / (excess/mean + frailty)
			sum = math.FMA(-r.W[i]*theta*theta*own(mean), shapeSlope(theta, r.Y[i], mean), sum)
		}
		return sum
	}
	excess, frailty := 1.0, min(weight/total, 1)
	for range turns {
		excess = max(portable.Exp(approach(portable.Log(excess), reach, func(v float64) float64 {
			return slope(portable.Exp(v), frailty, func(mean float64) float64 { return 1 / mean })
		})), least)
		frailty = portable.Exp(approach(portable.Log(frailty), reach, func(v float64) float64 {
			return slope(excess, portable.Exp(v), func(float64) float64 { return 1 })
		}))
	}
	return 1 + excess, frailty
}
