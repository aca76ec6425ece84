package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/portable"
)

// Noise describes how new responses scatter about the estimate. Its Scatter's Law says which fields apply.
type Noise struct {
	family.Scatter

	// Size is the mean absolute residual, as a function of the NoiseFields.
	Size model.Model `json:"-"`
	// Floor is the least size to use, since an additive fit can dip below 0.
	Floor float64 `json:"floor"`
	// Lower and Upper are the quantiles of residual / size at the job's level. Quantiles has one for each of Chances.
	Lower     float64   `json:"lower"`
	Upper     float64   `json:"upper"`
	Quantiles []float64 `json:"quantiles,omitempty"`
	// Usual is the estimate's standard error at a usual row, which left-out residuals already hold.
	Usual float64 `json:"usual,omitempty"`

	// A count of mean μ has the variance Dispersion·μ + Frailty·μ², and an amount Dispersion·μ^Power.
	Dispersion float64 `json:"dispersion,omitempty"`
	Frailty    float64 `json:"frailty,omitempty"`
	Power      float64 `json:"power,omitempty"`
}

// NoiseFields returns the columns of a Noise's size, for these predictors. The
// last is the estimate, and is named so that it clashes with none.
func NoiseFields(fields []dataset.Field) []dataset.Field {
	name := "(bagged)"
	for slices.ContainsFunc(fields, func(f dataset.Field) bool { return f.Name == name }) {
		name += "'"
	}
	return append(dataset.Unshaped(fields), dataset.Field{Name: name, Kind: dataset.Number})
}

// The quantiles are kept at even steps of the log odds, out to beyond any level.
const oddsStep, farthestOdds = 0.125, 10

// Chances returns those at which a Noise has its Quantiles.
func Chances() (chances []float64) {
	for odds := -float64(farthestOdds); odds <= farthestOdds; odds += oddsStep {
		chances = append(chances, portable.Logistic(odds))
	}
	return chances
}

// Quantile returns that of residual / size.
func (n *Noise) Quantile(chance float64) float64 {
	if len(n.Quantiles) < 2 {
		return 0
	}
	place := (family.Logit.Of(chance) + farthestOdds) / oddsStep
	k := min(max(int(place), 0), len(n.Quantiles)-2)
	return math.FMA(place-float64(k), n.Quantiles[k+1]-n.Quantiles[k], n.Quantiles[k])
}

// Mean is what is known of one row's mean: its value and standard error on the link's scale.
type Mean struct{ Eta, SE float64 }

// Intervals stores the limits for a new response on each row of x, whose means are given with their offsets.
func (n *Noise) Intervals(lower, upper []float64, x [][]float64, means []Mean, link family.Link, c Calibration) {
	tail := float64((1 - c.Level) / 2)
	if n.Law() != family.Residuals {
		for i, m := range means {
			lower[i], upper[i] = n.byMoments(m, link, tail)
		}
		return
	}
	centres := make([]float64, len(means))
	for i, m := range means {
		centres[i] = n.Of(link.Mean(m.Eta))
	}
	sizes := make([]float64, len(means))
	new(model.Evaluator).Predict(sizes, &n.Size, append(slices.Clip(x), centres))
	least, most := n.Quantile(tail), n.Quantile(1-tail)
	for i, m := range means {
		extra := float64(c.Quantile * c.Quantile * max(math.FMA(m.SE, m.SE, -n.Usual*n.Usual), 0))
		below := float64(min(least, 0) * max(sizes[i], n.Floor))
		above := float64(max(most, 0) * max(sizes[i], n.Floor))
		lower[i] = n.Response(centres[i] - math.Sqrt(math.FMA(below, below, extra)))
		upper[i] = n.Response(centres[i] + math.Sqrt(math.FMA(above, above, extra)))
	}
}

// byMoments returns the interval of a count or an amount, whose mean is itself lognormal.
func (n *Noise) byMoments(m Mean, link family.Link, tail float64) (lower, upper float64) {
	// Past this variance of the logarithm, two moments say little of the quantiles,
	// and the mean's own interval takes over.
	const mostVariance = 1
	variance := min(float64(m.SE*m.SE), mostVariance)
	mean := link.Mean(m.Eta + float64(variance/2))
	if !(mean > 0) {
		return mean, mean
	}
	spread := portable.Exp(variance)
	// These variances are over the square of the mean.
	if n.Law() == family.Counts {
		extra := (n.Dispersion-1)/mean + math.FMA(1+n.Frailty, spread, -1)
		return countQuantile(mean, extra, tail), countQuantile(mean, extra, 1-tail)
	}
	own := float64(n.Dispersion * portable.Exp((n.Power-2)*portable.Log(mean)))
	zeros := portable.Exp(-1 / (own * (2 - n.Power)))
	positive := max(1-zeros, math.SmallestNonzeroFloat64)
	quantile := func(chance float64) float64 {
		if chance <= zeros {
			return 0
		}
		return gammaQuantile(mean/positive, math.FMA(own+spread, positive, -1), (chance-zeros)/positive)
	}
	// The sum of several parts is less skewed than a gamma amount, and so reaches lower. A gamma distribution
	// that is shifted down has its skewness, which is Power times the coefficient of variation.
	stretch := 2 / n.Power
	shifted := gammaQuantile(float64(stretch*mean), (own+spread-1)/(stretch*stretch), tail) - float64((stretch-1)*mean)
	return min(quantile(tail), max(shifted, 0)), quantile(1 - tail)
}

// countQuantile returns that of the negative binomial distribution with the variance mean + extra·mean².
func countQuantile(mean, extra, chance float64) float64 {
	const mostSummed = 200 // past which a gamma distribution is as good
	if mean > mostSummed {
		return math.Round(gammaQuantile(mean, 1/mean+extra, chance))
	}
	shape := 1 / max(extra, 1e-8)
	ratio := mean / (mean + shape)
	mass := portable.Exp(-shape * portable.Log(1+mean/shape))
	count := 0.0
	for total := mass; total < chance && mass > 0; total += mass {
		mass = float64(mass * ((count + shape) / (count + 1) * ratio))
		count++
	}
	return count
}

// gammaQuantile returns that of the gamma distribution with the variance relative·mean².
func gammaQuantile(mean, relative, chance float64) float64 {
	const least, most = 1e-12, 1e3 // between which the library finds it
	relative = min(max(relative, least), most)
	if math.IsNaN(relative) {
		return relative
	}
	return mean * relative * portable.Settle(mathext.GammaIncRegInv(1/relative, chance))
}
