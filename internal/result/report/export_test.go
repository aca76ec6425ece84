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

// CurveOf returns what is drawn for predictor j.
func CurveOf(r *result.Result, j int) (c *chart.Curve, note string) {
	f := newEffects(r).curve(j)
	return f.Chart.(*chart.Curve), f.Note
}

// MapOf returns what is drawn for the strongest interaction.
func MapOf(r *result.Result) *chart.Heat {
	e := newEffects(r)
	return e.heatMap(e.interactions()[0]).Chart.(*chart.Heat)
}
