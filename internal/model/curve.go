package model

import (
	"math"
	"sort"
)

// Curve is a function of one predictor, given at nodes. Without slopes it is
// linear between the nodes and level beyond them. With slopes it is the cubic
// Hermite interpolant, and linear beyond them. It is 0 where x is missing.
type Curve struct {
	Variable int
	X        []float64 // strictly ascending; at least one
	Y        []float64
	Slope    []float64 // one per node, or none
	// Mean is the curve's weighted mean over the original rows, once
	// Evaluator.Centre has run.
	Mean float64
}

// Values stores the curve's value at each x in dst.
func (c *Curve) Values(dst, x []float64) {
	for i := range dst {
		dst[i] = c.At(x[i])
	}
}

// At returns the curve's value at x.
func (c *Curve) At(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	k := sort.SearchFloat64s(c.X, x)
	if k == 0 || k == len(c.X) {
		end := max(k-1, 0)
		if len(c.Slope) == 0 {
			return c.Y[end]
		}
		return math.FMA(c.Slope[end], x-c.X[end], c.Y[end])
	}
	width, rise := c.X[k]-c.X[k-1], c.Y[k]-c.Y[k-1]
	t := (x - c.X[k-1]) / width
	line := math.FMA(t, rise, c.Y[k-1])
	if len(c.Slope) == 0 {
		return line
	}
	leaving, arriving := math.FMA(c.Slope[k-1], width, -rise), math.FMA(c.Slope[k], width, -rise)
	return math.FMA(t*(1-t), math.FMA(1-t, leaving, -t*arriving), line)
}
