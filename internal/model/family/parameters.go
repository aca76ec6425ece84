package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// Parameters are what a family takes from the data, beside the mean. One that it lacks is 0.
type Parameters struct {
	// Dispersion is the variance of a row of mean weight, over what the likelihood gives it.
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
	estimate(r *Rows) Parameters
	with(p Parameters) Likelihood
}

// Rows are some responses with their fit. Every weight is positive.
type Rows struct {
	Y, Eta, W []float64
	// Left is the share of the rows' degrees of freedom that the fit leaves.
	Left float64
}

// relativeSquare returns a row's squared working residual under the log link.
func (r *Rows) relativeSquare(i int) float64 {
	residual := r.Y[i]/portable.Exp(bounded(r.Eta[i])) - 1
	return float64(residual * residual)
}

// Shaped reports whether the family has parameters other than the dispersion.
func (f Family) Shaped() bool {
	_, is := f.Likelihood.(shaped)
	return is
}

// Estimate returns the parameters of a Shaped family, but for the dispersion.
func (f Family) Estimate(r *Rows) Parameters { return f.Likelihood.(shaped).estimate(r) }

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

// Near reports whether two estimates agree to about a percent.
func (p Parameters) Near(other Parameters) bool {
	const tolerance = 0.01
	near := func(a, b float64) bool { return math.Abs(a-b) <= tolerance*a }
	return near(p.Shape, other.Shape) && near(p.Power, other.Power) && near(p.Threshold, other.Threshold)
}

// solveFalling returns where a falling function crosses 0 between lo and hi, or else the nearer end.
func solveFalling(lo, hi float64, f func(float64) float64) float64 {
	const halvings = 14
	for range halvings {
		middle := float64((lo + hi) / 2)
		if f(middle) > 0 {
			lo = middle
		} else {
			hi = middle
		}
	}
	return float64((lo + hi) / 2)
}
