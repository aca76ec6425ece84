package turbo

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// products holds the inner products of each lane's u with its model, which
// project has yet to take out.
type products struct {
	// known[k] is a part of the product with q_k, and raw[k] is the rest, as a product with function k.
	known, raw []kernel.Vec

	// Scratch.
	sums    []float64
	rows    []uint32
	weights []float64
	dots    []kernel.Vec
}

// startStep makes room for the next step's products and coefficients.
func (s *search) startStep() {
	for _, v := range []*[]kernel.Vec{&s.coef, &s.products.known, &s.products.raw} {
		*v = scratch.Resize(*v, len(s.history))
		clear(*v)
	}
}

// project orthogonalises every lane's u, given its products. A lane that has none stays as it is.
func (s *search) project() {
	p := &s.products
	kernel.Project(s.coef, s.rInverse, p.known, p.raw)
	clear(p.known)
	clear(p.raw)
}

// extendRInverse appends u, times scale, to the orthonormal columns.
func (s *search) extendRInverse(scale *kernel.Vec) {
	for k := range s.coef {
		s.rInverse = scratch.Grow(s.rInverse)
		coef := &s.coef[k]
		unit := &s.rInverse[len(s.rInverse)-1]
		for i := range unit {
			unit[i] = -coef[i] * scale[i]
		}
	}
	s.rInverse = append(s.rInverse, *scale)
}

// measureHinge finds the products of lane i's hinge. The marks that earlier sweeps
// left above its knot give its inner product with each q_k, but for
// the few rows between there and the knot.
func (s *search) measureHinge(i int) {
	l := &s.lanes[i]
	p := &s.products
	c := &s.columns[l.pick.column]
	chunk := s.lastMarked(c, c.chunkAbove(l.pick.bin))
	drop, rest := c.approach(&l.pick, chunk)
	if chunk >= 0 {
		for k := range p.known {
			mark := s.keptMark(k, c.firstChunk+chunk)
			p.known[k][i] = math.FMA(drop, mark.Sum[i], mark.Dot[i]) * s.history[k].step.Den[i]
		}
	}
	p.rows = scratch.Resize(p.rows, len(rest))
	p.weights = scratch.Resize(p.weights, len(rest))
	held := 0
	for _, row := range rest {
		count := l.sample.Counts[row]
		p.rows[held] = row
		p.weights[held] = float64(count) * s.weights[row] * (c.z[row] - l.pick.knot)
		held += model.Holds(count)
	}
	s.addProducts(i, p.rows[:held], p.weights[:held])
}

// chunkAbove returns the last chunk that ends at or above a bin's knot, or −1.
func (c *column) chunkAbove(bin int) int { return c.chunkOf(bin+1) - 1 }

// approach returns the drop from the end of a chunk down to a hinge's knot, and the rows in
// between. Chunk −1 ends above every row.
func (c *column) approach(b *function, chunk int) (drop float64, rest []uint32) {
	from := 0
	if chunk >= 0 {
		from = c.rowsBefore(int(c.track.Chunks[chunk]))
		drop = c.lastKnot(chunk) - b.knot
	}
	return drop, c.rows(from, int(c.track.Bins[b.bin].End))
}

// measureAgain finds what rounding left of the model in each skewed lane's u, whose
// Σ w·u is given. One more pass over the sorted rows gives its inner products with
// every function of every lane.
func (s *search) measureAgain(skewed []int, sum *kernel.Vec) {
	p := &s.products
	for _, i := range skewed {
		p.raw[0][i] = sum[i]
		s.lanes[i].reorthogonalised = true
	}
	// The next record's memory is borrowed for the sums.
	rec := s.nextRecord()
	s.history = s.history[:len(s.history)-1]
	if s.screened {
		s.markChunks(rec.marks, s.used)
	}
	for _, j := range s.used {
		c := &s.columns[j]
		if !s.screened {
			p.dots = scratch.Resize(p.dots, len(c.knots))
			kernel.Dots(&c.track, s.v, p.dots)
		}
		s.sumGroups(c, rec)
		for _, i := range skewed {
			for k := range s.lanes[i].terms {
				term := &s.lanes[i].terms[k]
				if term.column != j {
					continue
				}
				if term.hinge() && s.screened {
					p.raw[k+1][i] = s.productFromMarks(i, term, rec.marks)
				} else if term.hinge() {
					p.raw[k+1][i] = p.dots[term.bin][i]
				}
				for _, g := range term.groups {
					p.raw[k+1][i] += rec.groups[c.firstGroup+int(g)][i]
				}
			}
		}
	}
}

// productFromMarks returns the inner product of a hinge with lane i of v, whose marks are given.
func (s *search) productFromMarks(i int, b *function, marks []kernel.Mark) (sum float64) {
	c := &s.columns[b.column]
	chunk := c.chunkAbove(b.bin)
	drop, rest := c.approach(b, chunk)
	for _, row := range rest {
		sum = math.FMA(s.v[row][i], c.z[row]-b.knot, sum)
	}
	mark := c.markAt(marks, chunk)
	return math.FMA(drop, mark.Sum[i], mark.Dot[i]) + sum
}

// addProducts adds Σ weight·f(row) to the raw products, for each function f of lane i's model.
func (s *search) addProducts(i int, rows []uint32, weights []float64) {
	l := &s.lanes[i]
	raw := s.products.raw
	if len(rows) == 0 {
		return
	}
	weights = weights[:len(rows)]
	for _, w := range weights {
		raw[0][i] += w
	}
	for k := range l.terms {
		term := &l.terms[k]
		sum := 0.0
		c := &s.columns[term.column]
		if term.hinge() {
			z := c.z
			knot := term.knot
			for r, row := range rows {
				d := z[row] - knot
				sum += float64(weights[r] * (d + math.Abs(d))) // twice the hinge, with no branch
			}
			sum = float64(sum / 2)
		} else {
			for r, row := range rows {
				if _, found := slices.BinarySearch(term.groups, c.group[row]); found {
					sum += weights[r]
				}
			}
		}
		raw[k+1][i] += sum
	}
}
