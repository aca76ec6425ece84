package lsq

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"turboband/internal/numeric/scratch"
)

// BenchmarkSolve times what follows a pass over the rows: filling, factorising and solving the normal equations.
func BenchmarkSolve(b *testing.B) {
	for _, size := range []int{5, 10, 20, 40, 80, 150} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			p, _ := randomProblem(rand.New(rand.NewPCG(1, 1)), 400, size-1)
			var s Solver
			s.Gather(p)
			scratch.Zeros(&s.Coef, size)
			for b.Loop() {
				s.solveStep(p)
			}
		})
	}
}
