// Package scratch reuses slices, so that inner loops allocate only while they warm up.
package scratch

import "unsafe"

// Make is make, for a slice that may be large.
func Make[T any](n int) []T {
	s := make([]T, n)
	preferHugePages(s)
	return s
}

// Resize returns a slice of length n with arbitrary contents, reusing s if it can.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		s = Make[T](max(n, 2*cap(s)))
	}
	return s[:n]
}

// Zeros makes *s a slice of n zeros, and returns it.
func Zeros(s *[]float64, n int) []float64 {
	*s = Resize(*s, n)
	clear(*s)
	return *s
}

// Grow lengthens s by one element, which keeps what it held in an earlier use.
func Grow[T any](s []T) []T {
	if len(s) < cap(s) {
		return s[:len(s)+1]
	}
	var zero T
	return append(s, zero)
}

// Gather returns the given rows of src, reusing dst if it can.
func Gather[T any](dst, src []T, rows []uint32) []T {
	dst = Resize(dst, len(rows))
	for i, row := range rows {
		dst[i] = src[row]
	}
	return dst
}

// Staggered returns the k-th of several new slices that a loop reads side by side.
// Large slices start on pages, and so would compete for the same cache sets.
func Staggered[T uint16 | float64](n, k int) []T {
	const (
		lineBytes = 64
		sets      = 64 // in a first-level cache
		stride    = 5  // has no factor in common with sets, so each set has its turn
	)
	set := k * stride % sets
	skip := set * lineBytes / int(unsafe.Sizeof(T(0)))
	return Make[T](skip + n)[skip:]
}
