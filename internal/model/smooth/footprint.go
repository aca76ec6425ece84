package smooth

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// MostPoints bounds the points of all the numeric predictors together.
func MostPoints(s model.Shape) int {
	return min(s.Curved()*min(s.Rows, mostNodes), max(blockColumns, s.Curved()*leastNodes)) + 2*s.Flags + s.Incomplete
}

// Footprint bounds the smooth fit's memory. Its Fitter is one call of Learn, NewPosterior or Concurvity, or
// two Solvers, and its FullModel is one Fit as text.
func Footprint(s model.Shape) model.Footprint {
	const (
		perCell   = 2 + 4 // a row's point and its share
		perRow    = 12*8 + 2
		perNumber = 26 // as text
		matrices  = 7  // the hat functions' products, G, two factors, an inverse, and two of the tests'
	)
	widest := min(s.Rows, mostNodes) + 1
	points := MostPoints(s)
	columns := points + points/2 + s.Levels + mostMeans*s.Categories
	block := min(columns, blockColumns+s.MostLevels()) + 1
	basis := model.Bytes(s.Rows, s.Predictors, perCell) + model.Bytes(2*points, widest, 8) + model.Bytes(columns, parts+mostMeans, 8)
	equations := model.Bytes(matrices, block+kernel.Lanes, block+kernel.Lanes, 8)
	tile := model.Bytes(tileRows, min(s.Predictors, leadingBlock), perCell+2)
	// A Solver keeps the factor of every block.
	factors := model.Bytes(2, columns+1-block, block+kernel.Lanes, 8)
	refining := basis // a second one
	solver := equations + tile + model.Bytes(s.Rows, perRow)
	return model.Footprint{
		Tables:    basis,
		Fitter:    solver + max(factors, refining),
		Thread:    solver,
		FullModel: model.Bytes(columns+(parts+3)*s.Predictors, perNumber),
	}
}
