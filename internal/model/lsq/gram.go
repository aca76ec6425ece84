// Package lsq solves weighted least squares and likelihood problems whose
// columns are computed a block of rows at a time, and so are never stored.
package lsq

import (
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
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

// gram accumulates the weighted inner products of a block's columns, in Gram tiles:
// those of a few leading columns with themselves and with every later one.
type gram struct {
	size    int             // the columns in use
	columns []kernel.Column // padded with zero columns to whole Gram tiles
	// These follow the columns in memory, and so start on cache lines as they do.
	weights *kernel.Column
	spare   *[kernel.GramTileWidth]kernel.Column
	sums    []kernel.Products
	tiles   [][]kernel.Products // of sums
	live    int                 // the Gram tiles that add works on
}

func (g *gram) start(width int) {
	g.size = firstColumn + width
	g.live = (g.size + kernel.GramTileWidth - 1) / kernel.GramTileWidth
	padded := g.live * kernel.GramTileWidth
	g.columns = scratch.Resize(g.columns, padded+1+kernel.GramTileWidth)
	g.weights = &g.columns[padded]
	g.spare = (*[kernel.GramTileWidth]kernel.Column)(g.columns[padded+1:])
	clear(g.columns[g.size:padded])
	kernel.Fill(g.columns[interceptColumn].Rows[:], 1)
	g.sums = scratch.Resize(g.sums, padded*(g.live+1)/2)
	g.tiles = g.tiles[:0]
	clear(g.sums)
	for first, rest := 0, g.sums; first < g.size; first += kernel.GramTileWidth {
		even := max((g.size-first+1)&^1, kernel.GramTileWidth)
		g.tiles = append(g.tiles, rest[:even])
		rest = rest[even:]
	}
}

// restart prepares for the same columns with another response, and so keeps most products.
func (g *gram) restart() {
	clear(g.tiles[0])
	g.live = 1
}

// add takes in the first n rows of the block.
func (g *gram) add(n int) {
	whole := kernel.Padded(n)
	if whole > n {
		clear(g.weights.Rows[n:whole])
		clear(g.columns[responseColumn].Rows[n:whole])
		for c := firstColumn; c < g.size; c++ {
			clear(g.columns[c].Rows[n:whole])
		}
	}
	for k, tile := range g.tiles[:g.live] {
		kernel.AddGramTile(tile, g.columns[k*kernel.GramTileWidth:][:len(tile)], g.weights, g.spare, whole)
	}
}

// at returns entry (i, j), for j ≤ i.
func (g *gram) at(i, j int) float64 {
	tile := uint(j) / kernel.GramTileWidth
	lead := uint(j) % kernel.GramTileWidth
	return g.tiles[tile][uint(i)-tile*kernel.GramTileWidth][lead].Sum()
}
