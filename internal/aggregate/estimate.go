package aggregate

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
)

// nodeTolerance returns how far the estimate's curve may stray from the companions'
// mean, so as to need fewer nodes. It is a little of their standard deviation. But where
// predictors stand in for each other that is large, and cancels in a prediction, as
// the straying would not. So it is also held to the standard error of a mean of all the rows.
func nodeTolerance(deviation, meanError float64) float64 {
	const share, meanErrors = 0.03, 5
	return share * min(deviation, meanErrors*meanError)
}

// tabulate returns the mean of additive companions as one small model, with a
// piecewise linear curve for each numeric predictor and a term for each level.
// A curve goes on past the data for as far again as they reach, and is then level,
// unless it is a line or a cycle.
// tolerance holds how far each curve may stray.
func tabulate(mean *model.Model, f *FullFit, tolerance []float64) model.Model {
	grid := widerGrid(f)
	effects := make([]float64, grid.Size)
	new(model.Evaluator).Effects(effects, mean, grid)

	m := model.Model{Intercept: mean.Centre(), Link: mean.Link}
	for j, field := range f.Fields {
		x := grid.Panels[j].Axes[0].X
		y := grid.Panels[j].Of(effects)
		extent := f.Region.Extents[j]
		if field.Kind == dataset.Category {
			base := y[slices.Index(x, extent.Median)] // the commonest level's, which an unseen one gets too
			m.Intercept += base
			for k, level := range x {
				m.AddIndicator(j, level, y[k]-base)
			}
			continue
		}
		if extent.Missing {
			m.AddIndicator(j, math.NaN(), y[len(y)-1])
		}
		if len(present(x)) == 0 {
			continue
		}
		curve := simplified(j, present(x), y, tolerance[j])
		if field.Shape.Form == dataset.Linear && len(curve.X) > 1 {
			curve = curve.Chord()
		}
		m.Curves = append(m.Curves, curve)
	}
	return m
}

// widerGrid returns the points of the curves. Each numeric predictor that varies has one more
// at each side, unless it is the start of a cycle and there already, and then one for missing cells.
func widerGrid(f *FullFit) *model.Grid {
	grid := &model.Grid{}
	for j, field := range f.Fields {
		axis := f.Grid.Panels[j].Axes[0]
		if extent := f.Region.Extents[j]; field.Kind != dataset.Category && extent.Min < extent.Max {
			reach := extent.Max - extent.Min
			from, to := extent.Min-reach, extent.Max+reach
			if field.Shape.Form == dataset.Cyclic {
				from, to = field.Shape.From, field.Shape.To
			}
			axis.X = slices.Compact(slices.Concat([]float64{from}, present(axis.X), []float64{to, math.NaN()}))
		}
		grid.Add(axis)
	}
	return grid
}

// present returns the points of an axis but that for missing cells.
func present(x []float64) []float64 {
	if last := len(x) - 1; math.IsNaN(x[last]) {
		return x[:last]
	}
	return x
}

// simplified returns the curve through some of the points that passes within tolerance of all.
func simplified(j int, x, y []float64, tolerance float64) model.Curve {
	c := model.Curve{Variable: j}
	for from := 0; ; {
		c.X = append(c.X, x[from])
		c.Y = append(c.Y, y[from])
		if from == len(x)-1 {
			return c
		}
		// A piece from here must have a slope between least and most, to pass the points so far.
		least, most := math.Inf(-1), math.Inf(1)
		to := from + 1
		for k := to; k < len(x) && least <= most; k++ {
			run := x[k] - x[from]
			rise := y[k] - y[from]
			if least <= rise/run && rise/run <= most {
				to = k
			}
			least = max(least, (rise-tolerance)/run)
			most = min(most, (rise+tolerance)/run)
		}
		from = to
	}
}

// valuesOn returns the effects of a model from tabulate at the points of the grid.
// mean holds those of the companions' mean, which its levels and missing cells have exactly.
func valuesOn(g *model.Grid, m *model.Model, mean []float64) []float64 {
	values := slices.Clone(mean)
	for _, c := range m.Curves {
		p := &g.Panels[c.Variable]
		x := present(p.Axes[0].X)
		c.Values(p.Of(values)[:len(x)], x)
	}
	return values
}
