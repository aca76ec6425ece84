package model

import "math"

// RefitEach is Fitter.Refit for a method that has no knot penalty, and fits one
// sample at a time.
func RefitEach(samples []Sample, fit func(*Sample) (Model, error)) ([][]Model, error) {
	models := make([][]Model, len(samples))
	for i := range samples {
		m, err := fit(&samples[i])
		if err != nil {
			return nil, err
		}
		models[i] = append(models[i], m)
		for range samples[i].Penalties[1:] {
			models[i] = append(models[i], m.Clone())
		}
	}
	return models, nil
}

// AddIndicator adds a term that is coef where predictor j has the given level,
// or is missing if level is NaN. A coefficient of 0 adds nothing.
func (m *Model) AddIndicator(j int, level, coef float64) {
	if coef == 0 {
		return
	}
	factor := Factor{Variable: j, Kind: Missing}
	if !math.IsNaN(level) {
		factor.Kind = Subset
		factor.Levels = []int32{int32(level)}
	}
	m.Terms = append(m.Terms, Term{Coef: coef, Factors: []Factor{factor}})
}
