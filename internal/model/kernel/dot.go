package kernel

import "math"

// dotVectors is how many vectors of accumulators Dot keeps.
const dotVectors = 4

// Dot returns the inner product of a and b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	n := len(a) &^ (Lanes - 1)
	var acc Vec
	switch {
	case n == 0:
	case active == avx512:
		dotAVX512(&a[0], &b[0], &acc, n)
	case active == avx2:
		dotAVX2(&a[0], &b[0], &acc, n)
	default:
		acc = dotPortable(a[:n], b[:n])
	}
	sum := acc.Sum()
	for i := n; i < len(a); i++ {
		sum = math.FMA(a[i], b[i], sum)
	}
	return sum
}

func dotPortable(a, b []float64) (sum Vec) {
	var acc [dotVectors * Lanes]float64
	whole := len(a) / len(acc) * len(acc)
	for i, x := range a[:whole] {
		acc[i%len(acc)] = math.FMA(x, b[i], acc[i%len(acc)])
	}
	for i := whole; i < len(a); i++ {
		acc[i%Lanes] = math.FMA(a[i], b[i], acc[i%Lanes])
	}
	for l := range sum {
		sum[l] = (acc[l] + acc[Lanes+l]) + (acc[2*Lanes+l] + acc[3*Lanes+l])
	}
	return sum
}

// BlockRows is the length of a column in a block: a few dozen such columns
// stay in the first-level cache.
const BlockRows = 256

// Column is one column of a block of rows. Its padding keeps neighbouring
// columns in different cache sets.
type Column struct {
	Rows [BlockRows]float64
	_    Vec
}

// Tile accumulates the inner products of two columns with four, lane by lane.
type Tile [2][4]Vec

// AddTile adds Σ w·a[i]·b[j] over the first n rows to t[i][j]. n is a positive
// multiple of Lanes.
func AddTile(t *Tile, a *[2]Column, b *[4]Column, w *Column, n int) {
	if n <= 0 || n > BlockRows || n%Lanes != 0 {
		panic("kernel: AddTile needs whole groups of rows")
	}
	switch active {
	case avx512:
		tileAVX512(t, &a[0], &b[0], w, n)
	case avx2:
		tileAVX2(t, &a[0], &b[0], w, n)
	default:
		for i := range a {
			for l := range Lanes {
				s0, s1, s2, s3 := t[i][0][l], t[i][1][l], t[i][2][l], t[i][3][l]
				for r := l; r < n; r += Lanes {
					x := a[i].Rows[r] * w.Rows[r]
					s0, s1 = math.FMA(x, b[0].Rows[r], s0), math.FMA(x, b[1].Rows[r], s1)
					s2, s3 = math.FMA(x, b[2].Rows[r], s2), math.FMA(x, b[3].Rows[r], s3)
				}
				t[i][0][l], t[i][1][l], t[i][2][l], t[i][3][l] = s0, s1, s2, s3
			}
		}
	}
}
