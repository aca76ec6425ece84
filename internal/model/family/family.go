// Package family says how a response depends on the sum of a model's effects.
// A family is one value, and other packages ask it for what they need. None of
// them asks which family it is.
package family

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
)

// Family is a kind of response.
type Family struct {
	Name string
	Link Link
	// Likelihood is nil for a response that is its mean plus noise. That is
	// fitted by least squares, and its residuals can be resampled.
	Likelihood Likelihood
	// Allows reports whether a response can take a value.
	Allows func(y float64) bool
	// FewestEvents is how many responses must be above 0, if there are zeros.
	FewestEvents int
	// TwoLabels says that the response is read as two labels, and coded 0 and 1.
	TwoLabels bool
	// Dispersed says that the likelihood leaves a dispersion to the data. Such a family
	// is judged by its deviance, as its squared error is ruled by a few rows.
	Dispersed bool
	// LeastDispersion is 1 for counts. Less is nearly always an accident of a few small ones.
	LeastDispersion float64
	// Clips says that the working residuals are bounded. The fit is then that of least
	// squares to the working data, once those have settled.
	Clips bool
	// Parameters are 0 until With sets them.
	Parameters Parameters
	Scatter    Scatter
	Words      Words
}

// Likelihood is what iteratively reweighted least squares needs of a family
// (McCullagh and Nelder 1989). In each method, eta is on the link's scale.
type Likelihood interface {
	// Loss returns half the deviance of the response y, which may also be a mean of responses.
	Loss(y, eta float64) float64
	// Information returns the working weight (dμ/dη)² / V(μ).
	Information(eta float64) float64
	// Linearise replaces each eta by the working residual (y − μ)·dη/dμ, and
	// multiplies each weight by the working weight. It returns
	// Σ weight·Loss under the weights that it was given.
	Linearise(y, eta, weights []float64) (loss float64)
}

// Words are what people are told about a family.
type Words struct {
	// Range completes "the target must be".
	Range string
	// SquaredError names the mean of (y − μ)².
	SquaredError string
	// Loss names the mean of Likelihood.Loss or, if the family is Dispersed, of twice that.
	Loss string
	// Residual names the working residual.
	Residual string
	// Separation goes between "the predictors separate" and "no finite maximum".
	Separation string
}

// all lists the families in the order in which the help shows them.
var all = []Family{Gaussian, Binomial, Poisson, NegativeBinomial, Gamma, Tweedie, Robust}

// Names returns the names of the families.
func Names() (names []string) {
	for _, f := range all {
		names = append(names, f.Name)
	}
	return names
}

// Named returns the family that has the name.
func Named(name string) (Family, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return Family{}, fmt.Errorf("the family %q is not one of %s", name, strings.Join(Names(), ", "))
	}
	return all[i], nil
}

// Must is Named for a name that has been checked.
func Must(name string) Family {
	f, err := Named(name)
	if err != nil {
		panic(err)
	}
	return f
}

// Start returns the fit of an intercept alone, on the link's scale, to rows whose
// weights add up to weight and whose weighted responses add up to total. If they
// all lie at one end of the range, that is not finite, and half a row joins them.
func (f Family) Start(total, weight, rows float64) (eta float64, finite bool) {
	eta = f.Link.Of(total / weight)
	if !math.IsInf(eta, 0) {
		return eta, true
	}
	return math.Copysign(portable.Log(float64(2*rows)+1), eta), false
}

// mostSurprise bounds a row's squared Pearson residual in a working regression, over the dispersion.
const mostSurprise = 100

// Working sets up the least squares problem for a Newton step from eta. It stores
// the working residuals, and multiplies the weights by the working weights.
//
// A row that the model finds all but impossible has a vast working residual, and
// would swamp every sum of squares. It gets more weight and a smaller residual.
// Their product stays, and so does the point that the steps lead to.
func (f Family) Working(residuals, weights, y, eta []float64) {
	if f.LeastSquares() {
		copy(residuals, y)
		kernel.AddScaled(residuals, -1, eta)
		return
	}
	copy(residuals, eta)
	var block [kernel.BlockRows]float64
	for lo := 0; lo < len(y); lo += len(block) {
		information := block[:min(len(block), len(y)-lo)]
		kernel.Fill(information, 1)
		f.Likelihood.Linearise(y[lo:][:len(information)], residuals[lo:], information)
		for i, w := range information {
			score := float64(w * residuals[lo+i])
			if dispersion := f.Parameters.Dispersion; dispersion > 0 {
				w = max(w, score*score/(mostSurprise*dispersion))
			}
			residuals[lo+i] = score / w
			weights[lo+i] *= w
		}
	}
}

// blockScorer is a likelihood that has a quicker way to Score than a row at a time.
type blockScorer interface {
	score(y, eta, weights []float64) (loss float64)
}

// Score replaces each eta by the residual y − μ, and returns Σ weight·Loss.
// The family must have a likelihood, and the weights must be positive.
func (f Family) Score(y, eta, weights []float64) (loss float64) {
	if s, ok := f.Likelihood.(blockScorer); ok {
		return s.score(y, eta, weights)
	}
	for i, v := range eta {
		loss += float64(weights[i] * f.Likelihood.Loss(y[i], v))
		eta[i] = y[i] - f.Link.Mean(v)
	}
	return loss
}

// Loss returns Σ weight·Likelihood.Loss or, under least squares, half the weighted sum of squares.
func (f Family) Loss(y, eta, weights []float64) (loss float64) {
	var residuals, spare [kernel.BlockRows]float64
	for lo := 0; lo < len(y); lo += kernel.BlockRows {
		n := copy(residuals[:], eta[lo:])
		copy(spare[:], weights[lo:])
		if !f.LeastSquares() {
			loss += f.Likelihood.Linearise(y[lo:lo+n], residuals[:n], spare[:n])
			continue
		}
		kernel.AddScaled(residuals[:n], -1, y[lo:])
		kernel.Mul(spare[:n], spare[:n], residuals[:n])
		loss += float64(kernel.Dot(spare[:n], residuals[:n]) / 2)
	}
	return loss
}

// Events returns how many of some observations tell of the effects: those in the rarer of two
// classes, those above 0 under the log link, and otherwise all. positive is how many are above 0.
func (f Family) Events(observations, positive float64) float64 {
	switch {
	case f.TwoLabels:
		return min(positive, observations-positive)
	case f.Link == Log:
		return positive
	}
	return observations
}

// KnownDispersion returns the least dispersion that the likelihood allows, or 0 if only the residuals can tell.
func (f Family) KnownDispersion() float64 {
	if f.TwoLabels {
		return 1
	}
	return f.LeastDispersion
}

// Reported returns the parameters that a summary gives: none, unless the family takes some from the data.
func (f Family) Reported() Parameters {
	if !f.Dispersed {
		return Parameters{}
	}
	return f.Parameters
}

// Maximised returns the family whose likelihood a fit to every row maximises. Where the
// working residuals are bounded, that fit is by least squares on the working response.
func (f Family) Maximised() Family {
	if f.Clips {
		return Gaussian
	}
	return f
}

// Maximises reports whether the fit to every row maximises a likelihood.
func (f Family) Maximises() bool { return !f.LeastSquares() && !f.Clips }

// LeastSquares reports whether the response is its mean plus noise.
func (f Family) LeastSquares() bool { return f.Likelihood == nil }
