package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/testkit"
)

// hermite is the textbook form of a curve, with a linear search.
func hermite(c *Curve, x float64) float64 {
	last := len(c.X) - 1
	slope := c.Slope
	if slope == nil {
		slope = make([]float64, len(c.X))
	}
	switch {
	case math.IsNaN(x):
		return 0
	case x <= c.X[0]:
		return c.Y[0] + slope[0]*(x-c.X[0])
	case x >= c.X[last]:
		return c.Y[last] + slope[last]*(x-c.X[last])
	}
	k := slices.IndexFunc(c.X, func(node float64) bool { return node > x }) - 1
	h := c.X[k+1] - c.X[k]
	t := (x - c.X[k]) / h
	if c.Slope == nil {
		return (1-t)*c.Y[k] + t*c.Y[k+1]
	}
	return (1+2*t)*(1-t)*(1-t)*c.Y[k] + t*(1-t)*(1-t)*h*slope[k] + t*t*(3-2*t)*c.Y[k+1] + t*t*(t-1)*h*slope[k+1]
}

func randomCurve(nodes int, cubic bool, draw func() float64) *Curve {
	c := &Curve{}
	for i := range nodes {
		c.X = append(c.X, draw())
		c.Y = append(c.Y, math.Sin(float64(i)))
		if cubic {
			c.Slope = append(c.Slope, math.Cos(float64(3*i)))
		}
	}
	slices.Sort(c.X)
	return c
}

func TestCurveEqualsItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	skewed := func() float64 { return math.Exp(3 * rng.NormFloat64()) }
	for _, nodes := range []int{1, 2, 3, 4, 5, 9, 64, 256, 257, 513, 514, 900} {
		for _, draw := range []func() float64{rng.NormFloat64, skewed} {
			for _, cubic := range []bool{false, true} {
				c := randomCurve(nodes, cubic, draw)
				x := append([]float64{math.NaN(), -math.NaN(), -1e100, 1e100}, c.X...)
				for range 1500 {
					x = append(x, draw())
				}
				got := make([]float64, len(x))
				c.Values(got, x)
				for i, at := range x {
					testkit.Near(t, fmt.Sprintf("value at %g of %d nodes", at, nodes), got[i], hermite(c, at), 1e-9)
					if one := c.At(at); one != got[i] {
						t.Fatalf("At(%g) = %v, but Values gave %v", at, one, got[i])
					}
				}
			}
		}
	}
}

func BenchmarkCurveValues(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 1<<16)
	dst := make([]float64, 1<<16)
	for i := range x {
		x[i] = rng.Float64()
	}
	for _, nodes := range []int{5, 64, 256} {
		next := -1.0
		c := randomCurve(nodes, nodes < 256, func() float64 { next++; return next / float64(nodes-1) })
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			for b.Loop() {
				c.Values(dst, x)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/row")
		})
	}
}
