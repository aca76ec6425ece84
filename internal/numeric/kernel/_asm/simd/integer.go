package simd

// Int is a pointer or an unsigned number, in a register of 64 bits.
type Int struct{ reg register }

// Mem is a place in memory. As a Value it is the eight lanes that start there.
type Mem struct {
	base, index   Int
	scale, offset int
	param         string // if it is a parameter, which has no base
}

func (m Mem) indexed() bool { return m.scale != 0 }

// At is the place so many bytes past p.
func (p Int) At(bytes int) Mem { return Mem{base: p, offset: bytes} }

// Vector is the k-th vector at p.
func (p Int) Vector(k int) Mem { return p.At(k * VecBytes) }

// Index is the i-th item at p, where an item has 1, 2, 4 or 8 bytes.
func (p Int) Index(i Int, bytes int) Mem { return Mem{base: p, index: i, scale: bytes} }

// Element is the i-th float64 at p.
func (p Int) Element(i Int) Mem { return p.Index(i, 8) }

// Offset is the place so many bytes past m.
func (m Mem) Offset(bytes int) Mem {
	m.offset += bytes
	return m
}

// Param loads a parameter that is a pointer or an int.
func Param(name string) Int { return LoadInt(parameter(name), 8) }

// Counter returns a new Int that is 0.
func Counter() Int {
	i := newInt()
	target.clear(i)
	return i
}

// LoadInt loads an unsigned number of 1, 2, 4 or 8 bytes.
func LoadInt(m Mem, bytes int) Int {
	i := newInt()
	target.loadInt(i, m, bytes)
	return i
}

// StoreInt stores the eight bytes of i.
func StoreInt(i Int, m Mem) { target.storeInt(i, m) }

// Address returns a pointer to m.
func Address(m Mem) Int {
	p := newInt()
	target.address(p, m)
	return p
}

// Low returns the lowest 1, 2, 4 or 8 bytes of i, in a new Int.
func (i Int) Low(bytes int) Int {
	low := newInt()
	target.low(low, i, bytes)
	return low
}

// Aside returns a copy of i that takes no register where they are scarce. It can serve only as a
// loop's limit, or as the argument of Add, Less or Equals.
func (i Int) Aside() Int {
	kept := newInt()
	target.aside(kept, i)
	return kept
}

// Add adds j to i.
func (i Int) Add(j Int) { target.add(i, j) }

// Advance adds a constant, which may be negative, to i.
func (i Int) Advance(by int) { target.immediate(advance, i, by) }

// RoundDown lowers i to a multiple of a power of two.
func (i Int) RoundDown(multiple int) { target.immediate(and, i, -multiple) }

// ShiftLeft multiplies i by 2 to the power of bits.
func (i Int) ShiftLeft(bits int) { target.immediate(shiftLeft, i, bits) }

// ShiftRight divides i by 2 to the power of bits.
func (i Int) ShiftRight(bits int) { target.immediate(shiftRight, i, bits) }

// ShiftOut halves i, and adds to count the bit that falls out.
func (i Int) ShiftOut(count Int) { target.shiftOut(i, count) }

// Hint says where a prefetch should put its line.
type Hint int

const (
	Soon  Hint = iota // in the first-level cache
	Later             // in the second
	Once              // where it pushes out the least
)

// Prefetch asks for the cache line at m, which need not be a valid address.
func Prefetch(m Mem, hint Hint) { target.prefetch(m, hint) }
