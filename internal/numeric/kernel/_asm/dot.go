package main

import . "turboband/internal/numeric/kernel/_asm/simd"

func dot() {
	Func("dot", "a *float64, b *float64, sum *Vec, n int")
	a := Param("a")
	b := Param("b")
	i := Counter()
	acc := []Vec{Zero(), Zero(), Zero(), Zero()}
	add := func(k int) { acc[k].AddProduct(a.Element(i).Offset(k*VecBytes), b.Element(i).Offset(k*VecBytes)) }
	whole := Param("n")
	whole.RoundDown(len(acc) * Lanes)
	For(i, len(acc)*Lanes, whole, func() {
		for k := range acc {
			add(k)
		}
	})
	For(i, Lanes, Param("n"), func() { add(0) })
	Store(Add(Add(acc[0], acc[1]), Add(acc[2], acc[3])), Param("sum").Vector(0))
}
