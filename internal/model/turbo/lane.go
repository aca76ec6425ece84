package turbo

import (
	"cmp"
	"math"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
)

// function is a term of a lane's model, or a candidate for it: the hinge at a
// bin of a column, or the indicator of some of its groups.
type function struct {
	column int
	bin    int      // or noBin for an indicator
	slot   int      // where the hinge's score is, in search.scores
	cut    int      // the id of the hinge's cut in the column's pieces
	knot   float64  // standardised
	groups []uint16 // of an indicator
	size   float64  // about its norm
	drift  float64  // a term's product with the residual, before the latest step
}

// noBin stands in for the bin of an indicator.
const noBin = -1

func (f *function) hinge() bool { return f.bin != noBin }

// lane is the forward pass of one sample. Its functions are numbered from 0,
// the intercept, so function k is terms[k−1].
type lane struct {
	sample *model.Sample
	active bool
	weight float64 // Σ w
	mean   float64 // of the standardised response
	// stopper works in standardised units.
	stopper stepwise.Stopper

	terms   []function
	termsOf [][]int   // by column, the places of its terms
	qty     []float64 // q_k·y
	rss     []float64 // rss[k] is that of the model with k terms
	// residualSum is Σ w·r, which only rounding keeps from 0.
	residualSum float64
	// growth is the largest factor by which any q_k magnifies rounding errors.
	growth   float64
	rejected int // the picks that verify has turned down

	// The candidate being tried. Its part outside the model's span is
	// u = pick − Σ search.coef[k]·function k.
	pick             function
	num, den         float64  // r·pick and |u|², as the sweeps have them
	floor            float64  // the least |u|² at which the pick can enter
	magnitude        float64  // as search.magnitude gives it
	reorthogonalised bool     // u has been orthogonalised twice
	verified         bool     // den is |u|², summed over the rows
	bannedSets       []int    // columns whose best indicator failed in this step
	groupStore       []uint16 // the memory of the indicators' groups
}

// start begins with the intercept alone.
func (l *lane) start(tss float64, criterion stepwise.Criterion, maxKnots int) {
	l.residualSum = 0
	l.growth = 1
	l.rejected = 0
	l.terms = l.terms[:0]
	for j := range l.termsOf {
		l.termsOf[j] = l.termsOf[j][:0]
	}
	l.groupStore = l.groupStore[:0]
	l.bannedSets = l.bannedSets[:0]
	l.qty = append(l.qty[:0], 0)
	l.rss = append(l.rss[:0], tss)
	l.stopper.Start(criterion, l.sample, cmp.Or(maxKnots, model.DefaultMaxKnots), maxKnots > 0)
	l.review()
}

// review scores the current model, and ends the pass once no penalty wants another knot.
func (l *lane) review() {
	knots := len(l.terms)
	l.active = l.stopper.Review(l.rss[knots], knots, knots)
}

// accept adds the verified pick, given r·u and Σ w·u. It returns 1/|u| and q·y.
func (l *lane) accept(product, sum float64) (scale, qty float64) {
	scale = 1 / math.Sqrt(l.den)
	qty = float64(product * scale)
	l.residualSum -= float64(qty * scale * sum)
	l.growth = max(l.growth, l.magnitude*scale)
	l.qty = append(l.qty, qty)
	l.rss = append(l.rss, math.FMA(-qty, qty, l.rss[len(l.terms)]))
	l.termsOf[l.pick.column] = append(l.termsOf[l.pick.column], len(l.terms))
	l.terms = append(l.terms, l.pick)
	l.bannedSets = l.bannedSets[:0]
	return scale, qty
}
