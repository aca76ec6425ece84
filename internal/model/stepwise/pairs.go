package stepwise

import (
	"math"
	"slices"

	"turboband/internal/model"
)

// mirror returns the falling half of the pair whose rising half is term k, or −1.
func mirror(m *model.Model, k int) int {
	a := m.Terms[k].Factors
	last := len(a) - 1
	if a[last].Sign <= 0 {
		return -1
	}
	return slices.IndexFunc(m.Terms, func(t model.Term) bool {
		b := t.Factors
		return len(b) == len(a) && b[last].Sign < 0 && b[last].Variable == a[last].Variable &&
			b[last].Knot == a[last].Knot && model.SameFactors(a[:last], b[:last])
	})
}

// countKnots returns the number of knots that m's terms were placed with.
func countKnots(m *model.Model) (knots int) {
	for k := range m.Terms {
		if mirror(m, k) < 0 {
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
	for k := 0; k < len(m.Terms); k++ { //nolint:intrange // the terms shrink
		other := mirror(m, k)
		slope := m.Terms[k].Coef
		if other < 0 || math.Abs(slope+m.Terms[other].Coef) > straightShare*math.Abs(slope) {
			continue
		}
		straight := m.Clone()
		hinge := &straight.Terms[k].Factors[len(straight.Terms[k].Factors)-1]
		hinge.Knot, _ = f.data.Range(hinge.Variable)
		straight.Terms = slices.Delete(straight.Terms, other, other+1)
		if f.refit.LeastSquares(&straight, f.data, s) <= exact {
			*m = straight
		}
	}
}
