package main

import . "turboband/internal/numeric/kernel/_asm/simd"

// eachHinge hands body the ramp's values at each vector of x, one part at a time,
// with the index of that vector's first element. A sharp ramp has a loop of its own.
func eachHinge(body func(h Vec, i Int)) {
	x := Param("x")
	ramp := Param("r")
	n := Param("n")
	i := Counter()
	field := func(k int) Mem { return ramp.At(8 * k) }
	zero := Nought()
	sign := Broadcast(field(0))
	past := func(minusKnot Vec) Vec { return Above(FMA(sign, x.Element(i), minusKnot), zero) }
	minusHi := Sub(zero, Broadcast(field(2)))
	loop := func(h func() Vec) {
		Until(i, Lanes, n, func() {
			EachPart(func() { body(h(), i) })
		})
	}
	rounded := func() {
		minusLo := Sub(zero, Broadcast(field(1)))
		width := Broadcast(field(3))
		q := Broadcast(field(4))
		r := Broadcast(field(5))
		loop(func() Vec {
			h := past(minusHi)
			u := Below(past(minusLo), width)
			h.AddProduct(Mul(u, u), FMA(r, u, q))
			return h
		})
	}
	sharp := func() {
		loop(func() Vec { return past(minusHi) })
	}
	widthBits := LoadInt(field(3), 8)
	IfElse(widthBits.Exceeds(0), rounded, sharp)
}

func hinge() {
	Func("hinge", "dst *float64, x *float64, r *Ramp, n int")
	dst := Param("dst")
	eachHinge(func(h Vec, i Int) { Store(h, dst.Element(i)) })
}

func addHinge() {
	Func("addHinge", "dst *float64, x *float64, r *Ramp, a float64, centre float64, n int")
	dst := Param("dst")
	a := Scalar("a")
	centre := Scalar("centre")
	eachHinge(func(h Vec, i Int) { Store(FMA(a, Sub(h, centre), dst.Element(i)), dst.Element(i)) })
}

func weighHinge() {
	Func("weighHinge", "dst *float64, x *float64, r *Ramp, a float64, w *float64, sum *Vec, n int")
	dst := Param("dst")
	a := Scalar("a")
	w := Param("w")
	sum := Zero()
	eachHinge(func(h Vec, i Int) {
		sum.AddProduct(h, w.Element(i))
		Store(FMA(a, h, dst.Element(i)), dst.Element(i))
	})
	Store(sum, Param("sum").Vector(0))
}
