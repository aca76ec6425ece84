package study

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
)

// stackingWeights returns the weights of the two parts, given their left-out predictions
// of the rows of d (Breiman 1996).
//
// The best weight is noisy, since the parts differ by little beside the noise, however many the rows. So the method's
// weight α is its posterior mean, from a prior that leans a little towards the smooth fit. With r the working
// residual at α = ½, and g the method's prediction less the smooth fit's, the log likelihood is
//
//	(b·δ − a·δ²/2) · a/v, where δ = α − ½, b = Σ w·r·g and a = Σ w·g²
//
// v is the variance of b, which allows for uneven noise and for dependent rows.
func (s *Study) stackingWeights(
	d *model.Data,
	rows []aggregate.Judged,
	predictions [aggregate.PartCount][]float64,
) (weights [aggregate.PartCount]float64) {
	const leaning, steps = 4, 100
	gaps := difference(predictions[aggregate.MethodPart], predictions[aggregate.SmoothPart])
	midway := slices.Clone(predictions[aggregate.SmoothPart])
	kernel.AddScaled(midway, 0.5, gaps)
	w := slices.Clone(d.W)
	residuals := make([]float64, d.N)
	s.Family.Working(residuals, w, d.Y, d.WithOffset(midway))
	kernel.Mul(w, w, gaps)
	a, b := kernel.Dot(w, gaps), kernel.Dot(w, residuals)
	// Over a, the squares cannot overflow.
	precision := 1 / (a * aggregate.VarianceOfSum(rows, func(i int) float64 { return w[i] * residuals[i] / a }))
	if math.IsNaN(precision) || math.IsInf(precision, 0) { // The parts agree, or fit exactly.
		precision = 0
	}

	logs := make([]float64, steps+1)
	for k := range logs {
		delta := float64(k)/steps - 0.5
		logs[k] = delta * math.FMA(math.FMA(-a, delta/2, b), precision, -leaning)
	}
	peak := slices.Max(logs)
	var total, mean float64
	for k, log := range logs {
		density := portable.Exp(log - peak)
		mean = math.FMA(density, float64(k)/steps, mean)
		total += density
	}
	weights[aggregate.MethodPart] = mean / total
	weights[aggregate.SmoothPart] = 1 - mean/total
	return weights
}
