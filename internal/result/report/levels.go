package report

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/result"
)

// twoValuesAsLevels returns r with each predictor that takes only two values made a category, since the data say
// nothing of what lies between them. The models stay as they were, so the result is for showing and not for predicting.
func twoValuesAsLevels(r *result.Result) *result.Result {
	shown := *r
	shown.Model.Fields = slices.Clone(r.Model.Fields)
	shown.Bands = slices.Clone(r.Bands)
	shown.Surfaces = slices.Clone(r.Surfaces)
	shown.Residuals.X = slices.Clone(r.Residuals.X)
	for j := range shown.Model.Fields {
		field := &shown.Model.Fields[j]
		values := estimate.SlopePoints(field, r.Bands[j].X[0])
		if len(values) != 2 {
			continue
		}
		field.Levels = []string{field.Format(values[0]), field.Format(values[1])}
		field.Kind = dataset.Category
		shown.Residuals.X[j] = levelNumbers(r.Residuals.X[j], values[0])
		for _, effects := range [][]result.Effect{shown.Bands[j : j+1], shown.Surfaces} {
			for i := range effects {
				e := &effects[i]
				if side := slices.Index(e.Variables, j); side >= 0 {
					e.X = slices.Clone(e.X)
					e.X[side] = levelNumbers(e.X[side], values[0])
				}
			}
		}
	}
	return &shown
}

// levelNumbers returns 0 for each x that is the first value, and 1 for the others. NaN stays.
func levelNumbers(x []float64, first float64) []float64 {
	numbers := make([]float64, len(x))
	for i, v := range x {
		switch {
		case math.IsNaN(v):
			numbers[i] = v
		case v != first:
			numbers[i] = 1
		}
	}
	return numbers
}
