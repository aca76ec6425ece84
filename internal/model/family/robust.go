package family

import (
	"cmp"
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

// improve sets the threshold at 1.345 standard deviations, as the median size of a
// residual measures them. Under normal noise that costs 5% of the precision.
//
// The first threshold is infinite, so the fit starts from least squares. From a constant it
// would take a rare level or the end of a steep curve for outliers, and never reach them.
func (h huber) improve(r *Rows) Parameters {
	const deviations, normalMedian = 1.345, 0.6745
	type residual struct{ size, weight float64 }
	var sorted []residual
	total := 0.0
	for i, w := range r.W {
		if w > 0 {
			sorted = append(sorted, residual{math.Abs(r.Y[i] - r.Eta[i]), w})
			total += w
		}
	}
	slices.SortFunc(sorted, func(a, b residual) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.weight, b.weight))
	})
	middle := 0
	for passed := sorted[0].weight; passed <= total/2; passed += sorted[middle].weight {
		middle++
	}
	threshold := deviations * sorted[middle].size / normalMedian / math.Sqrt(r.left(r.Observations))
	if threshold == 0 { // nearly all the responses are the same
		threshold = max(sorted[len(sorted)-1].size, math.SmallestNonzeroFloat64)
	}
	inside := 0.0
	for _, e := range sorted {
		if e.size <= threshold {
			inside += e.weight
		}
	}
	return Parameters{Threshold: threshold, Inside: min(inside/total, 1)}
}

// LargestResidual returns the size past which a residual is an outlier, and says no more of the noise's usual size.
func (f Family) LargestResidual() float64 {
	const thresholds = 3
	if h, is := f.Likelihood.(huber); is {
		return thresholds * h.threshold
	}
	return math.Inf(1)
}

// Reweigh is Working for a fit that may be far from its end. A clipped residual does not say how far
// a fit has to go, and would take it there a threshold at a time.
// So a row past the threshold keeps its residual, and has less weight.
func (f Family) Reweigh(residuals, weights, y, eta []float64) {
	h, clips := f.Likelihood.(huber)
	if !clips {
		f.Working(residuals, weights, y, eta)
		return
	}
	for i := range y {
		residuals[i] = y[i] - eta[i]
		if size := math.Abs(residuals[i]); size > h.threshold {
			weights[i] *= h.threshold / size
		}
	}
}
