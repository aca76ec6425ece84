package scratch

import (
	"syscall"
	"unsafe"
)

// preferHugePages asks Linux to back a large new slice with huge pages. The sweeps
// visit rows in a random order, and would otherwise miss the TLB on most of them.
func preferHugePages[T any](s []T) {
	const hugePage = 2 << 20
	start := unsafe.Pointer(unsafe.SliceData(s))
	size := uintptr(len(s)) * unsafe.Sizeof(s[0])
	skip := -uintptr(start) % hugePage
	if size >= skip+hugePage {
		_ = syscall.Madvise(
			unsafe.Slice((*byte)(start), size)[skip:][:(size-skip)&^(hugePage-1)],
			syscall.MADV_HUGEPAGE,
		) // It is only advice.
	}
}
