package partner

import (
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// roundingShare: a column with less than this share of its diagonal entry left
// after the earlier ones is rounding error, and is left out.
const roundingShare = 1e-13

// square is a matrix whose rows are padded to whole vectors.
type square struct {
	size, stride int
	entries      []float64
}

// reset makes it the zero matrix of a size.
func (m *square) reset(size int) {
	m.size = size
	m.stride = kernel.Padded(size)
	// The spare rows let addRows start anywhere in the last ones.
	scratch.Zeros(&m.entries, (m.stride+1)*m.stride+kernel.Lanes)
}

func (m *square) row(i int) []float64 { return m.entries[i*m.stride:][:m.stride] }

// addRows adds to dst, which is whole vectors long, the given multiples of the
// rows from first on, taken from a column on. It skips the work if all are 0.
func (m *square) addRows(dst []float64, multiples *kernel.Vec, first, column int) {
	if *multiples != (kernel.Vec{}) {
		kernel.AddCombination(dst, multiples, m.entries[first*m.stride+column:][:kernel.Lanes*m.stride])
	}
}

// column returns, times scale, the entries of column k in the rows from first on that are under end.
func (m *square) column(k, first, end int, scale float64) (v kernel.Vec) {
	for i := range min(kernel.Lanes, end-first) {
		v[i] = scale * m.entries[(first+i)*m.stride+k]
	}
	return v
}

// factor is the Cholesky factor U of a symmetric matrix A = UᵀU. The caller fills
// in A's upper triangle. Unlike lsq.Cholesky it works on eight rows at once, which
// suits hundreds of columns, and passes over the zeros between a category's levels.
type factor struct {
	square
	reciprocals []float64 // of U's diagonal, or 0 for a column that is left out
}

// factorise replaces A by U.
func (f *factor) factorise() {
	scratch.Zeros(&f.reciprocals, f.size)
	for k := range f.size {
		row := f.row(k)
		whole := row[k]
		start := k / kernel.Lanes * kernel.Lanes
		for first := 0; first < k; first += kernel.Lanes {
			f.addRows(row[start:], new(f.column(k, first, k, -1)), first, start)
		}
		if row[k] > roundingShare*whole {
			f.reciprocals[k] = 1 / math.Sqrt(row[k])
		}
		clear(row[:k])
		for i := k; i < f.size; i++ {
			row[i] *= f.reciprocals[k]
		}
	}
}

// solve replaces b by A⁻¹b.
func (f *factor) solve(b []float64) {
	for k := range f.size {
		b[k] *= f.reciprocals[k]
		kernel.AddScaledShort(b[k+1:f.size], -b[k], f.row(k)[k+1:])
	}
	f.solveUpper(b)
}

// solveUpper replaces b by U⁻¹b. If b's entries are independent and of variance 1,
// the result has the covariance A⁻¹.
func (f *factor) solveUpper(b []float64) {
	for k := f.size - 1; k >= 0; k-- {
		b[k] = float64((b[k] - kernel.DotShort(b[k+1:f.size], f.row(k)[k+1:])) * f.reciprocals[k])
	}
}

// colour stores Uᵀz in dst. If z's entries are independent and of variance 1, that has the covariance A.
func (f *factor) colour(dst, z []float64) {
	clear(dst[:f.size])
	for k := range f.size {
		kernel.AddScaledShort(dst[k:f.size], z[k], f.row(k)[k:])
	}
}

// root is the lower triangle R = U⁻ᵀ of a factor, so that A⁻¹ = RᵀR.
type root struct {
	square
	spare []float64
}

func (r *root) invert(f *factor) {
	r.reset(f.size)
	for k := range f.size {
		row := r.row(k)
		for first := 0; first < k; first += kernel.Lanes {
			r.addRows(row[:first+kernel.Lanes], new(f.column(k, first, k, -f.reciprocals[k])), first, 0)
		}
		row[k] = f.reciprocals[k]
	}
}

// block stores in dst, row by row, the square block of A⁻¹ on n columns from start on.
func (r *root) block(dst []float64, start, n int) {
	for a := range n {
		sum := scratch.Zeros(&r.spare, kernel.Padded(a+1))
		for first := (start + a) / kernel.Lanes * kernel.Lanes; first < r.size; first += kernel.Lanes {
			r.addRows(sum, new(r.column(start+a, first, r.size, 1)), first, start)
		}
		for b, v := range sum[:a+1] {
			dst[a*n+b] = v
			dst[b*n+a] = v
		}
	}
}

// diagonal fills dst with the diagonal of A⁻¹, from column start on.
func (r *root) diagonal(dst []float64, start int) {
	clear(dst)
	r.spare = scratch.Resize(r.spare, len(dst))
	for k := start; k < r.size; k++ {
		kernel.Mul(r.spare, r.row(k)[start:], r.row(k)[start:])
		kernel.AddScaled(dst, 1, r.spare)
	}
}
