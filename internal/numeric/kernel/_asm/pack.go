package main

import . "turboband/internal/numeric/kernel/_asm/simd"

// packAhead is about the bytes of a column that one block of a resample spans.
const packAhead = 3328

func pack() {
	Func("pack", "dst *Column, x *float64, masks *uint8, n int, packed *int")
	dst := Param("dst")
	x := Param("x")
	masks := Param("masks")
	packed := Counter()
	i := Counter()
	Until(i, 1, Param("n"), func() {
		Prefetch(x.At(packAhead), Later)
		Pack(dst, packed, x.Vector(0), masks.Index(i, 1))
		x.Advance(VecBytes)
	})
	StoreInt(packed, Param("packed").At(0))
}
