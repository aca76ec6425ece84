package main

import . "turboband/internal/numeric/kernel/_asm/simd"

// markShift says that a kernel.Mark has 2⁷ bytes.
const markShift = 7

// rowTile walks a kernel.RowTile, whose groups are laid out as bins are.
func rowTile() {
	Func("rowTile", "rows *uint32, rise *float64, groups *Group, n int, v *Vec, sums *Mark")
	w := walk{rows: Param("rows"), rise: Param("rise"), bin: Param("groups"), v: Param("v"), row: Counter()}
	sums := Param("sums")
	last := Param("n")
	last.ShiftLeft(binShift)
	last.Add(w.bin)
	Until(w.bin, 1<<binShift, last, func() {
		mark := LoadInt(w.bin.At(0), 8)
		mark.ShiftLeft(markShift)
		mark.Add(sums)
		prefetch(mark.At(0), 2)
		sum, dot := w.sumBin(func() { // These two are read once, and must not push v out of the cache.
			Prefetch(w.rise.Element(w.row).Offset(3*streamAhead), Once)
			Prefetch(w.rows.Index(w.row, 4).Offset(2*streamAhead), Once)
		})
		Store(Add(sum, mark.Vector(0)), mark.Vector(0))
		Store(Add(dot, mark.Vector(1)), mark.Vector(1))
	})
}
