package turbo

import (
	"math"

	"turboband/internal/model"
)

// function is a function in a lane's model, or a candidate for it: the hinge at a
// bin of a column, or the indicator of some of its groups.
type function struct {
	column int
	bin    int      // −1 for an indicator
	slot   int      // of the hinge's score
	cut    int      // the hinge's place in the column's pieces
	knot   float64  // standardised
	groups []uint16 // of an indicator
	size   float64  // about its norm
}

func (b *function) hinge() bool { return b.bin >= 0 }

// lane is the forward pass of one sample. Its functions are numbered from 0,
// the intercept, so function k is terms[k−1].
type lane struct {
	sample *model.Sample
	active bool
	rows   float64 // the sum of the counts
	weight float64
	mean   float64 // of the standardised response
	exact  float64 // model.ExactRSS

	terms []function
	qty   []float64 // q_k·y
	rss   []float64 // with k terms
	// residualSum is Σ w·r, which only rounding keeps from 0.
	residualSum float64
	stops       []stop // one per penalty
	// growth is the largest factor by which any q_k magnifies rounding errors.
	growth   float64
	rejected int

	// The candidate being tried. Its part outside the model's span is
	// u = pick − Σ search.coef[k]·function k.
	pick             function
	num, den         float64 // as the sweeps have them
	floor            float64
	magnitude        float64 // as search.magnitude gives it
	reorthogonalised bool    // u has been orthogonalised twice
	verified         bool    // den is |u|², summed over the rows
	bannedSets       []int   // columns whose best indicator failed in this step
	groupStore       []uint16
}

// stop follows the GCV of the forward models under one penalty.
type stop struct {
	best int
	gcv  float64
	done bool
}

// start begins with the intercept alone.
func (l *lane) start(tss, exact float64) {
	l.exact = exact
	l.residualSum = 0
	l.growth = 1
	l.rejected = 0
	l.terms = l.terms[:0]
	l.groupStore = l.groupStore[:0]
	l.bannedSets = l.bannedSets[:0]
	l.qty = append(l.qty[:0], 0)
	l.rss = append(l.rss[:0], tss)
	l.stops = l.stops[:0]
	for range l.sample.Penalties {
		l.stops = append(l.stops, stop{gcv: math.Inf(1)})
	}
}

// gcv is in standardised units.
func (l *lane) gcv(rss float64, knots int, penalty float64) float64 {
	return model.GCV(max(rss, l.exact)/l.weight, model.KnotCost(knots, penalty), l.rows)
}

// review scores the current model, and ends the pass once no penalty wants
// another knot. Each penalty stops where it would have on its own.
func (l *lane) review(maxKnots int) {
	k := len(l.terms)
	l.active = false
	for i, penalty := range l.sample.Penalties {
		s := &l.stops[i]
		if s.done {
			continue
		}
		if gcv := l.gcv(l.rss[k], k, penalty); gcv < s.gcv {
			s.best = k
			s.gcv = gcv
		}
		if maxKnots > 0 {
			s.done = k >= maxKnots
		} else {
			s.done = k >= model.DefaultMaxKnots || k-s.best >= model.Patience
		}
		s.done = s.done || l.rss[k] <= l.exact || model.KnotCost(k+1, penalty) >= l.rows
		l.active = l.active || !s.done
	}
}

// accept adds the verified pick, given r·u and Σ w·u. It returns 1/|u| and q·y.
func (l *lane) accept(product, sum float64) (scale, qty float64) {
	scale = 1 / math.Sqrt(l.den)
	qty = float64(product * scale)
	l.residualSum -= float64(qty * scale * sum)
	l.growth = max(l.growth, l.magnitude*scale)
	l.qty = append(l.qty, qty)
	l.rss = append(l.rss, math.FMA(-qty, qty, l.rss[len(l.terms)]))
	l.terms = append(l.terms, l.pick)
	l.bannedSets = l.bannedSets[:0]
	return scale, qty
}
