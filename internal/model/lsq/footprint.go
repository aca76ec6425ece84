package lsq

import (
	"unsafe"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// ColumnBytes is the size of one column of a block of rows.
const ColumnBytes = int(unsafe.Sizeof(kernel.Column{}))

// GatherBytes returns the memory of a Solver that gathers a design of the given width, and solves nothing.
func GatherBytes(width int) int64 {
	columns := firstColumn + width + 2*kernel.GramTileWidth // with the padding and the spares
	sums := model.Bytes(columns, columns, 8*kernel.Lanes) / 2
	return sums + model.Bytes(columns, ColumnBytes)
}

// SolverBytes returns the memory of a Solver of designs of one width.
func SolverBytes(width int) int64 {
	return GatherBytes(width) + matrix.Bytes(1+width)
}

// PrunerBytes bounds the memory of a Pruner of up to so many terms, with the R⁻¹ that starts it.
func PrunerBytes(terms int) int64 {
	square := model.Bytes(terms+1, terms+1, 8)
	return scratch.Grown(square + square/2)
}

// TermsBytes bounds the memory of a Terms that fits models of up to so many terms, but prunes none.
func TermsBytes(terms, predictors int) int64 {
	packed := model.Bytes(min(terms, predictors), ColumnBytes)
	return scratch.Grown(SolverBytes(terms) + packed)
}
