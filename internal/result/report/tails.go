package report

import (
	"math"
	"slices"

	"turboband/internal/result/report/chart"
)

const (
	// A predictor is long-tailed if the middle half of its rows would get less than this share of a linear axis.
	leastMiddle = 1.0 / 8
	// A value is far if the gap before it is this many times the range of the values nearer the middle.
	farGap = 3
	// At most this share of the rows, at each end, can be far.
	mostFar = 0.1
)

// warpFor returns the warp of an axis on which a predictor's rows can be seen.
// x ascends, and rows counts the rows nearest to each x. Far values are
// squeezed, and a long tail gets a logarithmic scale. Other predictors get no warp.
func warpFor(x, rows []float64) chart.Warp {
	if math.IsNaN(x[len(x)-1]) {
		x = x[:len(x)-1]
	}
	if len(x) < 3 || len(rows) < len(x) {
		return chart.Warp{}
	}
	rows = rows[:len(x)]
	from, to := withoutFar(x, rows)
	warp := logScale(x[from:to], rows[from:to])
	if warp.Unit > 0 { // The logarithm may bring the far values near enough.
		logs := make([]float64, len(x))
		for k, v := range x {
			logs[k] = warp.Log(v)
		}
		from, to = withoutFar(logs, rows)
	}
	if to-from < len(x) {
		warp.From = x[from]
		warp.To = x[to-1]
	}
	return warp
}

// withoutFar returns the range of the points that are not far. It starts from
// the middle ones, and takes in a neighbour for as long as one is near enough.
func withoutFar(x, rows []float64) (from, to int) {
	// Where most rows share one value, the others are the data and not mistakes.
	// So the share mostFar bounds the far points as well as their rows.
	fewPoints := max(int(mostFar*float64(len(x))), 1)
	from, to = central(rows, len(x), mostFar)
	from = min(from, fewPoints)
	to = max(to, len(x)-fewPoints)
	for {
		reach := farGap * (x[to-1] - x[from])
		near := func(gap float64) bool { return gap <= reach || reach == 0 }
		switch {
		case from > 0 && near(x[from]-x[from-1]):
			from--
		case to < len(x) && near(x[to]-x[to-1]):
			to++
		default:
			return from, to
		}
	}
}

// logScale returns a logarithmic warp if the points are long-tailed, and it spreads them better.
func logScale(x, rows []float64) chart.Warp {
	// One common value, such as 0, is seen on any scale, and has no say in the choice.
	others := slices.Clone(rows)
	others[slices.Index(rows, slices.Max(rows))] = 1
	from, to := central(others, len(x), 0.25)
	lower := x[from]
	upper := x[to-1]
	least := x[0]
	most := x[len(x)-1]
	middle := upper - lower
	linearShare := middle / (most - least)
	if middle == 0 || linearShare >= leastMiddle {
		return chart.Warp{}
	}

	// The logarithm starts from the end where the rows crowd, or from the middle if both tails are long.
	// The unit leaves the quarter of the rows nearest to it a fair share of the axis.
	warp := chart.Warp{Origin: lower + middle/2, Unit: middle / 2}
	below := lower - least
	above := most - upper
	switch {
	case below <= 2*middle:
		warp = chart.Warp{Origin: least, Unit: max(below/2, x[1]-least)}
	case above <= 2*middle:
		warp = chart.Warp{Origin: most, Unit: max(above/2, most-x[len(x)-2])}
	}
	logShare := (warp.Log(upper) - warp.Log(lower)) / (warp.Log(most) - warp.Log(least))
	if !(logShare > linearShare) {
		return chart.Warp{}
	}
	return warp
}
