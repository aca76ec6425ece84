package estimate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/numeric/portable"
)

// Calibration turns a standard error into an interval.
type Calibration struct {
	Level float64 `json:"level"`
	// Quantile is the number of standard errors to each side.
	Quantile float64 `json:"quantile"`
	// DF is the degrees of freedom behind a standard error: the independent units, less 1.
	// It is 0 in a folder of algorithm 1 or 2.
	DF float64 `json:"df,omitempty"`
}

// Calibrate returns the calibration for a level.
func Calibrate(level, df float64) Calibration {
	const mostDF = 1e6 // beyond which the quantile is the normal one to six digits
	df = min(max(df, 1), mostDF)
	return Calibration{Level: level, Quantile: Student(float64((1-level)/2), df), DF: df}
}

// Student returns Student's upper quantile, times the factor by which a bootstrap of df + 1 units understates a spread.
func Student(tail, df float64) float64 {
	return portable.Settle(-distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(tail) * math.Sqrt((df+1)/df))
}
