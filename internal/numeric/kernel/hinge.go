package kernel

import "math"

// Ramp is a hinge whose corner may be rounded by a cubic. With s = Sign·x and
// u = min((s − Lo)₊, Width), its value is u²(Q + R·u) + (s − Hi)₊, or 0 at NaN.
// The assembly reads these fields by their offsets.
type Ramp struct{ Sign, Lo, Hi, Width, Q, R float64 }

func (r *Ramp) at(x float64) float64 {
	s := float64(r.Sign * x) // which is exact, so the assembly may fuse it
	line := above(s-r.Hi, 0)
	if math.Float64bits(r.Width) == 0 {
		return line
	}
	u := below(above(s-r.Lo, 0), r.Width)
	return math.FMA(u*u, math.FMA(r.R, u, r.Q), line)
}

// Hinge stores the ramp's value at each x in dst, which must not overlap x.
func Hinge(dst, x []float64, r *Ramp) {
	x = x[:len(dst)]
	n := vectored(len(dst))
	if n == 0 {
		for i, at := range x {
			dst[i] = r.at(at)
		}
		return
	}
	hingeAsm(&dst[0], &x[0], r, n)
	if n < len(dst) { // the last vector overlaps the one before it
		last := len(dst) - Lanes
		hingeAsm(&dst[last], &x[last], r, Lanes)
	}
}

// AddHinge adds a·(h − centre) to dst, where h is the ramp's value at each x.
func AddHinge(dst []float64, a float64, x []float64, r *Ramp, centre float64) {
	x = x[:len(dst)]
	n := vectored(len(dst))
	if n > 0 {
		addHingeAsm(&dst[0], &x[0], r, a, centre, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = math.FMA(a, r.at(x[i])-centre, dst[i])
	}
}

// WeighHinge adds a·h to dst and returns Σ w·h, where h is the ramp's value at each x.
func WeighHinge(dst []float64, a float64, x []float64, r *Ramp, w []float64) float64 {
	x = x[:len(dst)]
	w = w[:len(dst)]
	n := vectored(len(dst))
	var sum Vec
	if n > 0 {
		weighHingeAsm(&dst[0], &x[0], r, a, &w[0], &sum, n)
	}
	for i := n; i < len(dst); i++ {
		h := r.at(x[i])
		dst[i] = math.FMA(a, h, dst[i])
		sum[i%Lanes] = math.FMA(w[i], h, sum[i%Lanes])
	}
	return sum.Sum()
}
