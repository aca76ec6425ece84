package regress

import (
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// Bases bounds the bases of all the numeric predictors together.
type Bases struct {
	Curves int // that is, columns
	Nodes  int // counted once for each predictor
	// Widest is the most curves of one predictor.
	Widest int
}

// Footprint bounds the memory of a Fitter, but for that of making its bases.
func Footprint(s model.Shape, o model.Options, b Bases) model.Footprint {
	// A wider design is refused before it takes any memory.
	size := min(1+b.Curves+s.Indicators(), MaxWidth)

	solver := lsq.GatherBytes(size)
	if !o.Family.LeastSquares() {
		solver = lsq.SolverBytes(size)
	}
	const (
		systemVectors = 12
		perRow        = 4 + 1 + 8 + 8 // the design's row, count, response and weight
		perFitRow     = 8 + 1         // its leverage, and its count in the whole sample
	)
	system := 4*matrix.Bytes(size) + model.Bytes(size, systemVectors, 8) // G, its factor, that inverted, and B
	covariances := model.Bytes(size, min(max(b.Widest+1, s.MostLevels()), size), 8)
	blockOfRows := model.Bytes(size, lsq.ColumnBytes)
	rows := scratch.Grown(model.Bytes(s.Rows, perRow)) + model.Bytes(s.Rows, perFitRow)
	if s.Observations > 0 {
		rows += scratch.Grown(model.Bytes(s.Rows, 8)) // the design's frequencies
	}

	stored := 8 * min(model.Bytes(size, s.Rows), maxStored)
	curves := model.CurveBytes(b.Curves, 3*b.Nodes*b.Widest)
	modelBytes := scratch.Grown(model.CurveBytes(s.Numeric(), 3*b.Nodes) + model.IndicatorBytes(min(s.Indicators(), size)))
	return model.Footprint{
		Tables:    stored + curves,
		Fitter:    solver + system + covariances + blockOfRows + rows,
		Model:     modelBytes,
		FullModel: modelBytes,
	}
}
