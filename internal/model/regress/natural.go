package regress

import "turboband/internal/model"

// Natural returns the natural cubic spline through the values y at two or more
// ascending nodes x: the curve with a continuous second derivative that is zero
// at both ends. It shares x and y.
func Natural(x, y []float64) model.Curve {
	// Row k of the tridiagonal system for the slopes s, where a and b are the
	// shares of the next and the previous gap in their sum and δ is a gap's
	// divided difference, is a·s[k−1] + 2·s[k] + b·s[k+1] = 3(a·δ[k−1] + b·δ[k]).
	last := len(x) - 1
	slope := make([]float64, len(x))
	upper := make([]float64, len(x))
	divided := func(k int) float64 { return (y[k+1] - y[k]) / (x[k+1] - x[k]) }
	upper[0] = 0.5
	slope[0] = float64(1.5 * divided(0))
	for k := 1; k <= last; k++ {
		a := 1.0
		b := 0.0
		next := 0.0
		if k < last {
			both := x[k+1] - x[k-1]
			a = (x[k+1] - x[k]) / both
			b = (x[k] - x[k-1]) / both
			next = divided(k)
		}
		right := float64(3 * (float64(a*divided(k-1)) + float64(b*next)))
		pivot := 2 - float64(a*upper[k-1])
		upper[k] = b / pivot
		slope[k] = (right - float64(a*slope[k-1])) / pivot
	}
	for k := last - 1; k >= 0; k-- {
		slope[k] -= float64(upper[k] * slope[k+1])
	}
	return model.Curve{X: x, Y: y, Slope: slope}
}
