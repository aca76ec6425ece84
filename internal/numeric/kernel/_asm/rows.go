package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// along runs body on each vector of the n elements, and ends the function.
func along(body func(i reg.Register)) {
	i := counter()
	until("next", i, lanes, word("n"), func() { body(i) })
	end()
}

func (t target) nought() vec {
	r := t.register()
	VXORPD(r, r, r)
	return t.same(r)
}

func (t target) addScaled() {
	t.begin("addScaled", "dst *float64, x *float64, a float64, n int")
	dst := word("dst")
	x := word("x")
	a := t.scalar("a")
	along(func(i reg.Register) {
		sum := t.load(element(dst, i))
		each(VFMADD231PD, t.at(element(x, i)), a, sum)
		t.store(sum, element(dst, i))
	})
}

func (t target) mul() {
	t.begin("mul", "dst *float64, a *float64, b *float64, n int")
	dst := word("dst")
	a := word("a")
	b := word("b")
	along(func(i reg.Register) {
		t.store(t.apply(VMULPD, t.load(element(a, i)), t.at(element(b, i))), element(dst, i))
	})
}

func (t target) fill() {
	t.begin("fill", "dst *float64, a float64, n int")
	dst := word("dst")
	a := t.scalar("a")
	along(func(i reg.Register) { t.store(a, element(dst, i)) })
}

func (t target) weigh() {
	t.begin("weigh", "dst *float64, counts *uint8, w *float64, a float64, b float64, n int")
	dst := word("dst")
	counts := word("counts")
	w := word("w")
	a := t.scalar("a")
	b := t.scalar("b")
	zero := t.nought()
	along(func(i reg.Register) {
		c := t.counts(Mem{Base: counts, Index: i, Scale: 1})
		each(VFMADD213PD, a, b, c)
		t.store(t.apply(VMULPD, t.apply(VMAXPD, c, zero), t.at(element(w, i))), element(dst, i))
	})
}

func (t target) tally() {
	t.begin("tally",
		"d *float64, sum *float64, plus *float64, minus *float64, nPlus *float64, nMinus *float64, one float64, n int")
	diffs := word("d")
	sum := word("sum")
	sides := []struct {
		clip          func(...Op)
		square, count reg.Register
	}{{VMAXPD, word("plus"), word("nPlus")}, {VMINPD, word("minus"), word("nMinus")}}
	one := t.scalar("one")
	zero := t.nought()
	along(func(i reg.Register) {
		d := t.load(element(diffs, i))
		t.store(t.apply(VADDPD, d, t.at(element(sum, i))), element(sum, i))
		for _, side := range sides {
			part := t.apply(side.clip, d, zero)
			square := t.load(element(side.square, i))
			each(VFMADD231PD, part, part, square)
			t.store(square, element(side.square, i))
			t.store(t.apply(VADDPD, t.whereUnequal(part, zero, one), t.at(element(side.count, i))), element(side.count, i))
		}
	})
}

// whereUnequal is value in the lanes where a differs from b, and 0 elsewhere.
func (t target) whereUnequal(a, b, value vec) vec {
	unequal := Imm(4)
	v := t.fresh()
	if t.parts == 1 {
		mask := K()
		VCMPPD(unequal, b[0], a[0], mask)
		VMOVUPD_Z(value[0], mask, v[0])
		return v
	}
	each(VCMPPD, t.same(unequal), b, a, v)
	return t.apply(VANDPD, v, value)
}

func (t target) dot() {
	t.begin("dot", "a *float64, b *float64, sum *Vec, n int")
	a := word("a")
	b := word("b")
	n := word("n")
	i := counter()
	acc := []vec{t.zero(), t.zero(), t.zero(), t.zero()}
	add := func(k int) {
		each(VFMADD231PD, t.at(element(b, i).Offset(k*vecBytes)), t.load(element(a, i).Offset(k*vecBytes)), acc[k])
	}
	whole := GP64()
	MOVQ(n, whole)
	ANDQ(I8(-len(acc)*lanes), whole)
	JZ(LabelRef("single"))
	until("unrolled", i, len(acc)*lanes, whole, func() {
		for k := range acc {
			add(k)
		}
	})
	CMPQ(i, n)
	JE(LabelRef("reduce"))
	until("single", i, lanes, n, func() { add(0) })
	Label("reduce")
	t.store(t.apply(VADDPD, t.apply(VADDPD, acc[0], acc[1]), t.apply(VADDPD, acc[2], acc[3])), nth(word("sum"), 0))
	end()
}
