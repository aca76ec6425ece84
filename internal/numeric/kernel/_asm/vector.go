package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes    = 8
	vecBytes = 8 * lanes
)

// target is an instruction set, which holds eight lanes in parts registers.
type target struct {
	name  string
	parts int
}

// vec is eight lanes, in registers or in memory.
type vec []Op

func (t target) register() Op {
	if t.parts == 1 {
		return ZMM()
	}
	return YMM()
}

func (t target) fresh() vec {
	v := make(vec, t.parts)
	for i := range v {
		v[i] = t.register()
	}
	return v
}

// at is the eight lanes stored at m.
func (t target) at(m Mem) vec {
	v := make(vec, t.parts)
	for i := range v {
		v[i] = m.Offset(i * vecBytes / t.parts)
	}
	return v
}

// same is one register standing for every part.
func (t target) same(r Op) vec {
	v := make(vec, t.parts)
	for i := range v {
		v[i] = r
	}
	return v
}

func (t target) broadcast(m Mem) vec {
	r := t.register()
	VBROADCASTSD(m, r)
	return t.same(r)
}

func (t target) load(m Mem) vec {
	v := t.fresh()
	each(VMOVUPD, t.at(m), v)
	return v
}

func (t target) store(v vec, m Mem) { each(VMOVUPD, v, t.at(m)) }

func (t target) zero() vec {
	v := t.fresh()
	each(VXORPD, v, v, v)
	return v
}

// apply returns a op b in new registers. Only b may be in memory.
func (t target) apply(op func(...Op), a, b vec) vec {
	v := t.fresh()
	each(op, b, a, v)
	return v
}

// counts converts the eight bytes at m to float64.
func (t target) counts(m Mem) vec {
	v := t.fresh()
	if t.parts == 1 {
		VPMOVZXBQ(m, v[0])
		VCVTQQ2PD(v[0], v[0])
		return v
	}
	for i := range v {
		ints := v[i].(reg.VecVirtual).AsX()
		VPMOVZXBD(m.Offset(4*i), ints)
		VCVTDQ2PD(ints, v[i])
	}
	return v
}

// each emits op once per part, with operands in the assembler's order.
func each(op func(...Op), operands ...vec) {
	for i := range operands[0] {
		ops := make([]Op, len(operands))
		for j, v := range operands {
			ops[j] = v[i]
		}
		op(ops...)
	}
}

func word(name string) reg.Register { return Load(Param(name), GP64()) }

// scalar broadcasts a float64 parameter.
func (t target) scalar(name string) vec {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return t.broadcast(b.Addr)
}

func counter() reg.Register {
	r := GP64()
	XORQ(r, r)
	return r
}

// nth is the i-th vector at base.
func nth(base reg.Register, i int) Mem { return Mem{Base: base, Disp: i * vecBytes} }

// element is the i-th 8-byte element at base.
func element(base, i reg.Register) Mem { return Mem{Base: base, Index: i, Scale: 8} }

// until runs body at least once, adding step to i each time, until i reaches limit.
func until(label string, i reg.Register, step int, limit Op, body func()) {
	Label(label)
	body()
	ADDQ(Imm(uint64(step)), i)
	CMPQ(i, limit)
	JB(LabelRef(label))
}

// storePair stores two vectors at p and moves p past them.
func (t target) storePair(a, b vec, p reg.Register) {
	t.store(a, nth(p, 0))
	t.store(b, nth(p, 1))
	ADDQ(U32(2*vecBytes), p)
}
