package lsq

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Gather adds up the normal equations of m's terms, in one pass over the rows.
// The other methods in this file work on those, with no further pass.
func (t *Terms) Gather(m *model.Model, d *model.Data, s *model.Sample) {
	t.solver.Gather(t.pose(m, d, s))
}

// Spread returns the response's sum of squares about its mean, and the rows' weight.
func (t *Terms) Spread() (total, weight float64) {
	s := &t.solver
	weight = s.Product(0, 0)
	return s.Total() - float64(s.Moment(0)*(s.Moment(0)/weight)), weight
}

// Solve fits m's first terms, with the given ridge on each if that is not nil, and
// gives the rest the coefficient 0. It returns the residual sum of squares plus the
// penalty. Nearly dependent terms get coefficients of few digits, though their sum fits well.
func (t *Terms) Solve(m *model.Model, terms int, ridge []float64) (rss float64) {
	s := &t.solver
	t.problem.Ridge = ridge
	scratch.Zeros(&s.Coef, 1+terms)
	explained, _ := s.solveStep(&t.problem)
	copy(s.Coef, s.step)
	s.Coef = append(s.Coef, make([]float64, len(m.Terms)-terms)...)
	t.store(m)
	m.Intercept += t.problem.Centre
	return max(s.Total()-explained, 0)
}

// Backward deletes terms from m, which Solve has just fitted whole with the
// given result. Each time it takes the one that gains least for its charge, and
// never one whose charge is 0. It leaves in m the fit of least cost on that
// path, and returns its sum of squares and total charge. The gathered equations are
// then those of m's remaining terms, so that Solve can follow.
func (t *Terms) Backward(
	m *model.Model,
	rss float64,
	charges []float64,
	cost func(rss, charge float64) float64,
) (bestRSS, bestCharge float64) {
	var terms []model.Term // those that the earlier ones do not span
	var owed []float64
	places := []int{interceptColumn}
	charge := 0.0
	for k, term := range m.Terms {
		if !t.solver.Normal.Spanned(1 + k) {
			terms = append(terms, term)
			owed = append(owed, charges[k])
			places = append(places, t.solver.places[1+k])
			charge += charges[k]
		}
	}
	p := &t.pruner
	t.orthonormalise()
	p.Start(t.rInverse, t.qty)
	least := math.Inf(1)
	// Two hinges that make a step can each be dear to delete, so the path goes on past a rise.
	for rises := 0; rises < model.Patience; rises++ {
		if c := cost(rss, charge); c <= least {
			least, rises = c, 0
			bestRSS, bestCharge = rss, charge
			m.Intercept = t.problem.Centre + p.Coef[0]
			m.Terms = m.Terms[:0]
			t.solver.places = t.solver.places[:1]
			for i, function := range p.Kept[1:] {
				t.solver.places = append(t.solver.places, places[function])
				m.Terms = append(m.Terms, model.Term{Coef: p.Coef[i+1], Factors: terms[function-1].Factors})
			}
		}
		weakest := cheapest(p, owed)
		if weakest == 0 {
			break
		}
		rss += p.Loss(weakest)
		charge = max(charge-owed[p.Kept[weakest]-1], 0)
		p.Delete(weakest)
	}
	return bestRSS, bestCharge
}

// cheapest returns the place in p.Kept of the term that gains least for its charge, or 0 if none has one.
func cheapest(p *Pruner, charges []float64) (weakest int) {
	least := math.Inf(1)
	for i := 1; i < len(p.Kept); i++ {
		if charge := charges[p.Kept[i]-1]; charge > 0 && p.Loss(i)/charge < least {
			weakest = i
			least = p.Loss(i) / charge
		}
	}
	return weakest
}

// orthonormalise sets rInverse and qty, as Pruner.Start takes them, from the last
// factor U less its spanned columns. The rows of rInverse are those of U⁻ᵀ.
func (t *Terms) orthonormalise() {
	normal := &t.solver.Normal
	t.rInverse = t.rInverse[:0]
	t.qty = t.qty[:0]
	for i := range normal.Size {
		if normal.Spanned(i) {
			continue
		}
		reciprocal := 1 / normal.Row(i)[i]
		start := len(t.rInverse)
		k := 0
		t.rInverse = append(t.rInverse, make([]float64, len(t.qty)+1)...)
		unit := t.rInverse[start:]
		qty := t.solver.Moment(i)
		for j := range i {
			if normal.Spanned(j) {
				continue
			}
			entry := normal.Row(j)[i]
			kernel.AddScaledShort(unit[:k+1], -entry*reciprocal, t.rInverse[k*(k+1)/2:])
			qty -= float64(entry * t.qty[k])
			k++
		}
		unit[k] = reciprocal
		t.qty = append(t.qty, qty*reciprocal)
	}
}
