package regress

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// BenchmarkSolve times one step of the search for smoothing parameters.
func BenchmarkSolve(b *testing.B) {
	for _, size := range []int{5, 10, 20, 40, 80, 150} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			var s system
			s.resize(size)
			for i := range size {
				for j := range i {
					s.set(i, j, rng.Float64())
				}
				s.set(i, i, float64(size))
				s.ridge[i] = float64(i % 8)
			}
			for b.Loop() {
				s.solve()
				s.invert()
			}
		})
	}
}
