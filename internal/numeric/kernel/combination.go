package kernel

import "math"

// AddCombination adds Σ a[k]·xₖ to dst, in the order of k. x holds Lanes rows of equal
// length, one after another. The length of dst is a positive multiple of Lanes.
func AddCombination(dst []float64, a *Vec, x []float64) {
	stride := len(x) / Lanes
	if len(dst) == 0 || len(dst)%Lanes != 0 || len(dst) > stride {
		panic("kernel: AddCombination needs whole vectors, within its rows")
	}
	if active != portable {
		combinationAsm(&dst[0], a, &x[0], stride, len(dst))
		return
	}
	for k, scale := range a {
		for i, v := range x[k*stride:][:len(dst)] {
			dst[i] = math.FMA(scale, v, dst[i])
		}
	}
}
