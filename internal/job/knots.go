package job

import (
	"math"
	"strconv"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/usage"
)

// A restricted cubic spline needs three knots to bend at all.
const minUserKnots, maxUserKnots = 3, 50

// parseKnots reads --knots flags into ascending knots by predictor.
func parseKnots(flags []string, fields []dataset.Field) (map[int][]float64, error) {
	knots := map[int][]float64{}
	for _, flag := range flags {
		at := strings.LastIndex(flag, "=")
		if at < 0 {
			return nil, usage.Errorf("--knots %q names no column: write it as COLUMN=A,B,C", flag)
		}
		name := strings.TrimSpace(flag[:at])
		j := predictorNamed(name, fields)
		if j < 0 || fields[j].Kind == dataset.Category || knots[j] != nil {
			return nil, usage.Errorf("--knots %q: %q must be a numeric predictor, named once", flag, name)
		}
		for word := range strings.SplitSeq(flag[at+1:], ",") {
			v, ok := parseValue(strings.TrimSpace(word), fields[j].Kind)
			if !ok {
				return nil, usage.Errorf("--knots %q: %q is not a value of %s: write numbers, or dates as 2024-01-31",
					flag, word, name)
			}
			knots[j] = append(knots[j], v)
		}
		knots[j] = distinct(knots[j])
		if len(knots[j]) < minUserKnots || len(knots[j]) > maxUserKnots {
			return nil, usage.Errorf("--knots %q has %d distinct knots: give from %d to %d",
				flag, len(knots[j]), minUserKnots, maxUserKnots)
		}
	}
	return knots, nil
}

// parseValue reads a knot in the units of its predictor. A date must be
// unambiguous, and counts to the second.
func parseValue(word string, kind dataset.Kind) (float64, bool) {
	if kind == dataset.Number {
		v, err := strconv.ParseFloat(word, 64)
		return v, err == nil && math.Abs(v) <= dataset.MaxMagnitude
	}
	seconds, traits := cell.Style{}.Parse([]byte(word))
	v := math.Floor(seconds)
	if kind == dataset.Date {
		v /= cell.SecondsPerDay
	}
	return v, traits.Has(cell.Date) && !traits.Has(cell.OrderMatters|cell.ShortYear)
}
