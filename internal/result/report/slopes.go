package report

import (
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/result"
)

// stretch is a run of a curve's points at which its slope's interval is all on one side of 0.
type stretch struct {
	first, last int
	verb        string
}

// sureStretches returns those that are long enough to be more than a flicker of the interval's edge.
func sureStretches(slopes estimate.Answer) (sure []stretch) {
	const leastShare = 0.03
	verb := func(k int) string {
		switch {
		case slopes.Lower[k] > 0:
			return "rises"
		case slopes.Upper[k] < 0:
			return "falls"
		}
		return ""
	}
	points := len(slopes.Lower)
	for first, end := 0, 0; first < points; first = end {
		for end < points && verb(end) == verb(first) {
			end++
		}
		if verb(first) != "" && float64(end-first) >= leastShare*float64(points) {
			sure = append(sure, stretch{first, end - 1, verb(first)})
		}
	}
	return sure
}

// trend says where predictor j's curve surely rises or falls, by its slopes' intervals
// alone. It lists at most so many stretches, and is "" if the curve has no slopes.
func trend(r *result.Result, j, most int) string {
	field := &r.Model.Fields[j]
	if field.Kind == dataset.Category || j >= len(r.Slopes) || r.Slopes[j].Lower == nil {
		return ""
	}
	x := r.Bands[j].X[0]
	var phrases []string
	for _, s := range sureStretches(r.Slopes[j]) {
		switch from, to := valueText(field, x[s.first]), valueText(field, x[s.last]); {
		case s.first == 0 && s.last == len(r.Slopes[j].Lower)-1:
			phrases = append(phrases, s.verb+" throughout")
		case from == to:
			phrases = append(phrases, s.verb+" at "+from)
		default:
			phrases = append(phrases, s.verb+" from "+from+" to "+to)
		}
	}
	if phrases == nil {
		return "no sure rise or fall"
	}
	if len(phrases) > most {
		phrases = append(phrases[:most], "…")
	}
	return "surely " + strings.Join(phrases, "; ")
}

// valueText shows a value of a predictor.
func valueText(field *dataset.Field, x float64) string {
	switch text := field.Format(x); {
	case text == "":
		return dataset.MissingLevel
	case field.Kind != dataset.Number:
		return label(text)
	}
	return number(x)
}
