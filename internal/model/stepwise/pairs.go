package stepwise

import (
	"math"
	"slices"

	"turboband/internal/model"
)

// opensPair reports whether terms k and k + 1 are the rising and the falling half of one pair.
func opensPair(m *model.Model, k int) bool {
	if k+1 >= len(m.Terms) {
		return false
	}
	a, b := m.Terms[k].Factors, m.Terms[k+1].Factors
	last := len(a) - 1
	return len(b) == len(a) && a[last].Sign > 0 && b[last].Sign < 0 &&
		a[last].Variable == b[last].Variable && a[last].Knot == b[last].Knot && model.SameFactors(a[:last], b[:last])
}

// countKnots returns the number of knots that m's terms were placed with.
func countKnots(m *model.Model) (knots int) {
	for k := range m.Terms {
		if !opensPair(m, k) {
			knots++
		}
	}
	return knots
}

// straightShare: a pair whose slopes agree this closely may be a straight line.
const straightShare = 1e-4

// straighten replaces each pair that an exact fit does not bend by the linear
// term. Deleting terms cannot remove such a knot, as the line needs both halves.
func (f *Finisher) straighten(m *model.Model, s *model.Sample, exact float64) {
	for k := 0; k < len(m.Terms); k++ {
		if slope := m.Terms[k].Coef; !opensPair(m, k) || math.Abs(slope+m.Terms[k+1].Coef) > straightShare*math.Abs(slope) {
			continue
		}
		straight := m.Clone()
		straight.Terms = slices.Delete(straight.Terms, k+1, k+2)
		hinge := &straight.Terms[k].Factors[len(straight.Terms[k].Factors)-1]
		hinge.Knot, _ = f.data.Range(hinge.Variable)
		if f.refit.LeastSquares(&straight, f.data, s) <= exact {
			*m = straight
		}
	}
}
