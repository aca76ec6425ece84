package matrix

import (
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// RoundingShare is the share of a column's diagonal entry under which what the earlier
// columns leave of it is rounding error. Rounding in a Gram matrix is about a hundredth of this.
const RoundingShare = 1e-13

// Cholesky is the factor U of a symmetric matrix A = UᵀU. The caller fills in A's upper
// triangle, and calls Factorise. It works on eight rows at once, and passes over zeros,
// such as those between a category's levels.
type Cholesky struct {
	Square
	reciprocals []float64 // of U's diagonal, or 0 for a column that is left out
}

// Factorise replaces A by U. A column that the earlier ones span is left out, and is 0
// in every solution. It reports whether all were kept.
func (f *Cholesky) Factorise() (full bool) {
	full = true
	scratch.Zeros(&f.reciprocals, f.Size)
	for k := range f.Size {
		row := f.Row(k)
		whole := row[k]
		start := k / kernel.Lanes * kernel.Lanes
		for first := 0; first < k; first += kernel.Lanes {
			f.addRows(row[start:], new(f.column(k, first, k, -1)), first, start)
		}
		if row[k] > RoundingShare*whole {
			f.reciprocals[k] = 1 / math.Sqrt(row[k])
		} else {
			full = false
		}
		clear(row[:k])
		for i := k; i < f.Size; i++ {
			row[i] *= f.reciprocals[k]
		}
	}
	return full
}

// Solve replaces b by A⁻¹b.
func (f *Cholesky) Solve(b []float64) {
	f.SolveLower(b)
	f.SolveUpper(b)
}

// SolveLower replaces b by U⁻ᵀb, whose square length is bᵀA⁻¹b.
func (f *Cholesky) SolveLower(b []float64) {
	for k := range f.Size {
		b[k] *= f.reciprocals[k]
		kernel.AddScaledShort(b[k+1:f.Size], -b[k], f.Row(k)[k+1:])
	}
}

// SolveUpper replaces b by U⁻¹b. If b's entries are independent and of variance 1,
// the result has the covariance A⁻¹.
func (f *Cholesky) SolveUpper(b []float64) {
	for k := f.Size - 1; k >= 0; k-- {
		b[k] = float64((b[k] - kernel.DotShort(b[k+1:f.Size], f.Row(k)[k+1:])) * f.reciprocals[k])
	}
}

// Inverse gives parts of A⁻¹. It holds the lower triangle R = U⁻ᵀ, so that A⁻¹ = RᵀR.
type Inverse struct {
	root  Square
	spare []float64
}

// Invert takes a matrix that has been factorised.
func (v *Inverse) Invert(f *Cholesky) {
	r := &v.root
	r.Reset(f.Size)
	for k := range f.Size {
		row := r.Row(k)
		for first := 0; first < k; first += kernel.Lanes {
			r.addRows(row[:first+kernel.Lanes], new(f.column(k, first, k, -f.reciprocals[k])), first, 0)
		}
		row[k] = f.reciprocals[k]
	}
}

// Block stores in dst the square block of A⁻¹ on n columns from start on.
func (v *Inverse) Block(dst *Square, start, n int) {
	r := &v.root
	dst.Reset(n)
	for a := range n {
		sum := scratch.Zeros(&v.spare, kernel.Padded(a+1))
		for first := (start + a) / kernel.Lanes * kernel.Lanes; first < r.Size; first += kernel.Lanes {
			r.addRows(sum, new(r.column(start+a, first, r.Size, 1)), first, start)
		}
		for b, entry := range sum[:a+1] {
			dst.Row(a)[b] = entry
			dst.Row(b)[a] = entry
		}
	}
}

// Diagonal stores the diagonal of A⁻¹ in dst.
func (v *Inverse) Diagonal(dst []float64) {
	clear(dst)
	v.spare = scratch.Resize(v.spare, len(dst))
	for k := range v.root.Size {
		kernel.Mul(v.spare[:k+1], v.root.Row(k), v.root.Row(k))
		kernel.AddScaled(dst[:k+1], 1, v.spare)
	}
}
