package main

import (
	"math/bits"

	. "turboband/internal/numeric/kernel/_asm/simd"
)

const (
	sliceBytes = 24 // kernel.Piecewise is three slices
	lineShift  = 7  // kernel.Line has 2⁷ bytes
)

func combine() {
	Func("combine", "parts *Piecewise, n int, starts *Vec, step int, "+
		"counts *uint8, weights *float64, lo int, hi int, v *Vec, m *Moments")
	counts := Param("counts")
	weights := Param("weights")
	row := Param("lo")
	hi := Param("hi")
	v := Param("v")
	sum := Zero()
	square := Zero()
	u := make([]Vec, min(Lanes, Capacity()/2))
	starts := Param("starts")
	stride := Param("step")
	stride.ShiftLeft(bits.TrailingZeros(uint(len(u) * VecBytes)))
	stride = stride.Aside()
	Until(row, len(u), hi.Aside(), func() {
		for i := range u {
			u[i] = Load(starts.Vector(i))
		}
		starts.Add(stride)
		part := Param("parts")
		left := Param("n")
		While(left.Exceeds(0), func() {
			addPiecewise(u, part, row)
			part.Advance(3 * sliceBytes)
			left.Advance(-1)
		})
		for i := range u {
			w := Mul(Counts(counts.Element(row).Offset(8*i)), Broadcast(weights.Element(row).Offset(8*i)))
			weighted := Mul(w, u[i])
			Store(weighted, v.Vector(i))
			sum.Add(weighted)
			square.AddProduct(weighted, u[i])
		}
		v.Advance(len(u) * VecBytes)
	})
	storeNext(Param("m"), sum, square)
}

// addPiecewise adds to u the values of the kernel.Piecewise at part, from the given row on.
func addPiecewise(u []Vec, part, row Int) {
	x := LoadInt(part.At(0), 8).Element(row)
	segments := LoadInt(part.At(sliceBytes), 8).Index(row, 2)
	lines := LoadInt(part.At(2*sliceBytes), 8)
	Prefetch(x.Offset(streamAhead/2), Soon)
	Prefetch(segments.Offset(streamAhead/4), Soon)
	var four Int // segments, since loads are what this loop runs short of
	for i := range u {
		if i%4 == 0 {
			four = LoadInt(segments.Offset(2*i), 8)
		} else {
			four.ShiftRight(16)
		}
		segment := four.Low(2)
		segment.ShiftLeft(lineShift)
		line := lines.Index(segment, 1)
		u[i].Add(FMA(Broadcast(x.Offset(8*i)), line.Offset(VecBytes), line))
	}
}

func addSparse() {
	Func("addSparse", "u *Vec, rows *uint32, x *float64, segments *uint16, lines *Line, n int")
	u := Param("u")
	rows := Param("rows")
	x := Param("x")
	segments := Param("segments")
	lines := Param("lines")
	i := Counter()
	Until(i, 1, Param("n"), func() {
		row := LoadInt(rows.Index(i, 4), 4)
		segment := LoadInt(segments.Index(row, 2), 2)
		segment.ShiftLeft(lineShift)
		line := lines.Index(segment, 1)
		row.ShiftLeft(3)
		value := FMA(Broadcast(x.Element(i)), line.Offset(VecBytes), line)
		Store(Add(value, u.Element(row)), u.Element(row))
	})
}

func accumulate() {
	Func("accumulate", "lines *Line, chain *uint16, n int")
	lines := Param("lines")
	chain := Param("chain")
	i := Counter()
	next := func() Mem {
		segment := LoadInt(chain.Index(i, 2), 2)
		segment.ShiftLeft(lineShift)
		return lines.Index(segment, 1)
	}
	first := next()
	sums := []Vec{Load(first), Load(first.Offset(VecBytes))}
	i.Advance(1)
	Until(i, 1, Param("n"), func() {
		line := next()
		for k, sum := range sums {
			sum.Add(line.Offset(k * VecBytes))
			Store(sum, line.Offset(k*VecBytes))
		}
	})
}

func sumRows() {
	Func("sumRows", "sum *Vec, v *Vec, rows *uint32, n int")
	v := Param("v")
	rows := Param("rows")
	sum := Zero()
	i := Counter()
	Until(i, 1, Param("n"), func() {
		row := LoadInt(rows.Index(i, 4), 4)
		row.ShiftLeft(3)
		sum.Add(v.Element(row))
	})
	Store(sum, Param("sum").Vector(0))
}
