package turbo

import (
	"math"
	"slices"

	"turboband/internal/model/kernel"
	"turboband/internal/scratch"
)

// products is scratch for the inner products of a candidate with a lane's model.
type products struct {
	known, raw []float64 // as lane.project takes them
	rows       []uint32
	weights    []float64
}

// orthogonaliseHinge finds u for lane i's hinge. The marks that earlier sweeps
// left at the last chunk's end give its inner product with each q_k, but for
// the few rows between there and the knot.
func (s *search) orthogonaliseHinge(i int) {
	l, p := &s.lanes[i], &s.products
	c := &s.columns[l.pick.column]
	known, raw := scratch.Zeros(&p.known, len(l.along)), scratch.Zeros(&p.raw, len(l.along))

	from := 0
	if chunk := c.chunkOf(l.pick.bin+1) - 1; chunk >= 0 {
		last := c.track.Chunks[chunk] - 1
		from = int(c.track.Bins[last].End)
		drop := c.standardise(c.knots[last]) - l.pick.knot
		for k := range known {
			rec := &s.history[k]
			mark := &rec.marks[c.firstChunk+chunk]
			known[k] = math.FMA(drop, mark.Sum[i], mark.Dot[i]) * rec.scale[i]
		}
	}
	rest := c.track.Rows[from:c.track.Bins[l.pick.bin].End]
	p.rows, p.weights = scratch.Resize(p.rows, len(rest)), scratch.Resize(p.weights, len(rest))
	held := 0
	for _, row := range rest {
		row /= kernel.Lanes
		count := l.sample.Counts[row]
		p.rows[held], p.weights[held] = row, float64(count)*s.weights[row]*(c.z[row]-l.pick.knot)
		held += (int(count) + 255) >> 8 // 1 unless the count is 0, with no branch to mispredict
	}
	s.addProducts(l, p.rows[:held], p.weights[:held], raw)
	scratch.Zeros(&l.coef, len(known))
	l.project(known, raw)
}

// orthogonaliseAgain removes what rounding left of the model in lane i's u,
// from the values of w·u on the rows.
func (s *search) orthogonaliseAgain(i int) {
	const block = 512
	l, p := &s.lanes[i], &s.products
	known, raw := scratch.Zeros(&p.known, len(l.along)), scratch.Zeros(&p.raw, len(l.along))
	for lo := 0; lo < s.data.N; lo += block {
		n := min(block, s.data.N-lo)
		p.rows, p.weights = scratch.Resize(p.rows, n), scratch.Resize(p.weights, n)
		held := 0
		for row := lo; row < lo+n; row++ {
			p.rows[held], p.weights[held] = uint32(row), s.v[row][i]
			held += (int(l.sample.Counts[row]) + 255) >> 8
		}
		s.addProducts(l, p.rows[:held], p.weights[:held], raw)
	}
	l.project(known, raw)
	l.polished = true
}

// addProducts adds Σ weight·f(row) to raw, for each function f of l's model.
func (s *search) addProducts(l *lane, rows []uint32, weights, raw []float64) {
	if len(rows) == 0 {
		return
	}
	weights = weights[:len(rows)]
	for _, w := range weights {
		raw[0] += w
	}
	for k := range l.terms {
		term, sum := &l.terms[k], 0.0
		c := &s.columns[term.column]
		if term.hinge() {
			z, knot := c.z, term.knot
			for r, row := range rows {
				d := z[row] - knot
				sum += float64(weights[r] * (d + math.Abs(d)))
			}
			sum = float64(sum / 2)
		} else {
			for r, row := range rows {
				if _, found := slices.BinarySearch(term.groups, c.group[row]); found {
					sum += weights[r]
				}
			}
		}
		raw[k+1] += sum
	}
}
