package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// descend moves the running sums down through the current bin.
func (w walk) descend(sum, dot vec) {
	binSum, binDot := w.zero(), w.zero()
	w.eachRow(func(values, rise vec) {
		each(VADDPD, values, binSum, binSum)
		each(VFMADD231PD, rise, values, binDot)
	})
	each(VFMADD231PD, w.gap(), sum, binDot)
	each(VADDPD, dot, binDot, dot)
	each(VADDPD, binSum, sum, sum)
}

func (t target) dots() {
	t.begin("dots", trackParams+"dots *Vec")
	w, dots := t.walk(), word("dots")
	sum, dot := w.run()
	w.eachChunk(func() {
		w.eachBin(func() {
			w.descend(sum, dot)
			t.store(dot, nth(dots, 0))
			ADDQ(Imm(vecBytes), dots)
		})
	})
	t.storePair(sum, dot, word("run"))
	end()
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
			w.descend(sum, dot)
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
