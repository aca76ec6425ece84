// Package smooth fits the penalised-spline additive model that stands beside every
// method. It selects nothing: each effect is shrunk, by as much as the data say.
// So it is never wild, and it is good where selecting hinges is weak: on gentle
// curves, faint effects and rare levels.
//
// A curve is linear between nodes. Each effect is a sum of columns whose coefficients
// have independent normal priors, so the whole model is one ridge regression. The priors'
// variances are sums of a few components, which maximise the restricted likelihood.
//
// Choose and Learn fit it. A Solver refits resamples, and a Posterior gives what
// resamples cannot show. docs/estimate.md has the formulas.
package smooth
