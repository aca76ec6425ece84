package kernel

import (
	"slices"
	"testing"
)

func TestDescendAndRescoreGiveTheSameBits(t *testing.T) {
	sameBits(t, func(rng *source) []float64 {
		n := 1 + rng.IntN(200)
		knots := 0
		l := SortedRows{Drop: random[float64](rng, n)}
		for i, row := range rng.Perm(n) {
			l.Entries = append(l.Entries, uint32(row<<RowShift))
			if i == n-1 || rng.IntN(3) == 0 {
				l.Entries[i]++
				knots++
			}
		}
		column := func() []float64 { return random[float64](rng, knots) }
		first := column()
		second := column()
		m := Mirrored{column(), column(), column()}
		sum := Descend(&l, random[Pair](rng, n), first, second)
		top := Rescore(&m, first, second, &random[Entering](rng, 1)[0])
		return slices.Concat(first, second, sum[:], m.Num, m.Den, m.Cross, []float64{top})
	})
}
