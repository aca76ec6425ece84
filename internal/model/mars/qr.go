package mars

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
)

// qrFit is the least squares fit of one sample, as orthonormal columns (Friedman
// 1991, rejoinder, equation 75). Its vectors have an entry for each row that the
// sample holds, times the root of the row's weight.
type qrFit struct {
	dataRows  int // the most that a sample can hold
	threads   int
	rows      []uint32  // those that the sample holds
	root      []float64 // √w
	criterion stepwise.Criterion
	// The response is (y − Data.YCentre)·scale − mean.
	scale, mean float64
	tss         float64

	q [][]float64
	// rInverse is R⁻¹, as a packed triangle. Row k holds the coefficients of functions 0
	// to k in q[k], and function 0 is the intercept.
	rInverse []float64
	qty      []float64 // q[k]·y
	residual []float64
	rss      float64

	// Scratch: a new column's products with q, by stripe, from one projection, and from all.
	partial, products, total []float64
}

// start fits the intercept to a sample that holds a row.
func (f *qrFit) start(d *model.Data, s *model.Sample) {
	f.dataRows = d.N
	f.rows = scratch.Resize(f.rows, d.N)
	held := 0
	for row, c := range s.Counts {
		f.rows[held] = uint32(row)
		held += model.Holds(c)
	}
	f.rows = f.rows[:held]
	f.root = scratch.Resize(f.root, held)
	f.residual = scratch.Resize(f.residual, held)
	y := s.Response(d)
	largest := 0.0
	for i, row := range f.rows {
		f.root[i] = math.Sqrt(float64(s.Counts[row]) * d.W[row])
		f.residual[i] = (y[row] - d.YCentre) * f.root[i]
		if size := math.Abs(f.residual[i]); size > largest {
			largest = size
		}
	}
	_, exponent := math.Frexp(largest)
	f.scale = math.Ldexp(1, -exponent)
	weight := kernel.Dot(f.root, f.root)
	scaleBy(f.residual, f.scale)
	f.mean = kernel.Dot(f.residual, f.root) / weight
	kernel.AddScaled(f.residual, -f.mean, f.root)
	f.tss = kernel.Dot(f.residual, f.residual)
	f.rss = f.tss
	exact := model.ExactRSS(f.tss, weight, math.FMA(d.YCentre, f.scale, f.mean))
	f.criterion = stepwise.NewCriterion(d, s, f.scale, weight, exact)

	f.truncate(0)
	f.rInverse = append(f.rInverse, 1/math.Sqrt(weight))
	f.qty = append(f.qty, 0)
	copy(f.next(), f.root)
	f.q = f.q[:1]
	scaleBy(f.q[0], f.rInverse[0])
}

func scaleBy(v []float64, a float64) {
	for i := range v {
		v[i] *= a
	}
}

// truncate keeps the first n columns. The others must not have been committed.
func (f *qrFit) truncate(n int) {
	f.q = f.q[:n]
	f.rInverse = f.rInverse[:n*(n+1)/2]
	f.qty = f.qty[:n]
}

// next returns the memory for the function that extend will try.
func (f *qrFit) next() []float64 {
	n := len(f.q)
	f.q = scratch.Grow(f.q)
	if cap(f.q[n]) < len(f.rows) {
		// The next resample holds about as many rows, but not quite.
		f.q[n] = make([]float64, len(f.rows), min(len(f.rows)+len(f.rows)/16, f.dataRows))
	}
	u := f.q[n][:len(f.rows)]
	f.q[n] = u
	f.q = f.q[:n]
	return u
}

// floor returns the square norm that a function must keep outside the model's
// span, given its whole square norm and its product with q[0].
func floor(square, onIntercept float64) float64 {
	return stepwise.Floor(math.FMA(-onIntercept, onIntercept, square), square)
}

// extend makes the function stored in next a column, unless the model spans it.
func (f *qrFit) extend() (added bool) {
	u := f.next()
	n := len(f.q)
	least := floor(kernel.Dot(u, u), kernel.Dot(u, f.q[0]))
	// Gram–Schmidt twice leaves no more of the model in u than rounding must.
	total := scratch.Zeros(&f.total, n)
	f.project(u, measure)
	kernel.AddScaled(total, 1, f.products)
	f.project(u, subtract|measure)
	kernel.AddScaled(total, 1, f.products)
	f.project(u, subtract)
	square := kernel.Dot(u, u)
	if !(square > least) {
		return false
	}
	inverse := 1 / math.Sqrt(square)
	scaleBy(u, inverse)
	f.q = f.q[:n+1]
	f.qty = append(f.qty, kernel.Dot(u, f.residual))

	first := len(f.rInverse)
	f.rInverse = slices.Grow(f.rInverse, n+1)[:first+n+1]
	unit := f.rInverse[first:]
	clear(unit)
	for k, product := range total {
		kernel.AddScaled(unit[:k+1], -product*inverse, f.rInverse[k*(k+1)/2:])
	}
	unit[n] = inverse
	return true
}

// stripeRows is the unit in which project shares out rows. It is fixed, so that
// sums do not depend on the number of threads.
const stripeRows = 2048

// stripesPerThread is the least work that is worth waking a thread for.
const stripesPerThread = 4

// action is a set of things for project to do, in this order.
type action uint8

const (
	subtract action = 1 << iota // take each column from u, times its entry in products
	measure                     // store the columns' inner products with u in products
)

// project is one pass of Gram–Schmidt over the rows. It does both its actions
// to a stripe while that is in cache.
func (f *qrFit) project(u []float64, do action) {
	n := len(f.q)
	stripes := (len(u) + stripeRows - 1) / stripeRows
	f.partial = scratch.Resize(f.partial, n*stripes)
	parallel.For(min(f.threads, stripes/stripesPerThread), stripes, func(_, stripe int) {
		lo := stripe * stripeRows
		part := u[lo:min(lo+stripeRows, len(u))]
		if do&subtract != 0 {
			for k, column := range f.q {
				kernel.AddScaled(part, -f.products[k], column[lo:])
			}
		}
		if do&measure != 0 {
			for k, column := range f.q {
				f.partial[stripe*n+k] = kernel.Dot(part, column[lo:])
			}
		}
	})
	if do&measure != 0 {
		scratch.Zeros(&f.products, n)
		for stripe := range stripes {
			kernel.AddScaled(f.products, 1, f.partial[stripe*n:])
		}
	}
}

// gain returns how much the columns from first on lower the residual sum of squares.
func (f *qrFit) gain(first int) float64 { return kernel.Dot(f.qty[first:], f.qty[first:]) }

// commit takes the columns from first on out of the residual.
func (f *qrFit) commit(first int) {
	for k := first; k < len(f.q); k++ {
		kernel.AddScaled(f.residual, -f.qty[k], f.q[k])
	}
	f.rss = kernel.Dot(f.residual, f.residual)
}
