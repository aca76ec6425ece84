package smooth

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
)

// profile is what the rows say of one effect, once the others have taken what their priors allow.
type profile struct {
	// covariance is the factor of Σ, the effect's block of H⁻¹.
	covariance matrix.Cholesky
	// information is S = Σ⁻¹ − P, which does not depend on the effect's own prior. If the effect
	// is 0, its score has the covariance S times the noise's variance.
	information matrix.Square
}

// profile returns that of effect a. inverse is that of H.
func (s *system) profile(a int, inverse *matrix.Inverse) *profile {
	p := new(profile)
	penalty := s.of(a, s.penalty)
	inverse.Block(&p.covariance.Square, s.first[a], len(penalty))
	p.covariance.Factorise()
	var precision matrix.Inverse
	precision.Invert(&p.covariance)
	precision.Block(&p.information, 0, len(penalty))
	for c, own := range penalty {
		p.information.Row(c)[c] -= own
	}
	return p
}

// score returns the effect's score, Σ⁻¹β, given its mode β.
func (p *profile) score(mode []float64) []float64 {
	score := slices.Clone(mode)
	p.covariance.Solve(score)
	return score
}

// squares returns vᵀSv.
func (p *profile) squares(v []float64) (total float64) {
	for c, coef := range v {
		total += float64(coef * kernel.DotShort(v, p.information.Row(c)))
	}
	return total
}

// nullError returns the standard error that a component's variance has if it is 0, in units of
// the noise's variance. With L the diagonal of its loads and S the information, that is √(2 / tr (LS)²).
func nullError(information *matrix.Square, loads []float64) float64 {
	trace := 0.0
	for c, load := range loads {
		for k, entry := range information.Row(c)[:len(loads)] {
			trace += float64(load * entry * loads[k] * entry)
		}
	}
	return math.Sqrt(2 / trace)
}

// alone returns the information on effect a if there were no other: its block of G, about the mean.
func (s *system) alone(a int) (information matrix.Square) {
	information.Reset(s.effects[a].columns())
	totals := s.of(a, s.gram.Row(s.size-1))
	for c, total := range totals {
		row := information.Row(c)[:len(totals)]
		copy(row, s.of(a, s.gram.Row(s.first[a]+c)))
		kernel.AddScaledShort(row, -total/s.weight(), totals)
	}
	return information
}

// freely visits each effect's profile when the others are all but free, whatever the response: their lines and
// levels are not shrunk, and a curve has about eight degrees of freedom. left is the share of the effect's
// information that so many degrees of freedom would leave by chance. It changes s's P and factor.
func (s *system) freely(rows float64, visit func(a int, p *profile, left float64)) {
	signals := Variances{linePart: 1e6, splinePart: 1e4, levelPart: 1e6} // in the units of leastSignal
	variances := make([]Variances, slices.Max(append([]int{0}, s.predictors...))+1)
	for a, j := range s.predictors {
		for part, onRows := range s.effects[a].onRows {
			variances[j][part] = max(signals[part], 1) / s.weight() / onRows
		}
	}
	s.factorise(variances, func(int) float64 { return 1 })
	var inverse matrix.Inverse
	inverse.Invert(&s.factor)
	df := make([]float64, s.size)
	inverse.Diagonal(df)
	for c, penalty := range s.penalty {
		df[c] = math.FMA(-penalty, df[c], 1)
	}
	total := sum(df)
	for a := range s.effects {
		// The others are measured against the rows that this effect leaves them. Where all of them
		// together could pass through every row, the others would take up its part too.
		left := max(rows-total, 0) / max(rows-sum(s.of(a, df)), 1)
		visit(a, s.profile(a, &inverse), left)
	}
}
