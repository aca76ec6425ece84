package partner

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
)

// setCyclicKernels is setKernels for a curve that meets itself. It has no line. Its spline and
// its walk are periodic, with the Bernoulli polynomials −B₄ and B₂ as covariances (Wahba 1990).
func (e *effect) setCyclicKernels(mass []float64) {
	arcs := func(a, b int) float64 { // the product of the two ways round, as shares of the cycle
		t := math.Abs(e.nodes[a]-e.nodes[b]) / (e.form.To - e.form.From)
		return float64(t * (1 - t))
	}
	// Centring takes out the polynomials' constants.
	e.kernels[splinePart] = e.centred(mass, func(a, b int) float64 { return -arcs(a, b) * arcs(a, b) })
	e.kernels[walkPart] = e.centred(mass, func(a, b int) float64 { return -arcs(a, b) })
}

// continued carries a curve on past its nodes: a line for ever, and a cycle
// straight from its last node round to its first.
func continued(c model.Curve, shape dataset.Shape) model.Curve {
	if shape.Form == dataset.Linear {
		return c.Chord()
	}
	last := len(c.X) - 1
	after := shape.To - c.X[last]
	before := c.X[0] - shape.From
	seam := c.Y[0] + float64(before/(before+after)*(c.Y[last]-c.Y[0]))
	c.X = append(c.X, shape.To)
	c.Y = append(c.Y, seam)
	if before > 0 {
		c.X = slices.Insert(c.X, 0, shape.From)
		c.Y = slices.Insert(c.Y, 0, seam)
	}
	return c
}
