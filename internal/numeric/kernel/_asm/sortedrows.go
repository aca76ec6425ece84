package main

import . "turboband/internal/numeric/kernel/_asm/simd"

// entriesAhead is how far ahead a descent prefetches its entries.
const entriesAhead = 256

func descend() {
	Func("descend", "entries *uint32, drops *float64, n int, v *Pair, first *float64, second *float64, total *Pair")
	TwoLanes()
	entries := Param("entries")
	drops := Param("drops")
	v := Param("v")
	first := Param("first")
	second := Param("second")
	sum := Zero()
	dot := Zero()
	i := Counter()
	knot := Counter()
	entry := func(k int) {
		row := LoadInt(entries.Index(i, 4).Offset(4*k), 4)
		dot.Add(Mul(Broadcast(drops.Element(i).Offset(8*k)), sum))
		StoreApart(dot, first.Element(knot), second.Element(knot))
		row.ShiftOut(knot)
		sum.Add(v.Element(row))
	}
	const unrolled = 8
	whole := Param("n")
	whole.RoundDown(unrolled)
	For(i, unrolled, whole, func() {
		Prefetch(drops.Element(i).Offset(8*entriesAhead), Soon)
		Prefetch(entries.Index(i, 4).Offset(4*entriesAhead), Soon)
		for k := range unrolled {
			entry(k)
		}
	})
	For(i, 1, Param("n"), func() { entry(0) })
	Store(sum, Param("total").At(0))
}

func rescore() {
	Func("rescore",
		"num *float64, den *float64, cross *float64, first *float64, second *float64, e *Entering, most *Vec, n int")
	nums := Param("num")
	dens := Param("den")
	crosses := Param("cross")
	first := Param("first")
	second := Param("second")
	e := Param("e")
	field := func(k int) Vec { return Broadcast(e.At(8 * k)) }
	most := Zero()
	along(func(i Int) {
		num := Load(nums.Element(i))
		den := Load(dens.Element(i))
		cross := Load(crosses.Element(i))
		for k, column := range []Int{first, second} {
			g := Load(column.Element(i))
			num.SubProduct(g, field(k))
			den.SubProduct(g, g)
			cross.SubProduct(g, field(2+k))
		}
		Store(num, nums.Element(i))
		Store(den, dens.Element(i))
		Store(cross, crosses.Element(i))
		num.SubProduct(cross, field(4))
		den.SubProduct(cross, Mul(cross, field(5)))
		most.Raise(Div(Mul(num, num), den))
	})
	Store(most, Param("most").Vector(0))
}
