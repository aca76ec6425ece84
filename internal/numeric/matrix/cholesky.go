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
	leastShare  float64
}

// Factorise replaces A by U. A column that the earlier ones span is left out, and is 0
// in every solution. It reports whether all were kept.
func (f *Cholesky) Factorise() (full bool) { return f.FactoriseAbove(nil) }

// FactoriseAbove is Factorise, but also leaves out each column k whose pivot is at most floors[k], unless
// floors is nil. A pivot is what the earlier columns leave of the diagonal entry: Aₖₖ − Σⱼ Uⱼₖ², over j < k.
func (f *Cholesky) FactoriseAbove(floors []float64) (full bool) {
	full = true
	f.leastShare = 1
	n := f.Size
	f.reciprocals = scratch.Resize(f.reciprocals, n)
	diagonal := f.reciprocals // Entry k serves as Aₖₖ until row k is finished.
	for k := range diagonal {
		diagonal[k] = f.Entries[k*f.Stride+k]
	}
	// Eight rows are finished, and then taken out of all the later ones while they are in the cache.
	for first := 0; first < n; first += kernel.Lanes {
		end := min(first+kernel.Lanes, n)
		for k := first; k < end; k++ {
			row := f.Row(k)[:n]
			f.addRows(row[first:], first, -1, &f.Square, k, first, k)
			reciprocal := 0.0
			if row[k] > RoundingShare*diagonal[k] && (floors == nil || row[k] > floors[k]) {
				reciprocal = 1 / math.Sqrt(row[k])
				f.leastShare = min(f.leastShare, row[k]/diagonal[k])
			} else {
				full = false
			}
			f.reciprocals[k] = reciprocal
			clear(row[:k])
			for i := k; i < n; i++ {
				row[i] *= reciprocal
			}
		}
		for k := end; k < n; k++ {
			start := k &^ (kernel.Lanes - 1)
			f.addRows(f.Row(k)[start:n], start, -1, &f.Square, k, first, end)
		}
	}
	return full
}

// Spanned reports whether column k was left out. Row k of U is then 0.
func (f *Cholesky) Spanned(k int) bool { return f.reciprocals[k] == 0 }

// Pivot returns Uₖₖ², which is 0 if column k was left out.
func (f *Cholesky) Pivot(k int) float64 { return float64(f.Row(k)[k] * f.Row(k)[k]) }

// LeastShare returns the least Uₖₖ² / Aₖₖ of the columns that were kept: a measure of the digits that a solve keeps.
func (f *Cholesky) LeastShare() float64 { return f.leastShare }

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
	for first := 0; first < f.Size; first += kernel.Lanes {
		end := min(first+kernel.Lanes, f.Size)
		for k := first; k < f.Size; k++ {
			row := r.Row(k)
			r.addRows(row[:min(k, end)], 0, -f.reciprocals[k], &f.Square, k, first, min(k, end))
			row[k] = f.reciprocals[k]
		}
	}
}

// Block stores in dst the square block of A⁻¹ on n columns from start on.
func (v *Inverse) Block(dst *Square, start, n int) {
	v.Lower(dst, start, n)
	for a := range n {
		row := dst.Row(a)
		clear(row[a+1:])
		for b, entry := range row[:a] {
			dst.Entries[b*dst.Stride+a] = entry
		}
	}
}

// Lower is Block, but leaves the entries above the diagonal undefined.
func (v *Inverse) Lower(dst *Square, start, n int) {
	r := &v.root
	dst.Reset(n)
	for first := start &^ (kernel.Lanes - 1); first < r.Size; first += kernel.Lanes {
		end := min(first+kernel.Lanes, r.Size)
		for a := range min(n, end-start) {
			r.addRows(dst.Row(a)[:a+1], start, 1, r, start+a, first, end)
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
