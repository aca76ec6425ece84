package memory

import (
	"fmt"
	"math"
	"os"
	"sync"
	"syscall"
)

// fromAddressLimit returns what ulimit -v leaves, beside the address space that
// Go's runtime has reserved by the first call.
var fromAddressLimit = sync.OnceValues(func() (uint64, error) {
	var limit syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_AS, &limit)
	if err != nil || limit.Cur == math.MaxUint64 {
		return limit.Cur, err
	}
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, err
	}
	var pages uint64
	_, err = fmt.Sscan(string(statm), &pages)
	const heapArena = 64 << 20 // is among those pages, and free to use
	return limit.Cur - min(pages*uint64(os.Getpagesize()), limit.Cur) + heapArena, err
})
