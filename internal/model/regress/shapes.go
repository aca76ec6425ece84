package regress

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
)

// lineBasis returns the basis of a predictor whose curve is a straight line.
func lineBasis(d *model.Data, j int) Basis {
	lo, hi := d.Range(j)
	var weight, mean, variance float64 // of x, on a scale from 0 to 1
	for _, row := range d.Order[j] {
		weight += d.W[row]
		mean = math.FMA(d.W[row], (d.X[j][row]-lo)/(hi-lo), mean)
	}
	mean /= weight
	for _, row := range d.Order[j] {
		deviation := (d.X[j][row]-lo)/(hi-lo) - mean
		variance = math.FMA(d.W[row]*deviation, deviation/weight, variance)
	}
	if !(variance > 0) {
		return Basis{}
	}
	sd := math.Sqrt(variance)
	return Basis{Curves: []model.Curve{Natural([]float64{lo, hi}, []float64{-mean / sd, (1 - mean) / sd})}}
}

// leastStretches is the fewest stretches on which a monotone curve's slope is bounded.
const leastStretches = 32

// constraints returns those that a shape puts on the block's coefficients.
//
// On a stretch between nodes the slope is a quadratic, which keeps its sign if its three
// Bernstein coefficients have it. That asks a little too much, and less on short stretches.
func (b *block) constraints(shape dataset.Shape) (all []lsq.Constraint) {
	if len(b.Curves) == 0 {
		return nil
	}
	add := func(equal bool, weight func(c *model.Curve) float64) {
		constraint := lsq.Constraint{First: b.lo, Equal: equal}
		for k := range b.Curves {
			constraint.Weights = append(constraint.Weights, weight(&b.Curves[k]))
		}
		all = append(all, constraint)
	}
	if shape.Form == dataset.Cyclic {
		add(true, func(c *model.Curve) float64 { return c.At(shape.To) - c.At(shape.From) })
		add(true, func(c *model.Curve) float64 { return slopeAt(c, shape.To) - slopeAt(c, shape.From) })
	}
	direction := shape.Direction()
	if direction == 0 {
		return all
	}
	pieces := len(b.Curves[0].X) - 1
	add(false, func(c *model.Curve) float64 { return direction * c.Slope[0] })
	add(false, func(c *model.Curve) float64 { return direction * c.Slope[pieces] })
	cuts := (leastStretches + pieces - 1) / pieces
	for piece := range pieces {
		for cut := range cuts {
			// The slope is smooth, so its value where stretches meet lies between their middle coefficients.
			from := float64(cut) / float64(cuts)
			to := float64(cut+1) / float64(cuts)
			add(false, func(c *model.Curve) float64 { return direction * blossom(c, piece, from, to) })
		}
		add(false, func(c *model.Curve) float64 { return direction * c.Slope[piece] })
	}
	return all
}

// blossom returns the middle Bernstein coefficient of a curve's slope, on the part of a
// piece between two shares of its width. If those are equal it is the slope there.
func blossom(c *model.Curve, piece int, u, v float64) float64 {
	first := c.Slope[piece]
	last := c.Slope[piece+1]
	middle := 3*(c.Y[piece+1]-c.Y[piece])/(c.X[piece+1]-c.X[piece]) - first - last
	between := func(a, b, share float64) float64 { return math.FMA(share, b-a, a) }
	return between(between(first, middle, u), between(middle, last, u), v)
}

func slopeAt(c *model.Curve, x float64) float64 {
	next, _ := slices.BinarySearch(c.X, x)
	if next == 0 || next == len(c.X) {
		return c.Slope[max(next-1, 0)]
	}
	share := (x - c.X[next-1]) / (c.X[next] - c.X[next-1])
	return blossom(c, next-1, share, share)
}

// obey moves f.coef to the best fit that has the predictors' shapes.
func (f *Fitter) obey() {
	lsq.Constrain(f.coef, f.table.constraints, func(b []float64) {
		given := slices.Clone(b)
		for i := range b {
			b[i] = kernel.DotShort(given, f.system.row(i))
		}
	})
}
