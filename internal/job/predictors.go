package job

import (
	"math"
	"slices"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/model/support"
	"turboband/internal/usage"
)

// predictorNamed returns the predictor of that name, or else of that name without the
// spaces around it, or else in another case, or else −1.
func predictorNamed(written string, fields []dataset.Field) int {
	name := strings.TrimSpace(written)
	for _, exact := range []string{written, name} {
		if j := slices.IndexFunc(fields, func(f dataset.Field) bool { return f.Name == exact }); j >= 0 {
			return j
		}
	}
	return slices.IndexFunc(fields, func(f dataset.Field) bool { return strings.EqualFold(f.Name, name) })
}

// cutPredictor splits text at the first separator that follows a predictor's name,
// which may itself hold one. The predictor is −1 if there is none.
func cutPredictor(text string, separator byte, fields []dataset.Field) (j int, rest string) {
	for at := range len(text) {
		if text[at] != separator {
			continue
		}
		if j := predictorNamed(text[:at], fields); j >= 0 {
			return j, strings.TrimSpace(text[at+1:])
		}
	}
	return -1, ""
}

// parsePairs reads --interactions into pairs of predictors, the lower first.
func parsePairs(flags []string, fields []dataset.Field) (pairs [][2]int, err error) {
	for _, flag := range flags {
		a, rest := cutPredictor(flag, ':', fields)
		b := predictorNamed(rest, fields)
		if a < 0 || b < 0 || a == b {
			return nil, usage.Errorf("--interactions %q does not name two of the predictors: write each pair as A:B", flag)
		}
		pairs = append(pairs, [2]int{min(a, b), max(a, b)})
	}
	return pairs, nil
}

// ParseHeld reads --at flags into a value by predictor.
func ParseHeld(flags []string, fields []dataset.Field, extents []support.Extent) (map[int]float64, error) {
	held := map[int]float64{}
	for _, flag := range flags {
		j, word := cutPredictor(flag, '=', fields)
		if j < 0 {
			return nil, usage.Errorf("--at %q names no predictor of the model: write it as NAME=VALUE", flag)
		}
		field := &fields[j]
		if _, twice := held[j]; twice {
			return nil, usage.Errorf("--at holds %q twice: give it one value", field.Name)
		}
		v, ok := parseValue(word, field.Kind)
		switch {
		case field.Kind == dataset.Category:
			v = float64(slices.Index(field.Levels, word))
			if v < 0 {
				return nil, usage.Errorf("--at %q: %q is not a level of %s: bands.csv lists them", flag, word, field.Name)
			}
		case word == dataset.MissingLevel && extents[j].Missing:
			v = math.NaN()
		case !ok:
			return nil, usage.Errorf("--at %q: %q is not a value of %s: write a number, or a date as 2024-01-31",
				flag, word, field.Name)
		}
		held[j] = v
	}
	if len(held) == len(fields) {
		return nil, usage.Errorf("--at holds every predictor, and leaves no curve: free one, or use `coordinator predict`")
	}
	return held, nil
}
