package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	trackParams = "places *uint32, rise *float64, bins *Bin, chunks *uint32, n int, bin int, row int, v *Vec, run *Mark, "
	lookahead   = 64 // as in the kernel package
	binBytes    = 16
	// streamAhead is how many bytes ahead the kernels prefetch what they read in order. The
	// processor's own prefetching falls behind while random rows fill its queues.
	streamAhead = 1024
)

// walk follows a kernel.Track.
type walk struct {
	target
	rows, rise, bin, chunk, v, row reg.Register
	firstBin, lastChunk, lastBin   Mem
}

func (t target) walk() walk {
	w := walk{target: t, rows: word("places"), rise: word("rise"), bin: word("bins"), chunk: word("chunks"), v: word("v"), row: word("row")}
	w.firstBin, w.lastChunk, w.lastBin = AllocLocal(8), AllocLocal(8), AllocLocal(8)
	MOVQ(w.bin, w.firstBin)
	skipped := word("bin")
	SHLQ(Imm(4), skipped)
	ADDQ(skipped, w.bin)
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
	until("bin", w.bin, binBytes, w.lastBin, func() {
		prefetch(element(w.rise, w.row), 2)
		prefetch(Mem{Base: w.rows, Index: w.row, Scale: 4}, 1)
		prefetch(Mem{Base: w.bin}, 1)
		body()
	})
}

// prefetch asks for some cache lines of a stream that has reached m.
func prefetch(m Mem, lines int) {
	for k := range lines {
		PREFETCHT0(m.Offset(lines*streamAhead + k*vecBytes))
	}
}

// eachRow hands body the values and the rise of each row of the current bin.
func (w walk) eachRow(body func(values, rise vec)) {
	last := GP64()
	MOVQ(Mem{Base: w.bin, Disp: 8}, last)
	until("row", w.row, 1, last, func() {
		body(w.fetch(w.v, w.rows, w.row, PREFETCHT0), w.broadcast(element(w.rise, w.row)))
	})
}

// fetch loads the vector of v at places[i], and asks for a later one.
func (t target) fetch(v, places, i reg.Register, ask func(Op)) vec {
	r := GP64()
	MOVL(Mem{Base: places, Index: i, Scale: 4, Disp: 4 * lookahead}, r.As32())
	ask(element(v, r))
	MOVL(Mem{Base: places, Index: i, Scale: 4}, r.As32())
	return t.load(element(v, r))
}

func (w walk) run() (sum, dot vec) {
	run := word("run")
	return w.load(nth(run, 0)), w.load(nth(run, 1))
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
	sum, dot := w.run()
	w.eachChunk(func() {
		most := t.zero()
		w.eachBin(func() {
			prefetch(nth(scores, 0), 2)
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
	t.begin("norms", trackParams+"square *Vec, floor *Floor, scores *Score, marks *Mark, floors *Vec")
	w := t.walk()
	floor, scores, marks, floors := word("floor"), word("scores"), word("marks"), word("floors")
	sum, dot := w.run()
	square := t.load(nth(word("square"), 0))
	w.eachChunk(func() {
		w.eachBin(func() {
			prefetch(nth(scores, 0), 2)
			prefetch(nth(floors, 0), 1)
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
	t.store(square, nth(word("square"), 0))
	end()
}

func (t target) stage() {
	t.begin("stage", "dst *Vec, v *Vec, rows *uint32, n int")
	dst, v, rows, i := word("dst"), word("v"), word("rows"), counter()
	until("next", i, 1, word("n"), func() {
		t.store(t.fetch(v, rows, i, PREFETCHNTA), nth(dst, 0))
		ADDQ(Imm(vecBytes), dst)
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
		PREFETCHT0(element(x, row).Offset(streamAhead / 2))
		PREFETCHT0(Mem{Base: segment, Index: row, Scale: 2, Disp: streamAhead / 4})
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
