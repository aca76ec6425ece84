package model

import (
	"slices"

	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

// Damper corrects a least squares fit to working data that overshoots. Under a log
// link, a step of δ stands for a mean 1 + δ times as high, and not e^δ times.
// The zero value is ready.
type Damper struct {
	evaluator Evaluator
	values    []float64
	data      Data
}

// Damp returns nil unless m raises some row's mean by over a factor of e. It then returns
// data to fit again, which last until the next call. Each raised row has more weight and a
// smaller residual, by δ / log(1 + δ), so that its pull is the same and it settles sooner.
func (p *Damper) Damp(d *Data, m *Model) *Data {
	const slight = 1e-3
	if d.Family.Link != family.Log {
		return nil
	}
	steps := scratch.Resize(p.values, d.N)
	p.values = steps
	p.evaluator.Predict(steps, m, d.X)
	kernel.AddScaled(steps, -1, d.Eta)
	if slices.Max(steps) <= 1 {
		return nil
	}
	damped := &p.data
	damped.N = d.N
	damped.X = d.X
	damped.YCentre = d.YCentre
	damped.Y = append(damped.Y[:0], d.Y...)
	damped.W = append(damped.W[:0], d.W...)
	for row, step := range steps {
		if step > slight {
			factor := step / portable.Log(1+step)
			damped.W[row] *= factor
			damped.Y[row] = d.Eta[row] + (d.Y[row]-d.Eta[row])/factor
		}
	}
	return damped
}
