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
	skip := -uintptr(start) % hugePage // up to the first boundary between huge pages
	if size < skip+hugePage {
		return
	}
	bytes := unsafe.Slice((*byte)(start), size)
	pages := bytes[skip:][:(size-skip)&^(hugePage-1)]
	_ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) // It is only advice.
}
