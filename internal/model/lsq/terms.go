package lsq

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// Terms refits the coefficients of models made of terms. The zero value is ready.
type Terms struct {
	solver  Solver
	problem Problem
	design  TermDesign

	pruner        Pruner
	rInverse, qty []float64
}

// LeastSquares fits m's coefficients to the sample, and returns the residual
// sum of squares.
func (t *Terms) LeastSquares(m *model.Model, d *model.Data, s *model.Sample) float64 {
	rss := t.solver.LeastSquares(t.pose(m, d, s))
	t.store(m)
	return rss
}

// Maximise fits m's coefficients by a family's likelihood, with the given ridge on
// each if that is not nil. It reports whether the terms separate the rows.
func (t *Terms) Maximise(
	m *model.Model,
	f family.Family,
	d *model.Data,
	s *model.Sample,
	ridge []float64,
) (separated bool) {
	p := t.pose(m, d, s)
	p.Family = f
	p.Offset = d.Offset
	p.OffsetCentre = d.OffsetCentre
	p.Ridge = ridge
	_, separated = t.solver.Maximise(p)
	t.store(m)
	m.Link = f.Link
	return separated
}

// Weakest returns the term of the last least squares fit whose removal would
// raise the residual sum of squares least.
func (t *Terms) Weakest() (weakest int) {
	coef := t.solver.Coef
	least := math.Inf(1)
	unit := make([]float64, len(coef))
	for k := 1; k < len(coef); k++ {
		if t.solver.Normal.Spanned(k) {
			return k - 1
		}
		clear(unit)
		unit[k] = 1
		t.solver.Normal.SolveLower(unit)
		if loss := coef[k] * coef[k] / kernel.DotShort(unit, unit); loss < least {
			weakest = k - 1
			least = loss
		}
	}
	return weakest
}

func (t *Terms) pose(m *model.Model, d *model.Data, s *model.Sample) *Problem {
	t.problem = t.design.Pose(m.Terms, d, s)
	return &t.problem
}

func (t *Terms) store(m *model.Model) {
	m.Intercept = t.solver.Coef[0]
	for k := range m.Terms {
		m.Terms[k].Coef = t.solver.Coef[1+k]
	}
}
