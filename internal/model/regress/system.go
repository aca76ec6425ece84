package regress

import (
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// roundingShare: a pivot under this share of its diagonal entry is rounding error.
const roundingShare = 1e-12

// system is the ridge regression (G + D)·β = b, equation 14 of Hastie (1996),
// with D diagonal. Its matrices have rows padded to whole vectors.
type system struct {
	size, stride int
	gram         []float64 // G's lower triangle
	moment       []float64 // b
	total        float64   // the residual sum of squares at β = 0
	ridge        []float64 // D
	// floor is the pivot that each column must exceed, or be left out.
	floor []float64

	// These are the results of solve. They are 0 for a column that is left out.
	inverse []float64 // B = (G + D)⁻¹, in full
	coef    []float64
	pivot   []float64

	column  []float64
	pending pendingUpdates
}

// pendingUpdates holds the updates that the sweep has yet to apply to the inverse, so
// that one pass over it serves them all. Update k adds scale[k]·v·vᵀ, where v
// is row k of vectors. The rows from count on are zero.
type pendingUpdates struct {
	vectors []float64
	scale   kernel.Vec
	count   int
}

// apply adds the updates to the start of row i.
func (p *pendingUpdates) apply(row []float64, i int) {
	var a kernel.Vec
	stride := len(p.vectors) / kernel.Lanes
	for k := range p.count {
		a[k] = p.scale[k] * p.vectors[k*stride+i]
	}
	kernel.AddCombination(row, &a, p.vectors)
}

// resize makes room for the equations, with no ridge and no floors.
func (s *system) resize(size int) {
	s.size = size
	s.stride = kernel.Padded(size)
	scratch.Zeros(&s.gram, size*s.stride)
	s.inverse = scratch.Resize(s.inverse, size*s.stride)
	for _, vector := range []*[]float64{&s.moment, &s.ridge, &s.floor, &s.coef, &s.pivot} {
		scratch.Zeros(vector, size)
	}
	scratch.Zeros(&s.column, s.stride)
	scratch.Zeros(&s.pending.vectors, kernel.Lanes*s.stride)
}

// load takes the normal equations that the solver holds.
func (s *system) load(from *lsq.Solver, size int) {
	s.resize(size)
	for i := range size {
		row := s.gram[i*s.stride:][:i+1]
		for j := range row {
			row[j] = from.Product(i, j)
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
			s.gram[i*s.stride+j] = from.centred(lo+i, lo+j)
		}
		s.floor[i] = roundingShare * from.at(lo+i, lo+i)
	}
}

// at returns an entry of G.
func (s *system) at(i, j int) float64 { return s.gram[max(i, j)*s.stride+min(i, j)] }

// centred returns an entry of G for columns less their means.
func (s *system) centred(i, j int) float64 { return s.at(i, j) - s.at(i, 0)*s.at(j, 0)/s.at(0, 0) }

// row returns a row of B.
func (s *system) row(i int) []float64 { return s.inverse[i*s.stride:][:s.size] }

// solve inverts G + D by the sweep operator (Goodnight 1979), whose steps are
// all updates of whole rows. Columns with no ridge go first, so that whether
// one is spanned does not depend on any penalty.
func (s *system) solve() {
	copy(s.inverse, s.gram)
	for i, d := range s.ridge {
		s.inverse[i*s.stride+i] += d
	}
	for _, penalised := range []bool{false, true} {
		for k, d := range s.ridge {
			if (d > 0) == penalised {
				s.sweep(k)
			}
		}
	}
	s.flush()
	for i := range s.size {
		row := s.row(i)
		for j, v := range row[:i+1] {
			row[j] = -v
			s.inverse[j*s.stride+i] = -v
		}
	}
	for i := range s.coef {
		s.coef[i] = kernel.Dot(s.row(i), s.moment)
	}
}

// sweep takes column k out of the matrix, and queues the update that sweeps it.
func (s *system) sweep(k int) {
	a := s.inverse
	stride := s.stride
	p := &s.pending
	v := s.column
	copy(v, a[k*stride:][:k+1])
	clear(a[k*stride:][:k+1])
	for i := k + 1; i < s.size; i++ {
		v[i] = a[i*stride+k]
		a[i*stride+k] = 0
	}
	p.apply(v, k)
	for earlier := range p.count {
		p.vectors[earlier*stride+k] = 0
	}
	s.pivot[k] = v[k]
	if !(v[k] > max(s.floor[k], roundingShare*s.at(k, k))) {
		s.pivot[k] = 0
		return
	}
	p.scale[p.count] = -1 / v[k]
	v[k] = -1
	copy(p.vectors[p.count*stride:], v)
	p.count++
	if p.count == kernel.Lanes {
		s.flush()
	}
}

// flush applies the pending updates to the lower triangle. What it writes above
// the diagonal, to fill a vector, is never read.
func (s *system) flush() {
	for i := range s.size {
		s.pending.apply(s.inverse[i*s.stride:][:kernel.Padded(i+1)], i)
	}
	s.pending.count = 0
	clear(s.pending.vectors)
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
	weighted := s.column[:s.size]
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
