package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (t target) project() {
	t.begin("project", "coef *Vec, rInverse *Vec, known *Vec, raw *Vec, n int")
	coef := word("coef")
	rInverse := word("rInverse")
	known := word("known")
	raw := word("raw")
	n := word("n")
	SHLQ(Imm(6), n)
	width := counter() // of the current row of rInverse, in bytes
	along := func(label string, body func(in func(reg.Register) Mem)) {
		i := counter()
		until(label, i, vecBytes, width, func() {
			body(func(base reg.Register) Mem { return Mem{Base: base, Index: i, Scale: 1} })
		})
	}
	Label("column")
	product := t.load(Mem{Base: known, Index: width, Scale: 1})
	ADDQ(Imm(vecBytes), width)
	along("dot", func(in func(reg.Register) Mem) { each(VFMADD231PD, t.at(in(raw)), t.load(in(rInverse)), product) })
	along("add", func(in func(reg.Register) Mem) {
		sum := t.load(in(coef))
		each(VFMADD231PD, t.at(in(rInverse)), product, sum)
		t.store(sum, in(coef))
	})
	ADDQ(width, rInverse)
	CMPQ(width, n)
	JB(LabelRef("column"))
	end()
}
