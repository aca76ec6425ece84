package supsmu

import (
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/scratch"
)

// Footprint bounds the memory of a Fitter.
func Footprint(s model.Shape, _ model.Options) model.Footprint {
	const (
		perRow     = 4 + 4 + 8 + 8 + 8 + 1 // held, place, w, residual, partial, and the linear start's count
		perSmooth  = 16 + 6*8              // a row of the smoother
		perFramed  = 16 + 3*24 + 2*16 + 12 // a row of a frame: x and w, the lines, the sums, and half a tie
		perNumber  = 4 + 8 + 8             // a term's row, curve and span
		perOrdered = 2 * 4                 // its order under the data's response, and under a sample's own
		perClassed = 8
	)
	frames := 1
	if model.Bytes(s.Rows, s.Predictors) <= maxFramed {
		frames = s.Numeric()
	}
	grown := perRow + perSmooth + frames*perFramed + s.Numeric()*perNumber + (s.Categories+s.Incomplete+s.Flags)*perClassed
	fitter := scratch.Grown(model.Bytes(s.Rows, grown)) + model.Bytes(s.Rows, s.Numeric(), perOrdered) +
		model.Bytes(traceRows, 2*perFramed) + scratch.Grown(lsq.SolverBytes(min(s.Numeric(), maxSlopes)))

	modelBytes := func(nodes int) int64 {
		values := 2 * s.Numeric() * (min(nodes, s.Rows) + 1)
		return model.CurveBytes(s.Numeric(), values) + scratch.Grown(model.IndicatorBytes(s.Indicators()))
	}
	return model.Footprint{
		Fitter:    fitter + modelBytes(fitNodes), // Fit returns the spans as curves too
		Model:     modelBytes(refitNodes),
		FullModel: modelBytes(fitNodes),
	}
}
