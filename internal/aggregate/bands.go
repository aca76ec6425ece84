package aggregate

import (
	"math"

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

// Outcome is what a finished bootstrap gives.
type Outcome struct {
	Bands      []Band // one for each panel of the grid
	Companions []model.Model
	// Estimate is the companions' mean as one small model. It is nil if they have products.
	Estimate    *model.Model
	Calibration Calibration
	// Scatter is that of a prediction.
	Scatter Scatter
}

// Outcome blends the companions as the verdict has it, and makes the bands of a fit.
func (t *Total) Outcome(p *Protocol, f *FullFit, v *Verdict) *Outcome {
	g := f.Grid
	o := &Outcome{Companions: blended(t.Parts, v), Calibration: NewCalibration(p.Level, p.Design.Units())}
	makeMonotone(o.Companions, f)
	o.Calibration.Unstretched = len(f.Findings.Far) > 0
	var moments Moments
	moments.Reset(g.Size)
	eachEffects(o.Companions, g, func(effects []float64) { moments.Add(f.Effects, effects) })

	estimate := make([]float64, g.Size)
	for k, fit := range f.Effects {
		shift, _ := moments.At(k)
		estimate[k] = fit + shift
	}
	reaches := reaches(o.Companions, g, estimate, &moments)
	var tolerance []float64
	square := 0.0
	for i := range g.Panels {
		typical := moments.typical(&g.Panels[i])
		tolerance = append(tolerance, nodeTolerance(typical, v.MeanError))
		square = math.FMA(typical, typical, square)
	}
	o.Scatter = Scatter{Linear: 1, Typical: math.Sqrt(square)}
	if mean := model.Mean(o.Companions); mean.Additive() {
		o.Estimate = new(tabulate(&mean, f, tolerance))
		estimate = valuesOn(g, o.Estimate, estimate)
	}
	for i := range g.Panels {
		panel := &g.Panels[i]
		b := t.paperBand(panel, f)
		b.Estimate = panel.Of(estimate)
		gauge := o.Calibration.Gauge(o.Scatter, moments.Count)
		joint := o.Calibration.joint(reaches[i])
		for k, fit := range b.Fit {
			_, variance := moments.At(panel.Offset + k)
			point := Point{Fit: fit, Bagged: b.Bagged[k], Shift: b.Estimate[k] - fit, Variance: variance}
			b.Lower[k], b.Upper[k] = gauge.Interval(point, o.Calibration.Quantile)
			b.JointLower[k], b.JointUpper[k] = gauge.Interval(point, joint)
			b.Estimate[k] = fit + point.Shift // as the intervals have it, to the last bit
		}
		o.Bands = append(o.Bands, b)
	}
	return o
}

// paperBand returns a panel's band with the columns that the replicates' sums give, and room for the others.
func (t *Total) paperBand(p *model.Panel, f *FullFit) Band {
	b := Band{
		Fit:     p.Of(f.Effects),
		E2Plus:  squaredErrors(p, f.Fields, t.Sums.PlusSquare, t.Sums.PlusCount),
		E2Minus: squaredErrors(p, f.Fields, t.Sums.MinusSquare, t.Sums.MinusCount),
	}
	columns := []*[]float64{&b.ESELower, &b.ESEUpper, &b.Lower, &b.Upper, &b.JointLower, &b.JointUpper, &b.Bagged}
	for _, column := range columns {
		*column = make([]float64, len(b.Fit))
	}
	for k, fit := range b.Fit {
		b.ESELower[k] = fit - math.Sqrt(b.E2Minus[k])
		b.ESEUpper[k] = fit + math.Sqrt(b.E2Plus[k])
		b.Bagged[k] = fit - t.Sums.Sum[p.Offset+k]/float64(t.Sums.Count)
	}
	return b
}

// eachEffects visits the effects of each model on a grid. visit may change them.
func eachEffects(models []model.Model, g *model.Grid, visit func(effects []float64)) {
	var evaluator model.Evaluator
	effects := make([]float64, g.Size)
	for i := range models {
		evaluator.Effects(effects, &models[i], g)
		visit(effects)
	}
}

// reaches returns, by panel, each companion's greatest distance from the centre,
// in standard deviations.
func reaches(companions []model.Model, g *model.Grid, centre []float64, moments *Moments) [][]float64 {
	scale := make([]float64, g.Size)
	for k := range scale {
		if _, variance := moments.At(k); variance > 0 {
			scale[k] = 1 / math.Sqrt(variance)
		}
	}
	all := make([][]float64, len(g.Panels))
	eachEffects(companions, g, func(effects []float64) {
		kernel.AddScaled(effects, -1, centre)
		kernel.Mul(effects, effects, scale)
		for i := range g.Panels {
			all[i] = append(all[i], largest(g.Panels[i].Of(effects)))
		}
	})
	return all
}

// Importance returns, for each predictor, the central interval of its importance
// over the kept replicates.
func (t *Total) Importance(g *model.Grid, level float64) (intervals [][2]float64) {
	var evaluator model.Evaluator
	importance := make([]float64, len(t.Selected))
	shares := g.Shares()
	values := make([][]float64, len(importance))
	eachEffects(t.Kept, g, func(effects []float64) {
		evaluator.Importance(importance, effects, g, shares)
		for j, v := range importance {
			values[j] = append(values[j], v)
		}
	})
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
