package main

import . "turboband/internal/numeric/kernel/_asm/simd"

const (
	columnBytes   = 256*8 + VecBytes // kernel.Column
	gramTileWidth = 4                // kernel.GramTileWidth
)

// gramTile weights the leading columns as it takes their own products, and then takes
// the other columns four or two at a time.
func gramTile() {
	Func("gramTile", "sums *Products, columns *Column, others int, w *Column, spare *Column, n int")
	sums := Param("sums")
	columns := Param("columns")
	others := Param("others")
	w := Param("w")
	spare := Param("spare")
	n := Param("n")

	// products adds those of the next width columns with the leading ones.
	products := func(width int, leading bool) {
		i := Counter()
		in := func(first Int, k int) Mem { return first.Element(i).Offset(k * columnBytes) }
		wanted := func(k, lead int) bool { return !leading || lead <= k }
		var acc [gramTileWidth][gramTileWidth]Vec
		eachSum := func(do func(k, lead int, home Mem)) {
			for k := range width {
				for lead := 0; lead < gramTileWidth && wanted(k, lead); lead++ {
					do(k, lead, sums.Vector(k*gramTileWidth+lead))
				}
			}
		}
		eachSum(func(k, lead int, home Mem) { acc[k][lead] = Load(home) })
		Until(i, Lanes, n, func() {
			x := make([]Vec, width)
			for k := range x {
				x[k] = Load(in(columns, k))
			}
			for lead := range gramTileWidth {
				var weighted Vec
				if leading {
					weighted = Mul(x[lead], in(w, 0))
					Store(weighted, in(spare, lead))
				} else {
					weighted = Load(in(spare, lead))
				}
				for k := range x {
					if wanted(k, lead) {
						acc[k][lead].AddProduct(weighted, x[k])
					}
				}
			}
		})
		eachSum(func(k, lead int, home Mem) { Store(acc[k][lead], home) })
	}
	group := func(width int, leading bool) {
		EachPart(func() { products(width, leading) })
		sums.Advance(width * gramTileWidth * VecBytes)
		columns.Advance(width * columnBytes)
	}

	group(gramTileWidth, true)
	for width := Registers() / 2 / gramTileWidth; width >= 2; width /= 2 { // the sums take half of the registers
		While(others.Exceeds(width-1), func() {
			group(width, false)
			others.Advance(-width)
		})
	}
}
