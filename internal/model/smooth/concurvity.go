package smooth

import (
	"slices"

	"turboband/internal/model"
)

const (
	// A predictor is concurved if the others leave less than concurveShare of its line or of its fitted effect.
	concurveShare = 0.02
	// mimicShare is the least part of the largest mimic's variance that another must have, to be named too.
	mimicShare = 0.1
)

// Concurvity returns sets of predictors whose effects can stand in for each other. Sets may overlap.
//
// It asks how much of each effect the other predictors could reproduce, if they were all but free.
func Concurvity(b *Basis, f *Fit, d *model.Data) (sets [][]int) {
	const fewestLeft = 8 // degrees of freedom, under which anything can be reproduced by chance
	var hats products
	var s system
	for _, predictors := range b.Blocks {
		s.gather(b.block(predictors), d.W, &hats)
		s.freely(float64(d.N), func(a int, p *profile, left float64) {
			fitted := f.Coef[predictors[a]]
			line := make([]float64, len(fitted))
			if e := s.effects[a]; e.loads[linePart] != nil {
				line[e.line] = 1
			}
			for _, v := range [][]float64{line, fitted} {
				if left*float64(d.N) >= fewestLeft && p.squares(v) < concurveShare*left*s.squares(a, v) {
					sets = append(sets, s.mimics(a, p.score(v)))
				}
			}
		})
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
