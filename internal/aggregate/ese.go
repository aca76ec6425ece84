package aggregate

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/model"
)

// smoothingShare is the share of the rows over which e±² are averaged.
const smoothingShare = 0.1

// squaredErrors returns e₊² or e₋² on a panel (Friedman and Silverman 1989,
// equations 30 and 31), given the sums and counts of that side. Along a numeric
// predictor it is smoothed by a running mean.
func squaredErrors(p *model.Panel, fields []dataset.Field, squares, counts []float64) []float64 {
	squares = p.Of(squares)
	counts = p.Of(counts)
	e := make([]float64, len(squares))
	for k, c := range counts {
		if c > 0 {
			e[k] = squares[k] / c
		}
	}
	if axis := &p.Axes[0]; len(p.Axes) == 1 && fields[axis.Variable].Kind != dataset.Category {
		ordered := len(e)
		if ordered > 0 && math.IsNaN(axis.X[ordered-1]) {
			ordered--
		}
		copy(e, runningMean(e[:ordered], counts, axis.Rows))
	}
	return e
}

// runningMean averages values over the rows whose ranks are within half a
// window of each point's middle rank, skipping the points with no count.
func runningMean(values, counts, rows []float64) []float64 {
	edges := make([]float64, len(values)+1)
	for k := range values {
		edges[k+1] = edges[k] + rows[k]
	}
	half := float64(edges[len(values)] * smoothingShare / 2)
	smooth := make([]float64, len(values))
	first := 0
	for k := range smooth {
		middle := float64((edges[k] + edges[k+1]) / 2)
		for edges[first+1] <= middle-half {
			first++
		}
		var sum, weight float64
		for i := first; i < len(values) && edges[i] < middle+half; i++ {
			if counts[i] > 0 {
				overlap := min(edges[i+1], middle+half) - max(edges[i], middle-half)
				sum = math.FMA(overlap, values[i], sum)
				weight += overlap
			}
		}
		if weight > 0 {
			smooth[k] = sum / weight
		}
	}
	return smooth
}
