package main

import (
	"fmt"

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

func (t target) hinge() {
	t.begin("hinge", "dst *float64, x *float64, r *Ramp, n int")
	dst, x, ramp := word("dst"), word("x"), word("r")
	field := func(i int) vec { return t.broadcast(Mem{Base: ramp, Disp: 8 * i}) }
	sign, lo, hi, width, q, r, zero := field(0), field(1), field(2), field(3), field(4), field(5), t.nought()
	along(func(i reg.Register) {
		s := t.apply(VMULPD, sign, t.at(element(x, i)))
		u := t.apply(VMINPD, t.apply(VMAXPD, t.apply(VSUBPD, s, lo), zero), width)
		value := t.apply(VMAXPD, t.apply(VSUBPD, s, hi), zero)
		square := t.apply(VMULPD, u, u)
		each(VFMADD213PD, q, r, u)
		each(VFMADD231PD, u, square, value)
		t.store(value, element(dst, i))
	})
}

func (t target) addScaled() {
	t.begin("addScaled", "dst *float64, x *float64, a float64, n int")
	dst, x, a := word("dst"), word("x"), t.scalar("a")
	along(func(i reg.Register) {
		sum := t.load(element(dst, i))
		each(VFMADD231PD, t.at(element(x, i)), a, sum)
		t.store(sum, element(dst, i))
	})
}

func (t target) mul() {
	t.begin("mul", "dst *float64, a *float64, b *float64, n int")
	dst, a, b := word("dst"), word("a"), word("b")
	along(func(i reg.Register) {
		t.store(t.apply(VMULPD, t.load(element(a, i)), t.at(element(b, i))), element(dst, i))
	})
}

func (t target) fill() {
	t.begin("fill", "dst *float64, a float64, n int")
	dst, a := word("dst"), t.scalar("a")
	along(func(i reg.Register) { t.store(a, element(dst, i)) })
}

func (t target) weigh() {
	t.begin("weigh", "dst *float64, counts *uint8, w *float64, a float64, b float64, n int")
	dst, counts, w := word("dst"), word("counts"), word("w")
	a, b, zero := t.scalar("a"), t.scalar("b"), t.nought()
	along(func(i reg.Register) {
		c := t.counts(Mem{Base: counts, Index: i, Scale: 1})
		each(VFMADD213PD, a, b, c)
		t.store(t.apply(VMULPD, t.apply(VMAXPD, c, zero), t.at(element(w, i))), element(dst, i))
	})
}

func (t target) tally() {
	t.begin("tally", "d *float64, sum *float64, plus *float64, minus *float64, nPlus *float64, nMinus *float64, one float64, n int")
	diffs, sum := word("d"), word("sum")
	sides := []struct {
		clip          func(...Op)
		square, count reg.Register
	}{{VMAXPD, word("plus"), word("nPlus")}, {VMINPD, word("minus"), word("nMinus")}}
	one, zero := t.scalar("one"), t.nought()
	along(func(i reg.Register) {
		d := t.load(element(diffs, i))
		t.store(t.apply(VADDPD, d, t.at(element(sum, i))), element(sum, i))
		for _, side := range sides {
			part, square := t.apply(side.clip, d, zero), t.load(element(side.square, i))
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
	a, b, n, i := word("a"), word("b"), word("n"), counter()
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

// tile takes one part of the lanes at a time, so that AVX2 has registers enough.
func (t target) tile() {
	const columnBytes = 256*8 + vecBytes // kernel.Column
	t.begin("tile", "t *Tile, a *Column, b *Column, w *Column, n int")
	tile, a, b, w, n := word("t"), word("a"), word("b"), word("w"), word("n")
	for part := range t.parts {
		shift := part * vecBytes / t.parts
		var acc [8]Op
		for k := range acc {
			acc[k] = t.register()
			VMOVUPD(nth(tile, k).Offset(shift), acc[k])
		}
		i := counter()
		until(fmt.Sprint("part", part), i, lanes, n, func() {
			weight, a0, a1 := t.register(), t.register(), t.register()
			VMOVUPD(element(w, i).Offset(shift), weight)
			VMULPD(element(a, i).Offset(shift), weight, a0)
			VMULPD(element(a, i).Offset(shift+columnBytes), weight, a1)
			for j := range 4 {
				column := t.register()
				VMOVUPD(element(b, i).Offset(shift+j*columnBytes), column)
				VFMADD231PD(column, a0, acc[j])
				VFMADD231PD(column, a1, acc[4+j])
			}
		})
		for k := range acc {
			VMOVUPD(acc[k], nth(tile, k).Offset(shift))
		}
	}
	end()
}
