package lsq

import (
	"encoding/binary"
	"math/bits"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// maxSpan bounds the rows that one block is taken from.
const maxSpan = 4 * kernel.BlockRows

// block steps through a problem's rows. A bootstrap resample leaves out over a
// third of them, and the block can pass over those.
type block struct {
	counts []uint8
	skips  bool
	// It holds n of the rows from lo up to end: those in masks, or all if that is empty.
	lo, end, n int
	masks      []uint8
	weights    []float64 // from lo up to end
}

func (b *block) start(counts []uint8, skips bool) {
	b.counts = counts
	b.skips = skips
	b.end = 0
}

// next moves to the following rows, and reports whether there are any.
func (b *block) next() bool {
	for b.n = 0; b.n == 0 && b.end < len(b.counts); {
		b.masks = b.masks[:0]
		if b.skips {
			b.mark()
		} else {
			b.lo = b.end
			b.end = min(b.end+kernel.BlockRows, len(b.counts))
			b.n = b.end - b.lo
		}
	}
	return b.n > 0
}

// mark takes held rows until the block is full. It starts at a whole vector,
// of which the last block may have had some.
func (b *block) mark() {
	fresh := uint8(0xff) << (b.end % kernel.Lanes)
	b.lo = b.end &^ (kernel.Lanes - 1)
	counts := b.counts[b.lo:min(b.lo+maxSpan, len(b.counts))]
	masks := b.masks
	n := 0
	for at := 0; at < len(counts) && n < kernel.BlockRows; at += kernel.Lanes {
		mask := nonzero(counts[at:]) & fresh
		masks = append(masks, mask)
		n += bits.OnesCount8(mask)
		fresh = 0xff
	}
	b.end = b.lo + min(kernel.Lanes*len(masks), len(counts))
	for last := len(masks) - 1; n > kernel.BlockRows; n-- {
		row := bits.Len8(masks[last]) - 1
		masks[last] &^= 1 << row
		b.end = b.lo + kernel.Lanes*last + row
	}
	b.masks = masks
	b.n = n
	if n == b.end-b.lo {
		b.masks = masks[:0]
	}
}

// nonzero returns a bit for each of the first eight counts that is not 0.
func nonzero(counts []uint8) uint8 {
	const low, gather = 0x7f7f7f7f7f7f7f7f, 0x0002040810204081
	if len(counts) < 8 {
		var padded [8]uint8
		copy(padded[:], counts)
		counts = padded[:]
	}
	word := binary.LittleEndian.Uint64(counts)
	return uint8(((word&low + low) | word) &^ low * gather >> 56)
}

// of returns the block's rows of x, in spare unless they lie together.
func (b *block) of(spare *kernel.Column, x []float64) []float64 {
	if len(b.masks) == 0 {
		return x[b.lo:b.end]
	}
	kernel.Pack(spare, x[b.lo:], b.masks)
	return spare.Rows[:b.n]
}

// weigh stores in dst, and returns, the count times w of each of the block's rows.
func (b *block) weigh(dst *kernel.Column, w []float64) []float64 {
	if len(b.masks) == 0 {
		kernel.Held(dst.Rows[:b.n], b.counts[b.lo:], w[b.lo:])
	} else {
		b.weights = scratch.Resize(b.weights, maxSpan)
		kernel.Held(b.weights[:b.end-b.lo], b.counts[b.lo:], w[b.lo:])
		kernel.Pack(dst, b.weights, b.masks)
	}
	return dst.Rows[:b.n]
}
