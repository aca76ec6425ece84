package study

import (
	"context"
	"math"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// A shape is contradicted if a free fit differs in its curve by clearGain times the noise's
// variance, and lowers the sum of squares by as much, beyond chanceGain for each parameter that it adds.
const clearGain, chanceGain = 25, 3

// testable reports whether data could contradict predictor j's shape. They cannot
// deny a cycle where they leave a gap in which to close it, as whole hours do.
func testable(d *model.Data, j int) bool {
	const widestGap = 0.02 // as a share of the cycle
	shape := d.Fields[j].Shape
	if shape.Form != dataset.Cyclic {
		return shape.Form != dataset.Free
	}
	lo, hi := d.Range(j)
	return hi-lo > (1-widestGap)*(shape.To-shape.From)
}

// contradicted fits the method again with no shapes, and returns the predictors whose shapes the data contradict.
func (s *Study) contradicted(ctx context.Context, fit *model.Fit, setting model.Setting) (found []int, err error) {
	d := s.rows.working
	var tested []int
	for j := range d.Fields {
		if testable(d, j) {
			tested = append(tested, j)
		}
	}
	if tested == nil {
		return nil, nil
	}
	unshaped := d.WithPredictors(d.X)
	unshaped.Fields = dataset.Unshaped(d.Fields)
	free, err := s.Method.New(unshaped, s.oneStep()).Fit(ctx, setting)
	if err != nil {
		return nil, err
	}
	grid, _ := model.NewGrid(d, &model.Model{})
	values := make([]float64, d.N)
	measure := func(m model.Model) (effects []float64, rss float64) {
		s.evaluator.Centre(values, &m, d)
		for i, fitted := range values {
			rss = math.FMA(d.W[i]*(d.Y[i]-fitted), d.Y[i]-fitted, rss)
		}
		effects = make([]float64, grid.Size)
		s.evaluator.Effects(effects, &m, grid)
		return effects, rss
	}
	freeEffects, freeRSS := measure(free.Model)
	effects, rss := measure(fit.Model.Clone())
	noise := max(freeRSS+d.PureError, model.ExactRSS(rss, d.Weight, d.YCentre)) / max(d.Observations-free.Cost, 1)
	gaps := difference(freeEffects, effects)
	kernel.Mul(gaps, gaps, gaps)
	for _, j := range tested {
		unit := noise * s.options.DesignEffects[j]
		panel := &grid.Panels[j]
		distance := d.Weight * kernel.Dot(panel.Of(gaps), panel.Shares()) / unit
		gain := (rss-freeRSS)/unit - float64(chanceGain*max(free.Cost-fit.Cost, 0))
		if min(distance, gain) > clearGain {
			found = append(found, j)
		}
	}
	return found, nil
}
