package simd

// machine is a back end. Its vector instructions work on one register, which is one part of a Vec.
type machine interface {
	begin(r routine)
	label(name string)
	jump(label string)
	jumpIf(c Condition, label string)

	clear(dst Int)
	loadInt(dst Int, m Mem, bytes int)
	storeInt(src Int, m Mem)
	address(dst Int, m Mem)
	low(dst, src Int, bytes int)
	aside(dst, src Int)
	add(dst, src Int)
	immediate(op integerOp, dst Int, constant int)
	shiftOut(src, count Int)
	prefetch(m Mem, hint Hint)

	zero(dst register)
	move(dst register, src operand)
	store(src register, m Mem)
	broadcast(dst register, m Mem)
	arithmetic(op vectorOp, dst, a register, b operand)
	fused(op vectorOp, dst, a register, b operand) // dst ± a·b
	whereAbove(dst, a, b, value register)
	storeApart(src register, first, second Mem)

	// These work on all eight lanes.
	counts(dst []register, m Mem)
	pack(dst, packed Int, values, mask Mem)
}

type integerOp int

const (
	advance integerOp = iota
	and
	shiftLeft
	shiftRight
)

type vectorOp int

const (
	add vectorOp = iota
	sub
	mul
	div
	above
	below
)

// register is a virtual register. The zero value is none.
type register struct {
	id     int
	vector bool
}

// operand is a vector register or, if there is none, a register's worth of memory.
type operand struct {
	reg register
	mem Mem
}

func (o operand) inMemory() bool { return o.reg == register{} }

var (
	target    machine
	registers int   // the vector registers that the target has
	width     int   // the lanes in one of them
	parts     []int // the parts of a Vec that operations now work on
	lastID    int
)

// aim directs the vocabulary at a machine with count vector registers of so many lanes.
func aim(m machine, count, lanes int) {
	target = m
	registers = count
	width = lanes
	parts = []int{0, 1, 2, 3}[:Lanes/lanes]
}

func newInt() Int {
	lastID++
	return Int{register{id: lastID}}
}

func newVector() register {
	lastID++
	return register{id: lastID, vector: true}
}
