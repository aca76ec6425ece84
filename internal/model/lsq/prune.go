package lsq

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Pruner deletes functions from a least squares fit without another pass over
// the rows. It works on the orthonormal columns of the fit and reflects them,
// so it keeps the digits that updating an inverse Gram matrix would lose.
type Pruner struct {
	// Kept lists the remaining functions by their first numbers. Function 0 is
	// the intercept, and stays.
	Kept []int
	// Coef holds the coefficient of each kept function.
	Coef []float64

	// rows[i][k] is the coefficient of kept function i in orthonormal column k.
	rows    [][]float64
	store   []float64
	qty     []float64
	squares []float64 // |rows[i]|²
}

// Start takes a fit of len(qty) functions. qty[k] is the response's inner
// product with orthonormal column k. rInverse is a packed triangle whose k-th row
// holds the coefficients of functions 0 to k in that column.
func (p *Pruner) Start(rInverse, qty []float64) {
	n := len(qty)
	p.qty = append(p.qty[:0], qty...)
	scratch.Zeros(&p.store, n*n)
	p.Kept = p.Kept[:0]
	p.rows = p.rows[:0]
	for i := range n {
		row := p.store[i*n:][:n]
		for k := i; k < n; k++ {
			row[k] = rInverse[k*(k+1)/2+i]
		}
		p.Kept = append(p.Kept, i)
		p.rows = append(p.rows, row)
	}
	p.solve()
}

func (p *Pruner) solve() {
	p.Coef = p.Coef[:0]
	p.squares = p.squares[:0]
	for _, row := range p.rows {
		p.Coef = append(p.Coef, kernel.DotShort(p.qty, row))
		p.squares = append(p.squares, kernel.DotShort(row[:len(p.qty)], row))
	}
}

// Loss returns how much the residual sum of squares rises without Kept[i].
func (p *Pruner) Loss(i int) float64 { return p.Coef[i] * p.Coef[i] / p.squares[i] }

// Delete removes Kept[i]. A Householder reflection gathers the function into
// the last orthonormal column, which is then dropped.
func (p *Pruner) Delete(i int) {
	last := len(p.qty) - 1
	mirror := p.rows[i][:last+1]
	mirror[last] += math.Copysign(math.Sqrt(p.squares[i]), mirror[last])
	twiceInverse := 2 / kernel.DotShort(mirror, mirror)
	reflect := func(v []float64) {
		kernel.AddScaledShort(v[:len(mirror)], -kernel.DotShort(mirror, v)*twiceInverse, mirror)
	}
	p.Kept = slices.Delete(p.Kept, i, i+1)
	p.rows = slices.Delete(p.rows, i, i+1)
	for _, row := range p.rows {
		reflect(row)
	}
	reflect(p.qty)
	p.qty = p.qty[:last]
	p.solve()
}
