package report

import (
	"fmt"
	"math"
	"slices"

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

// measures lists the kinds of error. The deviance goes first, if the family is judged by it.
func measures(s *result.Summary) []result.Measure {
	all := s.Measures()
	if s.MeanDeviance != nil {
		slices.Reverse(all)
	}
	return all
}

// devianceFacts are the figures at the top of the page for a family that is judged
// by its deviance. R² would be ruled by a few rows, and would count the exposure as explained.
func devianceFacts(r *result.Result) (all []fact) {
	s := &r.Summary
	null := s.NullDeviance / float64(s.Rows)
	explained := func(name string, deviance float64, note string) {
		if null > 0 {
			all = append(all, fact{name, fmt.Sprintf("%.3f", 1-deviance/null), note})
		}
	}
	add := func(deviance float64, where string) {
		all = append(all, fact{"Mean deviance", digits(deviance, 3), where + "; " + digits(null, 3) + " with no predictor"})
	}
	const fitted = "of the fit, on its own rows"
	onNew, found := expected(s.MeanDeviance, &s.MeanDevianceSE)
	if found {
		where := "of the fit on new data, by its " + onNew.Name + " error"
		if s.MeanDeviance.Estimate != nil {
			where = "of the estimate on new data"
		}
		explained("Deviance explained", onNew.Value, where)
		add(onNew.Value, where)
	}
	if apparent := s.MeanDeviance.Apparent; apparent != nil {
		explained("Explained as fitted", *apparent, fitted)
		if !found {
			add(*apparent, fitted)
		}
	}
	return all
}
