package regress

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
)

const (
	// concurveInflation is the variance inflation that is worth a warning: the
	// other predictors' curves then mimic 95% of some curve of this one.
	concurveInflation = 20
	// concurveRidge, as a share of a column's variance, keeps spanned columns in
	// the system, with a large inflation.
	concurveRidge = 1e-6
	// partnerShare is the least part of a mimicked curve's variance that another
	// predictor must supply to be named with it.
	partnerShare = 0.1
	powerSteps   = 20
)

// concurvity returns the sets of predictors whose curves can stand
// in for each other. It looks for the directions in which G + D is
// nearly singular (Hastie 1996, §6.4), and spoils f.system.
func (f *Fitter) concurvity() [][]int {
	s := &f.system
	blocks := f.table.blocks
	clear(s.floor)
	for c := 1; c < s.size; c++ {
		s.ridge[c] += float64(concurveRidge * max(s.centred(c, c), 0))
	}
	s.solve()

	// Each predictor has the number of the first one in its set.
	set := make([]int, len(blocks))
	for j := range set {
		set[j] = j
	}
	for j := range blocks {
		for _, k := range s.mimics(blocks, j) {
			first := min(set[j], set[k])
			second := max(set[j], set[k])
			for i := range set {
				if set[i] == second {
					set[i] = first
				}
			}
		}
	}
	members := make([][]int, len(blocks))
	for j, first := range set {
		members[first] = append(members[first], j)
	}
	return slices.DeleteFunc(members, func(m []int) bool { return len(m) < 2 })
}

// mimics returns the predictors that between them reproduce some curve of
// predictor j, if any do. The power method finds the curve whose variance the
// others inflate most: the leading eigenvector of the block of B times the
// block of G + D.
func (s *system) mimics(blocks []block, j int) (others []int) {
	b := &blocks[j]
	direction := make([]float64, s.size)
	image := make([]float64, s.size)
	for i := b.lo; i < b.hi; i++ {
		direction[i] = 1 / float64(1+i-b.lo)
	}
	inflation := 0.0
	for range powerSteps {
		energy := s.energy(image, direction, b)
		if energy <= 0 {
			return nil
		}
		clear(direction)
		for i := b.lo; i < b.hi; i++ {
			kernel.AddScaled(direction, image[i]/math.Sqrt(energy), s.row(i))
		}
		inflation = kernel.Dot(direction[b.lo:b.hi], image[b.lo:]) / math.Sqrt(energy)
	}
	if inflation < concurveInflation {
		return nil
	}
	parts := make([]float64, len(blocks))
	for k := range blocks {
		parts[k] = s.energy(image, direction, &blocks[k])
	}
	own := parts[j]
	parts[j] = 0
	least := min(partnerShare*own, slices.Max(parts)/2)
	for k, part := range parts {
		if part > least {
			others = append(others, k)
		}
	}
	return others
}

// energy stores in image the block's part of (G + D)·v, for centred columns,
// and returns its inner product with v.
func (s *system) energy(image, v []float64, b *block) float64 {
	for i := b.lo; i < b.hi; i++ {
		image[i] = float64(s.ridge[i] * v[i])
		for k := b.lo; k < b.hi; k++ {
			image[i] += float64(s.centred(i, k) * v[k])
		}
	}
	return kernel.Dot(image[b.lo:b.hi], v[b.lo:])
}
