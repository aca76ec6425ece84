package smooth

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// filling is how many times the nodes that it was asked for PlaceNodes may give.
const filling = 2

// MostPoints bounds the points of all the numeric predictors together.
func MostPoints(s model.Shape) int {
	asked := min(s.Curved()*mostNodes, max(blockColumns, s.Curved()*leastNodes))
	return min(filling*asked, s.Curved()*s.Rows) + 2*s.Flags + s.Incomplete
}

// Footprint bounds the smooth fit's memory. Its Tables is one Basis, of which Choose needs a second.
// Its Thread is one call of Learn, NewPosterior or Concurvity, and its Fitter two Solvers with what
// it takes to make one. Its Model is one that they return, and its FullModel one Fit as text.
func Footprint(s model.Shape) model.Footprint {
	const (
		perCell      = 2 + 4 // a row's point and its share
		perRow       = 7 * 8 // a learner's vectors, and the shares of a fold
		perSolverRow = 4 * 8
		perNumber    = 26 // as text
		matrices     = 7  // the hat functions' products, G, two factors, an inverse, and two of the tests'
	)
	// A curve has a column for each point, and may have one for each gap.
	points := MostPoints(s)
	columns := 2*points + s.Levels + mostMeans*s.Categories
	widest := min(s.Rows, filling*mostNodes) + 1
	dense := model.Bytes(2*points, widest, 8) + model.Bytes(mostMeans, s.Levels, 8)
	side := min(columns, blockColumns+s.MostLevels()) + 1 + kernel.Lanes // of a block's matrices
	tile := model.Bytes(tileRows, min(s.Predictors, leadingBlock), perCell+2)
	factors := model.Bytes(columns+1+kernel.Lanes, side, 8) // of every block
	return model.Footprint{
		Tables:    model.Bytes(s.Rows, s.Predictors, perCell) + dense + model.Bytes(columns, parts+1, 8),
		Fitter:    2*(factors+model.Bytes(s.Rows, perSolverRow)) + model.Bytes(2, side, side, 8) + tile,
		Thread:    model.Bytes(matrices, side, side, 8) + tile + model.Bytes(s.Rows, perRow),
		Model:     model.CurveBytes(2*s.Predictors, points+3*s.Levels) + model.TermBytes(2*s.Incomplete, 1),
		FullModel: model.Bytes(columns+(parts+3)*s.Predictors, perNumber),
	}
}
