package report

import (
	"math"

	"turboband/internal/model/family"
	"turboband/internal/numeric/portable"
	"turboband/internal/result"
)

// multiplies reports whether r's effects are the logarithms of ratios. People are shown the ratios.
func multiplies(r *result.Result) bool { return r.Model.Fit.Link == family.Log }

// size shows the value of an effect.
func (e *effects) size(v float64) string {
	if !multiplies(e.Result) {
		return digits(v, 3)
	}
	if ratio := portable.Exp(v); ratio > 0 && ratio <= math.MaxFloat64 {
		return "×" + digits(ratio, 3)
	}
	return "×exp(" + digits(v, 3) + ")"
}

// unit says what the values of an effect are.
func unit(r *result.Result) string {
	if multiplies(r) {
		return "Ratio of " + response(r) + "."
	}
	return "Effect on " + response(r) + "."
}

// familyWords names a family that is judged by its deviance, and what it took from the data.
func familyWords(s *result.Summary) []string {
	words := []string{"family " + s.Family}
	add := func(name string, v float64) {
		if v != 0 {
			words = append(words, name+" "+digits(v, 3))
		}
	}
	if s.Threshold > 0 {
		add("residuals clipped at", s.Threshold)
		return words
	}
	add("dispersion", s.Dispersion)
	add("shape", s.Shape)
	add("power", s.Power)
	return words
}
