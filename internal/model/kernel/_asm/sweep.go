package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	trackParams = "rows *uint32, rise *float64, bins *Bin, chunks *uint32, n int, v *Vec, "
	lookahead   = 64 // kernel.Lookahead
	binBytes    = 16
)

// walk follows a kernel.Track.
type walk struct {
	target
	rows, rise, bin, chunk, v, row reg.Register
	firstBin, lastChunk, lastBin   Mem
}

func (t target) walk() walk {
	w := walk{target: t, rows: word("rows"), rise: word("rise"), bin: word("bins"), chunk: word("chunks"), v: word("v"), row: counter()}
	w.firstBin, w.lastChunk, w.lastBin = AllocLocal(8), AllocLocal(8), AllocLocal(8)
	MOVQ(w.bin, w.firstBin)
	n := word("n")
	LEAQ(Mem{Base: w.chunk, Index: n, Scale: 4}, n)
	MOVQ(n, w.lastChunk)
	return w
}

func (w walk) eachChunk(body func()) { until("chunk", w.chunk, 4, w.lastChunk, body) }

func (w walk) eachBin(body func()) {
	last := GP64()
	MOVL(Mem{Base: w.chunk}, last.As32())
	SHLQ(Imm(4), last)
	ADDQ(w.firstBin, last)
	MOVQ(last, w.lastBin)
	until("bin", w.bin, binBytes, w.lastBin, body)
}

// eachRow hands body the values and the rise of each row of the current bin.
func (w walk) eachRow(body func(values, rise vec)) {
	last := GP64()
	MOVQ(Mem{Base: w.bin, Disp: 8}, last)
	until("row", w.row, 1, last, func() {
		r := GP64()
		MOVL(Mem{Base: w.rows, Index: w.row, Scale: 4, Disp: 4 * lookahead}, r.As32())
		PREFETCHT0(element(w.v, r))
		MOVL(Mem{Base: w.rows, Index: w.row, Scale: 4}, r.As32())
		body(w.load(element(w.v, r)), w.broadcast(element(w.rise, w.row)))
	})
}

func (w walk) gap() vec { return w.broadcast(Mem{Base: w.bin}) }

// storePair stores two vectors at p and moves p past them.
func (t target) storePair(a, b vec, p reg.Register) {
	t.store(a, nth(p, 0))
	t.store(b, nth(p, 1))
	ADDQ(U32(2*vecBytes), p)
}

func (t target) sweep() {
	t.begin("sweep", trackParams+"step *Step, scores *Score, marks *Mark, best *Vec, top *Vec")
	w := t.walk()
	step, scores, marks, best := word("step"), word("scores"), word("marks"), word("best")
	sum, dot := t.zero(), t.zero()
	w.eachChunk(func() {
		most := t.zero()
		w.eachBin(func() {
			binSum, binDot := t.zero(), t.zero()
			w.eachRow(func(values, rise vec) {
				each(VADDPD, values, binSum, binSum)
				each(VFMADD231PD, rise, values, binDot)
			})
			each(VFMADD231PD, w.gap(), sum, binDot)
			each(VADDPD, dot, binDot, dot)
			each(VADDPD, binSum, sum, sum)

			num, den := t.load(nth(scores, 0)), t.load(nth(scores, 1))
			each(VFNMADD231PD, t.at(nth(step, 0)), dot, num)
			unit := t.apply(VMULPD, dot, t.at(nth(step, 1)))
			each(VFNMADD231PD, unit, unit, den)
			t.storePair(num, den, scores)
			each(VMULPD, num, num, num)
			each(VDIVPD, den, num, num)
			each(VMAXPD, most, num, most)
		})
		t.storePair(sum, dot, marks)
		t.store(most, nth(best, 0))
		ADDQ(Imm(vecBytes), best)
		top := nth(word("top"), 0)
		t.store(t.apply(VMAXPD, most, t.at(top)), top)
	})
	end()
}

func (t target) norms() {
	t.begin("norms", trackParams+"floor *Floor, scores *Score, marks *Mark, floors *Vec")
	w := t.walk()
	floor, scores, marks, floors := word("floor"), word("scores"), word("marks"), word("floors")
	sum, dot, square := t.zero(), t.zero(), t.zero()
	w.eachChunk(func() {
		w.eachBin(func() {
			gap, before := w.gap(), t.fresh()
			each(VMOVUPD, dot, before)
			each(VFMADD231PD, gap, sum, dot)
			each(VFMADD231PD, gap, t.apply(VADDPD, before, dot), square)
			w.eachRow(func(weights, rise vec) {
				each(VADDPD, weights, sum, sum)
				h := t.apply(VMULPD, weights, rise)
				each(VADDPD, h, dot, dot)
				each(VFMADD231PD, rise, h, square)
			})
			centred := t.apply(VMULPD, dot, t.at(nth(floor, 0)))
			each(VFNMADD213PD, square, dot, centred)
			least := t.apply(VMULPD, square, t.at(nth(floor, 2)))
			each(VFMADD231PD, t.at(nth(floor, 1)), centred, least)
			t.store(least, nth(floors, 0))
			ADDQ(Imm(vecBytes), floors)
			t.storePair(t.zero(), t.apply(VSUBPD, centred, least), scores)
		})
		t.storePair(sum, dot, marks)
	})
	end()
}

func (t target) combine() {
	const sliceBytes = 24 // kernel.Piecewise is three slices
	t.begin("combine", "parts *Piecewise, n int, base *Vec, counts *uint8, weights *float64, lo int, hi int, v *Vec, m *Moments")
	counts, weights, row, hi, v := word("counts"), word("weights"), word("lo"), word("hi"), word("v")
	sum, square := t.zero(), t.zero()
	u := make([]vec, lanes/t.parts)
	until("rows", row, len(u), hi, func() {
		base := word("base")
		for i := range u {
			u[i] = t.load(nth(base, 0))
		}
		part, left := word("parts"), word("n")
		TESTQ(left, left)
		JZ(LabelRef("finish"))
		Label("part")
		x, segment, lines := GP64(), GP64(), GP64()
		for i, r := range []reg.Register{x, segment, lines} {
			MOVQ(Mem{Base: part, Disp: i * sliceBytes}, r)
		}
		for i := range u {
			s := GP64()
			MOVWQZX(Mem{Base: segment, Index: row, Scale: 2, Disp: 2 * i}, s)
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
