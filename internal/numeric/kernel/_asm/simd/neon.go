package simd

import (
	"fmt"
	"math/bits"
	"strings"
)

// neon writes Go's arm64 assembly. It gathers a routine's instructions, and assigns their registers at its end.
type neon struct {
	out  strings.Builder
	code []*instruction
	// sums holds the base + index·scale that are in registers, since arm64 cannot add an offset to one in
	// an address. It is emptied at a label, and when an Int changes.
	sums map[Mem]Int
	// unpaired holds the loads that the load of the next 16 bytes may join. A store empties it too.
	unpaired map[Mem]*instruction
	// lastStore is the latest store of a vector, which likewise the next may join.
	lastStore struct {
		*instruction
		at Mem
	}
	// scalars holds, for each broadcast, the register whose first lane it repeats.
	scalars map[register]register
}

// instruction is one line of assembly.
type instruction struct {
	format  string     // with a verb for the number of each register of in, and then of out
	in, out []register // it has no effect but to set out, if there is one
	updates bool       // it reads out too
	word    uint32     // if Go's assembler lacks the instruction, its encoding without the registers
	label   string     // the label that it is
	jumpsTo string
	always  bool // it never goes on to the next line
}

func (n *neon) routine(describe func()) error {
	aim(n, 32, 2)
	describe()
	n.emit(&instruction{format: "RET", always: true})
	code := withoutDeadCode(n.code)
	numbers, err := assign(code)
	if err != nil {
		return fmt.Errorf("%s %w", current.name, err)
	}
	for _, i := range code {
		n.out.WriteString(i.text(numbers) + "\n")
	}
	return nil
}

func (n *neon) begin(r routine) {
	fmt.Fprintf(&n.out, "\n// func %s(%s)\n", r.name, r.params)
	fmt.Fprintf(&n.out, "TEXT ·%s(SB), NOSPLIT, $0-%d\n", r.name, 8*len(r.names()))
	n.code = nil
	n.scalars = map[register]register{}
	n.forget()
}

func (n *neon) text() string { return "\n#include \"textflag.h\"\n" + n.out.String() }

func (i *instruction) text(numbers map[register]int) string {
	if i.label != "" {
		return "\n" + i.label + ":"
	}
	var args []any
	word := i.word
	all := i.registers()
	for k, r := range all {
		args = append(args, numbers[r])
		if i.word != 0 {
			fields := [...]int{0, 5, 16} // where Rd, Rn and Rm start
			word |= uint32(numbers[r]) << fields[len(all)-1-k]
		}
	}
	line := fmt.Sprintf(i.format, args...)
	if i.word != 0 {
		line = fmt.Sprintf("WORD $%#08x // %s", word, line)
	}
	mnemonic, operands, _ := strings.Cut(line, " ")
	return strings.TrimRight(fmt.Sprintf("\t%-7s %s", mnemonic, operands), " ")
}

func (n *neon) emit(i *instruction) *instruction {
	n.code = append(n.code, i)
	return i
}

// set emits an instruction that sets dst.
func (n *neon) set(dst register, format string, in ...register) *instruction {
	return n.emit(&instruction{format: format, in: in, out: []register{dst}})
}

// change emits an instruction that changes an Int, on which known addresses may depend.
func (n *neon) change(dst Int, format string, in ...register) {
	n.set(dst.reg, format, in...).updates = true
	for m := range n.sums {
		if m.base == dst || m.index == dst {
			delete(n.sums, m)
		}
	}
	clear(n.unpaired)
}

// write emits a store.
func (n *neon) write(format string, in ...register) *instruction {
	clear(n.unpaired)
	return n.emit(&instruction{format: format, in: in})
}

func (n *neon) forget() {
	n.sums = map[Mem]Int{}
	n.unpaired = map[Mem]*instruction{}
}

func (n *neon) label(name string) {
	n.emit(&instruction{label: name})
	n.forget()
}

func (n *neon) jump(label string) {
	n.emit(&instruction{format: "B " + label, jumpsTo: label, always: true})
}

func (n *neon) jumpIf(c Condition, label string) {
	if c.b == (Int{}) {
		n.emit(&instruction{format: fmt.Sprintf("CMP $%d, R%%d", c.constant), in: []register{c.a.reg}})
	} else {
		n.emit(&instruction{format: "CMP R%d, R%d", in: []register{c.b.reg, c.a.reg}})
	}
	jumps := [...]string{less: "BLO", notLess: "BHS", equal: "BEQ", notEqual: "BNE", greater: "BHI", notGreater: "BLS"}
	n.emit(&instruction{format: jumps[c.relation] + " " + label, jumpsTo: label})
	clear(n.unpaired)
}

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

// unindexed returns the same place as m, as a base and an offset.
func (n *neon) unindexed(m Mem) Mem {
	if !m.indexed() {
		return m
	}
	key := m.Offset(-m.offset)
	sum, known := n.sums[key]
	if !known {
		sum = newInt()
		n.set(sum.reg, fmt.Sprintf("ADD R%%d<<%d, R%%d, R%%d", log2(m.scale)), m.index.reg, m.base.reg)
		n.sums[key] = sum
	}
	return sum.At(m.offset)
}

// place returns the format and the registers of the address of so many bytes at m.
func (n *neon) place(m Mem, bytes int) (string, []register) {
	switch {
	case m.param != "":
		return fmt.Sprintf("%s+%d(FP)", m.param, m.offset), nil
	case m.offset == 0 && m.scale == 1:
		return "(R%d)(R%d)", []register{m.base.reg, m.index.reg}
	case m.offset == 0 && m.scale == bytes:
		return fmt.Sprintf("(R%%d)(R%%d<<%d)", log2(bytes)), []register{m.base.reg, m.index.reg}
	}
	m = n.unindexed(m)
	return displaced(m), []register{m.base.reg}
}

// displaced is the format of an address that has no index.
func displaced(m Mem) string { return fmt.Sprintf("%d(R%%d)", m.offset) }

// unsignedMoves names, for each number of bytes, the move that clears the rest of a register.
var unsignedMoves = [...]string{1: "MOVBU", 2: "MOVHU", 4: "MOVWU", 8: "MOVD"}

func (n *neon) clear(dst Int) { n.set(dst.reg, "MOVD ZR, R%d") }

func (n *neon) loadInt(dst Int, m Mem, bytes int) {
	from, in := n.place(m, bytes)
	n.set(dst.reg, unsignedMoves[bytes]+" "+from+", R%d", in...)
}

func (n *neon) storeInt(src Int, m Mem) {
	to, in := n.place(m, 8)
	n.write("MOVD R%d, "+to, append([]register{src.reg}, in...)...)
}

func (n *neon) address(dst Int, m Mem) {
	m = n.unindexed(m)
	n.set(dst.reg, fmt.Sprintf("ADD $%d, R%%d, R%%d", m.offset), m.base.reg)
}

func (n *neon) low(dst, src Int, bytes int) {
	n.set(dst.reg, unsignedMoves[bytes]+" R%d, R%d", src.reg)
}

func (n *neon) aside(dst, src Int) { n.low(dst, src, 8) }

func (n *neon) add(dst, src Int) { n.change(dst, "ADD R%d, R%d", src.reg) }

func (n *neon) immediate(op integerOp, dst Int, constant int) {
	mnemonics := [...]string{advance: "ADD", and: "AND", shiftLeft: "LSL", shiftRight: "LSR"}
	n.change(dst, fmt.Sprintf("%s $%d, R%%d", mnemonics[op], constant))
}

// addBit adds the k-th bit of src to count.
func (n *neon) addBit(count, src Int, k int) {
	bit := newInt()
	n.set(bit.reg, fmt.Sprintf("UBFX $%d, R%%d, $1, R%%d", k), src.reg)
	n.add(count, bit)
}

func (n *neon) shiftOut(src, count Int) {
	n.addBit(count, src, 0)
	src.ShiftRight(1)
}

func (n *neon) prefetch(m Mem, hint Hint) {
	m = n.unindexed(m)
	hints := [...]string{Soon: "PLDL1KEEP", Later: "PLDL2KEEP", Once: "PLDL1STRM"}
	n.emit(&instruction{format: "PRFM " + displaced(m) + ", " + hints[hint], in: []register{m.base.reg}})
}
