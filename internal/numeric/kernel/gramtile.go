package kernel

import "math"

// BlockRows is the length of a column in a block: a few dozen such columns
// stay in the first-level cache.
const BlockRows = 256

// Column is one column of a block of rows. Its padding keeps neighbouring
// columns in different cache sets, and takes what Pack writes past the end.
type Column struct {
	Rows [BlockRows]float64
	_    Vec
}

// GramTileWidth is the number of columns that lead a Gram tile. A tile is the part of a Gram
// matrix that holds their products with themselves and with every later column.
const GramTileWidth = 4

// Products accumulates the inner products of one column with those that lead a
// Gram tile, lane by lane.
type Products [GramTileWidth]Vec

// AddGramTile adds Σ w·columns[i]·columns[k] over the first n rows to sums[k][i], for
// each leading column i and each k ≥ i. The columns are even in number, and n is a
// positive multiple of Lanes. spare is scratch.
func AddGramTile(sums []Products, columns []Column, w *Column, spare *[GramTileWidth]Column, n int) {
	if n <= 0 || n > BlockRows || n%Lanes != 0 || len(columns) < GramTileWidth || len(columns)%2 != 0 {
		panic("kernel: AddGramTile needs whole groups of rows and columns")
	}
	sums = sums[:len(columns)]
	if active == portable {
		gramTilePortable(sums, columns, w, spare, n)
		return
	}
	gramTileAsm(&sums[0], &columns[0], len(columns)-GramTileWidth, w, &spare[0], n)
}

func gramTilePortable(sums []Products, columns []Column, w *Column, weighted *[GramTileWidth]Column, n int) {
	for i := range weighted {
		Mul(weighted[i].Rows[:n], columns[i].Rows[:], w.Rows[:])
	}
	a := weighted[0].Rows[:n]
	b := weighted[1].Rows[:n]
	c := weighted[2].Rows[:n]
	d := weighted[3].Rows[:n]
	for k := range columns {
		before := sums[k]
		sum := &sums[k]
		x := columns[k].Rows[:n]
		for l := range uint(Lanes) {
			s0 := sum[0][l]
			s1 := sum[1][l]
			s2 := sum[2][l]
			s3 := sum[3][l]
			for r := l; r < uint(len(x)); r += Lanes {
				s0 = math.FMA(a[r], x[r], s0)
				s1 = math.FMA(b[r], x[r], s1)
				s2 = math.FMA(c[r], x[r], s2)
				s3 = math.FMA(d[r], x[r], s3)
			}
			sum[0][l] = s0
			sum[1][l] = s1
			sum[2][l] = s2
			sum[3][l] = s3
		}
		if k < GramTileWidth { // the assembly leaves the sums with k < i as they were
			copy(sum[k+1:], before[k+1:])
		}
	}
}
