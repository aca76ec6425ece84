package polish

import (
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// newton is the quadratic model of the residual sum of squares: moving the knots
// by δ lowers it by 2·downhill·δ − δᵀ·curvature·δ.
type newton struct {
	downhill  []float64
	curvature []float64 // row by row
	free      []float64 // the best δ when nothing bounds it

	design tangents
	solver lsq.Solver
	probed []float64
}

// tangents is a model's terms, then the derivative of its fit by each knot.
type tangents struct {
	lsq.TermDesign
	knots []knot
	part  kernel.Column
}

func (t *tangents) Width() int { return len(t.Terms) + len(t.knots) }

func (t *tangents) Fill(columns []kernel.Column, spare *kernel.Column, lo, n int) {
	t.TermDesign.Fill(columns, spare, lo, n)
	part := t.part.Rows[:n]
	other := spare.Rows[:n]
	for i, k := range t.knots {
		tangent := columns[len(t.Terms)+i].Rows[:n]
		clear(tangent)
		for _, u := range k.uses {
			term := &t.Terms[u.term]
			for r, v := range columns[u.term].Rows[:n] {
				part[r] = float64(int64(kernel.Positive(v)))
			}
			for j := range term.Factors {
				if f := &term.Factors[j]; j != u.factor {
					f.Values(other, t.X[f.Variable])
					kernel.Mul(part, part, other)
				}
			}
			kernel.AddScaled(tangent, -term.Coef*float64(term.Factors[u.factor].Sign), part)
		}
	}
}

// linearise builds the quadratic model at m.
func (q *newton) linearise(m *model.Model, p *Polisher) {
	q.downhill = append(q.downhill[:0], q.probe(m, p)...)
	n := len(p.knots)
	first := 1 + len(m.Terms)
	q.free = append(q.free[:0], q.solver.Coef[first:]...)
	scratch.Zeros(&q.curvature, n*n)
	for i := range n {
		for j := range i + 1 {
			sum := 0.0
			for k := range j + 1 {
				sum += float64(q.lower(first, i, k) * q.lower(first, j, k))
			}
			q.curvature[i*n+j] = sum
			q.curvature[j*n+i] = sum
		}
	}
}

// probe returns what downhill would be at m, and leaves the quadratic model as it is.
func (q *newton) probe(m *model.Model, p *Polisher) []float64 {
	problem := q.design.Pose(m.Terms, p.data, p.sample)
	q.design.knots = p.knots
	problem.Design = &q.design
	q.solver.LeastSquares(&problem)
	n := len(p.knots)
	first := 1 + len(m.Terms)
	slopes := scratch.Zeros(&q.probed, n)
	// The slopes are curvature·free, and the curvature is L·Lᵀ.
	for k := range n {
		product := 0.0
		for i := k; i < n; i++ {
			product += float64(q.lower(first, i, k) * q.solver.Coef[first+i])
		}
		for i := k; i < n; i++ {
			slopes[i] += float64(q.lower(first, i, k) * product)
		}
	}
	return slopes
}

// lower returns an entry of the Cholesky factor's block for the tangents, which
// begins at first. That block factors their products outside the terms' span.
func (q *newton) lower(first, i, j int) float64 {
	if q.solver.Normal.Spanned(first + i) {
		return 0
	}
	return q.solver.Normal.Row(first + j)[first+i]
}

// sweeps is how often a bounded step is improved knot by knot.
const sweeps = 30

// step sets each knot's move to the best within its radius and its limits, and
// returns the fall that the quadratic model promises.
func (q *newton) step(knots []knot) (fall float64) {
	unclipped := true
	for i := range knots {
		k := &knots[i]
		k.move = q.free[i]
		unclipped = unclipped && k.move == k.clip(k.move)
	}
	if !unclipped {
		for i := range knots {
			knots[i].move = 0
		}
		for range sweeps {
			for i := range knots {
				k := &knots[i]
				if own := q.curvature[i*len(knots)+i]; own > 0 {
					k.move = k.clip(k.move + q.slope(knots, i)/own)
				}
			}
		}
	}
	for i, k := range knots {
		fall += float64(k.move * (q.downhill[i] + q.slope(knots, i)))
	}
	return fall
}

// slope returns what is left of knot i's downhill after the moves.
func (q *newton) slope(knots []knot, i int) float64 {
	left := q.downhill[i]
	for j, c := range q.curvature[i*len(knots):][:len(knots)] {
		left -= float64(c * knots[j].move)
	}
	return left
}

// clip returns the nearest move that keeps within the knot's radius and its limits.
func (k *knot) clip(move float64) float64 {
	return min(max(move, -k.radius, k.lo-k.at), k.radius, k.hi-k.at)
}
