package lsq

import (
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// pivotShare: a column with less than this share of its square norm left
// after the earlier ones gets the coefficient 0. Rounding in the Gram matrix
// is about a hundredth of this.
const pivotShare = 1e-13

// Cholesky is the factor of a symmetric matrix, less the columns that earlier
// ones span.
type Cholesky struct {
	size  int
	lower []float64 // row by row; the diagonal holds reciprocals, 0 if spanned
}

// Reset makes room for a matrix of the given size.
func (c *Cholesky) Reset(size int) {
	c.size = size
	c.lower = scratch.Resize(c.lower, size*(size+1)/2)
}

// Row returns the entries of row i up to the diagonal, for the caller to fill
// in before Factor.
func (c *Cholesky) Row(i int) []float64 { return c.lower[i*(i+1)/2:][:i+1] }

// Factor replaces the matrix by its factor, and returns the ratio of the least
// pivot to its column's square norm: a measure of the digits that a solve keeps.
func (c *Cholesky) Factor() (least float64) { return c.factor(pivotShare) }

func (c *Cholesky) factor(share float64) (least float64) {
	least = 1
	for i := range c.size {
		row := c.Row(i)
		norm := row[i]
		c.forward(row[:i])
		pivot := norm - kernel.DotShort(row[:i], row)
		if pivot > share*norm {
			row[i] = 1 / math.Sqrt(pivot)
			least = min(least, pivot/norm)
		} else {
			clear(row)
		}
	}
	return least
}

// Spanned reports whether column i was left out.
func (c *Cholesky) Spanned(i int) bool { return c.Row(i)[i] == 0 }

func (c *Cholesky) forward(b []float64) {
	for i := range b {
		row := c.Row(i)
		b[i] = float64((b[i] - kernel.DotShort(b[:i], row)) * row[i])
	}
}

// Quadratic returns bᵀA⁻¹b, and overwrites b.
func (c *Cholesky) Quadratic(b []float64) float64 {
	c.forward(b)
	return kernel.DotShort(b, b)
}

// Solve replaces b by A⁻¹b, and returns bᵀA⁻¹b.
func (c *Cholesky) Solve(b []float64) float64 {
	explained := c.Quadratic(b)
	for i := len(b) - 1; i >= 0; i-- {
		row := c.Row(i)
		b[i] = float64(b[i] * row[i])
		kernel.AddScaledShort(b[:i], -b[i], row)
	}
	return explained
}
