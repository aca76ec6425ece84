package stepwise

import (
	"math"

	"turboband/internal/model/lsq"
)

// Cost returns the number of parameters that GCV charges: the intercept, the
// terms, and the penalty for each knot placed.
func Cost(terms, knots int, penalty float64) float64 {
	return math.FMA(penalty, float64(knots), float64(1+terms))
}

// Prune is the backward pass. From a fit with the given residual sum of squares
// and number of knots, it deletes the term whose removal gives the least GCV,
// as long as that lowers the GCV.
//
// Function k + 1 of the fit has the knot knotOf[k], which the two halves of a
// pair share and which goes with the last of them. If knotOf is nil, each
// function has its own.
func Prune(p *lsq.Pruner, rss float64, knots int, knotOf []int, gcv func(rss float64, terms, knots int) float64) {
	paired := func(i int) bool { // Kept[i] with Kept[i+1]
		return knotOf != nil && i > 0 && i+1 < len(p.Kept) && knotOf[p.Kept[i]-1] == knotOf[p.Kept[i+1]-1]
	}
	for least := gcv(rss, len(p.Kept)-1, knots); len(p.Kept) > 1; {
		// The best of the terms that would take 0 knots with them, and 1.
		weakest := [2]int{}
		loss := [2]float64{math.Inf(1), math.Inf(1)}
		for i := 1; i < len(p.Kept); i++ {
			freed := 1
			if paired(i-1) || paired(i) {
				freed = 0
			}
			if l := p.Loss(i); l < loss[freed] {
				weakest[freed] = i
				loss[freed] = l
			}
		}
		choice := -1
		for freed := range weakest {
			if smaller := gcv(rss+loss[freed], len(p.Kept)-2, knots-freed); smaller < least {
				choice = freed
				least = smaller
			}
		}
		if choice < 0 {
			return
		}
		rss += loss[choice]
		knots -= choice
		p.Delete(weakest[choice])
	}
}

// PruneTo is the backward pass to a given size, with the intercept. It deletes
// the term whose removal raises the residual sum of squares least.
func PruneTo(p *lsq.Pruner, size int) {
	for len(p.Kept) > size {
		weakest := 1
		for i := 2; i < len(p.Kept); i++ {
			if p.Loss(i) < p.Loss(weakest) {
				weakest = i
			}
		}
		p.Delete(weakest)
	}
}
