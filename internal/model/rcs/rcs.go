// Package rcs fits additive models of restricted cubic splines (Stone and Koo
// 1985): cubic between fixed knots and linear beyond the outer ones, by least
// squares or by maximum likelihood.
package rcs

import (
	"fmt"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/regress"
	"turboband/internal/numeric/kernel"
)

// Stone and Koo's rule: this many equally spaced knots, from the observation of this
// rank to that of the same rank from the top.
const (
	ruleKnots = 5
	ruleRank  = 5
)

// fewestKnots is how many knots a restricted cubic spline needs in order to bend. With fewer it is a line.
const fewestKnots = 3

// A spline is left out of a basis if the earlier ones leave too little of it on the rows.
const (
	// leastSize is a root mean square, for a spline that is 1 at its own knot.
	leastSize = 1e-7
	// leastShare is a share of its whole size, which an outlier can make huge.
	leastShare = 1e-12
)

// New returns a fitter for d. A curve's nodes are its knots.
func New(d *model.Data, o model.Options) *regress.Fitter {
	o.DF = 0
	return regress.New(d, o, fmt.Sprint("rcs", o.Knots), func(j int) regress.Basis {
		knots := slices.Clone(o.Knots[j])
		switch {
		case len(knots) > 0:
		case d.Fields[j].Shape.Form == dataset.Cyclic:
			knots = cycleRule(d, j)
		default:
			knots = ruleOf(d, j)
		}
		slices.Sort(knots)
		knots = slices.Compact(knots)
		if len(knots) < fewestKnots {
			lo, hi := d.Range(j)
			knots = []float64{lo, hi}
		}
		basis := regress.Basis{Curves: orthonormal(d, j, splines(knots))}
		if allowed := len(o.Knots[j]) - 1; len(basis.Curves) < allowed {
			field := &d.Fields[j]
			lo, hi := d.Range(j)
			basis.Warning = fmt.Sprintf("the knots given for %q allow %d degrees of freedom, "+
				"and its values, from %s to %s, support only %d: put the knots among the values",
				field.Name, allowed, field.Format(lo), field.Format(hi), len(basis.Curves))
		}
		return basis
	})
}

// Footprint bounds the memory of a fitter.
func Footprint(s model.Shape, o model.Options) model.Footprint {
	nodes := ruleKnots*s.Curved() + 2*s.Flags + s.GivenKnots
	bases := regress.Bases{Curves: nodes - s.Numeric(), Nodes: nodes, Widest: max(ruleKnots, s.GivenKnots) - 1}
	f := regress.Footprint(s, o, bases)
	f.Thread = model.Bytes(s.Rows, 2+bases.Widest, 8) // orthonormal's x, root and columns
	return f
}

// ruleOf returns the knots of a predictor that varies. One with fewer values
// than knots has a knot at each. Where the rule's outer knots would meet or
// cross, they move to the ends of the data.
func ruleOf(d *model.Data, j int) []float64 {
	n := len(d.Order[j])
	knots := make([]float64, 0, ruleKnots)
	for i := 0; i < n && len(knots) < ruleKnots; i++ {
		if x := d.Sorted(j, i); i == 0 || x > knots[len(knots)-1] {
			knots = append(knots, x)
		}
	}
	if len(knots) < ruleKnots {
		return knots
	}
	lo := d.OrderStatistic(j, ruleRank-1)
	hi := d.OrderStatistic(j, d.Known(j)-ruleRank)
	if lo >= hi {
		lo, hi = d.Range(j)
	}
	for k := range knots {
		knots[k] = lo + float64((hi-lo)*float64(k)/(ruleKnots-1))
	}
	knots[ruleKnots-1] = hi
	return knots
}

// CycleKnots is how many knots a cyclic curve has, spread evenly over its data.
// Meeting itself in value and slope takes up two.
const CycleKnots = 8

func cycleRule(d *model.Data, j int) []float64 {
	lo, hi := d.Range(j)
	knots := make([]float64, CycleKnots)
	for k := range knots {
		knots[k] = lo + float64((hi-lo)*float64(k)/(CycleKnots-1))
	}
	return knots
}

// splines returns a basis of the natural splines on the knots, less the
// constant: the line, then for each inner knot the spline that is 1 there and 0
// at the others.
func splines(knots []float64) []model.Curve {
	last := len(knots) - 1
	curves := make([]model.Curve, last)
	for k := range curves {
		y := make([]float64, len(knots))
		y[k] = 1
		if k == 0 {
			for i, x := range knots {
				y[i] = (x - knots[0]) / (knots[last] - knots[0])
			}
		}
		curves[k] = regress.Natural(knots, y)
	}
	return curves
}

// orthonormal centres the curves and makes them orthonormal over the rows that
// have predictor j, by Gram–Schmidt applied twice. Normal equations would
// otherwise square the ill conditioning that a skewed predictor brings.
func orthonormal(d *model.Data, j int, curves []model.Curve) []model.Curve {
	x := make([]float64, 0, len(d.Order[j]))
	root := make([]float64, 0, len(d.Order[j]))
	weight := 0.0
	for i, at := range d.X[j] {
		if !math.IsNaN(at) {
			x = append(x, at)
			root = append(root, math.Sqrt(d.W[i]))
			weight += d.W[i]
		}
	}
	nodes := curves[0].X
	constant := model.Curve{X: nodes, Y: slices.Repeat([]float64{1}, len(nodes)), Slope: make([]float64, len(nodes))}
	basis := []model.Curve{constant}
	columns := [][]float64{root}
	for _, c := range curves {
		column := make([]float64, len(x))
		c.Values(column, x)
		kernel.Mul(column, column, root)
		whole := math.Sqrt(kernel.Dot(column, column) / weight)
		for range 2 {
			for k, earlier := range columns {
				product := kernel.Dot(column, earlier) / weight
				kernel.AddScaled(column, -product, earlier)
				kernel.AddScaled(c.Y, -product, basis[k].Y)
				kernel.AddScaled(c.Slope, -product, basis[k].Slope)
			}
		}
		size := math.Sqrt(kernel.Dot(column, column) / weight)
		if size <= max(leastSize, leastShare*whole) {
			continue
		}
		for _, v := range [][]float64{column, c.Y, c.Slope} {
			for i := range v {
				v[i] /= size
			}
		}
		basis = append(basis, c)
		columns = append(columns, column)
	}
	return basis[1:]
}
