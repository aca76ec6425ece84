package smooth

import (
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
)

var (
	// concurveShare: a predictor is concurved if the others leave less than this of its line or of its fitted effect.
	concurveShare = Knob("concurve", 0.02)
)

const (
	// mimicShare is the least part of the largest mimic's variance that another must have, to be named too.
	mimicShare = 0.1
)

// Concurvity returns sets of predictors whose effects can stand in for each other. Sets may overlap.
//
// It asks how much of each effect the other predictors could reproduce, whatever the response. They
// are given priors under which lines and levels are free, and a curve has about eight degrees of freedom.
func Concurvity(b *Basis, f *Fit, d *model.Data) (sets [][]int) {
	signals := Variances{linePart: 1e6, splinePart: 1e4, walkPart: leastSignal, levelPart: 1e6}
	variances := make([]Variances, len(d.X))
	for j := range variances {
		for part, loads := range b.effects[j].loads {
			if loads != nil {
				variances[j][part] = max(signals[part], leastSignal) / d.Weight / b.effects[j].onRows[part]
			}
		}
	}
	var hats products
	var s system
	var inverse matrix.Inverse
	for _, predictors := range b.Blocks {
		s.gather(b.block(predictors), d.W, &hats)
		s.factorise(variances, func(int) float64 { return 1 })
		inverse.Invert(&s.factor)
		shrunk := make([]float64, s.size)
		inverse.Diagonal(shrunk)
		kernel.Mul(shrunk, shrunk, s.penalty)
		df := float64(s.size) - sum(shrunk)
		for a, j := range predictors {
			// By chance the others leave this share. Near 0, it leaves nothing to judge by.
			left := 1 - (df-float64(s.effects[a].columns())+sum(s.of(a, shrunk)))/float64(d.N)
			if left*float64(d.N) < designBins {
				continue
			}
			p := s.profile(a, &inverse)
			line := make([]float64, len(f.Coef[j]))
			if e := s.effects[a]; e.loads[linePart] != nil {
				line[e.line] = 1
			}
			for _, v := range [][]float64{line, f.Coef[j]} {
				if whole := s.squares(a, v); whole > 0 && kernel.Dot(v, p.information(v)) < concurveShare*left*whole {
					sets = append(sets, s.mimics(a, p.score(v)))
				}
			}
		}
	}
	return slices.DeleteFunc(sets, func(set []int) bool { return len(set) < 2 })
}

// mimics returns the predictor of effect a, and those that reproduce one function of it, given that function's score.
func (s *system) mimics(a int, score []float64) (set []int) {
	coef := make([]float64, s.size)
	copy(s.of(a, coef), score)
	s.factor.Solve(coef)
	sizes := make([]float64, len(s.effects))
	for other := range sizes {
		if other != a {
			sizes[other] = s.squares(other, s.of(other, coef))
		}
	}
	for other, size := range sizes {
		if other == a || size > mimicShare*slices.Max(sizes) {
			set = append(set, s.predictors[other])
		}
	}
	return set
}
