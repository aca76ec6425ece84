package aggregate

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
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

// EnoughReplicates returns the fewest replicates that give steady bands at a level.
func EnoughReplicates(level float64) int { return int(math.Round(10 / (1 - level))) }

// Bands returns one for each panel of a grid, on which the fit has the given effects. They are stretched
// to hold the bagged curve, and the fit too if holdFit says so. typical is the root of the summed
// squares of the panels' mean standard errors.
func (t *Total) Bands(
	e *estimate.Estimate,
	g *model.Grid,
	fit []float64,
	holdFit bool,
) (bands []Band, typical float64) {
	curves := e.Ask(g.Size, e.Curves(g))
	reaches := reaches(e, g, &curves)
	fields := e.Fields()
	for i := range g.Panels {
		panel := &g.Panels[i]
		b := t.paperBand(panel, fields, fit)
		pointwise := curves.On(panel)
		joint := pointwise.Within(jointErrors(reaches[i], e.Calibration))
		for _, a := range []estimate.Answer{pointwise, joint} {
			a.Hold(b.Bagged)
			if holdFit {
				a.Hold(b.Fit)
			}
		}
		b.Estimate = pointwise.Estimate
		b.Lower, b.Upper = pointwise.Lower, pointwise.Upper
		b.JointLower, b.JointUpper = joint.Lower, joint.Upper
		bands = append(bands, b)
		mean := kernel.Dot(panel.Shares(), pointwise.SE)
		typical = math.FMA(mean, mean, typical)
	}
	return bands, math.Sqrt(typical)
}

// jointErrors returns the standard errors to each side of a band that holds a whole
// curve, given each draw's greatest distance from the estimate. Chance spikes
// give those a long tail that averaging removes, so Bonferroni's bound caps it.
func jointErrors(reaches []float64, c estimate.Calibration) float64 {
	// The draws allow for bias on average along a curve, and this band must allow for the worst place.
	const allowance = 1.2
	bonferroni := estimate.Student((1-c.Level)/2/model.CurvePoints, c.DF)
	return allowance * min(max(Quantiles(reaches, nil)(c.Level), c.Quantile), bonferroni)
}

// paperBand returns a panel's band with the columns that the replicates' sums give.
func (t *Total) paperBand(p *model.Panel, fields []dataset.Field, fit []float64) Band {
	b := Band{
		Fit:     p.Of(fit),
		E2Plus:  squaredErrors(p, fields, t.Sums.PlusSquare, t.Sums.PlusCount),
		E2Minus: squaredErrors(p, fields, t.Sums.MinusSquare, t.Sums.MinusCount),
	}
	for k, fit := range b.Fit {
		b.ESELower = append(b.ESELower, fit-math.Sqrt(b.E2Minus[k]))
		b.ESEUpper = append(b.ESEUpper, fit+math.Sqrt(b.E2Plus[k]))
		b.Bagged = append(b.Bagged, fit-t.Sums.Sum[p.Offset+k]/float64(t.Sums.Count))
	}
	return b
}

// reaches returns, by panel, each draw's greatest distance from the estimate, in standard errors.
func reaches(e *estimate.Estimate, g *model.Grid, curves *estimate.Answer) [][]float64 {
	scale := make([]float64, g.Size)
	for k, se := range curves.SE {
		if se > 0 {
			scale[k] = 1 / se
		}
	}
	all := make([][]float64, len(g.Panels))
	question := e.Curves(g)
	effects := make([]float64, g.Size)
	for b := range e.Draws {
		question(effects, &e.Draws[b])
		kernel.AddScaled(effects, -1, curves.Estimate)
		kernel.Mul(effects, effects, scale)
		for i := range g.Panels {
			all[i] = append(all[i], largest(g.Panels[i].Of(effects)))
		}
	}
	return all
}

// Importance returns, for each predictor, the central interval of its importance
// over the kept replicates.
func (t *Total) Importance(g *model.Grid, level float64) (intervals [][2]float64) {
	replicates := estimate.OfModels(model.Model{}, t.Kept, estimate.Calibration{})
	question := replicates.Importance(g)
	importance := make([]float64, len(t.Selected))
	values := make([][]float64, len(importance))
	for b := range replicates.Draws {
		question(importance, &replicates.Draws[b])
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
