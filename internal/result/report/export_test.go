package report

import (
	"turboband/internal/result"
	"turboband/internal/result/report/chart"
)

var (
	CommandLine  = commandLine
	TuningFigure = tuningFigure
	WarpFor      = warpFor
)

// CurveOf returns predictor j's saved plot.
func CurveOf(r *result.Result, j int) (c *chart.Curve, note string) {
	f := newEffects(r).curve(j)
	return f.Chart.(*chart.Curve), f.Note
}

// PageCurvesOf returns predictor j's two plots on the page.
func PageCurvesOf(r *result.Result, j int) (estimate, fit *chart.Curve) {
	e := newEffects(r)
	return e.estimateCurve(j).Chart.(*chart.Curve), e.fitCurve(j).Chart.(*chart.Curve)
}

// MapOf returns what is drawn for the strongest interaction.
func MapOf(r *result.Result) *chart.Heat {
	e := newEffects(r)
	return e.heatMap(e.interactions()[0]).Chart.(*chart.Heat)
}
