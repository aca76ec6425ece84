package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (t target) combine() {
	const sliceBytes = 24 // kernel.Piecewise is three slices
	t.begin("combine",
		"parts *Piecewise, n int, base *Vec, counts *uint8, weights *float64, lo int, hi int, v *Vec, m *Moments")
	counts := word("counts")
	weights := word("weights")
	row := word("lo")
	hi := word("hi")
	v := word("v")
	sum := t.zero()
	square := t.zero()
	u := make([]vec, lanes/t.parts)
	until("rows", row, len(u), hi, func() {
		base := word("base")
		for i := range u {
			u[i] = t.load(nth(base, 0))
		}
		part := word("parts")
		left := word("n")
		TESTQ(left, left)
		JZ(LabelRef("finish"))
		Label("part")
		x := GP64()
		segment := GP64()
		lines := GP64()
		for i, r := range []reg.Register{x, segment, lines} {
			MOVQ(Mem{Base: part, Disp: i * sliceBytes}, r)
		}
		PREFETCHT0(element(x, row).Offset(streamAhead / 2))
		PREFETCHT0(Mem{Base: segment, Index: row, Scale: 2, Disp: streamAhead / 4})
		four := GP64() // segments, since loads are what this loop runs short of
		for i := range u {
			if i%4 == 0 {
				MOVQ(Mem{Base: segment, Index: row, Scale: 2, Disp: 2 * i}, four)
			} else {
				SHRQ(Imm(16), four)
			}
			s := GP64()
			MOVWQZX(four.As16(), s)
			SHLQ(Imm(7), s)
			line := Mem{Base: lines, Index: s, Scale: 1}
			value := t.load(line)
			each(VFMADD231PD, t.at(line.Offset(vecBytes)), t.broadcast(element(x, row).Offset(8*i)), value)
			each(VADDPD, value, u[i], u[i])
		}
		ADDQ(Imm(3*sliceBytes), part)
		DECQ(left)
		JNZ(LabelRef("part"))

		Label("finish")
		for i := range u {
			w := t.counts(element(counts, row).Offset(8 * i))
			each(VMULPD, t.broadcast(element(weights, row).Offset(8*i)), w, w)
			each(VMULPD, u[i], w, w)
			t.store(w, nth(v, i))
			each(VADDPD, w, sum, sum)
			each(VFMADD231PD, u[i], w, square)
		}
		ADDQ(U32(len(u)*vecBytes), v)
	})
	t.storePair(sum, square, word("m"))
	end()
}

func (t target) accumulate() {
	t.begin("accumulate", "lines *Line, chain *uint16, n int")
	lines := word("lines")
	chain := word("chain")
	i := counter()
	next := func() Mem {
		s := GP64()
		MOVWQZX(Mem{Base: chain, Index: i, Scale: 2}, s)
		SHLQ(Imm(7), s)
		return Mem{Base: lines, Index: s, Scale: 1}
	}
	first := next()
	sums := []vec{t.load(first), t.load(first.Offset(vecBytes))}
	INCQ(i)
	until("next", i, 1, word("n"), func() {
		line := next()
		for k, sum := range sums {
			each(VADDPD, t.at(line.Offset(k*vecBytes)), sum, sum)
			t.store(sum, line.Offset(k*vecBytes))
		}
	})
	end()
}

func (t target) sumRows() {
	t.begin("sumRows", "sum *Vec, v *Vec, rows *uint32, n int")
	v := word("v")
	rows := word("rows")
	sum := t.zero()
	i := counter()
	until("next", i, 1, word("n"), func() {
		r := GP64()
		MOVL(Mem{Base: rows, Index: i, Scale: 4}, r.As32())
		SHLQ(Imm(3), r)
		each(VADDPD, t.at(element(v, r)), sum, sum)
	})
	t.store(sum, nth(word("sum"), 0))
	end()
}
