package aggregate

import (
	"math"
	"sort"

	"turboband/internal/model"
)

// Quantiles returns the function that gives the value under which a new draw
// would fall with a given chance. It interpolates the sorted values at the
// ranks i/(n + 1). weights may be nil, and values must not be empty.
func Quantiles(values, weights []float64) func(chance float64) float64 {
	order := model.Order(values)
	// A value stands at the middle of its weight, and half a mean weight pads each end.
	ranks := make([]float64, len(order))
	total := 0.0
	for k, i := range order {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		ranks[k] = total + float64(w/2)
		total += w
	}
	pad := total / float64(2*len(order))
	return func(chance float64) float64 {
		rank := math.FMA(chance, total+pad+pad, -pad)
		k := sort.SearchFloat64s(ranks, rank)
		if k == 0 || k == len(order) {
			return values[order[max(k-1, 0)]]
		}
		below := values[order[k-1]]
		above := values[order[k]]
		return math.FMA((rank-ranks[k-1])/(ranks[k]-ranks[k-1]), above-below, below)
	}
}
