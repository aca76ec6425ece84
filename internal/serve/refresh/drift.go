package refresh

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/result"
)

// Drift tells how a predictor's curve left the previous version's band.
type Drift struct {
	Variable string `json:"variable"`
	// Share is the part of the compared points at which the curve is outside.
	Share float64 `json:"share"`
	// Excess is the furthest that it is above (+) or below (−), and At is where.
	Excess float64 `json:"excess"`
	At     string  `json:"at"`
}

// drift compares each curve of the fresh estimate, or of the fit if there is none, with the
// previous joint band, wherever the previous data reached. Predictors and levels are matched by name.
func drift(previous, fresh *result.Result) (all []Drift) {
	// A band of no width, around an exact fit, must not be left by rounding.
	slack := 1e-9 * math.Sqrt(fresh.Summary.Variance)
	for j, field := range fresh.Model.Fields {
		k := slices.IndexFunc(previous.Model.Fields,
			func(f dataset.Field) bool { return f.Name == field.Name && f.Kind == field.Kind })
		if k < 0 || previous.Bands[k].JointLower == nil {
			continue
		}
		curve := fresh.Bands[j].Estimate
		if curve == nil {
			curve = fresh.Bands[j].Fit
		}
		d := Drift{Variable: field.Name}
		compared := 0
		outside := 0
		for i, x := range fresh.Bands[j].X[0] {
			at := x
			if field.Kind == dataset.Category && !math.IsNaN(x) {
				at = float64(slices.Index(previous.Model.Fields[k].Levels, field.Levels[int(x)]))
			}
			lower, upper, ok := bandAt(&previous.Bands[k], at)
			if !ok {
				continue
			}
			compared++
			excess := curve[i] - min(max(curve[i], lower), upper)
			if math.Abs(excess) > slack {
				outside++
			}
			if math.Abs(excess) > math.Abs(d.Excess) {
				d.Excess = excess
				d.At = field.Format(x)
			}
		}
		if outside > 0 {
			d.Share = float64(outside) / float64(compared)
			all = append(all, d)
		}
	}
	return all
}

// bandAt interpolates e's joint band at x. It reports false outside the grid.
func bandAt(e *result.Effect, x float64) (lower, upper float64, ok bool) {
	grid := e.X[0]
	i := slices.IndexFunc(grid, func(g float64) bool { return g >= x || math.IsNaN(g) && math.IsNaN(x) })
	switch {
	case i >= 0 && (grid[i] == x || math.IsNaN(x)):
		return e.JointLower[i], e.JointUpper[i], true
	case i < 1 || math.IsNaN(grid[i-1]):
		return 0, 0, false
	}
	t := (x - grid[i-1]) / (grid[i] - grid[i-1])
	between := func(v []float64) float64 { return v[i-1] + float64(t*(v[i]-v[i-1])) }
	return between(e.JointLower), between(e.JointUpper), true
}
