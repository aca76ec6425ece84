package main

import . "turboband/internal/numeric/kernel/_asm/simd"

const triangleParams = "dst *Vec, t *Vec, x *Vec, n int"

// eachTriangleRow hands body each row's place in a list of vectors, in bytes, and a loop along that row.
func eachTriangleRow(body func(k Int, along func(func(i Int, entry Mem)))) {
	row := Param("t")
	n := Param("n")
	n.ShiftLeft(6)
	k := Counter()
	Until(k, VecBytes, n, func() {
		width := Address(k.At(VecBytes))
		body(k, func(visit func(i Int, entry Mem)) {
			i := Counter()
			Until(i, VecBytes, width, func() { visit(i, row.Index(i, 1)) })
		})
		row.Add(width)
	})
}

func triangle() {
	Func("triangle", triangleParams)
	dst := Param("dst")
	x := Param("x")
	eachTriangleRow(func(k Int, along func(func(Int, Mem))) {
		sum := Load(dst.Index(k, 1))
		along(func(i Int, entry Mem) { sum.AddProduct(entry, x.Index(i, 1)) })
		Store(sum, dst.Index(k, 1))
	})
}

func transposed() {
	Func("transposed", triangleParams)
	dst := Param("dst")
	x := Param("x")
	eachTriangleRow(func(k Int, along func(func(Int, Mem))) {
		scale := Load(x.Index(k, 1))
		along(func(i Int, entry Mem) { Store(FMA(scale, entry, dst.Index(i, 1)), dst.Index(i, 1)) })
	})
}
