package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// eachHinge hands body the ramp's values at each vector of x, one part at a time,
// with the place of that part in any column. A sharp ramp has a loop of its own.
func (t target) eachHinge(body func(part int, h Op, in func(column reg.Register) Mem)) {
	x := word("x")
	ramp := word("r")
	n := word("n")
	i := counter()
	field := func(i int) Op { return t.broadcast(Mem{Base: ramp, Disp: 8 * i})[0] }
	sign := field(0)
	lo := field(1)
	hi := field(2)
	width := field(3)
	q := field(4)
	r := field(5)
	zero := t.nought()[0]
	loop := func(label string, rounded bool) {
		until(label, i, lanes, n, func() {
			for part := range t.parts {
				in := func(column reg.Register) Mem { return element(column, i).Offset(part * vecBytes / t.parts) }
				past := func(knot Op) Op {
					d := t.register()
					VMOVUPD(in(x), d)
					VFMSUB213PD(knot, sign, d)
					VMAXPD(zero, d, d)
					return d
				}
				h := past(hi)
				if rounded {
					u := past(lo)
					square := t.register()
					VMINPD(width, u, u)
					VMULPD(u, u, square)
					VFMADD213PD(q, r, u)
					VFMADD231PD(u, square, h)
				}
				body(part, h, in)
			}
		})
	}
	CMPQ(Mem{Base: ramp, Disp: 8 * 3}, Imm(0))
	JE(LabelRef("sharp"))
	loop("rounded", true)
	JMP(LabelRef("done"))
	loop("sharp", false)
	Label("done")
}

func (t target) hinge() {
	t.begin("hinge", "dst *float64, x *float64, r *Ramp, n int")
	dst := word("dst")
	t.eachHinge(func(_ int, h Op, in func(reg.Register) Mem) { VMOVUPD(h, in(dst)) })
	end()
}

func (t target) addHinge() {
	t.begin("addHinge", "dst *float64, x *float64, r *Ramp, a float64, centre float64, n int")
	dst := word("dst")
	a := t.scalar("a")[0]
	centre := t.scalar("centre")[0]
	t.eachHinge(func(_ int, h Op, in func(reg.Register) Mem) {
		VSUBPD(centre, h, h)
		VFMADD213PD(in(dst), a, h)
		VMOVUPD(h, in(dst))
	})
	end()
}

func (t target) weighHinge() {
	t.begin("weighHinge", "dst *float64, x *float64, r *Ramp, a float64, w *float64, sum *Vec, n int")
	dst := word("dst")
	a := t.scalar("a")[0]
	w := word("w")
	sum := t.zero()
	t.eachHinge(func(part int, h Op, in func(reg.Register) Mem) {
		VFMADD231PD(in(w), h, sum[part])
		VFMADD213PD(in(dst), a, h)
		VMOVUPD(h, in(dst))
	})
	t.store(sum, nth(word("sum"), 0))
	end()
}
