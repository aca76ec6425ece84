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

	// For orthogonaliseAgain.
	again  [kernel.Lanes][]float64
	scores []kernel.Score
	best   []kernel.Vec
	top    kernel.Vec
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
	rest := c.rows(from, int(c.track.Bins[l.pick.bin].End))
	p.rows, p.weights = scratch.Resize(p.rows, len(rest)), scratch.Resize(p.weights, len(rest))
	held := 0
	for _, row := range rest {
		count := l.sample.Counts[row]
		p.rows[held], p.weights[held] = row, float64(count)*s.weights[row]*(c.z[row]-l.pick.knot)
		held += (int(count) + 255) >> 8 // 1 unless the count is 0, with no branch to mispredict
	}
	s.addProducts(l, p.rows[:held], p.weights[:held], raw)
	scratch.Zeros(&l.coef, len(known))
	l.project(known, raw)
}

// orthogonaliseAgain removes what rounding left of the model in each skewed lane's
// u, whose Σ w·u is given. One sweep of w·u over spare scores gives its inner
// products with every function of every lane.
func (s *search) orthogonaliseAgain(skewed []int, sum *kernel.Vec) {
	p := &s.products
	for _, i := range skewed {
		scratch.Zeros(&p.again[i], len(s.lanes[i].along))[0] = sum[i]
	}
	var step kernel.Step
	kernel.Fill(step.Num[:], -1)
	rec := s.nextRecord()
	s.history = s.history[:len(s.history)-1]
	for _, j := range s.used {
		c := &s.columns[j]
		p.scores, p.best = scratch.Resize(p.scores, len(c.knots)), scratch.Resize(p.best, len(c.track.Chunks))
		clear(p.scores)
		kernel.Sweep(&c.track, s.v, &s.buffers[0], &step, p.scores, rec.marks, p.best, &p.top)
		s.sumGroups(c, rec)
		for _, i := range skewed {
			for k, term := range s.lanes[i].terms {
				if term.column != j {
					continue
				}
				if term.hinge() {
					p.again[i][k+1] = p.scores[term.bin].Num[i]
				}
				for _, g := range term.groups {
					p.again[i][k+1] += rec.groups[c.firstGroup+int(g)][i]
				}
			}
		}
	}
	for _, i := range skewed {
		s.lanes[i].project(scratch.Zeros(&p.known, len(p.again[i])), p.again[i])
		s.lanes[i].polished = true
	}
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
