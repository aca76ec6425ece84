package simd

import (
	"github.com/mmcloughlin/avo/attr"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (x *x86) zero(dst register) { x.VXORPD(x.reg(dst), x.reg(dst), x.reg(dst)) }

func (x *x86) move(dst register, src operand) { x.VMOVUPD(x.operand(src), x.reg(dst)) }

func (x *x86) store(src register, m Mem) { x.VMOVUPD(x.reg(src), x.mem(m)) }

func (x *x86) storeApart(src register, first, second Mem) {
	x.VMOVLPD(x.reg(src), x.mem(first))
	x.VMOVHPD(x.reg(src), x.mem(second))
}

func (x *x86) broadcast(dst register, m Mem) {
	if width == 2 {
		x.VMOVDDUP(x.mem(m), x.reg(dst))
	} else {
		x.VBROADCASTSD(x.mem(m), x.reg(dst))
	}
}

func (x *x86) arithmetic(kind vectorOp, dst, a register, b operand) {
	instructions := [...]func(...op.Op){
		add: x.VADDPD, sub: x.VSUBPD, mul: x.VMULPD, div: x.VDIVPD, above: x.VMAXPD, below: x.VMINPD,
	}
	instructions[kind](x.operand(b), x.reg(a), x.reg(dst))
}

func (x *x86) fused(kind vectorOp, dst, a register, b operand) {
	instructions := [...]func(...op.Op){add: x.VFMADD231PD, sub: x.VFNMADD231PD}
	instructions[kind](x.operand(b), x.reg(a), x.reg(dst))
}

func (x *x86) whereAbove(dst, a, b, value register) {
	const greaterAndOrdered = op.U8(0x1e)
	if width == Lanes {
		mask := x.K()
		x.VCMPPD(greaterAndOrdered, x.reg(b), x.reg(a), mask)
		x.VMOVUPD_Z(x.reg(value), mask, x.reg(dst))
		return
	}
	x.VCMPPD(greaterAndOrdered, x.reg(b), x.reg(a), x.reg(dst))
	x.VANDPD(x.reg(value), x.reg(dst), x.reg(dst))
}

func (x *x86) counts(dst []register, m Mem) {
	for p, r := range dst {
		v := x.reg(r).(reg.VecVirtual)
		if x.avx512 {
			x.VPMOVZXBQ(x.mem(m), v)
			x.VCVTQQ2PD(v, v)
		} else {
			x.VPMOVZXBD(x.mem(m.Offset(width*p)), v.AsX())
			x.VCVTDQ2PD(v.AsX(), v)
		}
	}
}

func (x *x86) pack(dst, packed Int, values, mask Mem) {
	keep := func(v op.Op, bits reg.GPVirtual) {
		x.VMOVUPD(v, x.mem(dst.Element(packed)))
		x.POPCNTL(bits.As32(), bits.As32())
		x.ADDQ(bits, x.gp(packed))
	}
	loaded := Load(values)
	left := x.gp(LoadInt(mask, 1))
	if x.avx512 {
		v := x.reg(loaded.regs[0])
		k := x.K()
		x.KMOVB(x.mem(mask), k)
		x.VCOMPRESSPD(v, k, v)
		keep(v, left)
		return
	}
	orders := x.GP64()
	x.LEAQ(x.orders, orders)
	for _, p := range parts {
		half := x.reg(loaded.regs[p])
		bits := x.GP64()
		at := x.GP64()
		order := x.YMM()
		x.MOVQ(left, bits)
		x.ANDQ(op.U8(15), bits)
		x.SHRQ(op.U8(4), left)
		x.IMUL3Q(op.U8(4), bits, at)
		x.VMOVDQU(op.Mem{Base: orders, Index: at, Scale: 8}, order)
		x.VPERMPS(half, order, half)
		keep(half, bits)
	}
}

// packOrders emits a table that holds, for each mask of four lanes, the places of the
// halves of those that it keeps. AVX2 has no instruction that packs.
func (x *x86) packOrders() op.Mem {
	table := x.StaticGlobal("packOrders")
	x.DataAttributes(attr.RODATA | attr.NOPTR)
	for mask := range 16 {
		order := make([]op.U64, 0, 4)
		for lane := range op.U64(4) {
			if mask>>lane&1 == 1 {
				order = append(order, 2*lane|(2*lane+1)<<32)
			}
		}
		for _, halves := range order[:4] {
			x.AppendDatum(halves)
		}
	}
	return table
}
