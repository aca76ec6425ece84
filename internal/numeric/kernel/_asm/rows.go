package main

import . "turboband/internal/numeric/kernel/_asm/simd"

// along runs body on each vector of the n elements, with the index of its first.
func along(body func(i Int)) {
	i := Counter()
	Until(i, Lanes, Param("n"), func() { body(i) })
}

func addScaled() {
	Func("addScaled", "dst *float64, x *float64, a float64, n int")
	dst := Param("dst")
	x := Param("x")
	a := Scalar("a")
	along(func(i Int) { Store(FMA(a, x.Element(i), dst.Element(i)), dst.Element(i)) })
}

func mul() {
	Func("mul", "dst *float64, a *float64, b *float64, n int")
	dst := Param("dst")
	a := Param("a")
	b := Param("b")
	along(func(i Int) { Store(Mul(a.Element(i), b.Element(i)), dst.Element(i)) })
}

func fill() {
	Func("fill", "dst *float64, a float64, n int")
	dst := Param("dst")
	a := Scalar("a")
	along(func(i Int) { Store(a, dst.Element(i)) })
}

func weigh() {
	Func("weigh", "dst *float64, counts *uint8, w *float64, a float64, b float64, n int")
	dst := Param("dst")
	counts := Param("counts")
	w := Param("w")
	a := Scalar("a")
	b := Scalar("b")
	zero := Nought()
	along(func(i Int) {
		times := Above(FMA(b, Counts(counts.Index(i, 1)), a), zero)
		Store(Mul(times, w.Element(i)), dst.Element(i))
	})
}

func tally() {
	Func("tally",
		"d *float64, sum *float64, plus *float64, minus *float64, nPlus *float64, nMinus *float64, one float64, n int")
	diffs := Param("d")
	sum := Param("sum")
	plus := Param("plus")
	minus := Param("minus")
	nPlus := Param("nPlus")
	nMinus := Param("nMinus")
	one := Scalar("one")
	zero := Nought()
	along(func(i Int) {
		add := func(x Vec, to Int) { Store(Add(x, to.Element(i)), to.Element(i)) }
		addSquare := func(x Vec, to Int) { Store(FMA(x, x, to.Element(i)), to.Element(i)) }
		d := Load(diffs.Element(i))
		add(d, sum)
		addSquare(Above(d, zero), plus)
		add(WhereAbove(d, zero, one), nPlus)
		addSquare(Below(d, zero), minus)
		add(WhereAbove(zero, d, one), nMinus)
	})
}
