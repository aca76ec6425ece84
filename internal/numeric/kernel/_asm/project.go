package main

import . "turboband/internal/numeric/kernel/_asm/simd"

func project() {
	Func("project", "coef *Vec, rInverse *Vec, known *Vec, raw *Vec, n int")
	coef := Param("coef")
	rInverse := Param("rInverse")
	known := Param("known")
	raw := Param("raw")
	n := Param("n")
	n.ShiftLeft(6)
	column := Counter() // in bytes, as are n, width and i
	Until(column, VecBytes, n, func() {
		width := Address(column.At(VecBytes))
		alongRow := func(body func(i Int)) {
			i := Counter()
			Until(i, VecBytes, width, func() { body(i) })
		}
		product := Load(known.Index(column, 1))
		alongRow(func(i Int) { product.AddProduct(rInverse.Index(i, 1), raw.Index(i, 1)) })
		alongRow(func(i Int) { Store(FMA(product, rInverse.Index(i, 1), coef.Index(i, 1)), coef.Index(i, 1)) })
		rInverse.Add(width)
	})
}
