package family

import (
	"math"
	"slices"
)

// Robust is a numeric response with outliers. A residual counts by its square up to a
// threshold, and by its size beyond (Huber 1964).
var Robust = Family{
	Name:       "robust",
	Link:       Identity,
	Likelihood: huber{threshold: math.Inf(1), inside: 1},
	Allows:     func(float64) bool { return true },
	Dispersed:  true,
	Clips:      true,
	Words: Words{
		Range:        "a number",
		SquaredError: "Mean squared error",
		Loss:         "Mean deviance",
		Residual:     "residual",
	},
}

// huber is that loss. inside is the share of the residuals within the threshold,
// which is the loss's mean curvature.
type huber struct{ threshold, inside float64 }

func (h huber) clip(residual float64) float64 { return min(max(residual, -h.threshold), h.threshold) }

func (h huber) Loss(y, eta float64) float64 {
	clipped := h.clip(y - eta)
	return float64(clipped * math.FMA(-0.5, clipped, y-eta))
}

func (h huber) Information(float64) float64 { return h.inside }

func (h huber) Linearise(y, eta, weights []float64) (loss float64) {
	for i := range y {
		loss += float64(weights[i] * h.Loss(y[i], eta[i]))
		eta[i] = h.clip(y[i]-eta[i]) / h.inside
		weights[i] *= h.inside
	}
	return loss
}

func (huber) with(p Parameters) Likelihood { return huber{p.Threshold, p.Inside} }

// estimate sets the threshold at 1.345 standard deviations, as the median size of a
// residual measures them. Under normal noise that costs 5% of the precision.
//
// While a fit is still far from some rows, it would take those for outliers and never
// reach them. So the threshold starts wide, and at most halves from one fit to the next.
func (h huber) estimate(r *Rows) Parameters {
	const (
		deviations, normalMedian = 1.345, 0.6745
		firstShare               = 0.98
	)
	sizes := make([]float64, len(r.Y))
	for i, y := range r.Y {
		sizes[i] = math.Abs(y - r.Eta[i])
	}
	slices.Sort(sizes)
	least := h.threshold / 2
	if math.IsInf(least, 1) {
		least = sizes[int(firstShare*float64(len(sizes)-1))]
	}
	threshold := max(deviations*sizes[len(sizes)/2]/normalMedian/math.Sqrt(r.Left), least)
	if threshold == 0 { // nearly all the responses are the same
		threshold = max(sizes[len(sizes)-1], math.SmallestNonzeroFloat64)
	}
	inside, _ := slices.BinarySearch(sizes, math.Nextafter(threshold, math.Inf(1)))
	return Parameters{Threshold: threshold, Inside: float64(inside) / float64(len(sizes))}
}
