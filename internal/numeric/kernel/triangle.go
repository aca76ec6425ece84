package kernel

import "math"

// Triangle is a lower triangular matrix in each lane. Its rows follow each other, and row k has k + 1 entries.
type Triangle []Vec

func (t Triangle) row(k int) []Vec { return t[k*(k+1)/2:][:k+1] }

// AddProduct adds T·x to dst, where T is the first len(x) rows of t.
func (t Triangle) AddProduct(dst, x []Vec) {
	dst = dst[:len(x)]
	_ = t.row(len(x) - 1)
	if active != portable {
		triangleAsm(&dst[0], &t[0], &x[0], len(x))
		return
	}
	for k := range x {
		for i, entry := range t.row(k) {
			for l := range Lanes {
				dst[k][l] = math.FMA(entry[l], x[i][l], dst[k][l])
			}
		}
	}
}

// AddTransposed adds Tᵀ·x to dst.
func (t Triangle) AddTransposed(dst, x []Vec) {
	dst = dst[:len(x)]
	_ = t.row(len(x) - 1)
	if active != portable {
		transposedAsm(&dst[0], &t[0], &x[0], len(x))
		return
	}
	for k := range x {
		for i, entry := range t.row(k) {
			for l := range Lanes {
				dst[i][l] = math.FMA(entry[l], x[k][l], dst[i][l])
			}
		}
	}
}
