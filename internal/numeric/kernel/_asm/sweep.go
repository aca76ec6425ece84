package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// descend moves the running sums down through the current bin.
func (w walk) descend(sum, dot vec) {
	binSum, binDot := w.sumBin(func() {})
	each(VFMADD231PD, w.gap(), sum, binDot)
	each(VADDPD, dot, binDot, dot)
	each(VADDPD, binSum, sum, sum)
}

func (t target) dots() {
	t.begin("dots", trackParams+"dots *Vec")
	w := t.walk()
	dots := word("dots")
	sum, dot := w.run()
	w.eachChunk(func() {
		w.eachBin(func() {
			w.descend(sum, dot)
			t.store(dot, nth(dots, 0))
			ADDQ(Imm(vecBytes), dots)
		})
	})
	end()
}

func (t target) sweep() {
	t.begin("sweep", trackParams+"step *Step, scores *Score, marks *Mark, best *Vec, top *Vec")
	w := t.walk()
	step := word("step")
	scores := word("scores")
	marks := word("marks")
	best := word("best")
	sum, dot := w.run()
	w.eachChunk(func() {
		most := t.zero()
		w.eachBin(func() {
			prefetch(nth(scores, 0), 2)
			w.descend(sum, dot)
			num := t.load(nth(scores, 0))
			den := t.load(nth(scores, 1))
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
	floor := word("floor")
	scores := word("scores")
	marks := word("marks")
	floors := word("floors")
	sum, dot := w.run()
	square := t.load(nth(word("square"), 0))
	w.eachChunk(func() {
		w.eachBin(func() {
			prefetch(nth(scores, 0), 2)
			prefetch(nth(floors, 0), 1)
			gap := w.gap()
			before := t.fresh()
			each(VMOVUPD, dot, before)
			each(VFMADD231PD, gap, sum, dot)
			each(VFMADD231PD, gap, t.apply(VADDPD, before, dot), square)
			w.eachRow(func() {}, func(weights, rise vec) {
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

// rowTile walks a kernel.RowTile, whose groups are laid out as bins are.
func (t target) rowTile() {
	t.begin("rowTile", "rows *uint32, rise *float64, groups *Group, n int, v *Vec, sums *Mark")
	w := walk{target: t, rows: word("rows"), rise: word("rise"), bin: word("groups"), v: word("v"), row: counter()}
	sums := word("sums")
	last := word("n")
	SHLQ(Imm(4), last)
	ADDQ(w.bin, last)
	until("group", w.bin, binBytes, last, func() {
		mark := GP64()
		IMUL3Q(U32(2*vecBytes), Mem{Base: w.bin}, mark)
		ADDQ(sums, mark)
		prefetch(nth(mark, 0), 2)
		sum, dot := w.sumBin(func() { // These two are read once, and must not push v out of the cache.
			PREFETCHNTA(element(w.rise, w.row).Offset(3 * streamAhead))
			PREFETCHNTA(Mem{Base: w.rows, Index: w.row, Scale: 4, Disp: 2 * streamAhead})
		})
		t.storePair(t.apply(VADDPD, sum, t.at(nth(mark, 0))), t.apply(VADDPD, dot, t.at(nth(mark, 1))), mark)
	})
	end()
}
