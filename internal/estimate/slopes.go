package estimate

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/model"
)

// slopeWindow is the share of a curve's points, to each side, over which its slope is
// taken. Draws have corners, so their slopes at a single point are mostly noise.
const slopeWindow = 0.04

// SlopePoints returns the points of a curve at which it has a slope.
func SlopePoints(field *dataset.Field, x []float64) []float64 {
	if last := len(x) - 1; math.IsNaN(x[last]) { // which stands for missing cells
		x = x[:last]
	}
	if field.Kind != dataset.Category && len(x) > 1 {
		return x
	}
	return nil
}

// Slopes returns, for each predictor, the slope of its curve at its SlopePoints.
func (e *Estimate) Slopes(fields []dataset.Field, g *model.Grid) []Answer {
	var from, to model.Grid
	var runs []float64
	for j := range fields {
		below, above := windows(SlopePoints(&fields[j], g.Panels[j].Axes[0].X))
		from.Add(model.Axis{Variable: j, X: below})
		to.Add(model.Axis{Variable: j, X: above})
		for k := range below {
			runs = append(runs, above[k]-below[k])
		}
	}
	atFrom, atTo := e.Curves(&from), e.Curves(&to)
	start := make([]float64, from.Size)
	all := e.Ask(from.Size, func(dst []float64, d *Draw) {
		atFrom(start, d)
		atTo(dst, d)
		for k, run := range runs {
			dst[k] = (dst[k] - start[k]) / run
		}
	})
	slopes := make([]Answer, len(fields))
	for j := range slopes {
		if p := &from.Panels[j]; p.Size() > 0 {
			slopes[j] = all.On(p)
			slopes[j].keepSign(fields[j].Shape.Direction())
		}
	}
	return slopes
}

// keepSign raises to 0, or lowers, the values that are against a direction.
func (a *Answer) keepSign(direction float64) {
	for _, column := range [][]float64{a.Estimate, a.Lower, a.Upper} {
		for k, v := range column {
			if v*direction < 0 {
				column[k] = 0
			}
		}
	}
}

// windows returns the ends of a window about each of some ascending points. None is
// empty, and none passes the outermost points.
func windows(x []float64) (below, above []float64) {
	last := len(x) - 1
	reach := max(int(math.Round(slopeWindow*float64(len(x)))), 1)
	for k, at := range x {
		lo := max(k-reach, 0)
		hi := min(k+reach, last)
		half := (x[hi] - x[lo]) * float64(reach) / float64(hi-lo)
		below = append(below, max(min(at-half, math.Nextafter(at, math.Inf(-1))), x[0]))
		above = append(above, min(max(at+half, math.Nextafter(at, math.Inf(1))), x[last]))
	}
	return below, above
}
