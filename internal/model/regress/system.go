package regress

import (
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// roundingShare: a pivot under this share of its diagonal entry is rounding error.
const roundingShare = 1e-12

// system is the ridge regression (G + D)·β = b, equation 14 of Hastie (1996),
// with D diagonal. Its matrices have rows padded to whole vectors.
type system struct {
	size, stride int
	gram         []float64 // G
	moment       []float64 // b
	total        float64   // the residual sum of squares at β = 0
	ridge        []float64 // D
	// floor is the pivot that each column must exceed, or be left out.
	floor []float64

	// These are the results of solve. They are 0 for a column that is left out.
	coef  []float64
	pivot []float64
	// inverse is B = (G + D)⁻¹, in full, if inverted is set. Many solves need none, so row makes it.
	inverse  []float64
	inverted bool

	// The factor is that of G + D with its columns in this order. floors are in that order too.
	order  []int
	floors []float64
	factor matrix.Cholesky
	root   matrix.Inverse
	column []float64
}

// resize makes room for the equations, with no ridge and no floors.
func (s *system) resize(size int) {
	s.size = size
	s.stride = kernel.Padded(size)
	s.gram = scratch.Resize(s.gram, size*s.stride)
	s.inverse = scratch.Resize(s.inverse, size*s.stride)
	for _, vector := range []*[]float64{&s.moment, &s.ridge, &s.floor, &s.coef, &s.pivot, &s.floors, &s.column} {
		scratch.Zeros(vector, size)
	}
}

// load takes the normal equations that the solver holds.
func (s *system) load(from *lsq.Solver, size int) {
	s.resize(size)
	for i := range size {
		for j := range i + 1 {
			s.set(i, j, from.Product(i, j))
		}
		s.moment[i] = from.Moment(i)
	}
	s.total = from.Total()
}

// extract takes the centred columns of another system from lo up to hi, without the response.
func (s *system) extract(from *system, lo, hi int) {
	s.resize(hi - lo)
	for i := range s.size {
		for j := range i + 1 {
			s.set(i, j, from.centred(lo+i, lo+j))
		}
		s.floor[i] = roundingShare * from.at(lo+i, lo+i)
	}
}

// at returns an entry of G.
func (s *system) at(i, j int) float64 { return s.gram[i*s.stride+j] }

// set stores an entry of G, and its mirror image.
func (s *system) set(i, j int, entry float64) {
	s.gram[i*s.stride+j] = entry
	s.gram[j*s.stride+i] = entry
}

// centred returns an entry of G for columns less their means.
func (s *system) centred(i, j int) float64 { return s.at(i, j) - s.at(i, 0)*s.at(j, 0)/s.at(0, 0) }

// row returns a row of B.
func (s *system) row(i int) []float64 {
	if !s.inverted {
		s.invert()
	}
	return s.inverse[i*s.stride:][:s.size]
}

// solve factorises G + D, and sets β = (G + D)⁻¹b. Columns with no ridge go first, so that
// whether one is spanned does not depend on any penalty.
func (s *system) solve() {
	s.order = s.order[:0]
	for _, penalised := range []bool{false, true} {
		for i, d := range s.ridge {
			if (d > 0) == penalised {
				s.order = append(s.order, i)
			}
		}
	}
	s.factor.Reset(s.size)
	for a, i := range s.order {
		row := s.factor.Row(a)[a:]
		from := s.gram[i*s.stride:]
		for b, j := range s.order[a:] {
			row[b] = from[j]
		}
		s.floors[a] = max(s.floor[i], roundingShare*row[0])
		row[0] += s.ridge[i]
		s.column[a] = s.moment[i]
	}
	s.factor.FactoriseAbove(s.floors)
	s.factor.Solve(s.column)
	for a, i := range s.order {
		s.pivot[i] = s.factor.Pivot(a)
		s.coef[i] = s.column[a]
	}
	s.inverted = false
}

// invert makes B from the last factor, and spoils that.
func (s *system) invert() {
	s.inverted = true
	s.root.Invert(&s.factor)
	ordered := &s.factor.Square
	s.root.Lower(ordered, 0, s.size)
	for a, i := range s.order {
		row := s.row(i)
		for b, entry := range ordered.Row(a)[:a+1] {
			j := s.order[b]
			row[j] = entry
			s.inverse[j*s.stride+i] = entry
		}
	}
}

// rss returns the residual sum of squares at the solution.
func (s *system) rss() float64 {
	rss := s.total - kernel.Dot(s.coef, s.moment)
	for i, d := range s.ridge {
		rss -= float64(d * s.coef[i] * s.coef[i])
	}
	return max(rss, 0)
}

// df returns the trace of B·G over the columns from lo up to hi.
func (s *system) df(lo, hi int) (sum float64) {
	for i := lo; i < hi; i++ {
		if s.pivot[i] > 0 {
			sum += 1 - float64(s.ridge[i]*s.row(i)[i])
		}
	}
	return sum
}

// sandwich stores in dst the entries of row i of B·G·B = B − B·D·B from column
// lo on: the covariance of β for errors of unit variance (equation 16).
func (s *system) sandwich(dst []float64, i, lo int) {
	weighted := s.column
	kernel.Mul(weighted, s.row(i), s.ridge)
	for j := range dst {
		dst[j] = s.row(i)[lo+j] - kernel.Dot(weighted, s.row(lo+j))
	}
}

// shrinkage returns the rate at which the degrees of freedom fall as the
// logarithm of column i's ridge rises.
func (s *system) shrinkage(i int) float64 {
	var variance [1]float64
	s.sandwich(variance[:], i, i)
	return float64(s.ridge[i] * variance[0])
}
