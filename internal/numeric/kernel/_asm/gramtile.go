package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	columnBytes   = 256*8 + vecBytes // kernel.Column
	gramTileWidth = 4                // kernel.GramTileWidth
)

// gramTile weights the leading columns as it takes their own products, and then takes
// the other columns four or two at a time.
func (t target) gramTile() {
	t.begin("gramTile", "sums *Products, columns *Column, others int, w *Column, spare *Column, n int")
	sums := word("sums")
	columns := word("columns")
	others := word("others")
	w := word("w")
	spare := word("spare")
	n := word("n")

	// group takes one part of the lanes at a time, so that AVX2 has registers enough.
	group := func(label string, width int, leading bool) {
		for part := range t.parts {
			shift := part * vecBytes / t.parts
			i := counter()
			in := func(first reg.Register, k int) Mem { return element(first, i).Offset(shift + k*columnBytes) }
			var acc [gramTileWidth][gramTileWidth]Op
			eachSum := func(do func(k, lead int, home Mem)) {
				for k := range width {
					for lead := 0; lead < gramTileWidth && (!leading || lead <= k); lead++ {
						do(k, lead, nth(sums, k*gramTileWidth+lead).Offset(shift))
					}
				}
			}
			eachSum(func(k, lead int, home Mem) {
				acc[k][lead] = t.register()
				VMOVUPD(home, acc[k][lead])
			})
			until(fmt.Sprint(label, part), i, lanes, n, func() {
				x := make([]Op, width)
				for k := range x {
					x[k] = t.register()
					VMOVUPD(in(columns, k), x[k])
				}
				for lead := range gramTileWidth {
					weighted := t.register()
					if leading {
						VMULPD(in(w, 0), x[lead], weighted)
						VMOVUPD(weighted, in(spare, lead))
					} else {
						VMOVUPD(in(spare, lead), weighted)
					}
					for k := range x {
						if acc[k][lead] != nil {
							VFMADD231PD(x[k], weighted, acc[k][lead])
						}
					}
				}
			})
			eachSum(func(k, lead int, home Mem) { VMOVUPD(acc[k][lead], home) })
		}
		ADDQ(U32(width*gramTileWidth*vecBytes), sums)
		ADDQ(U32(width*columnBytes), columns)
	}

	group("leading", gramTileWidth, true)
	for width := gramTileWidth / t.parts; width >= 2; width /= 2 {
		label := fmt.Sprint("by", width)
		Label(label)
		CMPQ(others, Imm(uint64(width)))
		JB(LabelRef(label + "done"))
		group(label+"part", width, false)
		SUBQ(Imm(uint64(width)), others)
		JMP(LabelRef(label))
		Label(label + "done")
	}
	end()
}

// packAhead is about the bytes of a column that one block of a resample spans.
const packAhead = 3328

func (t target) pack() {
	t.begin("pack", "dst *Column, x *float64, masks *uint8, n int, orders *uint32, packed *int")
	dst := word("dst")
	x := word("x")
	masks := word("masks")
	orders := word("orders")
	packed := counter()
	i := counter()
	keep := func(values Op, mask reg.GPVirtual) {
		VMOVUPD(values, element(dst, packed))
		POPCNTL(mask.As32(), mask.As32())
		ADDQ(mask, packed)
	}
	until("next", i, 1, word("n"), func() {
		PREFETCHT1(Mem{Base: x, Disp: packAhead})
		mask := GP64()
		values := t.load(nth(x, 0))
		MOVBLZX(Mem{Base: masks, Index: i, Scale: 1}, mask.As32())
		if t.parts == 1 {
			k := K()
			KMOVB(Mem{Base: masks, Index: i, Scale: 1}, k)
			VCOMPRESSPD(values[0], k, values[0])
			keep(values[0], mask)
		} else {
			for _, half := range values {
				bits := GP64()
				at := GP64()
				order := YMM()
				MOVQ(mask, bits)
				ANDQ(Imm(15), bits)
				SHRQ(Imm(4), mask)
				IMUL3Q(Imm(4), bits, at)
				VMOVDQU(element(orders, at), order)
				VPERMPS(half, order, half)
				keep(half, bits)
			}
		}
		ADDQ(Imm(vecBytes), x)
	})
	MOVQ(packed, Mem{Base: word("packed")})
	end()
}
