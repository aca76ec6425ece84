// Package lsq solves weighted least squares and logistic problems whose
// columns are computed a block of rows at a time, and so are never stored.
package lsq

import (
	"turboband/internal/model/kernel"
	"turboband/internal/scratch"
)

// Design is a matrix that can compute its rows on demand.
type Design interface {
	// Width returns the number of columns, without the intercept.
	Width() int
	// Fill stores n rows, from row lo on, in the first n entries of columns.
	// spare is scratch.
	Fill(columns []kernel.Column, spare *kernel.Column, lo, n int)
}

// The places of the columns in a block, and so in the Gram matrix.
const (
	responseColumn  = 0
	interceptColumn = 1
	firstColumn     = 2
)

// gram accumulates the weighted inner products of a block's columns.
type gram struct {
	size    int             // the columns in use
	columns []kernel.Column // padded with zero columns to whole tiles
	// These two follow the columns in memory, and so start on cache lines as they do.
	weights, spare *kernel.Column
	tiles          []kernel.Tile
	reach          int // the last column whose products add takes
}

func (g *gram) start(width int) {
	g.size = firstColumn + width
	padded := (g.size + 3) &^ 3
	g.columns = scratch.Resize(g.columns, padded+2)
	g.weights, g.spare = &g.columns[padded], &g.columns[padded+1]
	clear(g.columns[g.size:padded])
	kernel.Fill(g.columns[interceptColumn].Rows[:], 1)
	g.tiles = scratch.Resize(g.tiles, tileIndex(padded, 0))
	clear(g.tiles)
	g.reach = g.size
}

// restart prepares for the same columns with another response, and so keeps most products.
func (g *gram) restart() {
	for i := 0; i < g.size; i += 2 {
		g.tiles[tileIndex(i, responseColumn)] = kernel.Tile{}
	}
	g.reach = responseColumn
}

// tileIndex places the tile that holds entry (i, j) of the lower triangle.
func tileIndex(i, j int) int {
	band := i / 4
	return band*(band+1) + (i/2%2)*(band+1) + j/4
}

// add takes in the first n rows of the block.
func (g *gram) add(n int) {
	whole := (n + kernel.Lanes - 1) &^ (kernel.Lanes - 1)
	if whole > n {
		clear(g.weights.Rows[n:whole])
		clear(g.columns[responseColumn].Rows[n:whole])
		for c := firstColumn; c < g.size; c++ {
			clear(g.columns[c].Rows[n:whole])
		}
	}
	for i := 0; i < g.size; i += 2 {
		for j := 0; j <= min(i, g.reach); j += 4 {
			kernel.AddTile(&g.tiles[tileIndex(i, j)], (*[2]kernel.Column)(g.columns[i:]), (*[4]kernel.Column)(g.columns[j:]), g.weights, whole)
		}
	}
}

// at returns entry (i, j), for j ≤ i.
func (g *gram) at(i, j int) float64 { return g.tiles[tileIndex(i, j)][i%2][j%4].Sum() }
