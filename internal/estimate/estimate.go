// Package estimate holds the model that a job recommends, with its uncertainty, as one value: a list
// of effects, and a matrix with a row for each bootstrap draw and a column for each node of each effect.
//
// The mean row is the estimate. Curves, slopes, differences, terms and predictions are
// linear maps of the rows, and Ask turns any of them into an interval.
package estimate

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// Estimate is a model and its bootstrap draws. It is read-only, and so safe to share.
type Estimate struct {
	Table
	Mean Draw
	// Draws may be empty. Answers then have no interval.
	Draws []Draw
	Calibration
}

// Draw is one row of the matrix, on the link's scale.
type Draw struct {
	// Values has an entry for each column of a Table, or none if that is empty.
	Values []float64
	// Rest is added to those. It holds what no effect does: products of predictors or, with
	// an empty table, a whole model. Its means are set.
	Rest model.Model
}

// OfModels returns an estimate with an empty table, for models that are not on nodes.
func OfModels(mean model.Model, draws []model.Model, c Calibration) *Estimate {
	e := &Estimate{Mean: Draw{Rest: mean}, Calibration: c}
	for _, m := range draws {
		e.Draws = append(e.Draws, Draw{Rest: m})
	}
	return e
}

// Sum returns a weighted sum of draws on one table.
func Sum(draws []Draw, weights []float64) Draw {
	sum := Draw{Values: make([]float64, len(draws[0].Values))}
	for i, d := range draws {
		kernel.AddScaled(sum.Values, weights[i], d.Values)
		for _, t := range d.Rest.Terms {
			if weights[i] != 0 {
				sum.Rest.Terms = append(sum.Rest.Terms, model.Term{Coef: weights[i] * t.Coef, Factors: t.Factors})
			}
		}
	}
	return sum
}

// Average returns the mean of draws on one table.
func Average(draws []Draw) Draw {
	shares := make([]float64, len(draws))
	kernel.Fill(shares, 1/float64(len(draws)))
	return Sum(draws, shares)
}

// Question is a function of a draw. It stores its value at each of some points in dst.
type Question func(dst []float64, d *Draw)

// Answer is a question's estimate and interval at each of its points.
type Answer struct {
	Estimate, Lower, Upper []float64
	// SE is the standard error. It is nil in an answer that was read from a file.
	SE []float64
}

// Ask puts a question to the mean and to each draw. With m draws of variance v, the interval is
//
//	estimate ± Quantile·√(v + v/m)
//
// of which v/m is the Monte Carlo error of their mean. With no draws the answer has no interval.
func (e *Estimate) Ask(points int, question Question) Answer {
	a := Answer{Estimate: make([]float64, points)}
	question(a.Estimate, &e.Mean)
	if len(e.Draws) == 0 {
		return a
	}
	sums := make([]float64, points)
	squares := make([]float64, points)
	values := make([]float64, points)
	for i := range e.Draws {
		question(values, &e.Draws[i])
		kernel.AddScaled(values, -1, a.Estimate)
		kernel.AddScaled(sums, 1, values)
		kernel.Mul(values, values, values)
		kernel.AddScaled(squares, 1, values)
	}
	m := float64(len(e.Draws))
	for k, sum := range sums {
		variance := max(math.FMA(-sum/m, sum/m, squares[k]/m), 0)
		squares[k] = math.Sqrt(variance + variance/m)
	}
	a.SE = squares
	return a.Within(e.Quantile)
}

// Within returns the answer with an interval of so many standard errors to each side.
func (a Answer) Within(errors float64) Answer {
	a.Lower = append(make([]float64, 0, len(a.SE)), a.Estimate...)
	a.Upper = append(make([]float64, 0, len(a.SE)), a.Estimate...)
	kernel.AddScaled(a.Lower, -errors, a.SE)
	kernel.AddScaled(a.Upper, errors, a.SE)
	return a
}

// Hold stretches each interval, if need be, to hold a value.
func (a Answer) Hold(values []float64) {
	for k, v := range values {
		a.Lower[k] = min(a.Lower[k], v)
		a.Upper[k] = max(a.Upper[k], v)
	}
}

// On returns the part of an answer on a grid that is one panel's.
func (a Answer) On(p *model.Panel) Answer {
	for _, column := range []*[]float64{&a.Estimate, &a.Lower, &a.Upper, &a.SE} {
		if *column != nil {
			*column = p.Of(*column)
		}
	}
	return a
}

// Curves asks for the centred effects at the points of a grid.
func (e *Estimate) Curves(g *model.Grid) Question {
	var evaluator model.Evaluator
	return func(dst []float64, d *Draw) { evaluator.Effects(dst, new(e.Model(d)), g) }
}

// Importance asks for the standard deviation of each predictor's effects over the rows that a grid stands for.
func (e *Estimate) Importance(g *model.Grid) Question {
	var evaluator model.Evaluator
	curves := e.Curves(g)
	effects := make([]float64, g.Size)
	shares := g.Shares()
	return func(dst []float64, d *Draw) {
		curves(effects, d)
		evaluator.Importance(dst, effects, g, shares)
	}
}
