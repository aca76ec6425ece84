package main

import . "turboband/internal/numeric/kernel/_asm/simd"

func combination() {
	Func("combination", "dst *float64, a *Vec, x *float64, stride int, n int")
	dst := Param("dst")
	a := Param("a")
	stride := Param("stride")
	rows := []Int{Param("x")}
	scales := []Vec{Broadcast(a.At(0))}
	for k := 1; k < Lanes; k++ {
		rows = append(rows, Address(rows[k-1].Element(stride)))
		scales = append(scales, Broadcast(a.At(8*k)))
	}
	along(func(i Int) {
		sum := Load(dst.Element(i))
		for k, row := range rows {
			sum.AddProduct(scales[k], row.Element(i))
		}
		Store(sum, dst.Element(i))
	})
}
