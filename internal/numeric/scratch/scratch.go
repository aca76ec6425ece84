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
		grown := 2 * cap(s)
		if uintptr(cap(s))*unsafe.Sizeof(s[0]) > doubledBytes {
			grown = cap(s) + cap(s)/spareShare
		}
		s = Make[T](max(n, grown))
	}
	return s[:n]
}

// A slice that outgrows its memory gets twice as much, or only one part in
// spareShare more once it is over doubledBytes.
const (
	doubledBytes = 64 << 10
	spareShare   = 4
)

// Grown bounds the memory of large slices that Resize or append has lengthened to the given size.
func Grown(bytes int64) int64 { return bytes + bytes/spareShare }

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
