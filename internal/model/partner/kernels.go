package partner

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
)

// The parts of a predictor's prior.
const (
	linePart   = iota // a straight line in x
	splinePart        // a cubic spline, on a scale that takes out x's skew
	walkPart          // a random walk in x's rank, which can follow steps and spikes
	levelPart         // an effect for each level, or for a missing cell
	parts
)

// setKernels builds the covariances of a curve's parts at its nodes, which have
// the given ranks and shares of the rows. Each part has variance 1 over the rows.
func (e *effect) setKernels(ranks, mass []float64, median float64) {
	if e.missing {
		e.kernels[levelPart] = make([]float64, e.size*e.size)
		e.kernels[levelPart][e.size*e.size-1] = 1
	}
	e.line = make([]float64, e.size)
	last := len(e.nodes) - 1
	if last == 0 {
		return
	}
	if e.form.Form == dataset.Cyclic {
		e.setCyclicKernels(mass)
		return
	}
	reach := e.nodes[last] - e.nodes[0]
	places := make([]float64, len(e.nodes)) // x from 0 to 1
	for k, x := range e.nodes {
		places[k] = (x - e.nodes[0]) / reach
	}
	e.perUnit = standardise(e.line, places, mass) / reach
	e.kernels[linePart] = e.centred(mass, func(a, b int) float64 { return e.line[a] * e.line[b] })
	if last == 1 {
		return
	}
	u := unskewed(places, (median-e.nodes[0])/reach)
	e.kernels[splinePart] = e.centred(mass, func(a, b int) float64 { return splineKernel(u[a], u[b]) })
	e.kernels[walkPart] = e.centred(mass, func(a, b int) float64 { return min(ranks[a], ranks[b]) })
}

// standardise stores in dst the values at mean 0 and variance 1, and returns the factor that it used.
func standardise(dst, values, mass []float64) (factor float64) {
	mean := kernel.Dot(mass, values)
	variance := 0.0
	for k, v := range values {
		variance += float64(mass[k] * (v - mean) * (v - mean))
	}
	factor = 1 / math.Sqrt(variance)
	for k, v := range values {
		dst[k] = (v - mean) * factor
	}
	return factor
}

// unskewed maps places from 0 to 1 onto the same by the started logarithm that
// takes the median to a half. That leaves symmetric data as they are.
func unskewed(places []float64, median float64) []float64 {
	const (
		nearlyEven = 1e-3
		leastSide  = 1e-6
	)
	side := max(min(median, 1-median), leastSide)
	if 0.5-side < nearlyEven {
		return places
	}
	start := side * side / (1 - float64(2*side))
	started := func(v float64) float64 { return portable.Log(1+v/start) / portable.Log(1+1/start) }
	u := make([]float64, len(places))
	for k, v := range places {
		if median < 0.5 {
			u[k] = started(v)
		} else {
			u[k] = 1 - started(1-v)
		}
	}
	return u
}

// splineKernel is the covariance of a cubic spline on [0, 1], in the scaled
// Bernoulli polynomials k₁, k₂ and k₄ (Craven and Wahba 1979). The term in k₁,
// a line on this scale, is weighted to have the same variance as the rest.
func splineKernel(u, v float64) float64 {
	const lineWeight = 1.0 / 30
	k1 := func(t float64) float64 { return t - 0.5 }
	k2 := func(t float64) float64 { return float64((float64(k1(t)*k1(t)) - 1.0/12) / 2) }
	k4 := func(t float64) float64 {
		square := float64(k1(t) * k1(t))
		return (float64(square*(square-0.5)) + 7.0/240) / 24
	}
	return float64(lineWeight*k1(u)*k1(v)) + float64(k2(u)*k2(v)) - k4(math.Abs(u-v))
}

// centred returns the covariance, at the columns, of a function less its mean
// over the rows, scaled to variance 1. It is 0 where x is missing.
func (e *effect) centred(mass []float64, covariance func(a, b int) float64) []float64 {
	matrix := make([]float64, e.size*e.size)
	means := make([]float64, len(mass))
	for a := range mass {
		row := matrix[a*e.size:][:len(mass)]
		for b := range row {
			row[b] = float64(covariance(a, b))
		}
		means[a] = kernel.Dot(row, mass)
	}
	grand := kernel.Dot(means, mass)
	variance := 0.0
	for a := range mass {
		for b := range mass {
			matrix[a*e.size+b] += grand - (means[a] + means[b])
		}
		variance += float64(mass[a] * matrix[a*e.size+a])
	}
	for i := range matrix {
		matrix[i] /= variance
	}
	return matrix
}
