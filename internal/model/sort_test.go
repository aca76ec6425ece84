package model

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderIsAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	awkward := []float64{0, math.Copysign(0, -1), math.NaN(), 1e100, -1e100, 5e-324, 1}
	var s sorter
	for trial := range 200 {
		x := make([]float64, rng.IntN(3000))
		var want []uint32
		for i := range x {
			x[i] = [...]float64{rng.NormFloat64(), float64(rng.IntN(9) - 4), 1.7e12 + rng.Float64(), awkward[rng.IntN(len(awkward))]}[rng.IntN(1+trial%4)]
			if !math.IsNaN(x[i]) {
				want = append(want, uint32(i))
			}
		}
		slices.SortStableFunc(want, func(a, b uint32) int { return cmp.Compare(x[a], x[b]) })
		if !slices.Equal(s.order(x), want) {
			t.Fatalf("trial %d: wrong order", trial)
		}
	}
}
