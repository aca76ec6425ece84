package diagnose

import (
	"cmp"
	"context"
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/smooth"
	"turboband/internal/numeric/kernel"
)

// pearson returns the residuals of some fitted values, each over its standard deviation but for a common factor.
func (c *Case) pearson(fitted []float64) []float64 {
	residuals := make([]float64, c.Usual.N)
	weights := slices.Clone(c.Usual.W)
	c.Family.Working(residuals, weights, c.Usual.Y, c.Usual.WithOffset(fitted))
	for i, w := range weights {
		residuals[i] *= math.Sqrt(w / float64(c.Usual.Count(i)))
	}
	return residuals
}

// negative returns Findings.Negative. A fit that only grazes 0 on a few rows does no harm.
func (c *Case) negative() float64 {
	const large = 0.02
	below := 0.0
	for i, y := range c.Data.Y {
		if y < 0 {
			return 0
		}
		if c.Fitted[i] < 0 {
			below += float64(c.Data.Count(i))
		}
	}
	if share := below / c.Data.Observations; share >= large {
		return share
	}
	return 0
}

// fewEvents returns the rows in the rarer class, or those above 0, if they are too few for the
// predictors (Vittinghoff and McCulloch 2007), and otherwise 0.
func (c *Case) fewEvents() int {
	const fewest, perPredictor = 10, 5
	d := c.Data
	positive := 0
	for row, y := range d.Y {
		positive += model.Weighs(math.Abs(y)) * d.Count(row)
	}
	events := c.Family.Events(d.Observations, float64(positive))
	if events >= min(float64(max(fewest, perPredictor*len(d.X))), d.Observations) {
		return 0
	}
	return int(events)
}

// outliers returns the few rows whose residuals stand apart from all the others.
// Those of a heavy tail grow step by step, and do not.
func (c *Case) outliers(residuals []float64) (found []Outlier) {
	// An outlier is so many times the next residual, and so many times the median one.
	const overNext, overMedian = 3, 15
	sizes := make([]float64, len(residuals))
	for i, r := range residuals {
		sizes[i] = -math.Abs(r)
	}
	order := model.Order(sizes)
	size := func(rank int) float64 { return -sizes[order[rank]] }
	least := max(overMedian*size(len(order)/2), math.Sqrt(LeakShare*c.Apparent.Variance))
	for count := min(max(len(order)/50, 2), len(order)/4); count > 0; count-- {
		if size(count-1) <= max(overNext*size(count), least) {
			continue
		}
		for _, row := range order[:min(count, namedRows)] {
			found = append(found, Outlier{Row: int(row), Value: c.Data.Y[row]})
		}
		break
	}
	return found
}

// autocorrelation returns that of neighbouring rows' noise, if it is large enough
// to spoil the bands, and otherwise 0. It is given two sets of residuals.
//
// The smooth fit's have no lack of fit, which in sorted rows would pass for
// dependence. But where time is a predictor the smooth fit follows the noise too. So
// the method's residuals are also judged, by their differences, which lack of
// fit hardly moves: at lag two they have 1 + ρ times the variance that they have at lag one.
func autocorrelation(own, smooth []float64) float64 {
	const large, standardErrors, smoothLimit = 0.3, 4, 1.3
	spread := func(residuals []float64, lag int) float64 {
		steps := slices.Clone(residuals[lag:])
		kernel.AddScaled(steps, -1, residuals)
		return kernel.Dot(steps, steps) / float64(len(steps))
	}
	n := float64(len(own))
	least := max(large, standardErrors/math.Sqrt(n))
	byDifferences := spread(own, 2)/spread(own, 1) - 1
	if !(byDifferences < smoothLimit) { // Far past 1 it is a smooth lack of fit with next to no noise.
		return 0
	}
	if rho := kernel.Dot(smooth[1:], smooth) / kernel.Dot(smooth, smooth); rho > least {
		return rho
	}
	if byDifferences > least {
		return min(byDifferences, 1)
	}
	return 0
}

// overdispersion returns how many times a binomial's variance the rows of trials have, if that is large and beyond
// chance, and otherwise 0. The pilot may have bent to follow such noise. So it is learnt again from each row's
// mean working response, with the noise's variance left to the data.
func (c *Case) overdispersion(ctx context.Context) float64 {
	const large, standardErrors = 1.25, 3
	working := c.Data.Working(c.Family, c.Smooth)
	cells := int(slices.Max(c.Trials)) + 1
	sums := make([]float64, cells)
	weights := make([]float64, cells)
	for row, cell := range c.Trials {
		sums[cell] += float64(working.W[row] * working.Y[row])
		weights[cell] += working.W[row]
	}
	for row, cell := range c.Trials {
		working.Y[row] = sums[cell] / weights[cell]
	}
	working.Observations = float64(cells)
	fit, err := smooth.Learn(ctx, c.Basis, smooth.Problem{Data: working, Family: family.Gaussian}, c.Pilot)
	if err != nil { // The task has ended.
		return 0
	}
	df := max(float64(cells)-fit.TotalDF(), 1)
	if ratio := fit.Noise / c.Pilot.Noise; ratio > max(large, math.FMA(standardErrors, math.Sqrt(2/df), 1)) {
		return ratio
	}
	return 0
}

// towering returns the row whose response, under the log link, is many times any other and much of their total.
// The estimate adds up to that total, so such a row lifts it.
func (c *Case) towering() []Outlier {
	const overNext, leastShare = 10, 0.25
	d := c.Data
	order := model.Order(d.Y)
	top, next := int(order[d.N-1]), int(order[max(d.N-2, 0)])
	large := d.Y[top] > overNext*d.Y[next] && d.W[top]*d.Y[top] > leastShare*kernel.Dot(d.W, d.Y)
	if !large || d.Y[next] == 0 || smooth.Small(d, c.Pilot) {
		return nil
	}
	return []Outlier{{top, d.Y[top]}}
}

// swaying returns the row that pulls the fit up most, if the fit's total is far from the responses' under the log
// link, and that row alone pulls with a good share of the information in all.
func (c *Case) swaying() *Swaying {
	const farTotal, leastPull = 1.5, 0.1
	d := c.Usual
	if c.Family.Link != family.Log {
		return nil
	}
	eta := d.WithOffset(c.Fitted)
	scores := make([]float64, d.N)
	weights := slices.Clone(d.W)
	c.Family.Working(scores, weights, d.Y, eta)
	kernel.Mul(scores, scores, weights)
	var total, information float64
	for row, w := range d.W {
		total = math.FMA(w, family.Log.Mean(eta[row]), total)
		information = math.FMA(w, c.Family.Likelihood.Information(eta[row]), information)
	}
	row := slices.Index(scores, slices.Max(scores))
	if ratio := total / kernel.Dot(d.W, d.Y); ratio > farTotal && scores[row] > leastPull*information {
		return &Swaying{Outlier{row, d.Y[row]}, ratio}
	}
	return nil
}

// misfit returns the predictors whose curves the method misses, if the smooth fit
// fits clearly better than its extra degrees of freedom explain.
func (c *Case) misfit() (found []int) {
	const (
		perDF, beyondChance = 3, 25 // the gain that it takes, in units of the noise's variance
		leastShare          = 0.03  // and as a share of the smooth fit's loss
		namedShare          = 0.25  // of the worst predictor's miss
	)
	scorer := aggregate.Scorer{Family: c.Family}
	deviance := func(fitted []float64) float64 {
		loss := scorer.Held(c.Usual, fitted, c.Usual.Present())
		return cmp.Or(aggregate.Deviance(loss), loss.Square)
	}
	gain := deviance(c.Fitted) - deviance(c.Smooth)
	extra := max(c.Pilot.TotalDF()-c.Fit.Cost, 0)
	chance := math.FMA(perDF, extra, beyondChance) * c.Pilot.Noise * slices.Max(c.Pilot.DesignEffects)
	if gain <= max(chance, leastShare*deviance(c.Smooth)) {
		return nil
	}
	var evaluator model.Evaluator
	gaps := make([]float64, c.Grid.Size)
	evaluator.Effects(gaps, new(c.Basis.Model(c.Pilot)), c.Grid)
	kernel.AddScaled(gaps, -1, c.Effects)
	misses := make([]float64, len(c.Data.X))
	evaluator.Importance(misses, gaps, c.Grid, c.Grid.Shares())
	for _, j := range model.Ranked(misses) {
		if misses[j] > math.Sqrt(namedShare)*slices.Max(misses) {
			found = append(found, j)
		}
	}
	return found
}
