package study

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/smooth"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
)

func (s *Study) stackingWeights(judged *model.Data, rows []aggregate.Judged, all [aggregate.PartCount][]float64) (out [aggregate.PartCount]float64) {
	leaning := smooth.Knob("lean", 0)
	use := []int{0, 1}
	switch smooth.Knob("parts", 2) {
	case 1:
		out[0] = 1
		return out
	case 3:
		use = []int{0, 1, 2}
	case 4:
		use = []int{0, 2}
	}
	var predictions [][]float64
	for _, k := range use {
		predictions = append(predictions, all[k])
	}
	parts := len(predictions)
	even := slices.Repeat([]float64{1 / float64(parts)}, parts)
	centre := make([]float64, len(rows))
	for k := range predictions {
		kernel.AddScaled(centre, even[k], predictions[k])
	}
	w := slices.Clone(judged.W)
	residuals := make([]float64, len(rows))
	s.Family.Working(residuals, w, judged.Y, judged.WithOffset(centre))
	var (
		b               []float64
		a               [][]float64
		variance, trace float64
	)
	weighted := make([]float64, len(rows))
	for k := range predictions {
		kernel.Mul(weighted, difference(predictions[k], centre), w)
		a = append(a, nil)
		for _, other := range predictions {
			a[k] = append(a[k], kernel.Dot(weighted, difference(other, centre)))
		}
		trace += a[k][k]
		b = append(b, kernel.Dot(weighted, residuals))
	}
	for k := range predictions {
		variance += aggregate.VarianceOfSum(rows, func(i int) float64 { return w[i] * residuals[i] * (predictions[k][i] - centre[i]) / math.Sqrt(trace) })
	}
	res := even
	if variance > 0 {
		res = posteriorMean(parts, func(weights []float64) (logLikelihood float64) {
			for k, weight := range weights {
				logLikelihood += float64(weight * (b[k] - float64(kernel.Dot(weights, a[k])/2)))
			}
			return logLikelihood/variance + float64(leaning*(weights[0]-weights[parts-1]))
		})
	}
	for i, k := range use {
		out[k] = res[i]
	}
	return out
}

// posteriorMean returns the mean of the weights that add up to 1, under a density
// whose logarithm is given but for a constant. It sums over a lattice.
func posteriorMean(parts int, logDensity func(weights []float64) float64) []float64 {
	const steps = 40
	var points [][]float64
	var logs []float64
	var visit func(point []float64, left int)
	visit = func(point []float64, left int) {
		if len(point) == parts-1 {
			point = append(slices.Clone(point), float64(left)/steps)
			points = append(points, point)
			logs = append(logs, logDensity(point))
			return
		}
		for taken := range left + 1 {
			visit(append(point, float64(taken)/steps), left-taken)
		}
	}
	visit(nil, steps)

	mean := make([]float64, parts)
	peak := slices.Max(logs)
	total := 0.0
	for i, point := range points {
		density := portable.Exp(logs[i] - peak)
		kernel.AddScaled(mean, density, point)
		total += density
	}
	for k := range mean {
		mean[k] /= total
	}
	return mean
}
