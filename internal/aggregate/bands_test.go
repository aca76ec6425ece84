package aggregate

import (
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

func TestABandHoldsTheBaggedCurveAndTheFitIfAsked(t *testing.T) {
	// At 1 the estimate is 0 with a standard error of 1, the fit is 10 and the bagged curve is −7.
	fields := []dataset.Field{{Name: "x", Kind: dataset.Number}}
	nodes := []float64{0, 1}
	e := &estimate.Estimate{
		Table:       estimate.NewTable(fields, [][]float64{nodes}, family.Identity),
		Mean:        estimate.Draw{Values: make([]float64, 4)},
		Calibration: estimate.Calibrate(0.95, 1000),
	}
	const draws = 100_000 // so many that their mean has no error to speak of
	for b := range draws {
		e.Draws = append(e.Draws, estimate.Draw{Values: []float64{0, 0, estimate.Sign(b, draws), 0}})
	}
	var g model.Grid
	g.Add(model.Axis{X: nodes, Rows: []float64{1, 1}})
	fit := []float64{0, 10}
	total := NewTotal(1, g.Size, 0)
	total.Sums.Add(fit, []float64{0, -7})
	for holdFit, want := range map[bool]float64{true: 10, false: e.Quantile} {
		bands, _ := total.Bands(e, &g, fit, holdFit)
		testkit.Near(t, "lower", bands[0].Lower[1], -7, 1e-12)
		testkit.Near(t, "upper", bands[0].Upper[1], want, 1e-5)
	}
}
