package result

import (
	"math"

	"turboband/internal/aggregate"
	"turboband/internal/model"
)

// Ensemble returns the models that answer questions. The fit answers alone if there was
// no bootstrap, or if it was of algorithm 1, whose intervals were calibrated for curves only.
func (s *Saved) Ensemble() aggregate.Ensemble {
	e := aggregate.Ensemble{Estimate: &s.Model.Fit}
	if s.Intervals != nil && s.Intervals.Blend != nil && len(s.Companions) > 0 {
		e = aggregate.Ensemble{Calibration: s.Intervals.Calibration, Companions: s.Companions}
	}
	if s.Estimate != nil {
		e.Estimate = &s.Estimate.Fit
	}
	return e
}

// Slice is a result with some predictors held fixed (Friedman 1991, section 4.7).
type Slice struct {
	// At has the value of each predictor that is held. NaN holds it missing.
	At map[int]float64
	// Curves has each predictor's centred curve at the points of its band, and none for one that is held.
	Curves []aggregate.Answer
}

// Slice returns the curves of the other predictors, where some have the given values.
//
// In a curve, the other factors of a product count by their means. A slice puts a held
// factor's value in place of its mean, and so moves only the curves that multiply it.
func (r *Result) Slice(at map[int]float64) *Slice {
	var grid model.Grid
	var whole []float64
	for j, band := range r.Bands {
		grid.Add(model.Axis{Variable: j, X: band.X[0], Rows: band.Rows})
		if band.Estimate != nil {
			whole = append(whole, band.Estimate...)
		} else {
			whole = append(whole, band.Fit...)
		}
	}
	ensemble := r.Saved().Ensemble()
	if ensemble.Estimate != nil {
		ensemble.Estimate = withMeans(ensemble.Estimate, &grid)
	}
	var evaluator model.Evaluator
	all := ensemble.Ask(grid.Size, func(dst []float64, m *model.Model) {
		evaluator.Effects(dst, holding(m, at), &grid)
	})
	if ensemble.Estimate != nil { // Its means are only close, and the bands have its curves exactly.
		unheld := make([]float64, grid.Size)
		evaluator.Effects(unheld, ensemble.Estimate, &grid)
		for _, column := range [][]float64{all.Estimate, all.Lower, all.Upper} {
			for k := range column {
				column[k] = whole[k] + (column[k] - unheld[k])
			}
		}
	}
	s := &Slice{At: at, Curves: make([]aggregate.Answer, len(r.Bands))}
	for j := range s.Curves {
		if _, held := at[j]; !held {
			s.Curves[j] = all.On(&grid.Panels[j])
		}
	}
	return s
}

// holding returns m with the value of each factor on a held predictor as its mean.
func holding(m *model.Model, at map[int]float64) *model.Model {
	return replaceMeans(m, func(f *model.Factor) float64 {
		x, held := at[f.Variable]
		if !held {
			return f.Mean
		}
		var value [1]float64
		f.Values(value[:], []float64{x})
		return value[0]
	})
}

// withMeans returns m with its factors' means over the rows of a grid. A JSON file has none.
func withMeans(m *model.Model, g *model.Grid) *model.Model {
	return replaceMeans(m, func(f *model.Factor) float64 {
		axis := &g.Panels[f.Variable].Axes[0]
		values := make([]float64, len(axis.X))
		f.Values(values, axis.X)
		var sum, rows float64
		for k, n := range axis.Rows {
			sum = math.FMA(n, values[k], sum)
			rows += n
		}
		return sum / max(rows, 1)
	})
}

func replaceMeans(m *model.Model, mean func(*model.Factor) float64) *model.Model {
	c := m.Clone()
	for _, t := range c.Terms {
		for k := range t.Factors {
			t.Factors[k].Mean = mean(&t.Factors[k])
		}
	}
	return &c
}
