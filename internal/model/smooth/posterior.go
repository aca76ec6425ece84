package smooth

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// Chance supplies what is random in a Posterior. Each function fills dst afresh, from k alone.
type Chance struct {
	// Signs gives independent values of ±1.
	Signs func(dst []float64, k int)
	// Multipliers gives a value to each row, with the mean 0 and the covariance that resampling gives to the rows' counts.
	Multipliers func(dst []float64, k int)
	// Scores stand for each row's noise, times its working weight. A fit that has seen a row hides some of that.
	Scores []float64
}

// Posterior is what the fit to all the rows knows, and no resample can show.
type Posterior struct {
	// Bias and Leverage are draws, with the mean 0, of two errors. The first is the bias of shrinking,
	// which every resample shares. The second is the noise that the fit took out of its own residuals.
	Bias, Leverage []model.Model
	// Tests has an entry for each predictor.
	Tests [][]Test
	// Rise is the change that raises Σ w·mean the most, for a given loss of penalised likelihood.
	Rise model.Model
}

// A draw gets biasShare of a curve's bias under the fit's own prior. The method's part spreads more widely than its mean
// errs, and that stands for the rest. Of what the wider prior adds, which no part shows, it gets widerShare.
const biasShare, widerShare = 0.9, 1.1

// leastFlips is how many draws the tests' allowance for uneven and dependent noise rests on.
const leastFlips = 96

// NewPosterior returns so many draws of each error. d is the data of f, and response its family.
//
// With β the truth, the fit's bias is −H⁻¹Pβ. β is drawn from the posterior, so the intervals
// cover on average along a curve (Nychka 1988). But a slope that the data are too few to show gets
// the variance 0, and would get no bias. So that posterior is under the wider prior of widen.
//
// A level of one row has no residual, so resampling shows none of its noise. The noise
// of a row is its residual less the fit's error, so the draws of that error are resampled too.
func NewPosterior(b *Basis, f *Fit, d *model.Data, response family.Family, draws int, chance Chance) *Posterior {
	p := &Posterior{
		Bias: make([]model.Model, draws), Leverage: make([]model.Model, draws), Tests: make([][]Test, len(d.X)),
	}
	weights, _ := b.linearise(f, d, response)
	reach := response.Link.Reach(slices.Max(d.Y) - slices.Min(d.Y))
	rows := sum(weights) / kernel.Dot(weights, weights) * sum(weights) // as many rows of equal weight (Kish 1965)
	scores := make([]float64, d.N)
	multipliers := make([]float64, d.N)
	var hats products
	var usual, wide system
	for number, predictors := range b.Blocks {
		usual.gather(b.block(predictors), weights, &hats)
		usual.factorise(f.Variances, f.noiseOf)
		wide.block, wide.gram = usual.block, usual.gram
		wide.widen(f, rows, reach)
		coef := usual.coefficients(f)
		mode := wide.modeGiven(&usual, coef)
		tests := newTester(&wide, f.Noise)

		for k := range max(draws, leastFlips) {
			chance.Multipliers(multipliers, k)
			gradient := make([]float64, usual.size)
			if k < leastFlips {
				kernel.Mul(scores, chance.Scores, multipliers)
				usual.project(gradient, scores)
				tests.addNoise(gradient)
			}
			if k >= draws {
				continue
			}
			signs := make([]float64, usual.size)
			chance.Signs(signs, number+k*len(b.Blocks))
			usual.predict(scores, usual.deviation(signs, f))
			kernel.Mul(scores, scores, multipliers)
			kernel.Mul(scores, scores, weights)
			usual.project(gradient, scores)
			usual.factor.Solve(gradient)
			usual.export(&p.Leverage[k], gradient)

			// The same signs give a truth under each prior. They differ only where widening has added something.
			plain := usual.deviation(signs, f)
			kernel.AddScaled(plain, 1, coef)
			truth := wide.deviation(signs, f)
			kernel.AddScaled(truth, 1, mode)
			kernel.AddScaled(truth, -1, plain)
			for c := range truth {
				truth[c] = math.FMA(widerShare, truth[c], biasShare*plain[c])
			}
			usual.addLevels(truth, plain, signs, f)
			kernel.Mul(truth, truth, usual.penalty)
			usual.factor.Solve(truth)
			usual.export(&p.Bias[k], truth)
		}
		for a, found := range tests.of(mode) {
			p.Tests[predictors[a]] = found
		}
		if number == 0 { // which has the predictors that matter most
			p.Rise = usual.rise(b, f, d, response.Link)
		}
	}
	return p
}

// deviation returns a draw of the posterior's distance from its mode, given independent signs.
func (s *system) deviation(signs []float64, f *Fit) []float64 {
	draw := slices.Clone(signs)
	draw[s.size-1] *= math.Sqrt(f.Noise)
	for a, j := range s.predictors {
		for c := s.first[a]; c < s.first[a+1]; c++ {
			draw[c] *= math.Sqrt(f.noiseOf(j))
		}
	}
	s.factor.SolveUpper(draw)
	return draw
}

// addLevels replaces the levels' share of plain in a truth by a draw from their prior, whose variance is raised by two of
// its standard errors. A level of few rows that happen to lie near the others' mean is no surer for that.
func (s *system) addLevels(truth, plain, signs []float64, f *Fit) {
	for a, e := range s.effects {
		for c := s.first[a]; c < s.first[a]+e.levels; c++ {
			variance := f.noiseOf(s.predictors[a]) / s.penalty[c] * (1 + math.Sqrt(8/float64(e.levels)))
			truth[c] += math.FMA(signs[c], math.Sqrt(variance), -biasShare*plain[c])
		}
	}
}

// modeGiven returns the posterior mode, given that of the same rows under another prior: β + H⁻¹(P′ − P)β.
func (s *system) modeGiven(other *system, coef []float64) []float64 {
	mode := make([]float64, s.size)
	kernel.Mul(mode, other.penalty, coef)
	s.subtractPull(mode, coef)
	s.factor.Solve(mode)
	kernel.AddScaled(mode, 1, coef)
	return mode
}

// widen sets the prior under which the bias is drawn. A component that looks like 0 may be as large as the
// standard error that its variance would then have: e if the predictor were alone, and e′ beside the others.
// With x = left·e′ − e the excess beyond chance, each is raised by
//
//	(unseen·e + confounded·left·x²/(x + e)) / (1 + crowding·p/n)
//
// though by no more than the square of reach. That is next to nothing for an effect that the data show clearly,
// and is large where other predictors can stand in for it. The walk, which is seldom real, gets a share of it.
func (s *system) widen(f *Fit, rows, reach float64) {
	const unseen, confounded, walkShare = 0.5, 20, 0.2
	crowded := f.crowded(rows)
	variances := slices.Clone(f.Variances)
	s.freely(rows, func(a int, p *profile, left float64) {
		j := s.predictors[a]
		alone := s.alone(a)
		for part, loads := range s.effects[a].loads {
			if loads == nil {
				continue
			}
			own := nullError(&alone, loads)
			beside := max(math.FMA(left, nullError(&p.information, loads), -own), 0)
			raise := f.noiseOf(j) * math.FMA(confounded*left, beside/(1+own/beside), unseen*own) / crowded
			if part == walkPart {
				raise *= walkShare
			}
			if raise > 0 {
				variances[j][part] += 1 / (1/raise + 1/(reach*reach))
			}
		}
	})
	s.factorise(variances, f.noiseOf)
}

// rise returns Posterior.Rise, which is H⁻¹Xᵀ(w·dμ/dη).
func (s *system) rise(b *Basis, f *Fit, d *model.Data, link family.Link) (m model.Model) {
	slopes := make([]float64, d.N)
	b.Predict(slopes, f)
	for row, eta := range d.WithOffset(slopes) {
		slopes[row] = d.W[row] * link.Slope(eta)
	}
	step := make([]float64, s.size)
	s.project(step, slopes)
	s.factor.Solve(step)
	s.export(&m, step)
	return m
}
