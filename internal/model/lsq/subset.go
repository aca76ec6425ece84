package lsq

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Distinct removes from m each term that keeps less than share of its variance
// once the earlier ones are fitted.
func (t *Terms) Distinct(m *model.Model, d *model.Data, s *model.Sample, share float64) {
	solver := &t.solver
	solver.Gather(t.pose(m, d, s))
	solver.Normal.Reset(len(m.Terms))
	for i := range m.Terms {
		mean := solver.Product(i+1, 0) / solver.Product(0, 0)
		for j, row := 0, solver.Normal.Row(i); j <= i; j++ {
			row[j] = solver.Product(i+1, j+1) - float64(mean*solver.Product(j+1, 0))
		}
	}
	solver.Normal.factor(share)
	t.dropSpanned(m, 0)
}

// dropSpanned removes the terms that the factor left out. Its column first is term 0.
func (t *Terms) dropSpanned(m *model.Model, first int) {
	column := first - 1
	m.Terms = slices.DeleteFunc(m.Terms, func(model.Term) bool { column++; return t.solver.Normal.Spanned(column) })
}

// Backward fits m by least squares in one pass over the rows, then deletes the
// weakest of the terms past the first fixed for as long as that lowers cost,
// which is given the residual sum of squares and the terms left past those. It
// returns both, and leaves in m the fit of the terms that remain.
func (t *Terms) Backward(
	m *model.Model,
	d *model.Data,
	s *model.Sample,
	fixed int,
	cost func(rss float64, free int) float64,
) (rss float64, free int) {
	solver := &t.solver
	p := &t.pruner
	rss = t.Leading(m, len(m.Terms), d, s)
	for k := range fixed {
		if solver.Normal.Spanned(1 + k) {
			fixed--
		}
	}
	t.dropSpanned(m, 1)
	t.orthonormalise()
	p.Start(t.rInverse, t.qty)
	for free = len(m.Terms) - fixed; free > 0; free-- {
		weakest := 1 + fixed
		for i := weakest + 1; i < len(p.Kept); i++ {
			if p.Loss(i) < p.Loss(weakest) {
				weakest = i
			}
		}
		if cost(rss+p.Loss(weakest), free-1) >= cost(rss, free) {
			break
		}
		rss += p.Loss(weakest)
		p.Delete(weakest)
	}
	m.Intercept = d.YCentre + p.Coef[0]
	for k, function := range p.Kept[1:] {
		m.Terms[k] = model.Term{Coef: p.Coef[k+1], Factors: m.Terms[function-1].Factors}
	}
	m.Terms = m.Terms[:len(p.Kept)-1]
	return rss, free
}

// Leading fits m's first terms by least squares in one pass over the rows, and
// gives the rest the coefficient 0. Nearly dependent terms get coefficients of
// few digits, though their sum fits well.
func (t *Terms) Leading(m *model.Model, terms int, d *model.Data, s *model.Sample) (rss float64) {
	scratch.Zeros(&t.solver.Coef, 1+terms)
	rss, _ = t.solver.correct(t.pose(m, d, s), false)
	t.solver.Coef = append(t.solver.Coef, make([]float64, len(m.Terms)-terms)...)
	t.store(m)
	m.Intercept += d.YCentre
	return max(rss, 0)
}

// Step is a change to one term's coefficient.
type Step struct {
	Term int
	By   float64
}

// Try returns how far the steps would lower the residual sum of squares of the
// last Leading fit, if the intercept fell by their mean.
func (t *Terms) Try(steps []Step) (gain, mean float64) {
	s := &t.solver
	product := func(i, j int) float64 { return s.Product(max(i, j), min(i, j)) }
	for _, a := range steps {
		i := 1 + a.Term
		residual := 0.0 // of a fitted term, whose product with the residual is 0
		if i >= s.Normal.size {
			residual = s.Moment(i)
			for j, coef := range s.Coef[:s.Normal.size] {
				residual -= float64(coef * product(i, j))
			}
		}
		for _, b := range steps {
			residual -= float64(b.By / 2 * product(i, 1+b.Term))
		}
		gain = math.FMA(2*a.By, residual, gain)
		mean = math.FMA(a.By, product(i, 0), mean)
	}
	weight := product(0, 0)
	return math.FMA(mean, mean/weight, gain), mean / weight
}

// orthonormalise sets rInverse and qty, as Pruner.Start takes them, from the last
// factor L less its spanned columns. The rows of rInverse are those of L⁻¹.
func (t *Terms) orthonormalise() {
	normal := &t.solver.Normal
	t.rInverse = t.rInverse[:0]
	t.qty = t.qty[:0]
	for i := range normal.size {
		if normal.Spanned(i) {
			continue
		}
		row := normal.Row(i)
		start := len(t.rInverse)
		k := 0
		t.rInverse = append(t.rInverse, make([]float64, len(t.qty)+1)...)
		unit := t.rInverse[start:]
		qty := t.solver.Moment(i)
		for j, l := range row[:i] {
			if normal.Spanned(j) {
				continue
			}
			kernel.AddScaledShort(unit[:k+1], -l*row[i], t.rInverse[k*(k+1)/2:])
			qty -= float64(l * t.qty[k])
			k++
		}
		unit[k] = row[i]
		t.qty = append(t.qty, qty*row[i])
	}
}
