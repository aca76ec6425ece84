package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDescendAndRescoreGiveTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) []float64 {
		n := 1 + rng.IntN(200)
		knots := 0
		l := Ladder{Drop: random[float64](rng, n)}
		for i, row := range rng.Perm(n) {
			l.Rungs = append(l.Rungs, uint32(row<<RungShift))
			if i == n-1 || rng.IntN(3) == 0 {
				l.Rungs[i]++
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
