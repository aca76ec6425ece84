package simd

const (
	Lanes    = 8
	VecBytes = 8 * Lanes
)

// Vec is eight lanes of float64 in registers. It has one part on AVX-512, two on AVX2 and four on NEON.
// Functions return a new Vec, and methods change theirs in place, as a sum that outlives a loop needs.
type Vec struct {
	regs [Lanes / 2]register
	// uniform says that one register stands for every part. Such a Vec cannot change.
	uniform bool
}

// Value is a Vec or a Mem.
type Value interface{ part(p int) operand }

func (v Vec) part(p int) operand {
	if v.regs[p] == (register{}) {
		panic(current.name + ": a vector is used outside the part that made it")
	}
	return operand{reg: v.regs[p]}
}

func (m Mem) part(p int) operand { return operand{mem: m.Offset(8 * width * p)} }

// Capacity is how many Vecs the registers hold: 32 on AVX-512, and 8 on AVX2 and NEON.
func Capacity() int { return registers / len(parts) }

// Registers is how many they hold inside EachPart: 16 on AVX2, and 32 on the others.
func Registers() int { return registers }

// EachPart emits body once for each part. Inside it, operations touch only that part's
// lanes, in registers and in memory, so that a new Vec takes one register.
func EachPart(body func()) {
	all := parts
	for k := range all {
		parts = all[k : k+1]
		body()
	}
	parts = all
}

// TwoLanes narrows every vector of the routine to two lanes. It comes straight after Func.
func TwoLanes() {
	width = 2
	parts = []int{0}
}

// build makes a Vec, whose parts fill sets.
func build(fill func(dst register, p int)) (v Vec) {
	for _, p := range parts {
		v.regs[p] = newVector()
		fill(v.regs[p], p)
	}
	return v
}

// uniform makes a Vec of one register, which fill sets.
func uniform(fill func(dst register)) Vec {
	r := newVector()
	fill(r)
	return Vec{regs: [...]register{r, r, r, r}, uniform: true}
}

func isUniform(x Value) bool {
	v, ok := x.(Vec)
	return ok && v.uniform
}

// update hands change each part of v.
func (v Vec) update(change func(dst register, p int)) {
	if v.uniform {
		panic(current.name + ": a broadcast vector cannot change: Load it first")
	}
	for _, p := range parts {
		change(v.part(p).reg, p)
	}
}

// inRegister returns a part of x, which it loads if need be.
func inRegister(x Value, p int) register {
	o := x.part(p)
	if !o.inMemory() {
		return o.reg
	}
	r := newVector()
	target.move(r, o)
	return r
}

// Zero returns zeros, to start a sum.
func Zero() Vec { return build(func(dst register, _ int) { target.zero(dst) }) }

// Nought returns zeros that take one register, and cannot change.
func Nought() Vec { return uniform(target.zero) }

// Broadcast returns the float64 at m in every lane. It takes one register, and cannot change.
func Broadcast(m Mem) Vec { return uniform(func(dst register) { target.broadcast(dst, m) }) }

// Scalar broadcasts a float64 parameter.
func Scalar(name string) Vec { return Broadcast(parameter(name)) }

// Load returns a copy of x.
func Load(x Value) Vec { return build(func(dst register, p int) { target.move(dst, x.part(p)) }) }

// Store writes v to m.
func Store(v Vec, m Mem) {
	for _, p := range parts {
		target.store(v.part(p).reg, m.part(p).mem)
	}
}

// StoreApart writes a vector of TwoLanes to two places.
func StoreApart(v Vec, first, second Mem) { target.storeApart(v.part(0).reg, first, second) }

// Counts converts the eight bytes at m to float64.
func Counts(m Mem) (v Vec) {
	all := v.regs[:Lanes/width]
	for p := range all {
		all[p] = newVector()
	}
	target.counts(all, m)
	return v
}

// Pack appends to the packed elements at dst those lanes of values whose bits are set in the
// byte at mask, and adds their number to packed. It may write a whole vector.
func Pack(dst, packed Int, values, mask Mem) { target.pack(dst, packed, values, mask) }

// apply returns a op b. On x86 a Mem costs no instruction as b, and one as a.
func apply(op vectorOp, a, b Value) Vec {
	compute := func(dst register, p int) { target.arithmetic(op, dst, inRegister(a, p), b.part(p)) }
	if isUniform(a) && isUniform(b) {
		return uniform(func(dst register) { compute(dst, 0) })
	}
	return build(compute)
}

// Add returns a + b.
func Add(a, b Value) Vec { return apply(add, a, b) }

// Sub returns a − b.
func Sub(a, b Value) Vec { return apply(sub, a, b) }

// Mul returns a·b.
func Mul(a, b Value) Vec { return apply(mul, a, b) }

// Div returns a / b.
func Div(a, b Value) Vec { return apply(div, a, b) }

// Above returns a where a > b, and elsewhere b: so also where either is NaN, or both are zeros.
func Above(a, b Value) Vec { return apply(above, a, b) }

// Below returns a where a < b, and elsewhere b.
func Below(a, b Value) Vec { return apply(below, a, b) }

// WhereAbove returns value where a > b, and elsewhere 0.
func WhereAbove(a, b, value Vec) Vec {
	return build(func(dst register, p int) { target.whereAbove(dst, a.part(p).reg, b.part(p).reg, value.part(p).reg) })
}

// FMA returns a·b + c, rounded once.
func FMA(a, b, c Value) Vec {
	v := Load(c)
	v.AddProduct(a, b)
	return v
}

// Add adds x to v.
func (v Vec) Add(x Value) {
	v.update(func(dst register, p int) { target.arithmetic(add, dst, dst, x.part(p)) })
}

// AddProduct adds a·b to v, rounding once.
func (v Vec) AddProduct(a, b Value) {
	v.update(func(dst register, p int) { target.fused(add, dst, inRegister(a, p), b.part(p)) })
}

// SubProduct takes a·b from v, rounding once.
func (v Vec) SubProduct(a, b Value) {
	v.update(func(dst register, p int) { target.fused(sub, dst, inRegister(a, p), b.part(p)) })
}

// Raise sets v to Above(x, v).
func (v Vec) Raise(x Value) {
	v.update(func(dst register, p int) { target.arithmetic(above, dst, inRegister(x, p), operand{reg: dst}) })
}
