package family

import (
	"math"

	"turboband/internal/numeric/kernel"
)

// Parameters are what a family takes from the data, beside the mean. One that it lacks is 0.
type Parameters struct {
	// Dispersion is the variance of an observation of mean weight, over what the likelihood gives it.
	Dispersion float64 `json:"dispersion,omitempty"`
	// Shape is the negative binomial's θ.
	Shape float64 `json:"shape,omitempty"`
	// Power is that of the mean in a Tweedie variance.
	Power float64 `json:"power,omitempty"`
	// Threshold is the size past which a residual is clipped, and Inside the share of those that are not.
	Threshold float64 `json:"threshold,omitempty"`
	Inside    float64 `json:"inside,omitempty"`
}

// shaped is a likelihood that has parameters other than the dispersion.
type shaped interface {
	// improve returns parameters that suit the rows better than the likelihood's own.
	improve(r *Rows) Parameters
	with(p Parameters) Likelihood
}

// Rows are some responses with their fit. A row may have the weight 0.
type Rows struct {
	Y, Eta, W []float64
	// Observations is how many the rows stand for, and DF the degrees of freedom that the fit took from them.
	Observations, DF float64
}

// left returns the share of the degrees of freedom that the fit leaves, where only some of the observations tell.
func (r *Rows) left(telling float64) float64 { return max(telling-r.DF, 1) / max(telling, 1) }

// Shaped reports whether the family has parameters other than the dispersion.
func (f Family) Shaped() bool {
	_, is := f.Likelihood.(shaped)
	return is
}

// Improved returns the family with parameters that suit the rows better. Repeated in turn with the
// fit, that leads to their estimates. settled says that they have moved by under a percent.
func (f Family) Improved(r *Rows) (improved Family, settled bool) {
	const tolerance = 0.01
	var p Parameters
	if likelihood, is := f.Likelihood.(shaped); is {
		p = likelihood.improve(r)
		f.Likelihood = likelihood.with(p)
	}
	p.Dispersion = f.dispersion(r)
	near := func(a, b float64) bool { return math.Abs(a-b) <= tolerance*a }
	was := f.Parameters
	f.Parameters = p
	return f, near(p.Shape, was.Shape) && near(p.Power, was.Power) && near(p.Threshold, was.Threshold)
}

// dispersion returns Pearson's statistic over its degrees of freedom, unless the likelihood fixes it.
//
// Under the log link it is also divided by the mean of y/μ, after Fletcher (2012). One event where next to none was
// expected would otherwise set it. There a fit has only to pass through the responses above 0, and
// sink elsewhere, to leave no residual. So only those count towards the degrees of freedom.
func (f Family) dispersion(r *Rows) float64 {
	if !f.Dispersed && !f.LeastSquares() {
		return 1
	}
	f.Parameters.Dispersion = 0 // Working then bounds no residual.
	var residuals, weights [kernel.BlockRows]float64
	var pearson, weight, ratios, rows, events float64
	for lo := 0; lo < len(r.Y); lo += kernel.BlockRows {
		n := copy(weights[:], r.W[lo:])
		f.Working(residuals[:n], weights[:n], r.Y[lo:lo+n], r.Eta[lo:lo+n])
		for i, w := range r.W[lo : lo+n] {
			pearson += float64(weights[i] * residuals[i] * residuals[i])
			ratios += float64(w * (1 + residuals[i]))
			weight += w
			rows += float64(kernel.Positive(w))
			events += float64(kernel.Positive(w) & kernel.Positive(math.Abs(r.Y[lo+i])))
		}
	}
	if f.Link != Log {
		return pearson / weight / r.left(r.Observations)
	}
	if events == 0 {
		return 1
	}
	ratios = max(ratios, 0x1p-52*weight) // Far above every response, they all round to 0.
	return max(pearson/ratios/r.left(r.Observations*events/rows), f.LeastDispersion)
}

// With returns the family at the given parameters, unless it takes none from the data.
func (f Family) With(p Parameters) Family {
	if !f.Dispersed {
		return f
	}
	f.Parameters = p
	if likelihood, is := f.Likelihood.(shaped); is {
		f.Likelihood = likelihood.with(p)
	}
	return f
}

// approach takes one secant step from x towards where a falling function crosses 0. The step is at most reach long.
func approach(x, reach float64, f func(float64) float64) float64 {
	const probe = 0.01 // as a share of the reach
	here := f(x)
	if !(math.Abs(here) > 0) {
		return x
	}
	fall := (here - f(math.FMA(probe, reach, x))) / probe // over the whole reach
	if !(fall > math.Abs(here)) {
		return x + math.Copysign(reach, here)
	}
	return x + float64(reach*(here/fall))
}
