package simd

import "fmt"

const neonBytes = 16

// encoding is an instruction on vectors of two float64. byLane, if it has that form, takes both lanes of
// its last operand from the first. Go's assembler has only fmla and fmls of these, and not by lane.
type encoding struct {
	mnemonic     string
	word, byLane uint32
}

var (
	fadd  = encoding{"fadd", 0x4e60d400, 0}
	fsub  = encoding{"fsub", 0x4ee0d400, 0}
	fmul  = encoding{"fmul", 0x6e60dc00, 0x4fc09000}
	fdiv  = encoding{"fdiv", 0x6e60fc00, 0}
	fmla  = encoding{"fmla", 0x4e60cc00, 0x4fc01000}
	fmls  = encoding{"fmls", 0x4ee0cc00, 0x4fc05000}
	fcmgt = encoding{"fcmgt", 0x6ee0e400, 0}
	ucvtf = encoding{"ucvtf", 0x6e61d800, 0}
)

// encode emits dst = a e b as a WORD, with a comment in Arm's syntax. A product reads a
// broadcast from its scalar, so that the lanes need not be filled.
func (n *neon) encode(e encoding, dst, a, b register) *instruction {
	word := e.word
	last := "v%[1]d.2d"
	if e.byLane != 0 && n.isBroadcast(a) {
		a, b = b, a
	}
	if e.byLane != 0 && n.isBroadcast(b) {
		b = n.scalars[b]
		word = e.byLane
		last = "v%[1]d.d[0]"
	}
	i := n.set(dst, e.mnemonic+" v%[3]d.2d, v%[2]d.2d, "+last, b, a)
	i.word = word
	return i
}

func (n *neon) isBroadcast(r register) bool { return n.scalars[r] != register{} }

func (n *neon) zero(dst register) { n.set(dst, "VMOVI $0, V%d.B16") }

// pairable reports whether one instruction can move two registers at m.
func pairable(m Mem) bool { return m.offset%neonBytes == 0 && -1024 <= m.offset && m.offset < 1024 }

func (n *neon) move(dst register, src operand) {
	if !src.inMemory() {
		n.set(dst, "VMOV V%d.B16, V%d.B16", src.reg)
		return
	}
	m := n.unindexed(src.mem)
	before := m.Offset(-neonBytes)
	first := n.unpaired[before]
	if first == nil || !pairable(before) {
		n.unpaired[m] = n.set(dst, "FMOVQ "+displaced(m)+", F%d", m.base.reg)
		return
	}
	first.format = "FLDPQ " + displaced(before) + ", (F%d, F%d)"
	first.out = append(first.out, dst)
	delete(n.unpaired, before)
}

func (n *neon) store(src register, m Mem) {
	m = n.unindexed(m)
	before := m.Offset(-neonBytes)
	first := n.code[len(n.code)-1]
	if first != n.lastStore.instruction || n.lastStore.at != before || !pairable(before) {
		n.lastStore.instruction = n.write("FMOVQ F%d, "+displaced(m), src, m.base.reg)
		n.lastStore.at = m
		return
	}
	first.format = "FSTPQ (F%d, F%d), " + displaced(before)
	first.in = []register{first.in[0], src, m.base.reg}
	n.lastStore.instruction = nil
}

func (n *neon) storeApart(src register, first, second Mem) {
	to, in := n.place(first, 8)
	n.write("FMOVD F%d, "+to, append([]register{src}, in...)...)
	second = n.unindexed(second)
	if second.offset != 0 {
		second.base = Address(second)
	}
	n.write("VST1 V%d.D[1], (R%d)", src, second.base.reg)
}

// inRegister returns o, which it loads if need be.
func (n *neon) inRegister(o operand) register {
	if !o.inMemory() {
		return o.reg
	}
	r := newVector()
	n.move(r, o)
	return r
}

// loadLane loads eight bytes into the first lane of a new register.
func (n *neon) loadLane(m Mem) register {
	r := newVector()
	from, in := n.place(m, 8)
	n.set(r, "FMOVD "+from+", F%d", in...)
	return r
}

// broadcast fills the lanes. That instruction is dropped as dead if only products read them.
func (n *neon) broadcast(dst register, m Mem) {
	n.scalars[dst] = n.loadLane(m)
	n.set(dst, "VDUP V%d.D[0], V%d.D2", n.scalars[dst])
}

func (n *neon) arithmetic(op vectorOp, dst, a register, second operand) {
	b := n.inRegister(second)
	switch op {
	case above:
		n.choose(dst, a, b, a, b)
	case below:
		n.choose(dst, b, a, a, b)
	default:
		encodings := [...]encoding{add: fadd, sub: fsub, mul: fmul, div: fdiv}
		n.encode(encodings[op], dst, a, b)
	}
}

// choose sets dst, which is new or is no, to yes where x > y and elsewhere to no.
// FMAX and FMIN would not do: they treat NaN and −0 otherwise than x86 does.
func (n *neon) choose(dst, x, y, yes, no register) {
	if dst == no {
		mask := newVector()
		n.encode(fcmgt, mask, x, y)
		n.set(dst, "VBIT V%d.B16, V%d.B16, V%d.B16", mask, yes).updates = true
		return
	}
	n.encode(fcmgt, dst, x, y)
	n.set(dst, "VBSL V%d.B16, V%d.B16, V%d.B16", no, yes).updates = true
}

func (n *neon) fused(op vectorOp, dst, a register, b operand) {
	encodings := [...]encoding{add: fmla, sub: fmls}
	n.encode(encodings[op], dst, a, n.inRegister(b)).updates = true
}

func (n *neon) whereAbove(dst, a, b, value register) {
	n.encode(fcmgt, dst, a, b)
	n.set(dst, "VAND V%d.B16, V%d.B16, V%d.B16", value, dst)
}

func (n *neon) counts(dst []register, m Mem) {
	widen := func(src register, mnemonic, from, to string) register {
		r := newVector()
		n.set(r, fmt.Sprintf("%s V%%d.%s, V%%d.%s", mnemonic, from, to), src)
		return r
	}
	shorts := widen(n.loadLane(m), "VUXTL", "B8", "H8")
	var longs []register
	for _, words := range []register{widen(shorts, "VUXTL", "H4", "S4"), widen(shorts, "VUXTL2", "H8", "S4")} {
		longs = append(longs, widen(words, "VUXTL", "S2", "D2"), widen(words, "VUXTL2", "S4", "D2"))
	}
	for p, r := range longs {
		n.set(dst[p], ucvtf.mnemonic+" v%[2]d.2d, v%[1]d.2d", r).word = ucvtf.word
	}
}

// pack stores every lane, and moves on only past those that it keeps.
func (n *neon) pack(dst, packed Int, values, mask Mem) {
	bits := LoadInt(mask, 1)
	for lane := range Lanes {
		StoreInt(LoadInt(values.Offset(8*lane), 8), dst.Element(packed))
		n.addBit(packed, bits, lane)
	}
}
