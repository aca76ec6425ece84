package result

import (
	"math"

	"turboband/internal/estimate"
	"turboband/internal/model"
)

// Slice is a result with some predictors held fixed (Friedman 1991, section 4.7).
type Slice struct {
	// At has the value of each predictor that is held. NaN holds it missing.
	At map[int]float64
	// Curves has each predictor's centred curve at the points of its band, and none for one that is held.
	Curves []estimate.Answer
}

// Slice returns the curves of the other predictors, where some have the given values.
//
// In a curve, the other factors of a product count by their means. A slice puts a held
// factor's value in place of its mean, and so moves only the curves that multiply it.
func (r *Result) Slice(at map[int]float64) *Slice {
	grid := r.grid()
	best := r.Centred().Best()
	curves := best.Curves(grid)
	all := best.Ask(grid.Size, func(dst []float64, d *estimate.Draw) {
		curves(dst, &estimate.Draw{Values: d.Values, Rest: *holding(&d.Rest, at)})
	})
	if best.Columns == 0 { // Its means may be only close, and the bands have its curves exactly.
		unheld := make([]float64, grid.Size)
		curves(unheld, &best.Mean)
		whole := r.leadingCurves()
		for _, column := range [][]float64{all.Estimate, all.Lower, all.Upper} {
			for k := range column {
				column[k] = whole[k] + (column[k] - unheld[k])
			}
		}
	}
	s := &Slice{At: at, Curves: make([]estimate.Answer, len(r.Bands))}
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

// grid returns the points of the bands.
func (r *Result) grid() *model.Grid {
	var g model.Grid
	for j, band := range r.Bands {
		g.Add(model.Axis{Variable: j, X: band.X[0], Rows: band.Rows})
	}
	return &g
}

// leadingCurves returns the estimate's on that grid, or the fit's if there is no estimate.
func (r *Result) leadingCurves() (values []float64) {
	for _, band := range r.Bands {
		if band.Estimate != nil {
			values = append(values, band.Estimate...)
		} else {
			values = append(values, band.Fit...)
		}
	}
	return values
}

// Centred is Saved, with the means that split its Best model into centred effects. A JSON file has none.
func (r *Result) Centred() *Saved {
	s := r.Saved()
	switch {
	case s.Estimate == nil:
		s.Model.Fit = r.withMeans(&s.Model.Fit)
	case s.Estimate.Mean.Rest.Additive() && s.Estimate.Columns == 0:
		s.Estimate = new(*s.Estimate)
		s.Estimate.Mean.Rest = r.withMeans(&s.Estimate.Mean.Rest)
	}
	return s
}

// withMeans returns m with its means over the rows of the bands. Those know no weights, so each
// predictor also gets a curve of 0, whose mean moves its centred effect to the height of its band.
func (r *Result) withMeans(m *model.Model) model.Model {
	g := r.grid()
	mean := func(j int, valuesAt func(dst, x []float64)) float64 {
		axis := &g.Panels[j].Axes[0]
		values := make([]float64, len(axis.X))
		valuesAt(values, axis.X)
		var sum, rows float64
		for k, n := range axis.Rows {
			sum = math.FMA(n, values[k], sum)
			rows += n
		}
		return sum / max(rows, 1)
	}
	c := replaceMeans(m, func(f *model.Factor) float64 { return mean(f.Variable, f.Values) })
	for k := range c.Curves {
		c.Curves[k].Mean = mean(c.Curves[k].Variable, c.Curves[k].Values)
	}
	bands := r.leadingCurves()
	for j := range g.Panels {
		height := mean(j, func(dst, _ []float64) { copy(dst, g.Panels[j].Of(bands)) })
		if height != 0 { // A predictor that m does not use stays unused.
			c.Curves = append(c.Curves, model.Curve{Variable: j, X: []float64{0}, Y: []float64{0}, Mean: -height})
		}
	}
	return *c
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
