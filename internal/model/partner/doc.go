// Package partner fits the smooth additive model that stands beside every
// method. It selects nothing: each effect is shrunk, by as much as the data say.
// So it is never wild, and it is good where selecting hinges is weak: on gentle
// curves, faint effects and rare levels.
//
// A curve is linear between nodes, and its values there have a normal prior,
// the sum of a line, a cubic spline and a random walk. A category's levels have
// independent normal priors. Each of these parts has its own variance, which
// maximises the restricted likelihood.
//
// Learn finds the variances. A Solver then fits a resample at those variances.
package partner
