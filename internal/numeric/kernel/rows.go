package kernel

import "math"

// The loops in this file run along rows. The assembly takes the whole vectors
// and the portable code takes the rest.

// vectored returns how many of n elements the assembly handles.
func vectored(n int) int {
	if active == portable {
		return 0
	}
	return n &^ (Lanes - 1)
}

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) {
	x = x[:len(dst)]
	n := vectored(len(dst))
	if n > 0 {
		addScaledAsm(&dst[0], &x[0], a, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = math.FMA(a, x[i], dst[i])
	}
}

// Mul stores a·b, element by element, in dst.
func Mul(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	n := vectored(len(dst))
	if n > 0 {
		mulAsm(&dst[0], &a[0], &b[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// Fill sets every element of dst to a.
func Fill(dst []float64, a float64) {
	n := vectored(len(dst))
	if n > 0 {
		fillAsm(&dst[0], a, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a
	}
}

// Held stores count·w in dst: the weights of the rows that a resample holds.
func Held(dst []float64, counts []uint8, w []float64) { weigh(dst, counts, w, 0, 1) }

// LeftOut stores w in dst where the count is 0, and 0 elsewhere.
func LeftOut(dst []float64, counts []uint8, w []float64) { weigh(dst, counts, w, 1, -1) }

// weigh stores (a + b·count)₊·w in dst.
func weigh(dst []float64, counts []uint8, w []float64, a, b float64) {
	counts = counts[:len(dst)]
	w = w[:len(dst)]
	n := vectored(len(dst))
	if n > 0 {
		weighAsm(&dst[0], &counts[0], &w[0], a, b, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = above(math.FMA(b, float64(counts[i]), a), 0) * w[i]
	}
}

// Sides accumulates differences by their sign, point by point.
type Sides struct {
	Sum                     []float64
	PlusSquare, MinusSquare []float64
	PlusCount, MinusCount   []float64
}

// Tally adds the differences d to s.
func Tally(s *Sides, d []float64) {
	n := vectored(len(d))
	sum := s.Sum[:len(d)]
	plus := s.PlusSquare[:len(d)]
	minus := s.MinusSquare[:len(d)]
	nPlus := s.PlusCount[:len(d)]
	nMinus := s.MinusCount[:len(d)]
	if n > 0 {
		tallyAsm(&d[0], &sum[0], &plus[0], &minus[0], &nPlus[0], &nMinus[0], 1, n)
	}
	for i := n; i < len(d); i++ {
		sum[i] += d[i]
		switch {
		case d[i] > 0:
			plus[i] = math.FMA(d[i], d[i], plus[i])
			nPlus[i]++
		case d[i] < 0:
			minus[i] = math.FMA(d[i], d[i], minus[i])
			nMinus[i]++
		}
	}
}
