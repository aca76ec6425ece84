package aggregate

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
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
	// Estimate is the recommended curve, inside Lower and Upper. It is nil in a folder of algorithm 1.
	Estimate []float64
}

// Bands returns a band for each panel of the grid, on which the fit has the given effects.
func (t *Total) Bands(g *model.Grid, fields []dataset.Field, fit []float64, c Calibration) (bands []Band) {
	reaches := t.reaches(g, fit)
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
		gauge := c.Gauge(t.Moments.Roughness(p.Offset, p.Shares()), t.Moments.Count)
		joint := c.joint(reaches[i])
		for k, f := range b.Fit {
			point := p.Offset + k
			b.ESELower[k] = f - math.Sqrt(b.E2Minus[k])
			b.ESEUpper[k] = f + math.Sqrt(b.E2Plus[k])
			b.Bagged[k] = f - t.Sums.Sum[point]/float64(t.Sums.Count)
			b.Lower[k], b.Upper[k] = gauge.Interval(&t.Moments, point, c.Quantile, f, b.Bagged[k])
			b.JointLower[k], b.JointUpper[k] = gauge.Interval(&t.Moments, point, joint, f, b.Bagged[k])
		}
		bands = append(bands, b)
	}
	return bands
}

// Calibrators returns the kept companions, or the replicates that stand for them.
func Calibrators(replicates, companions []model.Model) []model.Model {
	if len(companions) > 0 {
		return companions
	}
	return replicates[:min(len(replicates), KeptCompanions)]
}

// reaches returns, by panel, each kept companion's greatest distance from the
// centre, in standard deviations.
func (t *Total) reaches(g *model.Grid, fit []float64) [][]float64 {
	centre := make([]float64, g.Size)
	scale := make([]float64, g.Size)
	effects := make([]float64, g.Size)
	for k := range centre {
		shift, variance := t.Moments.at(k)
		centre[k] = fit[k] + shift
		if variance > 0 {
			scale[k] = 1 / math.Sqrt(variance)
		}
	}
	var evaluator model.Evaluator
	reaches := make([][]float64, len(g.Panels))
	for _, m := range Calibrators(t.Kept, t.Companions) {
		evaluator.Effects(effects, &m, g)
		kernel.AddScaled(effects, -1, centre)
		kernel.Mul(effects, effects, scale)
		for i := range g.Panels {
			reaches[i] = append(reaches[i], largest(g.Panels[i].Of(effects)))
		}
	}
	return reaches
}

// Importance returns, for each predictor, the central interval of its importance
// over the kept replicates.
func (t *Total) Importance(g *model.Grid, level float64) (intervals [][2]float64) {
	var evaluator model.Evaluator
	effects := make([]float64, g.Size)
	importance := make([]float64, len(t.Selected))
	shares := g.Shares()
	values := make([][]float64, len(importance))
	for b := range t.Kept {
		evaluator.Effects(effects, &t.Kept[b], g)
		evaluator.Importance(importance, effects, g, shares)
		for j, v := range importance {
			values[j] = append(values[j], v)
		}
	}
	tail := float64((1 - level) / 2)
	for _, v := range values {
		quantile := Quantiles(v, nil)
		intervals = append(intervals, [2]float64{quantile(tail), quantile(1 - tail)})
	}
	return intervals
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
