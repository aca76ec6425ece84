package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// entriesAhead is how far ahead a descent prefetches its entries.
const entriesAhead = 256

// descend works on two columns, so wider registers have nothing to add.
func (t target) descend() {
	if t.parts == 1 {
		return
	}
	t.begin("descend", "entries *uint32, drops *float64, n int, v *Pair, first *float64, second *float64, total *Pair")
	entries := word("entries")
	drops := word("drops")
	v := word("v")
	first := word("first")
	second := word("second")
	sum := XMM()
	dot := XMM()
	VXORPD(sum, sum, sum)
	VXORPD(dot, dot, dot)
	i := counter()
	knot := counter()
	n := word("n")
	entry := func(k int) {
		row := GP64()
		moved := XMM()
		MOVL(Mem{Base: entries, Index: i, Scale: 4, Disp: 4 * k}, row.As32())
		VMOVDDUP(element(drops, i).Offset(8*k), moved)
		VMULPD(sum, moved, moved)
		VADDPD(moved, dot, dot)
		VMOVLPD(dot, element(first, knot))
		VMOVHPD(dot, element(second, knot))
		SHRL(Imm(1), row.As32()) // the mark falls into the carry flag
		ADCQ(Imm(0), knot)
		VADDPD(element(v, row), sum, sum)
	}
	whole := GP64()
	MOVQ(n, whole)
	ANDQ(I8(-lanes), whole)
	JZ(LabelRef("single"))
	until("unrolled", i, lanes, whole, func() {
		PREFETCHT0(element(drops, i).Offset(8 * entriesAhead))
		PREFETCHT0(Mem{Base: entries, Index: i, Scale: 4, Disp: 4 * entriesAhead})
		for k := range lanes {
			entry(k)
		}
	})
	CMPQ(i, n)
	JE(LabelRef("done"))
	until("single", i, 1, n, func() { entry(0) })
	Label("done")
	VMOVUPD(sum, Mem{Base: word("total")})
	end()
}

func (t target) rescore() {
	t.begin("rescore",
		"num *float64, den *float64, cross *float64, first *float64, second *float64, e *Entering, most *Vec, n int")
	nums := word("num")
	dens := word("den")
	crosses := word("cross")
	first := word("first")
	second := word("second")
	e := word("e")
	field := func(i int) vec { return t.broadcast(Mem{Base: e, Disp: 8 * i}) }
	most := t.zero()
	i := counter()
	until("next", i, lanes, word("n"), func() {
		num := t.load(element(nums, i))
		den := t.load(element(dens, i))
		cross := t.load(element(crosses, i))
		for k, column := range []Mem{element(first, i), element(second, i)} {
			g := t.load(column)
			each(VFNMADD231PD, field(k), g, num)
			each(VFNMADD231PD, g, g, den)
			each(VFNMADD231PD, field(2+k), g, cross)
		}
		t.store(num, element(nums, i))
		t.store(den, element(dens, i))
		t.store(cross, element(crosses, i))
		each(VFNMADD231PD, field(4), cross, num)
		each(VFNMADD231PD, t.apply(VMULPD, cross, field(5)), cross, den)
		each(VMULPD, num, num, num)
		each(VDIVPD, den, num, num)
		each(VMAXPD, most, num, most)
	})
	t.store(most, nth(word("most"), 0))
	end()
}
