package kernel

import (
	"math"
	"slices"
	"testing"
)

func randomTrack(rng *source, n int) *Track {
	t := &Track{Rows: make([]uint32, n, n+Lookahead), Rise: random[float64](rng, n)}
	for i, row := range rng.Perm(n) {
		t.Rows[i] = uint32(row * Lanes)
	}
	for end := 0; end < n; {
		end = min(n, end+1+rng.IntN(9))
		t.Bins = append(t.Bins, Bin{rng.Float64(), uint64(end)})
		if end == n || rng.IntN(3) == 0 {
			t.Chunks = append(t.Chunks, uint32(len(t.Bins)))
		}
	}
	return t
}

func TestPassesDownATrackGiveTheSameBits(t *testing.T) {
	sameBits(t, func(rng *source) []float64 {
		n := 1 + rng.IntN(200)
		track := randomTrack(rng, n)
		v := random[Vec](rng, n)
		from := &random[Mark](rng, 1)[0]
		scores := random[Score](rng, len(track.Bins))
		floors := random[Vec](rng, len(track.Bins))
		marks := random[Mark](rng, len(track.Chunks))
		best := random[Vec](rng, len(track.Chunks)+1)
		Norms(track, v, from, &random[Vec](rng, 1)[0], &random[Floor](rng, 1)[0], scores, floors, marks)
		out := slices.Concat(floats(scores), floats(floors), floats(marks))
		scores = random[Score](rng, len(scores)) // with zeros, so that some gains are NaN or infinite
		Sweep(track, v, from, &random[Step](rng, 1)[0], scores, marks, best[1:], &best[0])
		dots := random[Vec](rng, len(track.Bins))
		sums := random[Mark](rng, 9)
		rowTile := RowTile{Rows: track.Rows, Rise: track.Rise}
		Dots(track, v, dots)
		for _, bin := range track.Bins {
			rowTile.Groups = append(rowTile.Groups, Group{rng.Uint64N(9), bin.End})
		}
		AddRowTile(sums, &rowTile, v)
		return slices.Concat(out, floats(scores), floats(marks), floats(best), floats(dots), floats(sums))
	})
}

func TestCombineGivesTheSameBits(t *testing.T) {
	sameBits(t, func(rng *source) []float64 {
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
		v := random[Vec](rng, n)
		m := random[Moments](rng, 1)
		f := Function{Base: random[Vec](rng, 1)[0], Parts: parts}
		for _, part := range parts[:rng.IntN(1+len(parts))] {
			sparse := Sparse{Piecewise: part}
			for row := rng.IntN(n); row < n; row += 1 + rng.IntN(5) {
				sparse.Rows = append(sparse.Rows, uint32(row))
			}
			f.Sparse = append(f.Sparse, sparse)
		}
		Combine(&f, &w, Lanes, n, v, &m[0])
		rows := []uint32{}
		chain := []uint16{}
		lines := random[Line](rng, n)
		for _, k := range rng.Perm(n)[:rng.IntN(n)] {
			rows = append(rows, uint32(k))
			chain = append(chain, uint16(k))
		}
		SumRows(&v[0], v[:n:n], slices.DeleteFunc(rows, func(row uint32) bool { return row == 0 }))
		Accumulate(lines, chain)
		coef := random[Vec](rng, n)
		triangle := Triangle(random[Vec](rng, n*n))
		triangle.AddProduct(coef, random[Vec](rng, 1+rng.IntN(n)))
		triangle.AddTransposed(coef, random[Vec](rng, 1+rng.IntN(n)))
		return slices.Concat(floats(v), floats(m), floats(lines), floats(coef))
	})
}

func TestRowLoopsGiveTheSameBits(t *testing.T) {
	sameBits(t, func(rng *source) (out []float64) {
		n := 1 + rng.IntN(100)
		column := func() []float64 { return random[float64](rng, n) }
		a := column()
		b := column()
		var dst []float64
		counts := make([]uint8, n)
		for i := range counts {
			counts[i] = []uint8{0, 0, 1, 2, 100, 255}[rng.IntN(6)]
		}
		gappy := column()
		ramp := &random[Ramp](rng, 1)[0]
		ramp.Sign = math.Copysign(1, ramp.Sign)
		if rng.IntN(2) == 0 {
			ramp.Width = 0
		}
		gappy[rng.IntN(n)] = math.NaN()
		for _, loop := range []func(){
			func() { AddScaled(dst, 0.3, a) },
			func() { Hinge(dst, gappy, ramp) },
			func() { AddHinge(dst, 0.3, gappy, ramp, 0.1) },
			func() { dst[0] = WeighHinge(dst, 0.3, gappy, ramp, a) },
			func() { Mul(dst, a, b) },
			func() { Fill(dst, 0.7) },
			func() { Held(dst, counts, a) },
			func() { LeftOut(dst, counts, a) },
			func() { dst[0], dst[n-1] = Dot(a, b), DotShort(b, a) },
			func() { AddScaledShort(dst, 0.3, a) },
		} {
			dst = column()
			loop()
			out = append(out, dst...)
		}
		total := func() []float64 { // of squares or of counts, and so never −0
			sums := column()
			for i, sum := range sums {
				sums[i] = math.Abs(sum)
			}
			return sums
		}
		s := Sides{column(), total(), total(), total(), total()}
		Tally(&s, a)
		width := GramTileWidth + 2*rng.IntN(6)
		columns := random[Column](rng, 1+width)
		sums := random[Products](rng, width)
		AddGramTile(sums, columns[1:], &columns[0], new([GramTileWidth]Column), Lanes*(1+rng.IntN(BlockRows/Lanes)))
		return slices.Concat(out, s.Sum, s.PlusSquare, s.MinusSquare, s.PlusCount, s.MinusCount, floats(sums))
	})
}

func TestPackKeepsTheMarkedElements(t *testing.T) {
	sameBits(t, func(rng *source) (want []float64) {
		x := random[float64](rng, 1+rng.IntN(3*BlockRows))
		share := rng.Float64()
		masks := make([]uint8, (len(x)+Lanes-1)/Lanes)
		for i, v := range x {
			if rng.Float64() < share && len(want) < BlockRows {
				masks[i/Lanes] |= 1 << (i % Lanes)
				want = append(want, v)
			}
		}
		var dst [2]Column
		Pack(&dst[0], x, masks)
		if !equalBits(dst[0].Rows[:len(want)], want) || dst[1] != (Column{}) {
			t.Errorf("%s packs %d of %d elements wrongly", Name(), len(want), len(x))
		}
		return want
	})
}

func TestUseRefusesAnUnknownKernel(t *testing.T) {
	if Use("sse") == nil {
		t.Error("no error")
	}
}
