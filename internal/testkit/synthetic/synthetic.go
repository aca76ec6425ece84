// Package synthetic draws data sets with a known truth, for tests and benchmarks.
package synthetic

import (
	"math/rand/v2"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/numeric/portable"
)

// Structured is the additive function of Friedman and Silverman (1989, §5.5).
// It reads the first five predictors.
func Structured(x []float64) float64 {
	return float64(0.1*portable.Exp(4*x[0])) + float64(4*portable.Logistic((x[1]-0.5)/0.05)) +
		float64(3*x[2]) + float64(2*x[3]) + x[4]
}

// Set returns a data set with the numeric predictors x1, x2, … and the target y.
func Set(x [][]float64, y []float64) *dataset.Set {
	set := &dataset.Set{Target: dataset.Column{Field: dataset.Field{Name: "y", Kind: dataset.Number}, Values: y}}
	for j, values := range x {
		field := dataset.Field{Name: "x" + strconv.Itoa(j+1), Kind: dataset.Number}
		set.Predictors = append(set.Predictors, dataset.Column{Field: field, Values: values})
	}
	return set
}

// Uniform draws n rows of p predictors that are uniform on [0, 1], and the
// response truth(x) plus normal noise of standard deviation sd.
func Uniform(seed uint64, n, p int, truth func(x []float64) float64, sd float64) *dataset.Set {
	rng := rand.New(rand.NewPCG(seed, 0))
	x := make([][]float64, p)
	y := make([]float64, n)
	row := make([]float64, p)
	for j := range x {
		x[j] = make([]float64, n)
	}
	for i := range y {
		for j := range x {
			row[j] = rng.Float64()
			x[j][i] = row[j]
		}
		y[i] = truth(row) + float64(sd*rng.NormFloat64())
	}
	return Set(x, y)
}
