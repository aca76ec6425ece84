package simd

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	avo "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 writes AVX2 and AVX-512 through avo, which assigns the registers. A routine holds
// both versions, and starts by choosing the one that kernel.active names.
type x86 struct {
	*avo.Context
	avx512  bool
	virtual map[register]op.Op
	orders  op.Mem // see packOrders
}

func newX86() *x86 {
	x := &x86{Context: avo.NewContext(), virtual: map[register]op.Op{}}
	x.orders = x.packOrders()
	return x
}

func (x *x86) routine(describe func()) {
	version := func(avx512 bool, registers, lanes int) {
		x.avx512 = avx512
		aim(x, registers, lanes)
		describe()
		x.VZEROUPPER()
		x.RET()
	}
	version(true, 32, 8)
	version(false, 16, 4)
}

// goConstant is a constant of package kernel, as go_asm.h names it.
type goConstant struct {
	op.U8 // which makes it a constant to avo
	name  string
}

func (c goConstant) Asm() string { return "$const_" + c.name }

func (x *x86) begin(r routine) {
	if !x.avx512 {
		x.Label("avx2")
		return
	}
	x.Function(r.name)
	x.Attributes(attr.NOSPLIT)
	// avo needs only the sizes of the parameters, and cannot resolve the kernel's types.
	x.SignatureExpr("func(" + strings.Join(r.names(), ", ") + " uint64)")
	active := op.NewDataAddr(op.Symbol{Name: "·active"}, 0)
	x.Instruction(&ir.Instruction{Opcode: "CMPB", Operands: []op.Op{active, goConstant{name: "avx512"}}})
	x.JNE(op.LabelRef("avx2"))
}

// text assigns the registers, and returns the assembly.
func (x *x86) text() (string, error) {
	file, err := x.Result()
	if err != nil {
		return "", err
	}
	file.Includes = []string{"go_asm.h"}
	err = pass.Compile.Execute(file)
	if err != nil {
		return "", err
	}
	for _, f := range file.Functions() {
		if exceedsAVX2(f) {
			return "", fmt.Errorf("%s needs more than AVX2's 16 vector registers: try EachPart", f.Name)
		}
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, body, _ := strings.Cut(string(text), "\n") // without avo's own header
	return body, err
}

// exceedsAVX2 reports whether avo gave a narrow vector one of the registers that come with AVX-512.
func exceedsAVX2(f *ir.Function) bool {
	for _, instruction := range f.Instructions() {
		for _, r := range instruction.Registers() {
			if r.Size() < VecBytes && reg.ToPhysical(r).PhysicalIndex() >= 16 {
				return true
			}
		}
	}
	return false
}

// reg returns avo's register for r, or its place on the stack if it was put aside.
func (x *x86) reg(r register) op.Op {
	switch {
	case x.virtual[r] != nil:
	case !r.vector:
		x.virtual[r] = x.GP64()
	case width == 8:
		x.virtual[r] = x.ZMM()
	case width == 4:
		x.virtual[r] = x.YMM()
	default:
		x.virtual[r] = x.XMM()
	}
	return x.virtual[r]
}

func (x *x86) gp(i Int) reg.GPVirtual { return x.reg(i.reg).(reg.GPVirtual) }

func (x *x86) mem(m Mem) op.Mem {
	if m.param != "" {
		return op.NewParamAddr(m.param, m.offset)
	}
	place := op.Mem{Base: x.gp(m.base), Disp: m.offset}
	if m.indexed() {
		return place.Idx(x.gp(m.index), uint8(m.scale))
	}
	return place
}

func (x *x86) operand(o operand) op.Op {
	if o.inMemory() {
		return x.mem(o.mem)
	}
	return x.reg(o.reg)
}

// local gives the two versions of a routine labels of their own.
func (x *x86) local(label string) string {
	if x.avx512 {
		return "avx512_" + label
	}
	return "avx2_" + label
}

func (x *x86) label(name string) { x.Label(x.local(name)) }

func (x *x86) jump(label string) { x.JMP(op.LabelRef(x.local(label))) }

func (x *x86) jumpIf(c Condition, label string) {
	if c.b == (Int{}) {
		x.CMPQ(x.gp(c.a), op.I32(c.constant))
	} else {
		x.CMPQ(x.gp(c.a), x.reg(c.b.reg))
	}
	jumps := [...]func(op.Op){
		less: x.JB, notLess: x.JAE, equal: x.JE, notEqual: x.JNE, greater: x.JA, notGreater: x.JBE,
	}
	jumps[c.relation](op.LabelRef(x.local(label)))
}

func (x *x86) clear(dst Int) { x.XORQ(x.gp(dst), x.gp(dst)) }

// extend moves so many bytes to dst, and clears the rest of it.
func (x *x86) extend(dst Int, src op.Op, bytes int) {
	if bytes == 4 {
		x.MOVL(src, x.gp(dst).As32())
		return
	}
	moves := [...]func(src, dst op.Op){1: x.MOVBQZX, 2: x.MOVWQZX, 8: x.MOVQ}
	moves[bytes](src, x.gp(dst))
}

func (x *x86) loadInt(dst Int, m Mem, bytes int) { x.extend(dst, x.mem(m), bytes) }

func (x *x86) low(dst, src Int, bytes int) {
	r := x.gp(src)
	views := [...]reg.Register{1: r.As8(), 2: r.As16(), 4: r.As32(), 8: r}
	x.extend(dst, views[bytes], bytes)
}

func (x *x86) storeInt(src Int, m Mem) { x.MOVQ(x.gp(src), x.mem(m)) }

func (x *x86) address(dst Int, m Mem) { x.LEAQ(x.mem(m), x.gp(dst)) }

func (x *x86) aside(dst, src Int) {
	x.virtual[dst.reg] = x.AllocLocal(8)
	x.MOVQ(x.gp(src), x.reg(dst.reg))
}

func (x *x86) add(dst, src Int) { x.ADDQ(x.reg(src.reg), x.gp(dst)) }

func (x *x86) immediate(kind integerOp, dst Int, constant int) {
	switch kind {
	case advance:
		x.ADDQ(op.I32(constant), x.gp(dst))
	case and:
		x.ANDQ(op.I32(constant), x.gp(dst))
	case shiftLeft:
		x.SHLQ(op.U8(constant), x.gp(dst))
	case shiftRight:
		x.SHRQ(op.U8(constant), x.gp(dst))
	}
}

func (x *x86) shiftOut(src, count Int) {
	x.SHRQ(op.U8(1), x.gp(src)) // the bit falls into the carry flag
	x.ADCQ(op.U8(0), x.gp(count))
}

func (x *x86) prefetch(m Mem, hint Hint) {
	prefetches := [...]func(op.Op){Soon: x.PREFETCHT0, Later: x.PREFETCHT1, Once: x.PREFETCHNTA}
	prefetches[hint](x.mem(m))
}
