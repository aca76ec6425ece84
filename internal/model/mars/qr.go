package mars

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
)

// qrFit is the least squares fit of one sample, as orthonormal columns (Friedman
// 1991, rejoinder, equation 75). Its vectors have an entry for each row that the
// sample holds, times the root of the row's weight.
type qrFit struct {
	threads int
	rows    []uint32
	root    []float64
	count   float64 // the sum of the counts
	weight  float64
	// The response is (y − Data.YCentre)·scale − mean.
	scale, mean float64
	tss, exact  float64

	q [][]float64
	// rInverse is a packed triangle. Row k holds the coefficients of functions 0
	// to k in q[k], and function 0 is the intercept.
	rInverse []float64
	qty      []float64 // q[k]·y
	residual []float64
	rss      float64

	partial, products, total []float64
}

// start fits the intercept to a sample that holds a row.
func (b *qrFit) start(d *model.Data, s *model.Sample) {
	b.rows = scratch.Resize(b.rows, d.N)
	held := 0
	count := 0
	for row, c := range s.Counts {
		b.rows[held] = uint32(row)
		held += model.Holds(c)
		count += int(c)
	}
	b.rows = b.rows[:held]
	b.count = float64(count)
	b.root = scratch.Resize(b.root, held)
	b.residual = scratch.Resize(b.residual, held)
	y := s.Response(d)
	largest := 0.0
	for i, row := range b.rows {
		b.root[i] = math.Sqrt(float64(s.Counts[row]) * d.W[row])
		b.residual[i] = (y[row] - d.YCentre) * b.root[i]
		if size := math.Abs(b.residual[i]); size > largest {
			largest = size
		}
	}
	_, exponent := math.Frexp(largest)
	b.scale = math.Ldexp(1, -exponent)
	b.weight = kernel.Dot(b.root, b.root)
	scaleBy(b.residual, b.scale)
	b.mean = kernel.Dot(b.residual, b.root) / b.weight
	kernel.AddScaled(b.residual, -b.mean, b.root)
	b.tss = kernel.Dot(b.residual, b.residual)
	b.rss = b.tss
	b.exact = model.ExactRSS(b.tss, b.weight, math.FMA(d.YCentre, b.scale, b.mean))

	b.truncate(0)
	b.rInverse = append(b.rInverse, 1/math.Sqrt(b.weight))
	b.qty = append(b.qty, 0)
	copy(b.next(), b.root)
	b.q = b.q[:1]
	scaleBy(b.q[0], b.rInverse[0])
}

func scaleBy(v []float64, a float64) {
	for i := range v {
		v[i] *= a
	}
}

// truncate keeps the first n columns. The others must not have been committed.
func (b *qrFit) truncate(n int) {
	b.q = b.q[:n]
	b.rInverse = b.rInverse[:n*(n+1)/2]
	b.qty = b.qty[:n]
}

// next returns the memory for the function that extend will try.
func (b *qrFit) next() []float64 {
	n := len(b.q)
	b.q = scratch.Grow(b.q)
	if cap(b.q[n]) < len(b.rows) {
		// The next resample holds about as many rows, but not quite.
		b.q[n] = make([]float64, len(b.rows), len(b.rows)+len(b.rows)/16)
	}
	u := b.q[n][:len(b.rows)]
	b.q[n], b.q = u, b.q[:n]
	return u
}

// centringNoise is the share of a function's uncentred square norm that rounding
// can leave behind when the function is constant on a sample's rows.
const centringNoise = 1e-13

// floor returns the square norm that a function must keep outside the model's
// span, given its whole square norm and its product with q[0].
func floor(square, onIntercept float64) float64 {
	return math.FMA(math.FMA(-onIntercept, onIntercept, square), model.SpannedShare, square*centringNoise)
}

// extend makes the function stored in next a column, unless the model spans it.
func (b *qrFit) extend() (added bool) {
	u := b.next()
	n := len(b.q)
	least := floor(kernel.Dot(u, u), kernel.Dot(u, b.q[0]))
	// Gram–Schmidt twice leaves no more of the model in u than rounding must.
	total := scratch.Zeros(&b.total, n)
	b.project(u, false, true)
	kernel.AddScaled(total, 1, b.products)
	b.project(u, true, true)
	kernel.AddScaled(total, 1, b.products)
	b.project(u, true, false)
	square := kernel.Dot(u, u)
	if !(square > least) {
		return false
	}
	inverse := 1 / math.Sqrt(square)
	scaleBy(u, inverse)
	b.q = b.q[:n+1]
	b.qty = append(b.qty, kernel.Dot(u, b.residual))

	first := len(b.rInverse)
	b.rInverse = slices.Grow(b.rInverse, n+1)[:first+n+1]
	unit := b.rInverse[first:]
	clear(unit)
	for k, product := range total {
		kernel.AddScaled(unit[:k+1], -product*inverse, b.rInverse[k*(k+1)/2:])
	}
	unit[n] = inverse
	return true
}

// stripeRows is the unit in which project shares out rows. It is fixed, so that
// sums do not depend on the number of threads.
const stripeRows = 2048

// project may subtract the columns from u, each times its entry in b.products,
// and may then store their inner products with u there.
func (b *qrFit) project(u []float64, subtract, measure bool) {
	n := len(b.q)
	stripes := (len(u) + stripeRows - 1) / stripeRows
	b.partial = scratch.Resize(b.partial, n*stripes)
	parallel.For(min(b.threads, stripes/4), stripes, func(_, stripe int) {
		lo := stripe * stripeRows
		part := u[lo:min(lo+stripeRows, len(u))]
		for k := 0; k < n && subtract; k++ {
			kernel.AddScaled(part, -b.products[k], b.q[k][lo:])
		}
		for k := 0; k < n && measure; k++ {
			b.partial[stripe*n+k] = kernel.Dot(part, b.q[k][lo:])
		}
	})
	scratch.Zeros(&b.products, n)
	for stripe := 0; stripe < stripes && measure; stripe++ {
		kernel.AddScaled(b.products, 1, b.partial[stripe*n:])
	}
}

// gain returns how much the columns from first on lower the residual sum of squares.
func (b *qrFit) gain(first int) float64 { return kernel.Dot(b.qty[first:], b.qty[first:]) }

// commit takes the columns from first on out of the residual.
func (b *qrFit) commit(first int) {
	for k := first; k < len(b.q); k++ {
		kernel.AddScaled(b.residual, -b.qty[k], b.q[k])
	}
	b.rss = kernel.Dot(b.residual, b.residual)
}
