package smooth

import (
	"context"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/newton"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

// Problem is the rows that a smooth fit learns from.
type Problem struct {
	Data *model.Data
	// Family has no parameters yet.
	Family family.Family
	// Shares is nil, or holds the share of each row's observations to use.
	Shares []float64
	// Units is nil where the rows are independent and weighted alike, so that every design effect is 1.
	Units *Units

	// noisy starts the noise at all of the response's variance, even where a lower one is known to be possible.
	noisy bool
}

const (
	// A fit takes rounds. Each updates the variances twice, takes a Newton step, and improves the family's parameters.
	// The variances need not settle: what is still moving after leastRounds is what the data cannot tell.
	leastRounds, mostRounds = 8, 50
	// At the start the components of one kind have this share of the response's variance between them.
	firstShare = 0.1
	// Each variance is drawn towards the typical one, with the weight of so many degrees of freedom.
	pooling = 0.2
	// Among p predictors some look real by chance, and fitting those makes the noise look small, until the fit
	// passes through every row. So each component's size is divided by 1 + crowding·p/n.
	crowding = 2
)

// These bound a component's variance over the rows, in units of the variance of their mean. The first
// leaves it able to grow again, and the second leaves the equations some digits.
const leastSignal, mostSignal = 1e-2, 1e10

// crowded returns 1 + crowding·p/n.
func (f *Fit) crowded(observations float64) float64 {
	return math.FMA(crowding, float64(len(f.DF))/observations, 1)
}

// learner moves a fit and its variances.
type learner struct {
	Problem
	basis *Basis
	fit   *Fit

	used         []float64 // each row's weight, times its share
	observations float64
	reach        float64 // of the prior on each component's standard deviation

	eta, weights, residuals []float64 // of each row, with its offset
	weight                  float64   // the sum of those weights

	// These are for the gathered block.
	system                  system
	coef, moment, step, net []float64

	hats            products
	inverse         matrix.Inverse
	move, trial, df []float64
}

// Learn fits the model on a basis. The variances start from those of another fit to the same data, unless that is nil.
func Learn(ctx context.Context, b *Basis, p Problem, start *Fit) (*Fit, error) {
	l := newLearner(b, p)
	for j := 0; start != nil && j < len(start.Variances); j++ {
		for part, variance := range start.Variances[j] {
			if variance > 0 {
				l.fit.Variances[j][part] = variance
			}
		}
	}
	if l.Family.Link == family.Log && kernel.Dot(l.used, p.Data.Y) == 0 {
		// Its mean would fall for ever. It still needs the family's parameters.
		l.improveFamily()
		return l.fit, nil
	}
	blocks := make([]*block, len(b.Blocks))
	for k := range blocks {
		blocks[k] = b.block(b.Blocks[k])
	}
	round := l.approach(blocks)
	if start != nil {
		round = leastRounds / 2
	}
	for settled := false; round < leastRounds || round < mostRounds && !settled; round++ {
		l.measureDesignEffects()
		fall := 0.0
		for _, block := range blocks {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			l.gather(block)
			l.solve()
			l.updateVariances()
			decrement := l.solve()
			if round+1 < leastRounds { // From then on, the variances stay those of the step.
				l.updateVariances()
			}
			l.takeStep(decrement)
			fall += decrement
		}
		settled = l.improveFamily() && fall < l.fit.Noise*float64(len(blocks)) || l.Family.LeastSquares()
	}
	l.fit.misfit = l.misfit()
	return l.fit, nil
}

// approach takes the first Newton steps of a binary response with its lines all but free, and the other variances held.
// At a constant its working response is a step, even where the log odds are straight, and would teach the variances so.
// It returns how many rounds that was.
func (l *learner) approach(blocks []*block) (rounds int) {
	const steps = 2
	if !l.Family.TwoLabels {
		return 0
	}
	for j := range l.basis.effects {
		if l.basis.effects[j].loads[linePart] != nil {
			l.setVariance(j, linePart, max(l.fit.Variances[j][linePart], l.reach*l.reach/float64(len(l.basis.effects))))
		}
	}
	for range steps {
		for _, block := range blocks {
			l.gather(block)
			l.takeStep(l.solve())
		}
	}
	return steps
}

// newLearner starts from the intercept alone.
func newLearner(b *Basis, p Problem) *learner {
	d := p.Data
	l := &learner{Problem: p, basis: b, used: d.W, observations: d.Observations}
	if p.Shares != nil {
		l.used = make([]float64, d.N)
		kernel.Mul(l.used, d.W, p.Shares)
		l.observations = sum(p.Shares)
		if d.Frequency != nil {
			l.observations = kernel.Dot(p.Shares, d.Frequency)
		}
	}
	weight := sum(l.used)
	lowest, highest := slices.Min(d.Y), slices.Max(d.Y)
	mean := kernel.Dot(l.used, d.Y) / weight
	l.fit = &Fit{DF: make([]float64, len(d.X)), DesignEffects: slices.Repeat([]float64{1}, len(d.X))}
	l.fit.Intercept, _ = p.Family.Start(min(max(mean, lowest), highest), 1, l.observations)
	l.fit.Intercept -= d.OffsetCentre
	l.eta = d.WithOffset(slices.Repeat([]float64{l.fit.Intercept}, d.N))
	l.reach = p.Family.Link.Reach(highest - lowest)
	l.Family.Parameters.Dispersion = 0
	l.linearise()

	squares := 0.0
	for row, w := range l.weights {
		squares += float64(w * l.residuals[row] * l.residuals[row])
	}
	l.fit.Noise = max(squares/l.observations, l.exact())
	if least := p.Family.KnownDispersion(); least > 0 && !p.noisy {
		l.fit.Noise = least * weight / l.observations
	}
	l.fit.Variances = make([]Variances, len(d.X))
	for j := range b.effects {
		e := &b.effects[j]
		l.fit.Coef = append(l.fit.Coef, make([]float64, e.columns()))
		whole := min(squares/l.weight, l.reach*l.reach)
		for part, loads := range e.loads {
			if loads != nil {
				l.setVariance(j, part, firstShare*whole/float64(len(d.X))/e.onRows[part])
			}
		}
		if e.levels > 0 { // Shrunk from the start, they would leave a curve what is theirs, and it would keep that.
			l.setVariance(j, levelPart, whole/firstShare)
		}
	}
	return l
}

// linearise sets the working weights and residuals.
func (l *learner) linearise() {
	l.weights = append(l.weights[:0], l.used...)
	l.residuals = scratch.Resize(l.residuals, l.Data.N)
	l.Family.Reweigh(l.residuals, l.weights, l.Data.Y, l.eta)
	l.weight = sum(l.weights)
}

// exact returns the least noise: what rounding leaves of the fitted values.
func (l *learner) exact() float64 {
	mean := kernel.Dot(l.weights, l.eta) / l.weight
	squares := 0.0
	for row, w := range l.weights {
		squares += float64(w * (l.eta[row] - mean) * (l.eta[row] - mean))
	}
	return model.ExactRSS(squares, l.weight, max(math.Abs(mean), dataset.MinSpread)) / l.observations
}

// misfit returns −2 log of the restricted quasi-likelihood, by Laplace's method, if there is one block:
//
//	(deviance + βᵀPβ)/noise + (n − 1)·log noise + log|H| − log|P|
func (l *learner) misfit() float64 {
	s := &l.system
	squares := 2 * l.Family.Loss(l.Data.Y, l.eta, l.used)
	logs := float64((l.observations - 1) * portable.Log(l.fit.Noise))
	for c, coef := range s.coefficients(l.fit)[:s.size-1] {
		squares += float64(s.penalty[c] * coef * coef)
		logs += portable.Log(max(s.factor.Pivot(c)/s.penalty[c], 1))
	}
	return squares/l.fit.Noise + logs
}

// improveFamily sets the noise and the family's parameters, and reports whether those have settled.
func (l *learner) improveFamily() (settled bool) {
	const mostRise = 3
	rows := family.Rows{Y: l.Data.Y, Eta: l.eta, W: l.used, Observations: l.observations, DF: l.fit.TotalDF()}
	l.Family, settled = l.Family.Improved(&rows)
	meanWeight := sum(l.used) / l.observations
	noise := max(l.Family.Parameters.Dispersion*meanWeight, l.exact())
	// Where the least dispersion is known it starts there, and rises slowly. Otherwise the misfit of the first
	// steps would pass for noise, and a small table of large counts would be shrunk until it stayed so.
	if l.Family.KnownDispersion() > 0 && noise > mostRise*l.fit.Noise {
		noise, settled = mostRise*l.fit.Noise, false
	}
	l.fit.Noise = noise
	l.Family.Parameters.Dispersion = l.fit.Noise / meanWeight
	l.fit.Parameters = l.Family.Parameters
	if !l.Family.Dispersed { // whose working weights owe nothing to those
		return true
	}
	l.linearise()
	return settled
}

// gather adds up a block's equations.
func (l *learner) gather(b *block) {
	if l.system.block != b || !l.Family.LeastSquares() { // whose weights never change
		l.system.gather(b, l.weights, &l.hats)
	}
	l.coef = b.coefficients(l.fit)
	l.trial = scratch.Resize(l.trial, l.Data.N)
	kernel.Mul(l.trial, l.weights, l.residuals)
	l.moment = scratch.Resize(l.moment, b.size)
	b.project(l.moment, l.trial)
}

// solve sets the gathered block's Newton step, and returns its decrement.
func (l *learner) solve() (decrement float64) {
	l.system.factorise(l.fit.Variances, l.fit.noiseOf)
	l.net = append(l.net[:0], l.moment...)
	l.system.subtractPull(l.net, l.coef)
	l.step = append(l.step[:0], l.net...)
	l.system.factor.Solve(l.step)
	return kernel.Dot(l.step, l.net)
}

// updateVariances moves the solved block's variances towards their posterior mode (MacKay 1992).
//
// Column c has the degrees of freedom d = 1 − P·H⁻¹, by their entries on the diagonal. A component
// of variance θ supplies a share s of the column's variance v. It then becomes
//
//	(θ·Σ s·β²/v / (1 + crowding·p/n) + pooling·typical) / (Σ s·d + pooling + 2θ/(reach² + θ))
//
// where the last term is from a half-Cauchy prior on its standard deviation (Gelman 2006).
func (l *learner) updateVariances() {
	s, f := &l.system, l.fit
	l.inverse.Invert(&s.factor)
	l.df = scratch.Resize(l.df, s.size)
	l.inverse.Diagonal(l.df)
	typical := l.typicalVariances()
	crowded := f.crowded(l.observations)
	for a, j := range s.predictors {
		e := s.effects[a]
		var sizes, dfs Variances
		for k := range e.columns() {
			c := s.first[a] + k
			precision := s.penalty[c] / f.noiseOf(j)
			coef := l.coef[c] + l.step[c]
			df := max(math.FMA(-s.penalty[c], l.df[c], 1), 0)
			for part, loads := range e.loads {
				if loads != nil {
					share := f.Variances[j][part] * loads[k] * precision
					sizes[part] += float64(share * coef * precision * coef)
					dfs[part] += float64(share * df)
				}
			}
		}
		f.DF[j] = sum(dfs[:])
		for part, variance := range f.Variances[j] {
			if dfs[part] > 0 {
				size := math.FMA(pooling, typical[part]*f.noiseOf(j)/e.onRows[part], variance*sizes[part]/crowded)
				l.setVariance(j, part, size/(dfs[part]+pooling+2*variance/math.FMA(l.reach, l.reach, variance)))
			}
		}
	}
}

// typicalVariances returns, over the noise's variance, the geometric mean of the curves' variances over
// the rows. Other components have too little in common for that, and get what the rows can just detect.
func (l *learner) typicalVariances() (typical Variances) {
	for part := range typical {
		var logs, count float64
		for j := 0; j < len(l.basis.effects) && part < levelPart; j++ {
			if e := &l.basis.effects[j]; e.loads[part] != nil {
				logs += portable.Log(l.fit.Variances[j][part] * e.onRows[part] / l.fit.noiseOf(j) * l.weight)
				count++
			}
		}
		typical[part] = portable.Exp(logs/max(count, 1)) / l.weight
	}
	return typical
}

// setVariance keeps it within bounds. A line that the user asked for is not shrunk, which would bias a weak one.
func (l *learner) setVariance(j, part int, variance float64) {
	e := &l.basis.effects[j]
	unit := l.fit.noiseOf(j) / l.weight / e.onRows[part]
	if part == linePart && e.form.Rigid() {
		variance = max(variance, unit/leastSignal)
	}
	if !(variance > leastSignal*unit) {
		variance = leastSignal * unit
	}
	l.fit.Variances[j][part] = min(variance, mostSignal*unit)
}

// takeStep moves the solved block by as much of its Newton step as lowers the penalised loss enough.
func (l *learner) takeStep(decrement float64) {
	s := &l.system
	l.move = scratch.Resize(l.move, l.Data.N)
	s.predict(l.move, l.step)
	objective := func(share float64) float64 {
		copy(l.trial, l.eta)
		kernel.AddScaled(l.trial, share, l.move)
		value := l.Family.Loss(l.Data.Y, l.trial, l.used)
		for c, penalty := range s.penalty {
			coef := math.FMA(share, l.step[c], l.coef[c])
			value += float64(penalty * coef * coef / 2)
		}
		return value
	}
	share := 1.0
	if !l.Family.LeastSquares() {
		share = newton.Search(objective(0), decrement, objective)
	}
	kernel.AddScaled(l.eta, share, l.move)
	l.fit.Intercept += float64(share * l.step[s.size-1])
	for a, j := range s.predictors {
		kernel.AddScaled(l.fit.Coef[j], share, s.of(a, l.step))
	}
	l.linearise()
}
