package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// source draws the input of one case.
type source struct {
	*rand.Rand
	awkward float64    // the share of its numbers that come from awkwardNumbers
	fences  []*float64 // the numbers on each side of its slices, which nothing may write
}

// awkwardNumbers are those on which instruction sets could disagree.
var awkwardNumbers = []float64{
	0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), math.MaxFloat64, -math.MaxFloat64,
	math.SmallestNonzeroFloat64, -math.SmallestNonzeroFloat64, 0x1p-1022, 1e-160, -1e-160, 1e160, 1 + 0x1p-52,
}

const fence = 12345.678

// sameBits runs seeded cases on every kernel, and compares what each returns.
func sameBits(t *testing.T, run func(rng *source) []float64) {
	t.Helper()
	defer func() { active = widest }()
	shares := []float64{0, 0, 0.003, 0.05, 1}
	for seed := range 500 {
		var want []float64
		for i, name := range Available() {
			if err := Use(name); err != nil {
				t.Fatal(err)
			}
			rng := &source{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), awkward: shares[seed%len(shares)]}
			got := run(rng)
			if i == 0 {
				want = got
			}
			if !rng.same(got, want) {
				t.Fatalf("seed %d: %s differs from the portable kernel", seed, name)
			}
			if slices.ContainsFunc(rng.fences, func(x *float64) bool { return *x != fence }) {
				t.Fatalf("seed %d: %s writes outside a slice", seed, name)
			}
		}
	}
}

func sameFloat(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }

func equalBits(a, b []float64) bool { return slices.EqualFunc(a, b, sameFloat) }

// same compares bits. With awkward input any NaN is as good as another: which of two an
// operation passes on follows from the order of its operands, and Go's compiler chooses that.
func (s *source) same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool {
		return sameFloat(x, y) || s.awkward > 0 && math.IsNaN(x) && math.IsNaN(y)
	})
}

// floats views a slice of structs of float64 as its numbers.
func floats[T any](s []T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0]))/8)
}

// random returns n structs of float64 between fences, at any place in a cache line.
func random[T any](rng *source, n int) []T {
	var one T
	size := n * int(unsafe.Sizeof(one)) / 8
	start := 1 + rng.IntN(Lanes)
	all := make([]float64, start+size+1)
	for _, i := range []int{start - 1, start + size} {
		all[i] = fence
		rng.fences = append(rng.fences, &all[i])
	}
	for i := start; i < start+size; i++ {
		switch {
		case rng.Float64() < rng.awkward:
			all[i] = awkwardNumbers[rng.IntN(len(awkwardNumbers))]
		case rng.IntN(8) > 0:
			all[i] = rng.NormFloat64()
		}
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&all[start])), n)
}
