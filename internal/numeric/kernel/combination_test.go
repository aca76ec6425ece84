package kernel

import (
	"slices"
	"testing"
)

func TestAddCombinationEqualsAddScaledRowByRow(t *testing.T) {
	sameBits(t, func(rng *source) []float64 {
		n := Lanes * (1 + rng.IntN(9))
		stride := n + rng.IntN(20)
		got := random[float64](rng, n)
		a := &random[Vec](rng, 1)[0]
		x := random[float64](rng, Lanes*stride)
		want := slices.Clone(got)
		for k, scale := range a {
			AddScaled(want, scale, x[k*stride:])
		}
		AddCombination(got, a, x)
		if !rng.same(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		return got
	})
}
