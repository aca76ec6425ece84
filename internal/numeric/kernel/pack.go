package kernel

import "math/bits"

// Pack stores in dst, in order, the elements of x whose bits are set in masks.
// Element i has bit i%8 of masks[i/8]. The kernels trust the masks to hold at most
// BlockRows bits, and none past the end of x.
func Pack(dst *Column, x []float64, masks []uint8) {
	whole := vectored(min(len(x), Lanes*len(masks))) / Lanes
	packed := 0
	switch {
	case whole == 0:
	case active == avx512:
		packAVX512(dst, &x[0], &masks[0], whole, nil, &packed)
	default:
		packAVX2(dst, &x[0], &masks[0], whole, &packOrders[0][0], &packed)
	}
	for group := whole; group < len(masks); group++ {
		for mask := masks[group]; mask != 0; mask &= mask - 1 {
			dst.Rows[packed] = x[Lanes*group+bits.TrailingZeros8(mask)]
			packed++
		}
	}
}

// packOrders holds, for each mask of four elements, the places of the halves of
// those that it keeps. AVX2 has no instruction that packs.
var packOrders = func() (orders [16][8]uint32) {
	for mask := range orders {
		order := orders[mask][:0]
		for i := range uint32(4) {
			if mask>>i&1 == 1 {
				order = append(order, 2*i, 2*i+1)
			}
		}
	}
	return orders
}()
