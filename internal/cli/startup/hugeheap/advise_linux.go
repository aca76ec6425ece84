//go:build amd64 || arm64

package hugeheap

import (
	"syscall"
	"unsafe"
)

const (
	hugePage = 2 << 20
	// frameBytes takes a stack of 256 MiB. That is address space, of which only what
	// the heap goes on to use takes memory.
	frameBytes = 64 << 20
	collapse   = 25 // MADV_COLLAPSE, which older kernels refuse
)

// start lies where the heap has got to when the package is initialised.
var start = new([64 << 10]byte)

// Advice holds only for memory that is mapped, and the runtime maps its heap as it
// grows. A goroutine's stack makes it grow at once, and unlike a large slice goes
// back to it with no collection.
func init() {
	top := make(chan uintptr)
	go reportStack(top, nil)
	from := uintptr(unsafe.Pointer(start)) &^ (hugePage - 1)
	to := <-top &^ (hugePage - 1)
	if from < to && to-from < 8*frameBytes { // The heap is one stretch.
		advise(from, to, syscall.MADV_HUGEPAGE)
		advise(from, from+hugePage, collapse) // It has some small pages already.
	}
}

// reportStack sends an address near the top of its stack. Its frame has room to
// pass *never, and touches none of it.
//
//go:noinline
func reportStack(top chan<- uintptr, never *[frameBytes]byte) {
	if never != nil {
		take(*never)
	}
	top <- uintptr(unsafe.Pointer(&top))
}

//go:noinline
func take([frameBytes]byte) {}

func advise(from, to, advice uintptr) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, from, to-from, advice) // It is only advice.
}
