package supsmu

import (
	"cmp"
	"slices"

	"turboband/internal/model"
)

// order returns the rows that have predictor j, by ascending value. A window
// can end inside a run of tied values, so their order matters. They go by the
// response y, as in R's supsmu, and then by all else that tells rows apart, so
// that the order of the rows in the file changes nothing.
func order(d *model.Data, j int, y []float64) []uint32 {
	compare := func(a, b uint32) int {
		c := cmp.Or(cmp.Compare(y[a], y[b]), cmp.Compare(d.W[a], d.W[b]))
		for k := 0; c == 0 && k < len(d.X); k++ {
			c = cmp.Compare(d.X[k][a], d.X[k][b])
		}
		return cmp.Or(c, cmp.Compare(a, b))
	}
	rows := d.Order[j]
	x := d.X[j]
	shared := true // with d, until a tie needs sorting
	hi := 0
	for lo := 0; lo < len(rows); lo = hi {
		for hi < len(rows) && x[rows[hi]] == x[rows[lo]] {
			hi++
		}
		if hi > lo+1 {
			if shared {
				rows = slices.Clone(rows)
				shared = false
			}
			slices.SortFunc(rows[lo:hi], compare)
		}
	}
	return rows
}
