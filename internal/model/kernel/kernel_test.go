package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// sameBits runs a seeded case on every kernel, and compares what each returns.
func sameBits(t *testing.T, run func(rng *rand.Rand) []float64) {
	t.Helper()
	defer func() { active = widest }()
	for seed := range uint64(200) {
		var want []float64
		for i, name := range Available() {
			if err := Use(name); err != nil {
				t.Fatal(err)
			}
			got := run(rand.New(rand.NewPCG(seed, 0)))
			if i == 0 {
				want = got
			}
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
				t.Fatalf("seed %d: %s differs from the portable kernel", seed, name)
			}
		}
	}
}

// floats views a slice of structs of float64 as its numbers.
func floats[T any](s []T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0]))/8)
}

func random[T any](rng *rand.Rand, n int) []T {
	s := make([]T, n)
	for i := range floats(s) {
		if rng.IntN(8) > 0 {
			floats(s)[i] = rng.NormFloat64()
		}
	}
	return s
}

func randomTrack(rng *rand.Rand, n int) *Track {
	t := &Track{Rise: random[float64](rng, n)}
	for _, row := range rng.Perm(n) {
		t.Rows = append(t.Rows, uint32(row*Lanes))
	}
	t.Rows = append(t.Rows, make([]uint32, Lookahead)...)
	for end := 0; end < n; {
		end = min(n, end+1+rng.IntN(9))
		t.Bins = append(t.Bins, Bin{rng.Float64(), uint64(end)})
		if end == n || rng.IntN(3) == 0 {
			t.Chunks = append(t.Chunks, uint32(len(t.Bins)))
		}
	}
	return t
}

func TestSweepAndNormsGiveTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) []float64 {
		n := 1 + rng.IntN(200)
		track, v := randomTrack(rng, n), random[Vec](rng, n)
		scores, floors := make([]Score, len(track.Bins)), make([]Vec, len(track.Bins))
		marks, best := make([]Mark, len(track.Chunks)), make([]Vec, len(track.Chunks)+1)
		Norms(track, v, &random[Floor](rng, 1)[0], scores, floors, marks)
		out := slices.Concat(floats(scores), floats(floors), floats(marks))
		scores = random[Score](rng, len(scores)) // with zeros, so that some gains are NaN or infinite
		Sweep(track, v, &random[Step](rng, 1)[0], scores, marks, best[1:], &best[0])
		return slices.Concat(out, floats(scores), floats(marks), floats(best))
	})
}

func TestCombineGivesTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) []float64 {
		n := Lanes * (2 + rng.IntN(9))
		w := Weights{make([][Lanes]uint8, n), random[float64](rng, n)}
		for i := range n * Lanes {
			w.Counts[i/Lanes][i%Lanes] = uint8(rng.IntN(256))
		}
		parts := make([]Piecewise, rng.IntN(4))
		for p := range parts {
			parts[p] = Piecewise{random[float64](rng, n), make([]uint16, n), random[Line](rng, 5)}
			for i := range n {
				parts[p].Segment[i] = uint16(rng.IntN(5))
			}
		}
		v, m := make([]Vec, n), make([]Moments, 1)
		Combine(parts, &random[Vec](rng, 1)[0], &w, Lanes, n, v, &m[0])
		return slices.Concat(floats(v), floats(m))
	})
}

func TestRowLoopsGiveTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) (out []float64) {
		n := 1 + rng.IntN(100)
		column := func() []float64 { return random[float64](rng, n) }
		a, b, dst, counts := column(), column(), column(), make([]uint8, n)
		for i := range counts {
			counts[i] = uint8(rng.IntN(3) * 100)
		}
		gappy := column()
		gappy[rng.IntN(n)] = math.NaN()
		for _, loop := range []func(){
			func() { AddScaled(dst, 0.3, a) },
			func() { Hinge(dst, gappy, &random[Ramp](rng, 1)[0]) },
			func() { Mul(dst, a, b) },
			func() { Fill(dst, 0.7) },
			func() { Held(dst, counts, a) },
			func() { LeftOut(dst, counts, a) },
			func() { dst[0] = Dot(a, b) },
		} {
			loop()
			out = append(out, dst...)
		}
		s := Sides{column(), column(), column(), column(), column()}
		Tally(&s, a)
		columns, tile := random[Column](rng, 7), random[Tile](rng, 1)
		AddTile(&tile[0], (*[2]Column)(columns), (*[4]Column)(columns[2:]), &columns[6], Lanes*(1+rng.IntN(BlockRows/Lanes)))
		return slices.Concat(out, s.Sum, s.PlusSquare, s.MinusSquare, s.PlusCount, s.MinusCount, floats(tile))
	})
}

func TestUseRefusesAnUnknownKernel(t *testing.T) {
	if Use("sse") == nil {
		t.Error("no error")
	}
}
