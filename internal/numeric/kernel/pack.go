package kernel

import "math/bits"

// Pack stores in dst, in order, the elements of x whose bits are set in masks.
// Element i has bit i%8 of masks[i/8]. The kernels trust the masks to hold at most
// BlockRows bits, and none past the end of x.
func Pack(dst *Column, x []float64, masks []uint8) {
	whole := vectored(min(len(x), Lanes*len(masks))) / Lanes
	packed := 0
	if whole > 0 {
		packAsm(dst, &x[0], &masks[0], whole, &packed)
	}
	for group := whole; group < len(masks); group++ {
		for mask := masks[group]; mask != 0; mask &= mask - 1 {
			dst.Rows[packed] = x[Lanes*group+bits.TrailingZeros8(mask)]
			packed++
		}
	}
}
