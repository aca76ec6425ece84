package turbo

import (
	"math"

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
	sums, z, spare []float64
	rows           []uint32
	weights        []float64
	dots           []kernel.Vec
}

// startStep makes room for the next step's products and coefficients.
func (s *search) startStep() {
	for _, v := range []*[]kernel.Vec{&s.coef, &s.products.known, &s.products.raw} {
		*v = scratch.Resize(*v, len(s.history))
		clear(*v)
	}
}

// project orthogonalises every lane's u, given its products. A lane that has none stays as it is.
//
// With c the products with the columns Q, the part to take out is Q·(QᵀQ)⁻¹·c. Rounding keeps QᵀQ
// from being the identity, and to take it as that would magnify the error with every close knot.
// So it is taken as I + E, whose inverse is nearly I − E.
func (s *search) project() {
	p := &s.products
	s.rInverse.AddProduct(p.known, p.raw)
	corrected := p.raw
	copy(corrected, p.known)
	s.skew.AddProduct(corrected, p.known)
	s.skew.AddTransposed(corrected, p.known)
	s.rInverse.AddTransposed(s.coef, corrected)
	clear(p.known)
	clear(p.raw)
}

// extendSkew appends the row of the latest column, whose Σ w·u is given. Its sweep has
// found its products with the model's hinges, as with all candidates: their scores moved by those.
func (s *search) extendSkew(rec *record, sum *kernel.Vec) {
	p := &s.products
	for i := range s.lanes {
		l := &s.lanes[i]
		if !l.active || rec.step.Num[i] == 0 {
			continue
		}
		scale := -rec.step.Den[i]
		p.raw[0][i] = scale * sum[i]
		for k := range len(l.terms) - 1 {
			term := &l.terms[k]
			product := 0.0
			if term.hinge() {
				product = (term.drift - s.scores[term.slot].Num[i]) / rec.step.Num[i]
			}
			for _, g := range term.groups {
				product += rec.groups[s.columns[term.column].firstGroup+int(g)][i]
			}
			p.raw[k+1][i] = scale * product
		}
	}
	s.rInverse.AddProduct(p.known, p.raw)
	s.skew = append(append(s.skew, p.known...), kernel.Vec{})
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
			for _, k := range s.lanes[i].termsOf[j] {
				term := &s.lanes[i].terms[k]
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
	p := &s.products
	if len(rows) == 0 {
		return
	}
	for _, w := range weights {
		p.raw[0][i] += w
	}
	p.spare = scratch.Resize(p.spare, len(rows))
	for _, j := range s.used {
		c := &s.columns[j]
		// A column's values and its groups' weights are each gathered once, for all its terms.
		p.z = p.z[:0]
		p.sums = p.sums[:0]
		for _, k := range l.termsOf[j] {
			term := &l.terms[k]
			if term.hinge() && len(p.z) == 0 {
				p.z = scratch.Gather(p.z, c.z, rows)
			}
			if term.hinge() {
				ramp := kernel.Ramp{Sign: 1, Lo: term.knot, Hi: term.knot}
				p.raw[k+1][i] += kernel.WeighHinge(p.spare, 0, p.z, &ramp, weights)
				continue
			}
			if len(p.sums) == 0 {
				scratch.Zeros(&p.sums, len(c.members))
				for r, row := range rows {
					p.sums[c.group[row]] += weights[r]
				}
			}
			for _, g := range term.groups {
				p.raw[k+1][i] += p.sums[g]
			}
		}
	}
}
