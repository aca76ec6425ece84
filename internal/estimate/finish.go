package estimate

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// In this file mass holds, for each column of a table, its share of the data's weight.

// Centre moves each effect's mean over the rows into the intercept.
func (t *Table) Centre(values, mass []float64) {
	for k := range t.Effects {
		e := &t.Effects[k]
		mean := kernel.Dot(e.Of(mass), e.Of(values))
		less(e.Of(values), mean)
		values[0] += mean
	}
}

// Obey replaces each curve that must rise or fall by the nearest one that does, inside the data.
func (t *Table) Obey(values, mass []float64) {
	for k := range t.Effects {
		e := &t.Effects[k]
		if direction := e.Field.Shape.Direction(); direction != 0 && e.Open() {
			inner := e.Of(values)[OuterNodes : len(e.Nodes)-OuterNodes]
			poolViolators(inner, e.Of(mass)[OuterNodes:], direction)
		}
	}
}

// poolViolators replaces y by the values nearest to it, in weighted least squares, that never go against a direction.
func poolViolators(y, weights []float64, direction float64) {
	type pool struct {
		mean, weight float64
		first        int
	}
	var pools []pool
	for k, v := range y {
		next := pool{v, weights[k], k}
		for len(pools) > 0 && direction*(pools[len(pools)-1].mean-next.mean) > 0 {
			top := pools[len(pools)-1]
			pools = pools[:len(pools)-1]
			top.weight += next.weight
			if top.weight > 0 {
				top.mean += float64(next.weight / top.weight * (next.mean - top.mean))
			}
			next = top
		}
		pools = append(pools, next)
	}
	for _, p := range slices.Backward(pools) {
		kernel.Fill(y[p.first:], p.mean)
		y = y[:p.first]
	}
}

// Sign returns +1 and −1 in turn for the draws, and 0 for the last of an odd number. So it has the mean 0.
func Sign(draw, draws int) float64 {
	if draw == draws-1 && draws%2 == 1 {
		return 0
	}
	return float64(1 - 2*(draw%2))
}

// Complete fills in the columns of which the data say nothing.
// In each, the draws scatter about the mean by an allowance.
//
//   - An unseen level gets the levels' average, and their spread.
//   - A missing cell, where there were none, gets the effect's mean over the rows, and its spread there.
//   - Past its data a curve goes on at a slope midway between those of its whole chord and of the chord
//     of its last quarter. The allowance reaches to both. As far again as the data reach, the curve turns
//     level, and the allowance then grows as fast as it would have risen.
func (e *Estimate) Complete(mass []float64) {
	for k := range e.Effects {
		effect := &e.Effects[k]
		mean := effect.Of(e.Mean.Values)
		fill := func(column int, guess func(values []float64) (value, allowance float64)) {
			var allowance float64
			mean[column], allowance = guess(mean)
			for b := range e.Draws {
				values := effect.Of(e.Draws[b].Values)
				value, _ := guess(values)
				values[column] = math.FMA(Sign(b, len(e.Draws)), allowance, value)
			}
		}
		missing := len(effect.Nodes)
		shares := effect.Of(mass)
		switch {
		case effect.Categorical():
			fill(0, e.newLevel(effect))
			fill(missing, e.newLevel(effect))
		case shares[missing] == 0:
			fill(missing, func(values []float64) (_, spread float64) {
				for i, share := range shares {
					spread += float64(share * values[i] * values[i])
				}
				return 0, math.Sqrt(spread)
			})
		}
		if effect.Open() {
			first, last := OuterNodes, missing-1-OuterNodes
			for out := 1; out <= OuterNodes; out++ {
				fill(first-out, effect.onward(first-out, first, last))
				fill(last+out, effect.onward(last+out, last, first))
			}
		}
	}
}

// newLevel guesses at an unseen level. The spread is that in the draws, since the mean's levels are shrunk.
func (e *Estimate) newLevel(effect *Effect) func(values []float64) (float64, float64) {
	levels := float64(len(effect.Nodes) - 1)
	moments := func(values []float64) (average, square float64) {
		values = values[1:len(effect.Nodes)]
		for _, v := range values {
			average += v / levels
		}
		for _, v := range values {
			square += float64((v - average) * (v - average))
		}
		return average, square
	}
	variance := 0.0
	for b := range e.Draws {
		_, square := moments(effect.Of(e.Draws[b].Values))
		variance += square / max(levels-1, 1) / float64(len(e.Draws))
	}
	return func(values []float64) (float64, float64) {
		average, _ := moments(values)
		return average, math.Sqrt(variance + variance/levels)
	}
}

// onward guesses at an outer node beyond one end of the data, given the node at their other end.
func (e *Effect) onward(outer, end, other int) func(values []float64) (float64, float64) {
	const lastShare = 0.25
	x := e.Nodes
	inner := math.FMA(lastShare, x[other]-x[end], x[end])
	return func(values []float64) (float64, float64) {
		curve := model.Curve{X: x, Y: values}
		whole := values[end] - values[other]
		last := (values[end] - curve.At(inner)) / lastShare
		run := (x[outer] - x[end]) / (x[end] - x[other])
		followed := min(run, 1)
		allowance := math.FMA(run-followed, math.Abs(whole+last), run*math.Abs(whole-last))
		return values[end] + float64(followed*(whole+last)/2), float64(allowance / 2)
	}
}
