package aggregate

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/kernel"
)

// Band is an effect with its bands, point by point.
type Band struct {
	Fit []float64
	// The paper's band, Fit − √E2Minus to Fit + √E2Plus (Friedman and Silverman
	// 1989, equation 32). Replicates that fall below the fit widen the upper side.
	E2Plus, E2Minus, ESELower, ESEUpper []float64
	Lower, Upper                        []float64
	JointLower, JointUpper              []float64
	Bagged                              []float64
}

// Bands returns a band for each panel of the grid, on which the fit has the
// given effects, and each predictor's interval of importance.
func (t *Total) Bands(g *model.Grid, fields []dataset.Field, fit []float64, c Calibration) (bands []Band, importance [][2]float64) {
	spreads := make([]spread, g.Size)
	for k := range spreads {
		spreads[k] = t.Sums.spread(k)
	}
	reaches, importances := t.revisit(g, fit, spreads)
	for i := range g.Panels {
		p := &g.Panels[i]
		b := Band{
			Fit:     p.Of(fit),
			E2Plus:  squaredErrors(p, fields, t.Sums.PlusSquare, t.Sums.PlusCount),
			E2Minus: squaredErrors(p, fields, t.Sums.MinusSquare, t.Sums.MinusCount),
		}
		for _, column := range []*[]float64{&b.ESELower, &b.ESEUpper, &b.Lower, &b.Upper, &b.JointLower, &b.JointUpper, &b.Bagged} {
			*column = make([]float64, len(b.Fit))
		}
		joint := max(Quantiles(reaches[i], nil)(c.Level), c.Quantile)
		for k, f := range b.Fit {
			s := &spreads[p.Offset+k]
			b.ESELower[k], b.ESEUpper[k], b.Bagged[k] = f-math.Sqrt(b.E2Minus[k]), f+math.Sqrt(b.E2Plus[k]), f+s.shift
			b.Lower[k], b.Upper[k] = s.interval(f, c.Quantile)
			b.JointLower[k], b.JointUpper[k] = s.interval(f, joint)
		}
		bands = append(bands, b)
	}
	tail := float64((1 - c.Level) / 2)
	for _, values := range importances {
		quantile := Quantiles(values, nil)
		importance = append(importance, [2]float64{quantile(tail), quantile(1 - tail)})
	}
	return bands, importance
}

// revisit goes over the kept replicates once their mean and spread are known.
// For each it returns, by panel, its greatest distance from the bagged effect in
// standard deviations and, by predictor, its importance.
func (t *Total) revisit(g *model.Grid, fit []float64, spreads []spread) (reaches, importances [][]float64) {
	bagged, scale := make([]float64, g.Size), make([]float64, g.Size)
	for k, s := range spreads {
		if bagged[k] = fit[k] + s.shift; s.sd > 0 {
			scale[k] = 1 / s.sd
		}
	}
	reaches, importances = make([][]float64, len(g.Panels)), make([][]float64, len(t.Selected))
	var evaluator model.Evaluator
	effects, importance, shares := make([]float64, g.Size), make([]float64, len(t.Selected)), g.Shares()
	for b := range t.Kept {
		evaluator.Effects(effects, &t.Kept[b], g)
		evaluator.Importance(importance, effects, g, shares)
		for j, v := range importance {
			importances[j] = append(importances[j], v)
		}
		kernel.AddScaled(effects, -1, bagged)
		kernel.Mul(effects, effects, scale)
		for i := range g.Panels {
			reaches[i] = append(reaches[i], largest(g.Panels[i].Of(effects)))
		}
	}
	return reaches, importances
}

// largest returns the greatest magnitude. Magnitudes order as their bits do,
// and an integer maximum has no branch to mispredict.
func largest(values []float64) float64 {
	var most uint64
	for _, v := range values {
		most = max(most, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(most >> 1)
}
