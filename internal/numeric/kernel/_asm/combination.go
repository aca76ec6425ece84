package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (t target) combination() {
	t.begin("combination", "dst *float64, a *Vec, x *float64, stride int, n int")
	dst := word("dst")
	a := word("a")
	stride := word("stride")
	rows := []reg.Register{word("x")}
	scales := []vec{t.broadcast(Mem{Base: a})}
	for k := 1; k < lanes; k++ {
		row := GP64()
		LEAQ(element(rows[k-1], stride), row)
		rows = append(rows, row)
		scales = append(scales, t.broadcast(Mem{Base: a, Disp: 8 * k}))
	}
	along(func(i reg.Register) {
		sum := t.load(element(dst, i))
		for k, row := range rows {
			each(VFMADD231PD, t.at(element(row, i)), scales[k], sum)
		}
		t.store(sum, element(dst, i))
	})
}
