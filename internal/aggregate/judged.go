package aggregate

import (
	"math"

	"turboband/internal/estimate"
)

// Judged is a row with the estimate's prediction from the draws that had no part of it.
type Judged struct {
	// Eta is that prediction, with the row's offset.
	Eta, Y float64
	// Loss is the prediction's. Its Weight is the row's.
	Loss
	// Observations is how many the row stands for. They are in one Unit or, if that is Apart, each a unit of its own.
	Observations float64
	Row, Unit    int
}

// Apart is the Unit of a row whose observations are independent of all others, and of each other.
const Apart = -1

// TotalLoss adds up that of some rows.
func TotalLoss(rows []Judged) (total Loss) {
	for i := range rows {
		total.Add(rows[i].Loss)
	}
	return total
}

// VarianceOfSum returns the variance of the sum of an amount for each row, each of which has the mean 0.
func VarianceOfSum(rows []Judged, amount func(i int) float64) (variance float64) {
	places := map[int]int{}
	var sums []float64
	for i, row := range rows {
		v := amount(i)
		if row.Unit == Apart {
			variance += v * v / row.Observations
			continue
		}
		if _, found := places[row.Unit]; !found {
			places[row.Unit] = len(sums)
			sums = append(sums, 0)
		}
		sums[places[row.Unit]] += float64(v)
	}
	for _, sum := range sums {
		variance = math.FMA(sum, sum, variance)
	}
	return variance
}

// Paired returns one estimate's error less another's, on the rows that both were judged on. Rows must ascend.
func Paired(a, b []Judged, measure Measure, c estimate.Calibration) Interval {
	var rows []Judged
	var gaps []float64
	var weight, total float64
	for _, row := range a {
		for len(b) > 0 && b[0].Row < row.Row {
			b = b[1:]
		}
		if len(b) > 0 && b[0].Row == row.Row {
			rows = append(rows, row)
			gaps = append(gaps, measure(row.Loss)-measure(b[0].Loss))
			weight += row.Weight
			total += gaps[len(gaps)-1]
		}
	}
	unit := largest(gaps) // The square of a loss could overflow.
	if unit == 0 {
		return Interval{}
	}
	mean := total / weight
	variance := VarianceOfSum(rows, func(i int) float64 { return math.FMA(-mean, rows[i].Weight, gaps[i]) / unit })
	se := math.Sqrt(variance) * unit / weight
	reach := float64(c.Quantile * se)
	return Interval{mean, se, mean - reach, mean + reach}
}
