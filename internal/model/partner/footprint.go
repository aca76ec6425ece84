package partner

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// Footprint bounds the partner's memory. Its Fitter is one call of Learn or Doubts,
// or one Solver, and its FullModel is one Fit as text.
func Footprint(s model.Shape) model.Footprint {
	const (
		perCell   = 2 + 4 // a row's column and its share
		perRow    = 10*8 + 2
		perNumber = 26 // as text
		matrices  = 4  // the equations, two factors and a root
		squares   = 2  // a prior's factor and precision
	)
	widest := min(s.Rows, mostNodes) + 1
	nodes := min(s.Curved()*widest, max(blockColumns, s.Curved()*leastNodes)) + 2*s.Flags + s.Incomplete
	columns := nodes + s.Levels
	block := min(columns, blockColumns+s.MostLevels()) + 1
	basis := model.Bytes(s.Rows, s.Predictors, perCell) + model.Bytes(nodes, widest, parts, 8)
	equations := model.Bytes(matrices, block+kernel.Lanes, block+kernel.Lanes, 8)
	priors := model.Bytes(squares, nodes, widest, 8)
	tile := model.Bytes(tileRows, min(s.Predictors, leadingBlock), perCell+2)
	// A Solver keeps the factor of every block.
	factors := model.Bytes(columns+1-block, block+kernel.Lanes, 8)
	refining := basis // a second one
	solver := equations + priors + tile + model.Bytes(s.Rows, perRow)
	return model.Footprint{
		Tables:    basis,
		Fitter:    solver + max(factors, refining),
		Thread:    solver,
		Model:     model.CurveBytes(s.Predictors, 2*(columns+2*s.Predictors)) + model.IndicatorBytes(s.Incomplete),
		FullModel: model.Bytes(columns+(parts+3)*s.Predictors, perNumber),
	}
}
