package partner

import (
	"context"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

// Problem is the rows that a partner learns from.
type Problem struct {
	Data   *model.Data
	Family family.Family
	// Counts is 1 for each row to use, and 0 for the others.
	Counts []uint8
	// Units lists the rows of each independent unit. It is nil where the rows are
	// independent and weighted by their precision, so that every design effect is 1.
	Units [][]uint32
}

const (
	// A fit takes a number of rounds, each a Newton step and a pass through the
	// blocks. The variances are updated several times for each block. They need not
	// settle: what is still moving by then is what the data cannot tell.
	rounds, updates = 8, 16
	mostRounds      = 40
	maxHalvings     = 10
	// At the start the parts of one kind have this share of the noise between them.
	firstShare = 0.1
	// These bound a ratio times the rows' weight. The first leaves it able to grow
	// again, and the second leaves the equations some digits.
	leastSignal, mostSignal = 1e-2, 1e10
	// leastNoise is the least variance to start from, on a link's scale.
	leastNoise = 1e-20
	crowding   = 2
	// Each ratio is drawn towards the typical one, with the weight of so many degrees of freedom.
	pooling = 0.2
)

// learner moves a fit and its variances.
type learner struct {
	state
	Problem
	rows float64 // those that have a weight
	// rowsPerEvent is what a degree of freedom costs. Under a log link a fit has only to
	// pass through the responses above 0, and sink elsewhere, to leave no residual.
	rowsPerEvent float64
	weight       float64 // the sum of their working weights
	exact        float64 // the least noise
	weightEffect float64 // the least design effect
	gain         float64 // the fall in the penalised deviance that the last round's steps promised
	evidence     [][parts]evidence

	fitted, weights, residuals []float64 // of each row

	// These are for the gathered block.
	system     system
	factor     factor
	coef, step []float64

	covariance, pulled, spare, trial []float64
}

// Learn fits the partner on a basis. It starts from a fit on the same basis, or afresh if that is nil.
func Learn(ctx context.Context, b *Basis, p Problem, start *Fit) (*Fit, error) {
	l := &learner{Problem: p, evidence: make([][parts]evidence, len(b.effects))}
	effort := updates
	if start != nil {
		effort /= 2
	} else {
		start = l.null(b)
	}
	l.use(b, start.clone())
	l.fitted = make([]float64, p.Data.N)
	b.Predict(l.fitted, l.fit)
	l.fitted = p.Data.WithOffset(l.fitted)
	l.linearise()
	exact := model.ExactRSS(l.null(b).Noise*l.rows, l.weight, l.fit.Intercept)
	l.exact = max(exact/max(l.rows, 1), math.SmallestNonzeroFloat64)
	l.exact = max(l.exact, p.Family.LeastDispersion*p.Data.Weight/float64(p.Data.N))

	l.rowsPerEvent = 1
	if p.Family.Link == family.Log {
		events := l.events()
		if events == 0 {
			return l.fit, nil // Its mean would fall for ever.
		}
		l.rowsPerEvent = l.rows / events
	}
	passes := rounds
	if p.Family.LeastSquares() && p.Units == nil && len(b.Blocks) == 1 {
		passes = 1 // nothing that a round would change
	}
	for pass := 0; pass < passes || pass < mostRounds && l.travelling(); pass++ {
		l.gain = 0
		if pass == 1 && p.Units != nil {
			l.measureWeightEffect()
		}
		l.measureDesignEffects()
		for _, block := range b.Blocks {
			l.gather(block)
			for range effort / passes {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				l.update(block, l.solve())
			}
			l.solve()
			l.gain += kernel.Dot(l.step, l.system.moment) - kernel.Dot(l.step, l.pulled)
			l.take(block)
		}
	}
	return l.fit, nil
}

// events counts the rows whose response is above 0.
func (l *learner) events() (count float64) {
	for row, w := range l.weights {
		if w > 0 && l.Data.Y[row] > 0 {
			count++
		}
	}
	return count
}

// travelling reports whether Newton's method is still far from its end. Under a log
// link a step takes a mean down by a factor of e at most.
func (l *learner) travelling() bool {
	const perRow = 1e-3
	return l.Family.Link == family.Log && l.gain > l.fit.Noise*math.FMA(perRow, l.rows, 1)
}

// null returns the fit of the intercept alone, whose priors share a little of its noise between them.
func (l *learner) null(b *Basis) *Fit {
	d := l.Data
	var weight, total, rows float64
	for row, c := range l.Counts {
		if w := float64(float64(c) * d.W[row]); w > 0 {
			weight += w
			total += float64(w * (d.Y[row] - d.YCentre))
			rows++
		}
	}
	f := &Fit{Intercept: d.YCentre, DF: make([]float64, len(d.X))}
	rows = max(rows, 1)
	weight = max(weight, math.SmallestNonzeroFloat64)
	if l.Family.LeastSquares() {
		f.Intercept += total / weight
		for row, c := range l.Counts {
			deviation := d.Y[row] - f.Intercept
			f.Noise += float64(float64(c) * d.W[row] * deviation * deviation / rows)
		}
	} else {
		f.Intercept, _ = l.Family.Start(min(max(math.FMA(d.YCentre, weight, total), 0), weight*slices.Max(d.Y)), weight, rows)
		f.Intercept -= d.OffsetCentre
		f.Noise = weight / rows
	}
	if l.Family.Dispersed {
		weight, f.Noise = l.pearson(f.Intercept)
		f.Noise = max(f.Noise/rows, l.Family.LeastDispersion*d.Weight/float64(d.N), leastNoise*weight/rows)
	}
	ratio := min(firstShare*rows/weight/float64(len(d.X)), mostSignal)
	for j := range b.effects {
		f.Coef = append(f.Coef, make([]float64, b.effects[j].size))
		f.Ratios = append(f.Ratios, Ratios{ratio, ratio, ratio, ratio})
		f.DesignEffects = append(f.DesignEffects, 1)
	}
	return f
}

// pearson returns the sum of the working weights, and of the squared Pearson residuals, of an intercept alone.
func (l *learner) pearson(intercept float64) (weight, square float64) {
	d := l.Data
	weights := make([]float64, d.N)
	residuals := d.WithOffset(slices.Repeat([]float64{intercept}, d.N))
	kernel.Held(weights, l.Counts, d.W)
	l.Family.Likelihood.Linearise(d.Y, residuals, weights)
	kernel.Mul(residuals, residuals, residuals)
	return max(sum(weights), math.SmallestNonzeroFloat64), kernel.Dot(weights, residuals)
}

// linearise sets the working weights and residuals at the fitted values.
func (l *learner) linearise() {
	d := l.Data
	l.weights = scratch.Resize(l.weights, d.N)
	l.residuals = scratch.Resize(l.residuals, d.N)
	kernel.Held(l.weights, l.Counts, d.W)
	if l.Family.Dispersed {
		// While the fit is far off, every row would be a surprise beside the noise that the step promised.
		noise := max(l.fit.Noise, l.system.total/max(l.rows, 1))
		l.Family.Parameters.Dispersion = noise * float64(d.N) / d.Weight
	}
	l.Family.Working(l.residuals, l.weights, d.Y, l.fitted)
	l.rows = 0
	l.weight = 0
	for _, w := range l.weights {
		l.rows += float64(model.Weighs(w))
		l.weight += w
	}
}

// gather adds up a block's equations.
func (l *learner) gather(block []int) {
	var columns layout
	columns, l.coef = l.lay(block)
	// Under least squares, the only block's products stay as they are.
	if l.system.size == 0 || len(l.basis.Blocks) > 1 || !l.Family.LeastSquares() {
		l.system.gather(columns, l.weights)
	}
	l.system.gatherMoment(l.weights, l.residuals)
	l.step = scratch.Resize(l.step, columns.size)
	l.pulled = scratch.Resize(l.pulled, columns.size)
}

// solve leaves the step for the gathered block in l.step, and returns the
// coefficients that it leads to.
func (l *learner) solve() (coef []float64) {
	l.system.factorise(&l.factor)
	l.system.pulls(l.pulled, l.coef)
	copy(l.step, l.system.moment)
	kernel.AddScaled(l.step, -1, l.pulled)
	l.factor.solve(l.step)
	coef = slices.Clone(l.coef)
	kernel.AddScaled(coef, 1, l.step)
	return coef
}

// weighEvidence sets the evidence and the degrees of freedom of a factored block, given its solution.
func (l *learner) weighEvidence(block []int, coef []float64) {
	s, f := &l.system, l.fit
	l.inverse.invert(&l.factor)
	for a, j := range block {
		e := s.effects[a]
		if e.nodes == nil {
			l.covariance = scratch.Resize(l.covariance, e.size)
			l.inverse.diagonal(l.covariance, s.first[a])
		} else {
			l.covariance = scratch.Resize(l.covariance, e.size*e.size)
			l.inverse.block(l.covariance, s.first[a], e.size)
		}
		l.evidence[j] = s.priors[a].weigh(e, &f.Ratios[j], s.of(a, coef), l.covariance, &l.spare)
		f.DF[j] = 0
		for _, found := range l.evidence[j] {
			f.DF[j] += max(found.df, 0)
		}
	}
}

// update moves the noise and the block's variances, given its solution.
func (l *learner) update(block []int, coef []float64) {
	s, f := &l.system, l.fit
	l.weighEvidence(block, coef)
	if l.Family.LeastSquares() || l.Family.Dispersed {
		s.pulls(l.pulled, coef)
		rss := s.total - kernel.Dot(l.step, s.moment) - kernel.Dot(l.step, l.pulled)
		f.Noise = max(rss/max(l.rows-l.rowsPerEvent-float64(l.rowsPerEvent*sum(f.DF)), 1), l.exact)
	}
	// Among many predictors some look real by chance, and fitting those makes the noise
	// look small. So the variances are held to a noise that grows with their share of the rows.
	noise := f.Noise * math.FMA(crowding, float64(len(f.DF))/l.rows, 1)
	typical := l.typicalRatios()
	for _, j := range block {
		for part, found := range l.evidence[j] {
			if found.df > 0 {
				ratio := math.FMA(pooling, typical[part], found.size/(noise*f.DesignEffects[j])) / (found.df + pooling)
				f.Ratios[j][part] = min(max(ratio, l.leastRatio(j, part)), mostSignal/l.weight, l.mostRatio())
			}
		}
	}
	l.setPriors(block)
}

// leastRatio keeps a line that the user asked for from being shrunk, which would bias a weak one.
func (l *learner) leastRatio(j, part int) float64 {
	const statedSignal = 100 // which shrinks a line by 1%
	if part == linePart && l.basis.effects[j].form.Form == dataset.Linear {
		return statedSignal / l.weight
	}
	return leastSignal / l.weight
}

// mostRatio keeps a prior's standard deviation within mostLogSpread under a log link. A
// stretch of zeros would drive it up for ever, and the upper limits of their means with it.
func (l *learner) mostRatio() float64 {
	const mostLogSpread = 1.5
	if l.Family.Link != family.Log {
		return math.Inf(1)
	}
	return mostLogSpread * mostLogSpread / l.fit.Noise
}

// typicalRatios returns the geometric mean of the curves' ratios. Categories have
// too little in common for that, and theirs is the ratio that the rows can just detect.
func (l *learner) typicalRatios() (typical Ratios) {
	for part := range levelPart {
		var logs, count float64
		for j := range l.evidence {
			if l.evidence[j][part].df > 0 {
				logs += portable.Log(l.fit.Ratios[j][part])
				count++
			}
		}
		typical[part] = portable.Exp(logs / max(count, 1))
	}
	typical[levelPart] = 1 / l.weight
	return typical
}

// take moves the fit by l.step, which it first halves for as long as the
// penalised likelihood would fall.
func (l *learner) take(block []int) {
	s := &l.system
	if !l.Family.LeastSquares() {
		before := l.objective(0)
		for halvings := 0; halvings < maxHalvings && !(l.objective(1) <= before); halvings++ {
			for i := range l.step {
				l.step[i] = float64(l.step[i] / 2)
			}
		}
	}
	s.addStep(l.fitted, 1, l.step)
	l.fit.Intercept += l.step[s.size-1]
	for a, j := range block {
		kernel.AddScaled(l.fit.Coef[j], 1, s.of(a, l.step))
	}
	l.linearise()
}

// objective returns the deviance plus the block's penalty, after a share of the step.
func (l *learner) objective(share float64) float64 {
	d := l.Data
	coef := slices.Clone(l.coef)
	kernel.AddScaled(coef, share, l.step)
	l.system.pulls(l.pulled, coef)
	l.trial = append(l.trial[:0], l.fitted...)
	l.system.addStep(l.trial, share, l.step)
	kernel.Held(l.weights, l.Counts, d.W)
	return float64(2*l.Family.Likelihood.Linearise(d.Y, l.trial, l.weights)) + kernel.Dot(coef, l.pulled)
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
