package aggregate

import (
	"slices"

	"turboband/internal/model"
)

// Question is a function of a model. It stores its value at each of some points in dst.
type Question func(dst []float64, m *model.Model)

// Answer is a question's estimate and interval at each of its points.
type Answer struct{ Estimate, Lower, Upper []float64 }

// Ensemble is the models that answer questions.
type Ensemble struct {
	Calibration
	// Estimate is nil if the companions' mean stands for it. With no companions it is required.
	Estimate   *model.Model
	Companions []model.Model
}

// Ask puts a question to each companion, and makes an interval of their spread as
// the bands do. With no companions the answer has no interval.
func (e *Ensemble) Ask(points int, question Question) (a Answer) {
	centre := e.Estimate
	if centre == nil {
		centre = &e.Companions[0]
	}
	a.Estimate = make([]float64, points)
	question(a.Estimate, centre)
	if len(e.Companions) == 0 {
		return a
	}
	var moments Moments
	moments.Reset(points)
	values := make([]float64, points)
	for i := range e.Companions {
		question(values, &e.Companions[i])
		moments.Add(a.Estimate, values)
	}
	gauge := e.Gauge(Scatter{Linear: 1}, moments.Count)
	a.Lower = values
	a.Upper = slices.Clone(values)
	for k := range a.Estimate {
		shift, variance := moments.At(k)
		if e.Estimate == nil {
			a.Estimate[k] += shift
		}
		point := Point{Fit: a.Estimate[k], Bagged: a.Estimate[k], Variance: variance}
		a.Lower[k], a.Upper[k] = gauge.Interval(point, e.Quantile)
	}
	return a
}

// On returns the part of an answer on a grid that is one panel's.
func (a *Answer) On(p *model.Panel) Answer {
	if a.Lower == nil {
		return Answer{Estimate: p.Of(a.Estimate)}
	}
	return Answer{p.Of(a.Estimate), p.Of(a.Lower), p.Of(a.Upper)}
}
